"""Square systems: inverse, solve, determinant, powers, and their tensor forms.

All rest on the LU factorization of σ, the real matrix with a 2×2 block for each entry. One small
matrix has kernels of its own, and so has a long stack of them. LAPACK takes the rest and whatever
those decline, so only its route reports a singular matrix. Below, `c` holds the components.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap, wrap_unchecked
from .._core.creation import asarray, eye, full
from .._core.crossovers import fills_lanes
from .._core.cutoffs import own_precision
from .._core.dispatch import handles, overridable
from .._core.matrices import check_shape, matrices, require_finite
from .._core.operands import components_of, promote
from .._core.packing import embedded, scaled_back, unit_scaled
from .._core.protocol import Sparse
from .._core.signals import warn_linalg
from .._kernels import lu
from .._kernels.embedding import unpack
from .._kernels.stacks import elimination
from .._real import solve as real
from .._real.scaling import epsilon
from .._typing import RealArray, Reals, Shape, SplitQuatLike
from ._stacks import flattened, left_over

if TYPE_CHECKING:
    from numpy.linalg._linalg import SlogdetResult
else:  # NumPy gives this class no public name.
    SlogdetResult = type(np.linalg.slogdet(np.empty((0, 0))))


def warn_if_singular(name: str, conditions: RealArray, noise: float, way_out: str) -> None:
    """Warn if a condition number reaches 1/noise. LAPACK itself objects only to a zero pivot."""
    if not np.all(conditions < 1.0 / noise):
        warn_linalg(
            f"{name}: the problem is singular to working precision, "
            f"so the result may have no correct digit; {way_out}"
        )


class _Call(NamedTuple):
    """What the checks and messages need to know of the user's call."""

    name: str
    shape: Shape
    eps: float
    instead: str  # the function to use on a singular matrix


def _solution(call: _Call, c: RealArray, sides: RealArray | None) -> RealArray:
    """Return the components of the solution, or without `sides` of the inverse.

    A long stack of small matrices goes through the lane kernel, and what that leaves to LAPACK.
    """
    stack, other = c.shape[:-3], c if sides is None else sides
    has_few_sides = 0 < other.shape[-2] <= 2 * c.shape[-2]
    if not (
        fills_lanes(c) and has_few_sides and np.broadcast_shapes(stack, other.shape[:-3]) == stack
    ):
        return _solution_by_lapack(call, c, sides)
    right = None if sides is None else flattened(np.broadcast_to(sides, stack + sides.shape[-3:]))
    x, conditions, _ = elimination.solve(flattened(c), right)
    done = conditions < 1.0 / call.eps
    if not np.isfinite(x).all():
        require_finite(call.name, other)
        done &= np.isfinite(x).all((1, 2, 3))
    if not done.all():
        rest = left_over(call.name, c, done)
        x[~done] = _solution_by_lapack(call, rest, None if right is None else right[~done])
    return x.reshape(stack + x.shape[1:])


def _solution_by_lapack(call: _Call, c: RealArray, sides: RealArray | None) -> RealArray:
    """Return the components of the solution or the inverse; raise or warn if A is singular."""
    (matrix, exponent), way_out = unit_scaled(call.name, c), f"use np.linalg.{call.instead}"
    right, shift = (None, 0) if sides is None else unit_scaled(call.name, sides)
    try:
        x, conditions = real.invert(matrix) if right is None else real.solve(matrix, right)
    except LinAlgError:
        raise LinAlgError(
            f"Singular matrix of shape {call.shape} in {call.name}; {way_out}"
        ) from None
    warn_if_singular(call.name, conditions, call.eps, way_out)
    return scaled_back(call.name, unpack(x), (shift - exponent)[..., None], c.dtype)


def _is_one_small_matrix(c: RealArray, side_count: int = 0) -> bool:
    """Return whether these are the components of one square matrix that suits the LU kernels."""
    return c.ndim == 3 and len(c) == c.shape[1] and lu.is_small(len(c), side_count)


def _small_inverse(c: RealArray) -> RealArray | None:
    """Return the components of the inverse, or None if the kernel does not take the matrix."""
    if not _is_one_small_matrix(c):
        return None
    x, rows = np.empty(c.shape, c.dtype), lu.workspace(len(c), 0)
    is_done = lu.invert[c.dtype](np.ascontiguousarray(c), epsilon(c.dtype), x, rows)
    return x if is_done else None


