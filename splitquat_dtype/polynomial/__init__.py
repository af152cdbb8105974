"""One-sided polynomials with split-quaternion coefficients: their values, and all their zeros."""

from ._families import ClassFamily, LineFamily
from ._roots import RootsResult, roots
from ._values import polyval

__all__ = ["ClassFamily", "LineFamily", "RootsResult", "polyval", "roots"]

# Pickles name these classes by their public place, so that the files behind them can move.
for _result in (ClassFamily, LineFamily, RootsResult):
    _result.__module__ = __name__


def __dir__() -> list[str]:
    return sorted(__all__)
