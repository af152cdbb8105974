"""Factorizations of many small matrices at once, one matrix in each SIMD lane."""

import math

from ..._typing import RealArray
from .lanes import LANES

_FEWEST = 16  # in a shorter stack, the lanes do not repay their set-up
# m·n·min(m, n) up to which lanes beat LAPACK matrix by matrix; Jacobi's sweeps cost more.
_MOST_WORK, _MOST_JACOBI_WORK = 12_000, 1000


def fills_lanes(c: RealArray) -> bool:
    """Whether these components (..., m, n, 4) are a long enough stack of small enough matrices."""
    return math.prod(c.shape[:-3]) >= _FEWEST and 0 < _work(c) <= _MOST_WORK


def suits_jacobi(c: RealArray) -> bool:
    return fills_lanes(c) and _work(c) <= _MOST_JACOBI_WORK


def _work(c: RealArray) -> float:
    m, n = c.shape[-3:-1]
    idle = max(LANES / math.prod(c.shape[:-3]), 1.0)  # a short stack pays for a whole batch
    return m * n * min(m, n) * idle**2