def _small_solution(c: RealArray, sides: RealArray, eps: float) -> RealArray | None:
    """Return the components of the solution, or None if the kernel does not take the system."""
    if not (sides.ndim == 3 and _is_one_small_matrix(c, sides.shape[1]) and len(sides) == len(c)):
        return None
    x, rows = np.empty(sides.shape, c.dtype), lu.workspace(len(c), sides.shape[1])
    is_done = lu.solve[c.dtype](np.ascontiguousarray(c), np.ascontiguousarray(sides), eps, x, rows)
    return x if is_done else None


def _small_determinant(c: RealArray) -> float | None:
    """Return the determinant of σ in float64, or None if the kernel does not take the matrix."""
    if not _is_one_small_matrix(c):
        return None
    order = 2 * len(c)
    value = lu.determinant[c.dtype](np.ascontiguousarray(c), np.empty((order, order)))
    return None if math.isnan(value) else value


@handles(np.linalg.inv)
def inv(a: SplitQuatLike) -> SplitQuatArray:
    """The inverse. A matrix that is singular only to working precision gives ``LinAlgWarning``.

    Returns
    -------
    SplitQuatArray
        Of the shape of `a`.

    Raises
    ------
    LinAlgError
        If the matrix is singular, not square, or holds inf or NaN.

    Examples
    --------
    Every entry here is a zero divisor, and yet the matrix is invertible:

    >>> print(np.linalg.inv(sq.array([["1+j", "1-j"], ["1-j", "1+j"]])))
    [[0.25+0.25j 0.25-0.25j]
     [0.25-0.25j 0.25+0.25j]]
    """
    c = components_of(a)
    if (x := _small_inverse(c)) is None:
        check_shape("inv", c.shape[:-1], square=True)
        x = _solution(_Call("inv", c.shape[:-1], epsilon(c.dtype), "pinv"), c, None)
    return wrap_unchecked(x)


@overridable
@handles(np.linalg.solve)  # NumPy has already asked the other array types
def solve(a: SplitQuatLike | Sparse, b: SplitQuatLike) -> SplitQuatArray:
    """The x with ``a @ x == b``. As in NumPy, `b` is a vector only if it has one axis.

    Returns
    -------
    SplitQuatArray
        If `a` is singular only to working precision, it comes with ``LinAlgWarning``.

    Raises
    ------
    LinAlgError
        If the matrix is singular, not square, or holds inf or NaN.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> print(np.linalg.solve(sq.array([["2j"]]), ["k"]))
    [0-0.5i]
    """
    c, sides = promote(a, b)
    eps = epsilon(own_precision(a, c.dtype))
    is_vector = sides.ndim == 2
    columns = sides[:, None] if is_vector else sides
    if (x := _small_solution(c, columns, eps)) is None:
        shapes = c.shape[:-1], sides.shape[:-1]
        check_shape("solve", shapes[0], square=True)
        stacks = zip(c.shape[-4::-1], columns.shape[-4::-1], strict=False)
        if columns.shape[-3:-2] != c.shape[-2:-1] or any(1 != p != q != 1 for p, q in stacks):
            raise ValueError(f"solve: a of shape {shapes[0]} and b of shape {shapes[1]} do not fit")
        x = _solution(_Call("solve", shapes[0], eps, "lstsq"), c, columns)
    return wrap_unchecked(x[..., 0, :] if is_vector else x)


@handles(np.linalg.det)
def det(a: SplitQuatLike) -> Reals:
    """The determinant of σ(a), a real number; that of ``[[q]]`` is the quadratic form of q.

    Returns
    -------
    float or ndarray
        One for each matrix.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> print(np.linalg.det(sq.array([["j"]])))
    -1.0
    """
    c = components_of(a)
    if (value := _small_determinant(c)) is not None:
        return c.dtype.type(value)
    check_shape("det", c.shape[:-1], square=True)
    if not fills_lanes(c):
        return np.linalg.det(embedded("det", c))
    pivots, order = elimination.solve(flattened(c), None).pivots, 2 * c.shape[-2]
    # Within these, no partial product of the pivots leaves the range.
    low = float(np.finfo(c.dtype).tiny) ** (1.0 / order)
    done = ((abs(pivots) > low) & (abs(pivots) < 1.0 / low)).all(0)
    result = np.where(done, pivots, 1.0).prod(0).astype(c.dtype)
    if not done.all():
        result[~done] = np.linalg.det(embedded("det", left_over("det", c, done)))
    return result.reshape(c.shape[:-3])


