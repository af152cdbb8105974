"""Least squares."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.crossovers import is_small
from .._core.cutoffs import lstsq_cutoff, own_precision
from .._core.dispatch import handles, overridable
from .._core.dtypes import F64
from .._core.matrices import require_finite
from .._core.operands import promote
from .._core.packing import from_pairs, moderate
from .._core.protocol import LazyT
from .._kernels.embedding import pack, pack_fortran, unpack
from .._kernels.products import is_real_valued
from .._real.lstsq import Fit, least_squares
from .._real.svd import svdvals
from .._typing import RealArray, SplitQuatLike
from ._small import small_lstsq

if TYPE_CHECKING:
    from dask.array import Array as DaskArray


@overload
def lstsq(
    a: LazyT, b: object, rcond: float | None = None
) -> tuple[LazyT, DaskArray, DaskArray, LazyT]: ...
@overload
def lstsq(
    a: SplitQuatLike, b: LazyT, rcond: float | None = None
) -> tuple[LazyT, DaskArray, DaskArray, LazyT]: ...
@overload
def lstsq(
    a: SplitQuatLike, b: SplitQuatLike, rcond: float | None = None
) -> tuple[SplitQuatArray, RealArray, int, SplitQuatArray]: ...
@handles(np.linalg.lstsq)  # type: ignore[misc]
@overridable
def lstsq(
    a: SplitQuatLike, b: SplitQuatLike, rcond: float | None = None
) -> tuple[SplitQuatArray, RealArray, int, SplitQuatArray]:
    """The x of least norm that minimises ‖a @ x − b‖, which is ``pinv(a, rcond) @ b``.

    Parameters
    ----------
    a : array_like
        Of shape (m, n).
    b : array_like
        Of shape (m,) or (m, k).
    rcond : float, optional
        The cutoff, as in `pinv`. A negative one means eps, as in NumPy.

    Returns
    -------
    x : SplitQuatArray
        Of shape (n,) or (n, k).
    residuals : ndarray
        The sum of ``abs(a @ x - b)**2`` down each column; as in NumPy, empty unless `a` is tall
        and has full rank.
    rank : int
        How many singular values of σ(a) were kept.
    s : SplitQuatArray
        ``svdvals(a)``.

    Raises
    ------
    LinAlgError
        If the shapes do not fit, or an operand holds inf or NaN.

    Examples
    --------
    >>> x, _, rank, _ = np.linalg.lstsq(sq.array([["1+j"], ["1+j"]]), [2, 2])
    >>> print(x.round(12), rank)
    [0.5+0.5j] 1
    """
    c, sides = promote(a, b)
    cutoff = lstsq_cutoff(c.shape[:-1], sides.shape[:-1], rcond, own_precision(a, c.dtype))
    columns = sides if sides.ndim == 3 else sides[:, None]
    solution, rank, values = _by_kernel(c, columns, cutoff) or _by_lapack(c, columns, cutoff)
    x, s = wrap(solution.astype(c.dtype, copy=False)), from_pairs(values.astype(c.dtype))
    residuals = np.empty(0, c.dtype)
    if rank == 2 * c.shape[1] < 2 * len(c):
        residuals = np.square((wrap(c) @ x - wrap(columns)).components).sum((0, 2))
    return x if sides.ndim == 3 else x[:, 0], residuals, rank, s


def _by_kernel(c: RealArray, sides: RealArray, cutoff: float) -> Fit | None:
    """Return the fit of a small matrix, with x as components, or None if the kernel declines."""
    found = is_small(len(c), c.shape[1]) and small_lstsq(c, sides, cutoff)
    return Fit(*found, svdvals(pack(c.astype(F64, copy=False)))) if found else None


def _by_lapack(c: RealArray, sides: RealArray, cutoff: float) -> Fit:
    """Return the fit of any matrix, in float64 and with x as components."""
    (m, n, _), count = c.shape, sides.shape[1]
    if c.size == 0:
        require_finite("lstsq", sides)
        return Fit(np.zeros((n, count, 4)), 0, np.zeros(0))
    (c, left), (sides, right) = moderate("lstsq", c), moderate("lstsq", sides)
    if is_real_valued(c):  # the four parts are four right sides, and σ would hold W twice
        joined = np.empty((m, n + 4 * count), F64, "F")
        joined[:, :n], joined[:, n:] = c[..., 0], sides.reshape(m, 4 * count)
        x, rank, values = least_squares(joined, n, cutoff)
        x, rank, values = x.reshape(n, count, 4), 2 * rank, values.repeat(2)
    else:
        joined = np.empty((2 * m, 2 * (n + count)), F64, "F")
        pack_fortran(c, joined[:, : 2 * n])
        pack_fortran(sides, joined[:, 2 * n :])
        x, rank, values = least_squares(joined, 2 * n, cutoff)
        x = unpack(x)
    return Fit(np.ldexp(x, right - left), rank, np.ldexp(values, left))
