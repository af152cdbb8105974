"""Lets users' own ``@numba.njit`` functions take and return these arrays."""

from .._imports import load


def init() -> None:
    """Register the types and their operations. It runs once both numba and this package load."""
    load("numba")  # first, since its import calls this function too
    load(f"{__name__}.arithmetic")