@handles(np.linalg.slogdet)
def slogdet(a: SplitQuatLike) -> SlogdetResult:
    """The sign of `det` and the logarithm of its magnitude.

    Returns
    -------
    sign, logabsdet : float or ndarray
        As NumPy's.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> print(*np.linalg.slogdet(sq.array([["j"]])))
    -1.0 0.0
    """
    c = components_of(a)
    if (value := _small_determinant(c)) is None:
        check_shape("slogdet", c.shape[:-1], square=True)
        return np.linalg.slogdet(embedded("slogdet", c))
    sign = math.copysign(1.0, value) if value else 0.0
    logarithm = math.log(abs(value)) if value else -math.inf
    return SlogdetResult(c.dtype.type(sign), c.dtype.type(logarithm))


@handles(np.linalg.matrix_power)
def matrix_power(a: SplitQuatLike, n: int) -> SplitQuatArray:
    """The n-th power of a square matrix; a negative n inverts it first.

    Returns
    -------
    SplitQuatArray
        Of the shape of `a`.

    Raises
    ------
    LinAlgError
        If the matrix is not square and finite, or is singular and n is negative.

    Examples
    --------
    >>> print(np.linalg.matrix_power(sq.array([["1+j"]]), 3))
    [[4+4j]]
    """
    (c,) = matrices("matrix_power", a, square=True)
    require_finite("matrix_power", c)
    n = operator.index(n)
    base = inv(wrap(c)) if n < 0 else wrap(c)
    if n == 0:
        return full(base.shape, eye(base.shape[-1]), base.dtype)
    result = base.copy()
    for bit in f"{abs(n):b}"[1:]:
        result = result @ result @ base if bit == "1" else result @ result
    return result


@handles(np.linalg.tensorinv)
def tensorinv(a: SplitQuatLike, ind: int = 2) -> SplitQuatArray:
    """The inverse of `a` under ``np.tensordot(…, ind)``.

    Returns
    -------
    SplitQuatArray
        Its shape is that of `a` with the first `ind` axes last.

    Raises
    ------
    LinAlgError
        If the matrix is singular, not square, or holds inf or NaN.
    ValueError
        If `ind` is under 1.

    Examples
    --------
    >>> np.linalg.tensorinv(sq.eye(6).reshape(2, 3, 6)).shape
    (6, 2, 3)
    """
    tensor = asarray(a)
    if ind <= 0:
        raise ValueError(f"ind must be at least 1, not {ind}")
    first, last = tensor.shape[:ind], tensor.shape[ind:]
    return inv(tensor.reshape(math.prod(first), math.prod(last))).reshape(last + first)


@handles(np.linalg.tensorsolve)
def tensorsolve(
    a: SplitQuatLike, b: SplitQuatLike, axes: Sequence[int] | None = None
) -> SplitQuatArray:
    """The x with ``np.tensordot(a, x, x.ndim) == b``, after `axes` of `a` move to the end.

    Returns
    -------
    SplitQuatArray
        Its shape is what remains of that of `a` after that of `b`.

    Raises
    ------
    LinAlgError
        If the matrix is singular, not square, or holds inf or NaN.

    Examples
    --------
    >>> np.linalg.tensorsolve(sq.eye(6).reshape(6, 2, 3), sq.ones(6)).shape
    (2, 3)
    """
    tensor, sides = asarray(a), wrap(promote(a, b)[1])
    tensor = tensor.astype(own_precision(a, sides.components.dtype), copy=False)
    if axes is not None:
        tensor = asarray(np.moveaxis(tensor, axes, range(-len(axes), 0)))
    first, last = tensor.shape[: sides.ndim], tensor.shape[sides.ndim :]
    return solve(tensor.reshape(math.prod(first), math.prod(last)), sides.ravel()).reshape(last)
