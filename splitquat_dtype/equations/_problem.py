"""What the methods take and give."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from numpy.linalg import LinAlgError

from .._core.cutoffs import default_cutoff
from .._real.lsmr import default_tolerance
from .._real.scaling import epsilon
from .._typing import RealArray
from ._system import System

MOST_ENTRIES = 25_000_000  # of a real matrix: 200 MB, and up to a minute for its SVD


class Problem(NamedTuple):
    system: System
    constraints: System
    rtol: float | None

    def cutoff(self, system: System) -> float:
        """That of `pinv`, for a σ of the real matrix's shape."""
        if self.rtol is not None:
            return self.rtol
        return default_cutoff(tuple((n + 1) // 2 for n in system.shape), system.precision)

    def tolerance(self, system: System) -> float:
        """The backward error up to which it counts as consistent."""
        return max(self.rtol or 0.0, default_tolerance(epsilon(system.precision_of_data)))

    def check_constraints(self, z: RealArray, rtol: float) -> None:
        fixed = self.constraints
        if not fixed.holds(z, fixed.b - fixed.forward(z), max(rtol, self.tolerance(fixed))):
            listed = "; ".join(map(repr, fixed.expressions))
            raise LinAlgError(
                f"the constraints cannot hold: {listed}; pass them as equations instead, "
                "to meet them as nearly as possible"
            )


class Answer(NamedTuple):
    method: str
    z: RealArray
    residual: RealArray
    rtol: float = 0.0  # the backward error that the method itself allows
    nullity: Callable[[], int] | None = None
    null_space: Callable[[], RealArray] | None = None  # orthonormal rows of coordinates


def check_size(what: str, rows: int, cols: int, way_out: str) -> None:
    if rows * cols > MOST_ENTRIES:
        raise ValueError(
            f"{what} would take a real {rows}×{cols} matrix of {8e-9 * rows * cols:.3g} GB, "
            f"over the limit of {MOST_ENTRIES:,} entries; {way_out}"
        )
