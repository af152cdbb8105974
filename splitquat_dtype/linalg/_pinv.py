"""The Moore–Penrose inverse."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.checks import NO_VALUE, check_choice
from .._core.cutoffs import default_cutoff, pinv_cutoff
from .._core.dispatch import handles, overridable
from .._core.dtypes import F32, F64
from .._core.matrices import matrices, require_finite
from .._core.packing import scaled_back
from .._core.sigma import from_sigma, to_sigma
from .._kernels.embedding import pack, pack_fortran, unpack
from .._kernels.stacks import small_pinv
from .._real.pinv import transposed_pinv
from .._real.routes import Problem, gram_route
from .._real.scaling import exponents
from .._real.svd import svd_pinv
from .._typing import Array
from ._hermitian import hermitian_from
from ._newton_schulz.driver import certified_pinv

METHODS = ("auto", "svd", "newton-schulz")

# ‖M‖_F² between these keeps Gram matrices, their inverses and their rounding errors in range.
_SAFE_SQUARES = {F64: (1e-120, 1e120), F32: (1e-12, 1e12)}
_SVD_EXPONENT = 1000  # LAPACK scales for itself; only beyond 2^±1000 can σ or a norm overflow
# m·n·min(m, n) up to which one matrix per SIMD lane beats BLAS calls matrix by matrix.
_SMALL_WORK = 12_000
_FULL_LANES = 16  # in a shorter stack, the lanes do not repay their set-up and compilation


@overridable
def pinv(
    a: Any,
    rcond: Any = None,
    hermitian: bool = False,
    *,
    rtol: Any = NO_VALUE,
    method: str = "auto",
) -> SplitQuatArray:
    """The Moore–Penrose inverse σ⁻¹(σ(a)⁺) of a matrix, or of each in a stack.

    It is the X with AXA = A, XAX = X, (AX).H = AX and (XA).H = XA.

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

    Examples
    --------
    >>> print(np.linalg.pinv(sq.array([[1 + sq.j]])))
    [[0.25+0.25j]]
    """
    check_choice("method", method, METHODS)
    (c,) = matrices("pinv", a, square=hermitian)
    cutoff = pinv_cutoff(rcond, rtol, c.shape[:-1], c.dtype)
    if hermitian:
        c = hermitian_from("pinv", c)
    if c.ndim == 3 and isinstance(cutoff, float) and c.size and method == "auto":
        return wrap(_auto(c, cutoff))
    return wrap(_stacked(c, cutoff, method))


@handles(np.linalg.pinv)
def _numpy_pinv(a: Any, rcond: Any = None, hermitian: bool = False, *, rtol: Any = NO_VALUE) -> Any:
    return pinv(a, rcond, hermitian, rtol=rtol)


def _stacked(c: Array, cutoff: Any, method: str) -> Array:
    stack, (m, n, _) = np.broadcast_shapes(c.shape[:-3], np.shape(cutoff)), c.shape[-3:]
    if c.size == 0 or 0 in stack:
        return np.zeros((*stack, n, m, 4), c.dtype)
    flat = np.broadcast_to(c, (*stack, m, n, 4)).reshape(-1, m, n, 4)
    each = np.broadcast_to(cutoff, stack).flatten()
    is_small = method == "auto" and m * n * min(m, n) <= _SMALL_WORK
    if is_small and len(flat) >= _FULL_LANES:
        result, certified = small_pinv(flat, 2 * np.maximum(each, default_cutoff((m, n), F64)))
        if not certified.all():  # as inf and NaN never are, only these need the check
            if not np.isfinite(rest := flat[~certified]).all():
                require_finite("pinv", c)
            result[~certified] = _by_svd(rest, each[~certified])
        return result.reshape(*stack, n, m, 4)
    require_finite("pinv", c)
    if is_small or method == "svd":
        result = _by_svd(flat, each)
    else:
        single = _auto if method == "auto" else certified_pinv
        result = np.stack([single(one, float(cut)) for one, cut in zip(flat, each, strict=True)])
    return result.reshape(*stack, n, m, 4)


def _auto(c: Array, cutoff: float) -> Array:
    result = _by_fast_route(c, cutoff)
    return _by_svd(c[None], np.array([cutoff]))[0] if result is None else result


def _by_fast_route(c: Array, cutoff: float) -> Array | None:
    """One matrix. Single precision serves the Gram route; all other routes run in double."""
    eps, wide = float(np.finfo(c.dtype).eps), c.shape[0] < c.shape[1]

    def posed(components: Array) -> Problem:
        return Problem(pack(components).T if wide else pack_fortran(components), cutoff, eps)

    problem, exponent = posed(c), 0
    low, high = _SAFE_SQUARES[c.dtype]
    if not low < problem.squared < high:
        require_finite("pinv", c)
        if not c.any():
            return np.zeros((c.shape[1], c.shape[0], 4), c.dtype)
        exponent = exponents(c).item()
        with np.errstate(under="ignore"):
            c = np.ldexp(c, -exponent)
        problem = posed(c)
    transposed = gram_route(problem) if c.dtype == F32 else transposed_pinv(problem)
    if transposed is None and c.dtype == F32:
        transposed = transposed_pinv(posed(c.astype(F64)))
    del problem  # its Gram matrix and σ are spent
    if transposed is None:
        return None
    result = unpack(transposed if wide else transposed.T, overwrite=True)
    is_final = exponent == 0 and result.dtype == c.dtype
    return result if is_final else scaled_back("pinv", result, -exponent, c.dtype)


def _by_svd(c: Array, each: Array) -> Array:
    """On σ's block form, so that it rounds as the same computation by hand does."""
    exponent = exponents(c, (1, 2, 3))
    exponent[abs(exponent) < _SVD_EXPONENT] = 0
    with np.errstate(all="ignore"):  # an overflow is reported once, below
        double = (np.ldexp(c, -exponent) if exponent.any() else c).astype(F64, copy=False)
        inverses = from_sigma(svd_pinv(to_sigma(wrap(double)), each)).components
    return scaled_back("pinv", inverses, -exponent, c.dtype)
