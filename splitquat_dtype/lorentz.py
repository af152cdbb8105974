"""Lorentz transformations of 2+1 dimensions, as split quaternions.

A vector (t, x, y) is the pure element t·i + x·j + y·k, so the metric is t² − x² − y², its
quadratic form. An invertible q acts as v ↦ q·v·q⁻¹; q and −q act alike, and ``p * q`` is q first.
Timelike q keep the direction of time. Spacelike q reverse it, together with a reflection.

Examples
--------
>>> q = sq.lorentz.boost([0, 0, 1], np.log(2))
>>> sq.lorentz.apply(q, [1, 0, 0]).round(12)
array([1.25, 0.75, 0.  ])
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ._core.array import SplitQuatArray
from ._core.checks import check_number
from ._core.creation import asarray, from_components
from ._core.elements import quadratic_form
from ._core.operands import common_dtype, common_shape, operand, real_numbers
from ._kernels.algebra import UNITS, conjugate, multiply
from ._real.scaling import epsilon, exponents
from ._typing import Array

__all__ = [
    "METRIC", "apply", "boost", "classify", "from_matrix", "from_vector", "interpolate",
    "null_rotation", "rotation", "to_matrix", "to_vector",
]  # fmt: skip

METRIC = np.diag([1.0, -1.0, -1.0])
METRIC.flags.writeable = False

# In eps·abs(q)²: how far rounding each component a few times can move the quadratic form.
_ROUNDING = 4.0


def from_vector(v: Any) -> SplitQuatArray:
    """t·i + x·j + y·k, from real vectors (t, x, y) on the last axis."""
    return from_components(0, *np.moveaxis(_vectors(v), -1, 0))


def to_vector(q: Any) -> Array:
    """The coefficients of i, j and k, on a last axis."""
    return asarray(q).components[..., 1:].copy()


def classify(q: Any, *, tol: float | None = None) -> Any:
    """Each element as "timelike", "spacelike" or "lightlike", by the sign of its quadratic form.

    A form within `tol`·abs(q)² of zero is lightlike; the default is 4 eps. A real array counts
    as vectors (t, x, y).

    Examples
    --------
    >>> sq.lorentz.classify(sq.array(["i", "j", "i+j"])).tolist()
    ['timelike', 'spacelike', 'lightlike']
    """
    a = _finite("q", _element_or_vector(q))
    if tol is not None:
        check_number("tol", tol, "[0, 1)")
    unit = _near_one(a)
    form, limit = quadratic_form(unit), (_slack(a) if tol is None else tol) * abs(unit) ** 2
    return np.where(form > limit, "timelike", np.where(form < -limit, "spacelike", "lightlike"))[()]


def rotation(axis: Any, angle: Any) -> SplitQuatArray:
    """The turn by `angle` about a timelike axis; about (1, 0, 0) it takes x towards y."""
    return _generated(axis, angle, "timelike")


def boost(axis: Any, rapidity: Any) -> SplitQuatArray:
    """The boost that fixes a spacelike axis; about (0, 0, 1) it has speed tanh(rapidity) in x."""
    return _generated(axis, rapidity, "spacelike")


def null_rotation(axis: Any, amount: Any) -> SplitQuatArray:
    """1 + amount·axis/2, which fixes a lightlike axis. The size of the axis counts."""
    return _generated(axis, amount, "lightlike")


def apply(q: Any, v: Any) -> Any:
    """q·v·q⁻¹ for real vectors on the last axis, or for split quaternions; the two broadcast."""
    if not operand(v).is_real:
        return np.real(v) + from_vector(apply(q, to_vector(v)))
    vectors = _vectors(v)
    common_shape(np.shape(asarray(q)), vectors.shape[:-1])
    result = np.einsum("...ab,...b->...a", _matrix(q), vectors)
    return result.astype(common_dtype([operand(q), operand(vectors)]), copy=False)


def to_matrix(q: Any) -> Array:
    """The 3×3 matrix L with ``L @ v == apply(q, v)``, and so with Lᵀ·METRIC·L = METRIC."""
    return _matrix(q).astype(asarray(q).dtype["w"], copy=False)


def from_matrix(matrix: Any, *, tol: float | None = None) -> SplitQuatArray:
    """The q with w ≥ 0 and a quadratic form of ±1 whose `to_matrix` is this Lorentz matrix.

    It must have determinant 1, and be within `tol` (by default √eps) of its own size from such
    a matrix.
    """
    given = _finite("the matrix", real_numbers(matrix, "a Lorentz matrix"))
    if given.shape[-2:] != (3, 3):
        raise ValueError(f"a Lorentz matrix is 3×3, but the shape is {given.shape}")
    dtype = common_dtype([operand(given)])
    tol = float(np.finfo(dtype).eps) ** 0.5 if tol is None else tol
    check_number("tol", tol, "[0, 1)")
    (c, misfit), (_, misfit_of_negative) = _fitted(given), _fitted(-1.0 * given)
    # Beside a large boost a reflection is a small change, within tol; but then −L fits far better.
    is_reflected = misfit > np.maximum(4.0 * misfit_of_negative, _ROUNDING * epsilon(dtype))
    if not (misfit <= tol).all() or is_reflected.any():
        raise ValueError(
            "this is no Lorentz matrix of determinant 1 for the metric diag(1, -1, -1), with time "
            "first; for one of determinant -1 convert its negative, and for rough data raise tol"
        )
    return from_components(c, dtype=dtype)


def interpolate(p: Any, q: Any, t: Any) -> SplitQuatArray:
    """The transformation a fraction `t` of the way from p to q, at constant speed.

    It is p·(p⁻¹q)^t by the shorter way round, for p and q scaled to a quadratic form of ±1.
    """
    (start, form), (end, other_form) = _unit(p), _unit(q)
    if np.any(form != other_form):
        raise ValueError("no path leads from a timelike to a spacelike element: one reverses time")
    step = start.conj() * end * form
    w, v = abs(step.w), (step - step.w) * np.where(step.w < 0, -1.0, 1.0)
    squared = quadratic_form(v)
    size = np.sqrt(abs(squared))
    # From the size of v alone for a boost: w ± size would cancel when it is large.
    angle = np.where(squared > 0, np.arctan2(size, w), np.arcsinh(size))
    rate = np.divide(angle, size, out=np.ones_like(angle), where=size > 0)
    result = start * np.exp(v * (rate * _finite("t", real_numbers(t, "t"))))
    return result.astype(common_dtype([operand(p), operand(q)]))


def _fitted(given: Array) -> tuple[Array, Array]:
    """The components of the q nearest to each 3×3 matrix, and the relative misfit."""
    stack = given.shape[:-2]
    # The ten products of q's components are linear in N·L and N. The largest square gives the
    # best-conditioned row, which matters at half-turns, where w vanishes.
    sign = np.where(given[..., 0, :1] < 0, -1.0, 1.0)
    known = sign * np.concatenate([given.reshape(*stack, 9), np.ones((*stack, 1))], -1)
    products = (known @ _table() / 4.0).reshape(*stack, 4, 4)
    squares = products.diagonal(0, -2, -1)
    row = np.take_along_axis(products, squares.argmax(-1)[..., None, None], -2)[..., 0, :]
    c = row / np.sqrt(squares.max(-1, keepdims=True)) * np.where(row[..., :1] < 0, -1.0, 1.0)
    return c, abs(_quadratics(c) - known).max(-1) / abs(known).max(-1)


def _element_or_vector(obj: Any) -> SplitQuatArray:
    read = operand(obj)
    return from_vector(obj) if read.is_real and read.shape else asarray(obj)


def _generated(axis: Any, amount: Any, kind: str) -> SplitQuatArray:
    v = _element_or_vector(axis)
    kinds = np.asarray(classify(v))
    if np.any(v.w != 0) or np.any(v == 0):
        raise ValueError("an axis is a vector (t, x, y), or a pure element, and is not zero")
    if (others := kinds[kinds != kind]).size:
        raise ValueError(
            f"this needs a {kind} axis, but one is {others[0]}: in the metric t² − x² − y², "
            "a rotation has a timelike axis, a boost a spacelike, a null rotation a lightlike one"
        )
    half = _finite("the amount", real_numbers(amount, "the amount")).astype(float) / 2
    dtype = common_dtype([operand(axis), operand(amount)])
    if kind == "lightlike":
        return (1 + v.astype(float) * half).astype(dtype)
    v = _near_one(v)
    even, odd = (np.cos, np.sin) if kind == "timelike" else (np.cosh, np.sinh)
    return (even(half) + v * (odd(half) / np.sqrt(abs(quadratic_form(v))))).astype(dtype)


def _unit(q: Any) -> tuple[Any, Array]:
    """q in float64, scaled to a quadratic form of ±1, and that sign."""
    a = _finite("q", asarray(q))
    if np.any(classify(a) == "lightlike"):
        raise ValueError(
            "q is lightlike to working precision, so it has no inverse; a boost becomes so "
            "beyond a rapidity of about 35 (15 in float32)"
        )
    scaled, wide = _near_one(a), a.astype(float)
    form = quadratic_form(scaled)
    # In a large boost, rounding the components moves the form far from 1. Dividing by that
    # would change the rapidity, so what is a unit to within rounding stays as it is.
    with np.errstate(over="ignore", under="ignore"):
        room = _slack(a) * abs(wide) ** 2
        is_unit = (room < 1.0) & (abs(abs(quadratic_form(wide)) - 1.0) <= room)
    return np.where(is_unit, wide, scaled / np.sqrt(abs(form))), np.sign(form)


def _matrix(q: Any) -> Array:
    unit, form = _unit(q)
    return (_quadratics(unit.components)[..., :9] * form[..., None]).reshape(*unit.shape, 3, 3)


def _quadratics(c: Array) -> Array:
    """The nine entries of v ↦ q·v·q̄, and q·q̄."""
    return (c[..., :, None] * c[..., None, :]).reshape(*c.shape[:-1], 16) @ _table().T


@functools.cache
def _table() -> Array:
    """The coefficients of `_quadratics`. Its rows are orthogonal, each of squared length 4."""
    images = np.array(
        [[[multiply(multiply(a, v), conjugate(b)) for b in UNITS] for a in UNITS] for v in UNITS]
    )
    images = (images + images.swapaxes(1, 2)).transpose(3, 0, 1, 2) / 2
    return np.vstack([images[1:, 1:].reshape(9, 16), images[0, 0].reshape(1, 16)])


def _near_one(a: SplitQuatArray) -> Any:
    """Each element times a power of two, in float64, so that its square is in range."""
    with np.errstate(under="ignore"):
        return from_components(np.ldexp(a.components, -exponents(a.components, -1), dtype=float))


def _slack(a: SplitQuatArray) -> float:
    return _ROUNDING * float(np.finfo(a.dtype["w"]).eps)


def _vectors(v: Any) -> Array:
    vectors = real_numbers(v, "vectors")
    if vectors.shape[-1:] != (3,):
        raise ValueError(
            f"vectors (t, x, y) need a last axis of 3, but the shape is {vectors.shape}"
        )
    return vectors


def _finite(role: str, values: Any) -> Any:
    if not np.all(np.isfinite(values)):
        raise ValueError(f"{role} must be finite, but holds inf or NaN")
    return values
