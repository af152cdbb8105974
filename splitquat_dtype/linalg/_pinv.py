"""The Moore–Penrose inverse."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.checks import NO_VALUE, check_choice
from .._core.cutoffs import pinv_cutoff
from .._core.dispatch import handles, overridable
from .._core.dtypes import F32, F64
from .._core.matrices import matrices, require_finite
from .._core.operands import components_of
from .._core.packing import scaled_back, unit_scaled
from .._core.protocol import Invertible, LazyT
from .._kernels.embedding import pack, pack_fortran, unpack
from .._kernels.products import is_real_valued
from .._kernels.stacks import fills_lanes, suits_jacobi
from .._kernels.stacks.householder import full_rank_pinv
from .._kernels.stacks.jacobi import any_rank_pinv
from .._real.lapack import squared_norm
from .._real.pinv import transposed_pinv
from .._real.pinv.certificates import FLOOR, SLOPE, householder_reach, safe_cutoff
from .._real.pinv.cholesky import cholesky_route
from .._real.pinv.problem import Problem
from .._real.pinv.small import is_small, small_pinv
from .._real.pinv.svd_route import stack_svd_route
from .._real.scaling import EPS, epsilon, exponents, shifted
from .._typing import DType, RealArray, SplitQuatLike
from ._hermitian import hermitian_from
from ._newton_schulz.driver import certified_pinv

_Operator = TypeVar("_Operator")
Method: TypeAlias = Literal["auto", "svd", "newton-schulz"]

# ‖M‖_F² between these keeps Gram matrices, their inverses and their rounding errors in range.
_SAFE_SQUARES = {F64: (1e-60, 1e60), F32: (1e-12, 1e12)}
_TINY_WORK = 300  # m·n·min(m, n) up to which one call of the SVD for a whole stack beats a loop


@overload
def pinv(
    a: LazyT,
    rcond: ArrayLike | None = None,
    hermitian: bool = False,
    *,
    rtol: ArrayLike | None = NO_VALUE,
    method: Method = "auto",
) -> LazyT: ...
@overload
def pinv(
    a: Invertible[_Operator],
    rcond: float | None = None,
    *,
    rtol: float | None = None,
    maxiter: int | None = None,
    progress: bool = False,
) -> _Operator: ...
@overload
def pinv(
    a: SplitQuatLike,
    rcond: ArrayLike | None = None,
    hermitian: bool = False,
    *,
    rtol: ArrayLike | None = NO_VALUE,
    method: Method = "auto",
) -> SplitQuatArray: ...
@overridable  # type: ignore[misc]
def pinv(
    a: object,
    rcond: ArrayLike | None = None,
    hermitian: bool = False,
    *,
    rtol: ArrayLike | None = NO_VALUE,
    method: Method = "auto",
) -> object:
    """The Moore–Penrose inverse σ⁻¹(σ(a)⁺) of a matrix, or of each in a stack.

    It is the X with AXA = A, XAX = X, (AX).H = AX and (XA).H = XA. For a sparse matrix or an
    operator it is `sq.sparse.linalg.pinv`, which also takes `maxiter` and `progress`.

    Parameters
    ----------
    rcond, rtol : float or array, optional
        Two names for one cutoff: singular values of σ(a) up to this fraction of the largest
        count as zero. The default is max(2m, 2n)·eps; in float32, at most
        max(16, √(2·min(m, n)))·eps.
    hermitian : bool
        Read only the lower triangle of a matrix that equals its own ``.H``.
    method : {"auto", "svd", "newton-schulz"}
        "auto" takes the fastest route whose result it can certify, and otherwise the SVD.
        "newton-schulz" raises ``LinAlgError`` if the iteration does not converge.

    Returns
    -------
    SplitQuatArray
        Of the shape of ``a.H``. With κ the ratio of the largest singular value to the smallest one
        kept, its error is at most max(4κ, 500)·eps.

    Raises
    ------
    LinAlgError
        If it is no matrix, or holds inf or NaN.
    ValueError
        If the cutoff is negative, or is given under both names.

    Examples
    --------
    >>> print(np.linalg.pinv(sq.array([[1 + sq.j]])))
    [[0.25+0.25j]]
    """
    check_choice("method", method, Method)
    (c,) = matrices("pinv", a, square=hermitian)
    cutoff = pinv_cutoff(rcond, rtol, c.shape[:-1], c.dtype)
    if hermitian:
        c = hermitian_from("pinv", c)
    if c.ndim == 3 and isinstance(cutoff, float) and c.size and method == "auto":
        return wrap(_of_matrix(c, cutoff))
    return wrap(_of_stack(c, cutoff, method))


@handles(np.linalg.pinv)
def _numpy_pinv(
    a: SplitQuatLike,
    rcond: ArrayLike | None = None,
    hermitian: bool = False,
    *,
    rtol: ArrayLike | None = NO_VALUE,
) -> SplitQuatArray:
    return pinv(a, rcond, hermitian, rtol=rtol)


def _of_stack(c: RealArray, cutoff: float | RealArray, method: Method) -> RealArray:
    stack, (m, n, _) = np.broadcast_shapes(c.shape[:-3], np.shape(cutoff)), c.shape[-3:]
    if c.size == 0 or 0 in stack:
        return np.zeros((*stack, n, m, 4), c.dtype)
    flat = np.broadcast_to(c, (*stack, m, n, 4)).reshape(-1, m, n, 4)
    each = np.broadcast_to(cutoff, stack).flatten()
    if method == "auto" and fills_lanes(flat):
        return _in_lanes(c, flat, each).reshape(*stack, n, m, 4)
    require_finite("pinv", c)
    if method == "svd" or (method == "auto" and m * n * min(m, n) <= _TINY_WORK):
        result = _by_svd(flat, each)
    else:
        single = _of_matrix if method == "auto" else certified_pinv
        result = np.stack([single(one, float(cut)) for one, cut in zip(flat, each, strict=True)])
    return result.reshape(*stack, n, m, 4)


def _in_lanes(whole: RealArray, c: RealArray, cutoffs: RealArray) -> RealArray:
    """QR for those of full rank, Jacobi for the others, and LAPACK for what both leave."""
    # ‖XM − I‖_F bounds the error and each residual; the two halves of r4 can add up.
    limits = SLOPE / 2 * epsilon(c.dtype), FLOOR / 2 * epsilon(c.dtype)
    rows = 2 * max(c.shape[1:3])
    bounds = np.maximum(safe_cutoff(cutoffs, rows), 1.0 / householder_reach(rows, epsilon(c.dtype)))
    result, done = full_rank_pinv(c, bounds, *limits)
    rest = np.flatnonzero(~done)
    if suits_jacobi(others := c if len(rest) == len(c) else c[rest]) and cutoffs.min() >= EPS:
        inverses, done = any_rank_pinv(others, cutoffs[rest])
        if not np.isfinite(inverses).all():
            done &= np.isfinite(inverses).all((1, 2, 3))
        result[rest], rest = inverses, rest[~done]
    if rest.size:  # inf and NaN end up here, so only now is the check needed
        if not np.isfinite(c[rest]).all():
            require_finite("pinv", whole)
        result[rest] = _by_svd(c[rest], cutoffs[rest])
    return result


def _of_matrix(c: RealArray, cutoff: float) -> RealArray:
    result, exponent = _of_moderate_matrix(c, cutoff), 0
    if result is None:
        require_finite("pinv", c)
        exponent = exponents(c).item()
        result = _of_moderate_matrix(shifted(c, -exponent).astype(c.dtype, copy=False), cutoff)
    if result is None:  # only zero has no moderate multiple
        return np.zeros_like(c.swapaxes(0, 1), order="C")
    is_final = exponent == 0 and result.dtype == c.dtype
    return result if is_final else scaled_back("pinv", result, -exponent, c.dtype)


def _of_moderate_matrix(c: RealArray, cutoff: float) -> RealArray | None:
    m, n, _ = c.shape
    if not is_real_valued(c):
        x = _real_pinv(c, cutoff, 2, pack if m < n else pack_fortran)
        return None if x is None else unpack(x, overwrite=True)
    # σ would only hold the real part twice.
    x = _real_pinv(c, cutoff, 1, lambda c: c[..., 0].copy("C" if m < n else "F"))
    return None if x is None else components_of(x)


def _real_pinv(
    c: RealArray, cutoff: float, block: int, form: Callable[[RealArray], RealArray]
) -> RealArray | None:
    """Of `form` of c, which has `block` rows for each of c; None if the scale of c is extreme."""
    eps, is_wide = epsilon(c.dtype), len(c) < c.shape[1]
    low, high = _SAFE_SQUARES[c.dtype]

    def tall(dtype: DType = F64) -> RealArray:
        matrix = form(c.astype(dtype, copy=False))
        return matrix.T if is_wide else matrix

    if is_small(block * max(c.shape[:2]), block * min(c.shape[:2])):
        if not low < (squared := squared_norm(matrix := tall())) < high:
            return None
        transposed = small_pinv(matrix, squared, cutoff, eps)
    else:
        problem = Problem(lambda: tall(c.dtype), cutoff, eps)
        if not low < problem.squared < high:
            return None
        # float32 serves only the Gram route; all the others run in float64.
        if c.dtype == F32 and (single := cholesky_route(problem)) is not None:
            return single if is_wide else single.T
        problem = problem if c.dtype == F64 else Problem(tall, cutoff, eps)
        transposed = transposed_pinv(problem)
    return transposed if is_wide else transposed.T


def _by_svd(c: RealArray, cutoffs: RealArray) -> RealArray:
    matrices, exponent = unit_scaled("pinv", c)
    with np.errstate(all="ignore"):  # an overflow is reported once, below
        inverses = unpack(stack_svd_route(matrices, cutoffs, epsilon(c.dtype)))
    return scaled_back("pinv", inverses, -exponent[..., None], c.dtype)
