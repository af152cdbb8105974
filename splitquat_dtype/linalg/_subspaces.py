"""What follows from the SVD of σ: bases of the null space and the range, and the polar form."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice
from .._core.cutoffs import cutoffs
from .._core.matrices import matrices
from .._core.operands import components_of
from .._core.packing import restored, scaled_back, unit_scaled
from .._kernels.embedding import unpack
from .._real.svd import kept, svd
from .._typing import RealArray, SplitQuatLike


def null_space(A: SplitQuatLike, rcond: float | None = None) -> SplitQuatArray:
    """Columns N with ``A @ N == 0``, such that ``N @ N.H`` projects on the null space.

    They are orthonormal, but if the null space of σ(A) has an odd dimension, the last column v is
    a zero divisor, with ``v.H @ v == (1 + j)/2``. `rcond` is the cutoff of `pinv`.

    Returns
    -------
    SplitQuatArray
        Of shape (n, k), where k is half of 2n − `matrix_rank`, rounded up.

    Raises
    ------
    LinAlgError
        If A is not one matrix, or holds inf or NaN.

    Examples
    --------
    >>> N = sq.linalg.null_space([["1+j"]])
    >>> print((N @ N.H).round(12))
    [[0.5-0.5j]]
    """
    return _basis("null_space", A, rcond)


def orth(A: SplitQuatLike, rcond: float | None = None) -> SplitQuatArray:
    """Columns Q such that ``Q @ Q.H`` projects on the range of A; otherwise as `null_space`.

    Returns
    -------
    SplitQuatArray
        Of shape (m, k), where k is half of `matrix_rank`, rounded up.

    Raises
    ------
    LinAlgError
        If A is not one matrix, or holds inf or NaN.

    Examples
    --------
    >>> Q = sq.linalg.orth([["1+j"]])
    >>> print((Q @ Q.H).round(12))
    [[0.5+0.5j]]
    """
    return _basis("orth", A, rcond)


def _basis(name: str, A: SplitQuatLike, rcond: float | None) -> SplitQuatArray:
    (c,) = matrices(name, A, stacks=False)
    cutoff, is_real = cutoffs("rcond", rcond, c.shape[:-1], c.dtype), not c[..., 1:].any()
    matrix = _smallest_form(unit_scaled(name, c)[0], is_real)
    u, values, vt = svd(matrix, full_matrices=name == "null_space" and len(c) < c.shape[1])
    rank = np.count_nonzero(kept(values, cutoff))
    columns = u[:, :rank] if name == "orth" else vt[rank:].T
    if is_real:
        return wrap(components_of(columns, c.dtype))
    return restored(np.pad(columns, [(0, 0), (0, columns.shape[1] % 2)]), c.dtype)


def _smallest_form(matrix: RealArray, is_real: bool) -> RealArray:
    """A real matrix gets real results; its σ would leave each pair of vectors free to turn."""
    return matrix[..., ::2, ::2] if is_real else matrix


def polar(
    a: SplitQuatLike, side: Literal["right", "left"] = "right"
) -> tuple[SplitQuatArray, SplitQuatArray]:
    """U and P with ``a == U @ P``, or for "left" with ``a == P @ U``.

    Returns
    -------
    U : SplitQuatArray
        Of the shape of `a`, with orthonormal columns; rows if `a` is wide.
    P : SplitQuatArray
        Equal to its own ``.H``, with σ(P) positive semidefinite.

    Raises
    ------
    LinAlgError
        If `a` is no matrix, or holds inf or NaN.

    Examples
    --------
    >>> U, P = sq.linalg.polar([["3i"]])
    >>> print(U.round(12), P.round(12))
    [[0+1i]] [[3]]
    """
    check_choice("side", side, ("right", "left"))
    (c,) = matrices("polar", a)
    (matrix, exponent), is_real = unit_scaled("polar", c), not c[..., 1:].any()
    w, values, vt = svd(_smallest_form(matrix, is_real))
    basis = vt.mT if side == "right" else w
    half = (basis * (0.5 * values[..., None, :])) @ basis.mT
    u, p = (components_of(x) if is_real else unpack(x) for x in (w @ vt, half + half.mT))
    return wrap(u.astype(c.dtype)), wrap(scaled_back("polar", p, exponent[..., None], c.dtype))
