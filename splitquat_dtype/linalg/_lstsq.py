"""Least squares."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.cutoffs import lstsq_cutoff, own_precision
from .._core.dispatch import handles, overridable
from .._core.dtypes import F64
from .._core.matrices import require_finite
from .._core.operands import promote
from .._core.packing import from_pairs
from .._kernels.embedding import pack_fortran, unpack
from .._real.lapack import squared_norm
from .._real.lstsq import solve_joined
from .._real.scaling import exponents
from .._typing import Array

_SAFE_EXPONENT = 800  # with ‖·‖² within 2^±800, neither σ nor its QR leaves float64's range


@handles(np.linalg.lstsq)
@overridable
def lstsq(a: Any, b: Any, rcond: Any = None) -> tuple[SplitQuatArray, Array, int, SplitQuatArray]:
    """The x of least norm that minimises ‖a @ x − b‖, which is ``pinv(a, rcond) @ b``.

    Returns
    -------
    x
    residuals
        The sum of ``abs(a @ x - b)**2`` down each column; as in NumPy, empty unless `a` is tall
        and has full rank.
    rank
        That of σ(a), as `matrix_rank` gives it.
    s
        ``svdvals(a)``.

    Examples
    --------
    >>> x, _, rank, _ = np.linalg.lstsq(sq.array([["1+j"], ["1+j"]]), [2, 2])
    >>> print(x.round(12), rank)
    [0.5+0.5j] 1
    """
    c, sides = promote(a, b)
    cutoff = lstsq_cutoff(c.shape[:-1], sides.shape[:-1], rcond, own_precision(a, c.dtype))
    columns = sides if sides.ndim == 3 else sides[:, None]
    solution, rank, values = _least_squares(c, columns, cutoff)
    x, s = wrap(solution.astype(c.dtype, copy=False)), from_pairs(values.astype(c.dtype))
    residuals = np.empty(0, c.dtype)
    if rank == 2 * c.shape[1] < 2 * len(c):
        residuals = np.square((wrap(c) @ x - wrap(columns)).components).sum((0, 2))
    return x if sides.ndim == 3 else x[:, 0], residuals, rank, s


def _least_squares(c: Array, sides: Array, cutoff: float) -> tuple[Array, int, Array]:
    """(x, rank, singular values) in float64, from components."""
    m, n, _ = c.shape
    if c.size == 0:
        require_finite("lstsq", sides)
        return np.zeros((n, sides.shape[1], 4)), 0, np.zeros(0)
    joined = np.empty((2 * m, 2 * (n + sides.shape[1])), F64, "F")
    shifts = []
    for part, target in ((c, joined[:, : 2 * n]), (sides, joined[:, 2 * n :])):
        is_moderate = 2.0**-_SAFE_EXPONENT < squared_norm(part) < 2.0**_SAFE_EXPONENT
        if not is_moderate:
            require_finite("lstsq", part)
        shifts.append(0 if is_moderate else exponents(part).item())
        part = np.ldexp(part, -shifts[-1]) if shifts[-1] else part
        pack_fortran(part.astype(F64, copy=False), target)
    x, rank, values = solve_joined(joined, 2 * n, cutoff)
    return np.ldexp(unpack(x), shifts[1] - shifts[0]), rank, np.ldexp(values, shifts[0])
