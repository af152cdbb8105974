"""Norms, rank and condition number."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias, cast

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from .._core.checks import axes_of
from .._core.creation import asarray
from .._core.cutoffs import cutoffs
from .._core.dispatch import handles, overridable
from .._core.matrices import matrices, require_finite
from .._core.operands import components_of
from .._core.packing import embedded, moderate, unit_scaled
from .._core.protocol import Products
from .._kernels.embedding import pack
from .._kernels.products import is_real_valued
from .._kernels.stacks import fills_lanes
from .._kernels.stacks.householder import full_rank_pinv
from .._real.lstsq import rank
from .._real.pinv.certificates import safe_cutoff
from .._real.scaling import exponents, shifted
from .._real.svd import kept, svdvals
from .._typing import Axes, IndexArray, RealArray, Reals, SplitQuatLike
from ._hermitian import hermitian_from
from ._stacks import flattened, left_over, singular_values

_Ord: TypeAlias = float | Literal["fro", "nuc"] | None
_SPECTRAL = (2, -2, "nuc")


@handles(np.linalg.norm)
@overridable
def norm(
    x: SplitQuatLike | Products, ord: _Ord = None, axis: Axes = None, keepdims: bool = False
) -> Reals:
    """A vector or matrix norm, free of overflow and underflow.

    The matrix norms 2, -2 and "nuc" are those of σ(x). All others are built on ``abs(x)``, so
    that ‖σ(A)‖_F² = 2‖A‖_F².

    Returns
    -------
    float or ndarray
        One real number for each vector or matrix.

    Raises
    ------
    ValueError
        If there is no such norm for this number of axes.

    Examples
    --------
    >>> A = sq.array([["3+4j"]])
    >>> float(np.linalg.norm(A)), float(np.linalg.norm(A, 2))
    (5.0, 7.0)
    """
    a = asarray(cast(SplitQuatLike, x))
    if axis is None and not keepdims and (ord is None or (a.ndim == 2 and ord == "fro")):
        flat = a.components.ravel("K")
        with np.errstate(all="ignore"):
            squared = flat @ flat
        if math.sqrt(np.finfo(flat.dtype).tiny) < squared < math.inf:
            return np.sqrt(squared)
    axes = axes_of(a.ndim, axis)
    if len(axes) == 2 and ord in _SPECTRAL:
        matrix = embedded("norm", np.moveaxis(a.components, axes, (-3, -2)))
        values = svdvals(matrix)
        result = values.sum(-1) if ord == "nuc" else values.max(-1, initial=0.0)
        result = values.min(-1) if ord == -2 else result
        return np.expand_dims(result, axes) if keepdims else result

    sizes = np.asarray(abs(a))
    if not (ord in (None, "fro", "f") or (len(axes) == 1 and ord not in (0, 1, np.inf, -np.inf))):
        return np.linalg.norm(
            sizes, ord, None if axis is None else axes, keepdims
        )  # no powers, so nothing to guard
    if isinstance(ord, str | None) or ord > 0:
        unit = sizes.max(axes, keepdims=True, initial=0.0)
    else:
        unit = sizes.min(axes, keepdims=True, initial=np.inf)
    unit = np.where(np.isfinite(unit) & (unit > 0), unit, 1)
    with np.errstate(under="ignore", over="ignore"):
        result = np.linalg.norm(sizes / unit, ord, None if axis is None else axes, keepdims)
    return result * unit.reshape(np.shape(result))


@handles(np.linalg.matrix_norm)
def matrix_norm(x: SplitQuatLike, /, *, keepdims: bool = False, ord: _Ord = "fro") -> Reals:
    """`norm` over the last two axes.

    Returns
    -------
    float or ndarray
        One real number for each vector or matrix.

    Raises
    ------
    ValueError
        If there is no such norm for this number of axes.

    Examples
    --------
    >>> print(np.linalg.matrix_norm(sq.ones((2, 3, 3))))
    [3. 3.]
    """
    return norm(x, ord, (-2, -1), keepdims)


@handles(np.linalg.vector_norm)
def vector_norm(
    x: SplitQuatLike, /, *, axis: Axes = None, keepdims: bool = False, ord: float = 2
) -> Reals:
    """The vector `norm` over any axes, all of them by default.

    Returns
    -------
    float or ndarray
        One real number for each vector or matrix.

    Raises
    ------
    ValueError
        If there is no such norm for this number of axes.

    Examples
    --------
    >>> print(np.linalg.vector_norm(sq.array(["3j", "4k"])))
    5.0
    """
    a = asarray(x)
    axes = axes_of(a.ndim, axis)
    others = [each for each in range(a.ndim) if each not in axes]
    shape = [a.shape[each] for each in others] + [math.prod(a.shape[each] for each in axes)]
    result = norm(a.transpose([*others, *axes]).reshape(shape), ord, -1)
    return np.expand_dims(result, axes) if keepdims else result


@handles(np.linalg.matrix_rank)
def matrix_rank(
    A: SplitQuatLike,
    tol: ArrayLike | None = None,
    hermitian: bool = False,
    *,
    rtol: ArrayLike | None = None,
) -> np.intp | IndexArray:
    """The rank of σ(A): 2n for the n×n identity, and 1 for ``[[1+j]]``.

    `tol` is an absolute cutoff and `rtol` a relative one; the default is that of `pinv`.
    A vector counts as one column.

    Returns
    -------
    int or ndarray of int
        One for each matrix.

    Raises
    ------
    ValueError
        If both `tol` and `rtol` are given.
    LinAlgError
        If it holds inf or NaN.

    Examples
    --------
    >>> int(np.linalg.matrix_rank(sq.array([["1+j", 0], [0, 1]])))
    3
    """
    if tol is not None and rtol is not None:
        raise ValueError("tol is an absolute cutoff and rtol a relative one; give only one of them")
    c = components_of(A)
    (c,) = matrices("matrix_rank", asarray(A).reshape(-1, 1) if c.ndim < 3 else A, square=hermitian)
    c = hermitian_from("matrix_rank", c) if hermitian else c
    if tol is not None:
        limit = np.expand_dims(cutoffs("tol", tol, c.shape[:-1], c.dtype), -1)
        return np.count_nonzero(singular_values("matrix_rank", c) > limit, -1)
    cutoff = cutoffs("rtol", rtol, c.shape[:-1], c.dtype)
    if isinstance(cutoff, float) and c.ndim == 3 and c.size:
        c, _ = moderate("matrix_rank", c)
        is_real = is_real_valued(c)  # σ would only hold the real part twice
        return np.intp(2 * rank(c[..., 0].copy(), cutoff) if is_real else rank(pack(c), cutoff))
    if isinstance(cutoff, float) and fills_lanes(c):
        return _ranks_in_lanes(c, cutoff)
    return _ranks(c, cutoff)


def _ranks(c: RealArray, cutoff: float | RealArray) -> IndexArray:
    require_finite("matrix_rank", c)
    unit = shifted(c, -exponents(c, (-3, -2, -1)))
    return np.count_nonzero(kept(singular_values("matrix_rank", unit), cutoff), -1)


def _ranks_in_lanes(c: RealArray, cutoff: float) -> IndexArray:
    """An inverse that is right to one bit proves full rank."""
    flat, (short, long) = flattened(c), sorted(c.shape[-3:-1])
    limits = np.full(len(flat), safe_cutoff(cutoff, 2 * long))
    done = full_rank_pinv(flat, limits, 0.0, 0.5)[1]
    ranks = np.full(len(flat), 2 * short, np.intp)
    if not done.all():
        ranks[~done] = _ranks(left_over("matrix_rank", c, done), cutoff)
    return ranks.reshape(c.shape[:-3])


@handles(np.linalg.cond)
def cond(x: SplitQuatLike, p: _Ord = None) -> Reals:
    """The condition number of σ(x), in the norm `p` of that real matrix.

    Returns
    -------
    float or ndarray
        One for each matrix; inf for a singular one.

    Raises
    ------
    LinAlgError
        If the matrix is empty or not finite, or the norm needs a square one.

    Examples
    --------
    >>> print(np.linalg.cond(sq.array([["2+j"]])))
    3.0
    """
    (c,) = matrices("cond", x, square=p not in (None, 2, -2))
    if c.shape[-2] * c.shape[-3] == 0:
        raise LinAlgError(f"cond is not defined for the empty shape {c.shape[:-1]}")
    return np.linalg.cond(unit_scaled("cond", c)[0], p).astype(c.dtype)
