"""Calls the kernels for one small matrix, on components of either precision and any strides.

Each function returns None where a kernel declines: for input that is not finite or is of extreme
scale, for a rank that it cannot prove, and for a result that fails its check or is out of range.
The kernels are compiled for float64 alone.
"""

from __future__ import annotations

import numpy as np

from .._core.cutoffs import LIMITS
from .._core.dtypes import F64
from .._kernels.orthogonal import DECLINED, apply_pinv, work_size
from .._kernels.orthogonal.spectrum import singular_values
from .._typing import RealArray

_NOTHING = np.empty((0, 0, 4))


def small_pinv(c: RealArray, cutoff: float) -> tuple[RealArray, int] | None:
    """Return the components of the pseudoinverse, and the rank."""
    m, n, _ = c.shape
    slope, floor, ceiling = LIMITS[c.dtype]
    matrix, x, work = (
        np.ascontiguousarray(c, F64),
        np.empty((n, m, 4)),
        np.empty(work_size(m, n, 0)),
    )
    rank = apply_pinv[F64](matrix, _NOTHING, cutoff, slope, floor, ceiling, x, work)
    if rank == DECLINED:
        return None
    return x if matrix is c else x.astype(c.dtype, copy=False), rank


def small_lstsq(
    c: RealArray, sides: RealArray, cutoff: float
) -> tuple[RealArray, int, RealArray] | None:
    """Return the solution of least norm, the rank and ``svdvals``, with components in float64."""
    (m, n, _), k = c.shape, sides.shape[1]
    slope, floor, ceiling = LIMITS[c.dtype]
    matrix, right = np.ascontiguousarray(c, F64), np.ascontiguousarray(sides, F64)
    x, s, work = np.empty((n, k, 4)), np.empty((min(m, n), 4)), np.empty(work_size(m, n, k))
    rank = apply_pinv[F64](matrix, right, cutoff, slope, floor, ceiling, x, work)
    return (x, rank, s) if rank != DECLINED and singular_values[F64](matrix, s, work) else None


def small_rank(c: RealArray, cutoff: float) -> int | None:
    """Return the rank."""
    matrix, work = np.ascontiguousarray(c, F64), np.empty(work_size(len(c), c.shape[1], 0))
    rank = apply_pinv[F64](matrix, _NOTHING, cutoff, 0.0, 0.0, 0.0, _NOTHING, work)
    return None if rank == DECLINED else rank
