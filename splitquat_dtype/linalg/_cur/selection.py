"""Chooses the rows and columns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from ..._core.array import SplitQuatArray, wrap
from ..._core.checks import check_number
from ..._core.cutoffs import default_cutoff
from ..._core.matrices import matrices, require_finite
from ..._core.packing import doubled
from ..._core.protocol import Matrix
from ..._real import selection
from ..._real.lapack import Householder
from ..._real.scaling import epsilon, exponents
from ..._real.svd import kept, svd
from ..._typing import DType, IndexArray, RealArray, Shape, SplitQuatLike
from .._estimates import gathered
from .._sketch import sketch

Selection: TypeAlias = Literal["maxvol", "qr", "leverage", "uniform"]
_OVERSAMPLE = 8  # extra columns in the sketch that the selections look at
_SWAP_GAIN = 0.05  # smaller gains in volume hardly change the approximation


def choose(
    a: Matrix,
    k: int,
    rows: IndexArray | None,
    cols: IndexArray | None,
    select: Selection,
    rng: np.random.Generator,
) -> tuple[IndexArray, IndexArray]:
    """Columns first, then rows to suit those columns, so that W is well conditioned."""

    def pick(thin: Callable[[], SplitQuatArray], length: int) -> IndexArray:
        if select == "uniform":
            return np.sort(rng.choice(length, k, replace=False))
        basis, values = _leading(thin(), a.shape)
        if select == "qr":
            return np.sort(selection.pivoted_pairs(basis * values, k))
        if select == "leverage":
            return np.sort(selection.leverage_pairs(basis[:, : 2 * k], k, rng))
        return np.sort(_dominant(basis[:, : 2 * k], k, _SWAP_GAIN, a.dtype["w"]))

    def row_space() -> SplitQuatArray:
        return gathered(sketch(a, k + _OVERSAMPLE, 0, rng)[1] if rows is None else a[rows]).H

    if cols is None:
        cols = pick(row_space, a.shape[1])
    return pick(lambda: gathered(a[:, cols]), a.shape[0]) if rows is None else rows, cols


def _leading(thin: SplitQuatArray, shape: Shape) -> tuple[RealArray, RealArray]:
    """The left singular vectors and values that stand above the noise, in float64."""
    qr = Householder(np.asfortranarray(doubled("cur", thin.components)), overwrite=True)
    u, values, _ = svd(qr.upper())
    keep = kept(values, default_cutoff(shape, thin.components.dtype))
    keep[0] = True  # of a zero matrix too
    return qr.times(u[:, keep]), values[keep]


def _dominant(basis: RealArray, count: int, tol: float, dtype: DType) -> IndexArray:
    chosen = selection.dominant_pairs(basis, count, tol)
    return selection.polished(basis, chosen, tol, epsilon(dtype))


def maxvol(A: SplitQuatLike, *, tol: float = 0.01) -> IndexArray:
    """The n rows of a tall m×n matrix that form a dominant square submatrix.

    No swap of one row raises the volume |det σ(A[rows])| by more than a factor of 1 + `tol`.
    That is, each entry of ``A @ inv(A[rows])`` has a quadratic form of at most 1 + `tol` in size.
    If no n rows are invertible, those returned span as much as they can.

    Returns
    -------
    ndarray of int
        The n row numbers, in ascending order.

    Raises
    ------
    ValueError
        If the matrix is wide.
    LinAlgError
        If it is no matrix, or holds inf or NaN.

    Examples
    --------
    >>> sq.linalg.maxvol(sq.array([[1, 0], ["9+9j", 0], [0, "2k"], [3, 0]]))
    array([2, 3])
    """
    check_number("tol", tol, "(0, inf)")
    (c,) = matrices("maxvol", A, stacks=False)
    m, n, _ = c.shape
    if m < n:
        raise ValueError(
            f"maxvol needs a tall matrix, but the shape is {(m, n)}; pass A.H for columns"
        )
    if n == 0:
        return np.empty(0, np.intp)
    require_finite("maxvol", c)
    # Scaling a column changes no ratio of volumes, and keeps a small one above the cutoff.
    basis, _ = _leading(wrap(np.ldexp(c, -exponents(c, (0, 2)))), (m, n))
    return np.sort(_dominant(basis, n, tol, c.dtype))
