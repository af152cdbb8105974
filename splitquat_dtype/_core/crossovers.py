"""The sizes at which one route of pinv overtakes another. Related solvers share them.

They are sizes of split-quaternion matrices unless stated, and "work" is m·n·min(m, n). All were
measured: see `track_crossover` and the stacks of `track_speedup` in the benchmarks of pinv, and
the map of `sweep.py`.
"""

from __future__ import annotations

import math

from .._kernels.jit import formula
from .._kernels.stacks.lanes import LANES
from .._typing import RealArray

# Up to this work and this many entries, the kernel for one matrix beats the routes on BLAS.
_KERNEL_WORK, _KERNEL_ENTRIES = 64**3, 12_000
# For lstsq, which needs the singular values too, that holds only up to this min(m, n).
_LSTSQ_SIDE = 24
# With fewer real columns than this, the SVD costs less than the search for a null space.
SEARCH_COLUMNS = 100
# From this many matrices on, SIMD lanes repay their set-up.
_SHORTEST_STACK = 16
# Up to this work, lanes beat LAPACK matrix by matrix. Jacobi's sweeps cost more than a QR.
_LANES_WORK, _JACOBI_WORK = 12_000, 1000


@formula
def is_small(m: int, n: int) -> bool:
    """Return whether the kernel for one matrix suits this shape."""
    return 0 < m * n <= _KERNEL_ENTRIES and m * n * (m if m < n else n) <= _KERNEL_WORK


@formula
def is_small_for_lstsq(m: int, n: int) -> bool:
    """Return whether the kernels for a solution and for singular values suit this shape."""
    return is_small(m, n) and (m <= _LSTSQ_SIDE or n <= _LSTSQ_SIDE)


def fills_lanes(c: RealArray) -> bool:
    """Return whether components (..., m, n, 4) are a long enough stack of small enough matrices."""
    return math.prod(c.shape[:-3]) >= _SHORTEST_STACK and 0 < _work_in_lanes(c) <= _LANES_WORK


def suits_jacobi(c: RealArray) -> bool:
    """Return whether a stack fills the lanes with matrices small enough for Jacobi's SVD."""
    return fills_lanes(c) and _work_in_lanes(c) <= _JACOBI_WORK


def _work_in_lanes(c: RealArray) -> float:
    """Return the work of one matrix, raised for a short stack, which pays for idle lanes too."""
    m, n = c.shape[-3:-1]
    idle = max(LANES / math.prod(c.shape[:-3]), 1.0)
    return m * n * min(m, n) * idle**2
