"""Under njit: arithmetic on elements, and on arrays element by element.

It calls the formulas that the kernels call. As elsewhere in numba, nothing warns.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numba import extending, types
from numba.np.numpy_support import as_dtype

from .._core.elements import quadratic_form
from .._kernels import algebra, analytic
from .._kernels.jit import register_formulas
from .arrays import REAL, element, overload, quad
from .model import Element, Elements, Implementation, Value, of

register_formulas()


def _precision(*kinds: types.Type) -> type[np.generic]:
    return as_dtype(max(kind.real for kind in kinds if isinstance(kind, Element | Elements))).type


def _at(a: Value, index: Value) -> Value:
    """Under njit: an array's element; anything else stands for itself."""
    raise NotImplementedError


overload(_at)(
    lambda a, index: (lambda a, index: a[index]) if isinstance(a, Elements) else lambda a, index: a
)


def _spread(a: Value, shape: Value) -> Value:
    """Under njit: an array broadcast to `shape`; anything else stands for itself."""
    raise NotImplementedError


@overload(_spread)
def _spread_array(a: types.Type, shape: types.Type) -> Implementation:
    if isinstance(a, Elements):
        return lambda a, shape: of(np.broadcast_to(a.components, shape + (4,)))  # noqa: RUF005
    return lambda a, shape: a


def _unary(formula: Implementation, gives_element: bool = True) -> Implementation:
    def typed(a: types.Type) -> Implementation | None:
        if not isinstance(a, Element | Elements):
            return None
        real = _precision(a)

        def each(a: Value) -> Value:
            out = np.empty_like(a)
            for index in np.ndindex(a.shape):
                out[index] = element(formula(quad(a[index])), real)
            return out

        def each_real(a: Value) -> Value:
            out = np.empty(a.shape, real)
            for index in np.ndindex(a.shape):
                out[index] = formula(quad(a[index]))
            return out

        if isinstance(a, Elements):
            return each if gives_element else each_real
        if gives_element:
            return lambda a: element(formula(quad(a)), real)
        return lambda a: real(formula(quad(a)))

    return typed


def _binary(func: Implementation, formula: Any, with_real: Implementation | None = None) -> None:
    """`with_real` serves a real right operand; without `formula`, no other is allowed."""

    def typed(a: types.Type, b: types.Type) -> Implementation | None:
        kinds = (Element, Elements)
        if not (isinstance(a, kinds + REAL) and isinstance(b, kinds + REAL)):
            return None
        if (isinstance(a, REAL) and isinstance(b, REAL)) or not (formula or isinstance(b, REAL)):
            return None
        real = _precision(a, b)

        def each(a: Value, b: Value) -> Value:
            shape = np.broadcast_shapes(_shape(a), _shape(b))
            left, right = _spread(a, shape), _spread(b, shape)
            out = of(np.empty(shape + (4,), real))  # noqa: RUF005
            for index in np.ndindex(shape):
                out[index] = func(_at(left, index), _at(right, index))
            return out

        if isinstance(a, Elements) or isinstance(b, Elements):
            return each
        if with_real and isinstance(b, REAL):
            return lambda a, b: element(with_real(quad(a), np.float64(b)), real)
        if func is operator.mul and isinstance(a, REAL):
            return lambda a, b: b * a
        return lambda a, b: element(formula(quad(a), quad(b)), real)

    def in_place(a: types.Type, b: types.Type) -> Implementation | None:
        def update(a: Value, b: Value) -> Value:
            a[:] = func(a, b)
            return a

        return typed(a, b) and (update if isinstance(a, Elements) else typed(a, b))

    overload(func)(typed)
    overload(getattr(operator, f"i{func.__name__}"))(in_place)


def _shape(a: Value) -> Value:
    """Under njit: the shape of an array, and () for anything else."""
    raise NotImplementedError


overload(_shape)(lambda a: (lambda a: a.shape) if isinstance(a, Elements) else lambda a: ())


def _comparison(formula: Implementation) -> Implementation:
    def typed(a: types.Type, b: types.Type) -> Implementation | None:
        if all(isinstance(x, (Element, *REAL)) for x in (a, b)) and Element in map(type, (a, b)):
            return lambda a, b: formula(quad(a), quad(b))
        return None

    return typed


_binary(operator.add, algebra.add)
_binary(operator.sub, algebra.subtract)
_binary(operator.mul, algebra.multiply, algebra.scale)
_binary(operator.truediv, algebra.divide, algebra.shrink)
_binary(operator.pow, None, analytic.power)
overload(operator.eq)(_comparison(algebra.equal))
overload(operator.ne)(_comparison(algebra.not_equal))
overload(operator.neg)(_unary(algebra.negative))
overload(abs)(_unary(algebra.absolute, gives_element=False))
overload(np.absolute)(_unary(algebra.absolute, gives_element=False))
overload(quadratic_form)(_unary(algebra.quadratic_form, gives_element=False))
overload(np.conjugate)(_unary(algebra.conjugate))
for _name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"):
    overload(getattr(np, _name))(_unary(getattr(analytic, _name)))
for _kind in (Element, Elements):
    for _name, _formula in (
        ("conj", algebra.conjugate),
        ("conjugate", algebra.conjugate),
        ("tau", algebra.tau),
    ):
        extending.overload_method(_kind, _name, strict=False)(_unary(_formula))


@extending.overload_attribute(Elements, "H", strict=False)
def _adjoint(a: types.Type) -> Implementation:
    axes = (*range(a.ndim - 2), *range(a.ndim)[-1:-3:-1], a.ndim)
    return lambda a: of(a.components.transpose(axes)).tau()
