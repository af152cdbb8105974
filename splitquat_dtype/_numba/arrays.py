"""Under njit: attributes, indexing, assignment, iteration and creation."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import imputils
from numba.core.base import BaseContext
from numba.core.errors import TypingError
from numba.core.typing import Signature
from numba.core.typing.npydecl import parse_dtype
from numba.np.numpy_support import as_dtype
from numpy.lib.stride_tricks import as_strided

from .._core import creation
from .._core.dtypes import FIELDS, STRUCTURED, component_dtype
from .._typing import Array
from .model import Element, Elements, Implementation, Rows, Value, holding, of
from .operands import REAL, element, quad
from .overloading import Overload, is_omitted, overload, overload_attribute, overload_method


def _attribute(kind: types.Type, name: str, implementation: Implementation) -> None:
    overload_attribute(kind, name, lambda a: implementation)


def _constant(value: object) -> Implementation:
    return lambda a: value


def _parts(part: int, name: str) -> None:
    _attribute(Element, name, lambda a: a.components[part])
    _attribute(Elements, name, lambda a: a.components[..., part])


for _part, _name in (*enumerate(FIELDS), (0, "real")):
    _parts(_part, _name)
for _name, _value in {"shape": lambda a: (), "ndim": lambda a: 0, "size": lambda a: 1}.items():
    _attribute(Element, _name, _value)
_attribute(Elements, "shape", lambda a: a.components.shape[:-1])
for _kind in (Element, Elements):
    overload_attribute(_kind, "dtype", lambda a: _constant(STRUCTURED[as_dtype(a.real)]))
_attribute(Elements, "ndim", lambda a: a.components.ndim - 1)
_attribute(Elements, "size", lambda a: a.components.size // 4)


def _transposed(a: Value) -> Value:
    """Return the view with all axes reversed. It compiles much sooner than ``transpose`` would."""
    c = a.components
    return of(as_strided(c, (*c.shape[-2::-1], 4), (*c.strides[-2::-1], c.itemsize)))


def _matrices_transposed(a: Value) -> Value:
    """Return the view with the last two axes swapped."""
    c = a.components
    shape = (*c.shape[:-3], c.shape[-2], c.shape[-3], 4)
    return of(as_strided(c, shape, (*c.strides[:-3], c.strides[-2], c.strides[-3], c.itemsize)))


_attribute(Elements, "T", _transposed)
overload_attribute(Elements, "mT", lambda a: _matrices_transposed if a.ndim > 1 else None)


def _of_components(func: Implementation, implementation: Implementation) -> None:
    overload(func)(lambda a: implementation if isinstance(a, Elements) else None)


_of_components(len, lambda a: len(a.components))
_of_components(np.copy, lambda a: of(a.components.copy()))
_of_components(np.empty_like, lambda a: of(np.empty(a.components.shape, a.components.dtype)))
_of_components(np.zeros_like, lambda a: of(np.zeros(a.components.shape, a.components.dtype)))
overload_method(Elements, "copy", lambda a: lambda a: np.copy(a))


def _allocator(make: Callable[..., Array]) -> Overload:
    """Return the overload that makes an array with `make`, which is np.zeros or np.empty."""

    def typed(shape: types.Type, dtype: types.Type | None = None) -> Implementation:
        real = _component_type(dtype)
        if isinstance(shape, types.Integer):
            return lambda shape, dtype=None: of(make((shape, 4), real))
        return lambda shape, dtype=None: of(make(shape + (4,), real))  # noqa: RUF005

    return typed


def _component_type(dtype: types.Type | None) -> type[np.generic]:
    """Return the type of the components that a ``dtype`` argument asks for."""
    if is_omitted(dtype):
        return np.float64
    given = types.float64 if getattr(dtype, "typing_key", None) is float else parse_dtype(dtype)
    try:
        return component_dtype(as_dtype(given)).type
    except TypeError as error:
        raise TypingError(str(error)) from None


overload(creation.zeros)(_allocator(np.zeros))
overload(creation.empty)(_allocator(np.empty))


@overload(creation.eye)
def _eye(
    N: types.Type,
    M: types.Type | None = None,
    k: types.Type | int = 0,
    dtype: types.Type | None = None,
) -> Implementation:
    real = _component_type(dtype)

    def eye(N: int, M: int | None = None, k: int = 0, dtype: object = None) -> Value:
        c = np.zeros((N, N if M is None else M, 4), real)
        for row in range(max(0, -k), min(N, c.shape[1] - k)):
            c[row, row + k, 0] = 1.0
        return of(c)

    return eye


@overload(creation.from_components)
def _from_components(
    w: types.Type, x: types.Type, y: types.Type, z: types.Type
) -> Implementation | None:
    if not all(isinstance(part, REAL) for part in (w, x, y, z)):
        return None
    real = np.float32 if w == x == y == z == types.float32 else np.float64
    return lambda w, x, y, z: element((w, x, y, z), real)


def _whole(key: Value) -> Value:
    """Return the key as a tuple that cannot reach the component axis."""
    raise NotImplementedError("only numba can call this")


@overload(_whole)
def _whole_key(key: types.Type) -> Implementation:
    if not isinstance(key, types.BaseTuple):
        return lambda key: _whole((key,))
    if types.ellipsis in key.types:
        return lambda key: key + (slice(None),)  # noqa: RUF005
    return lambda key: key


def _picks_one(a: Elements, key: types.Type) -> bool:
    """Return whether the key picks one element, and refuse one with too many indices."""
    parts = key.types if isinstance(key, types.BaseTuple) else (key,)
    used = [part for part in parts if part not in (types.none, types.ellipsis)]
    if len(used) > a.ndim:
        raise TypingError(f"too many indices for a split-quaternion array with {a.ndim} axes")
    return types.none not in parts and sum(isinstance(x, types.Integer) for x in used) == a.ndim


@overload(operator.getitem)
def _getitem(a: types.Type, key: types.Type) -> Implementation | None:
    if not isinstance(a, Elements):
        return None

    def one(a: Value, key: Value) -> Value:
        c = a.components[_whole(key)]
        return of((c[0], c[1], c[2], c[3]))

    return one if _picks_one(a, key) else lambda a, key: of(a.components[_whole(key)])


@overload(operator.setitem)
def _setitem(a: types.Type, key: types.Type, value: types.Type) -> Implementation | None:
    if not (isinstance(a, Elements) and isinstance(value, (Element, Elements, *REAL))):
        return None

    def one(a: Value, key: Value, value: Value) -> None:
        c = a.components[_whole(key)]
        c[0], c[1], c[2], c[3] = quad(value)

    def fill(a: Value, key: Value, value: Value) -> None:
        for part, number in enumerate(quad(value)):
            a.components[..., part][key] = number

    def several(a: Value, key: Value, value: Value) -> None:
        a.components[_whole(key)] = value.components.copy()  # the two may overlap

    picks_one = _picks_one(a, key)
    return several if isinstance(value, Elements) else one if picks_one else fill


@extending.lower_builtin("getiter", Elements)
def _getiter(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
) -> ir.Value:
    array, rows = signature.args[0], signature.return_type
    inner = imputils.call_getiter(context, builder, array.inner, builder.extract_value(args[0], 0))
    return holding(context, builder, rows, inner)


@extending.lower_builtin("iternext", Rows)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _iternext(
    context: BaseContext,
    builder: ir.IRBuilder,
    signature: Signature,
    args: Sequence[ir.Value],
    result: imputils._IternextResult,
) -> None:
    rows = signature.args[0]
    step = imputils.call_iternext(context, builder, rows.inner, builder.extract_value(args[0], 0))
    result.set_valid(step.is_valid())
    with builder.if_then(step.is_valid()):
        row, kind, c = step.yielded_value(), rows.yield_type, rows.inner.yield_type
        if isinstance(kind, Element):
            view, values = row, lambda c: (c[0], c[1], c[2], c[3])
            row = context.compile_internal(builder, values, kind.inner(c), [view])
            context.nrt.decref(builder, c, view)
        result.yield_(holding(context, builder, kind, row))
