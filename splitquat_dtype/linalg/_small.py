"""Calls the kernel for one small matrix, on components of either precision and any strides.

Each function returns None where the kernel declines: for input that is not finite or is of extreme
scale, for a rank that it cannot prove, and for a result that fails its check or is out of range.
"""

from __future__ import annotations

import numpy as np

from .._core.cutoffs import LIMITS
from .._core.dtypes import F64
from .._kernels.orthogonal import DECLINED, apply_pinv, work_size
from .._typing import RealArray

_NOTHING = np.empty((0, 0, 4))


def small_pinv(c: RealArray, cutoff: float) -> tuple[RealArray, int] | None:
    """Return the components of the pseudoinverse, and the rank."""
    out = np.empty((c.shape[1], len(c), 4))
    rank = _run(c, _NOTHING, cutoff, out)
    return None if rank is None else (out.astype(c.dtype, copy=False), rank)


def small_lstsq(c: RealArray, sides: RealArray, cutoff: float) -> tuple[RealArray, int] | None:
    """Return the components of the least-squares solution of least norm, and the rank."""
    out = np.empty((c.shape[1], sides.shape[1], 4))
    rank = _run(c, np.ascontiguousarray(sides, F64), cutoff, out)
    return None if rank is None else (out.astype(c.dtype, copy=False), rank)


def small_rank(c: RealArray, cutoff: float) -> int | None:
    """Return the rank."""
    return _run(c, _NOTHING, cutoff, _NOTHING)


def _run(c: RealArray, sides: RealArray, cutoff: float, out: RealArray) -> int | None:
    """Fill `out` and return the rank. One float64 kernel serves both precisions."""
    m, n, _ = c.shape
    work = np.empty(work_size(m, n, sides.shape[1]))
    slope, floor, ceiling = LIMITS[c.dtype]
    matrix = np.ascontiguousarray(c, F64)
    rank = apply_pinv[F64](matrix, sides, cutoff, slope, floor, ceiling, out, work)
    return None if rank == DECLINED else rank
