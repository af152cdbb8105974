"""The sizes at which one route of pinv, lstsq and matrix_rank overtakes another.

All were measured, by `pinv.track_crossover` and the map of `sweep.py`. They are sizes of
split-quaternion matrices unless stated.
"""

from __future__ import annotations

from .._kernels.jit import formula

# m·n·min(m, n) and m·n up to which the kernel for one matrix beats the routes on BLAS.
_KERNEL_WORK, _KERNEL_ENTRIES = 64**3, 12_000
# min(m, n) up to which that holds for lstsq, which needs the singular values too.
_LSTSQ_SIDE = 24
# With fewer real columns than this, the SVD costs less than the search for a null space.
SEARCH_COLUMNS = 100


@formula
def is_small(m: int, n: int) -> bool:
    """Return whether the kernel for one matrix suits this shape."""
    return 0 < m * n <= _KERNEL_ENTRIES and m * n * (m if m < n else n) <= _KERNEL_WORK


@formula
def is_small_for_lstsq(m: int, n: int) -> bool:
    """Return whether the kernels for a solution and for singular values suit this shape."""
    return is_small(m, n) and (m <= _LSTSQ_SIDE or n <= _LSTSQ_SIDE)
