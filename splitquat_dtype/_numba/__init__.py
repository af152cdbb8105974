"""Lets users' own ``@numba.njit`` functions take and return these arrays, and compute with them."""

from .._imports import load
from .._kernels.jit import register_formulas


def init() -> None:
    """Register the types and their operations. It runs once both numba and this package load."""
    for name in ("arrays", "arithmetic", "products", "reductions", "solvers"):
        load(f"{__name__}.{name}")
    register_formulas()


# Importing numba calls `init`, so it must not happen halfway through one of the modules above.
load("numba")
