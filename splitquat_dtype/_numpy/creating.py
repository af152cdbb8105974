"""NumPy's constructors: the ``*_like`` family, and those that take ``like=``."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._core import creation
from .._core.array import SplitQuatArray, wrap
from .._core.dispatch import FUNCTIONS, Handler, handles
from .._core.dtypes import FIELDS, STRUCTURED, cells, component_dtype, structured
from .._core.operands import components_of
from .._core.storage import wrap_cells
from .._typing import Order, Precision, ShapeLike, SplitQuatLike
from .calls import AnyArray, numpy_functions
from .outputs import as_target, check_device


@handles(np.empty_like)
def _empty_like(
    prototype: SplitQuatArray,
    /,
    dtype: Precision = None,
    order: Order = "K",
    subok: bool = True,
    shape: ShapeLike | None = None,
    *,
    device: str | None = None,
) -> AnyArray:
    dtype = prototype.dtype if dtype is None else np.dtype(dtype)
    # A float dtype names a precision; bool or int can only mean a plain array, such as a mask.
    holds_elements = dtype.kind == "f" or dtype.names == FIELDS
    if holds_elements:
        dtype = STRUCTURED[component_dtype(dtype)]
    check_device(device)
    result = np.empty_like(structured(prototype._c), np.dtype(dtype), order, shape=shape)
    return wrap_cells(result) if holds_elements and subok else result


@handles(np.full_like)
def _full_like(
    a: SplitQuatArray,
    fill_value: SplitQuatLike,
    dtype: Precision = None,
    order: Order = "K",
    subok: bool = True,
    shape: ShapeLike | None = None,
    *,
    device: str | None = None,
) -> AnyArray:
    result = _empty_like(a, dtype, order, subok, shape, device=device)
    (as_target(result) if result.dtype.names == FIELDS else result)[...] = fill_value
    return result


def _constant_like(value: int, /, a: SplitQuatArray, *args: Any, **kwargs: Any) -> AnyArray:
    return _full_like(a, value, *args, **kwargs)


def _constructor(
    func: Handler, /, *args: object, device: str | None = None, **kwargs: object
) -> SplitQuatArray:
    check_device(device)
    return func(*args, **kwargs)


@handles(np.identity)
def _identity(n: int, dtype: Precision = None) -> SplitQuatArray:
    return creation.eye(n, dtype=dtype)


@handles(np.array)
def _array(
    object: SplitQuatLike,
    dtype: Precision = None,
    *,
    copy: bool | None = True,
    order: Order = "K",
    subok: bool = False,
    ndmin: int = 0,
) -> SplitQuatArray:
    del subok  # it concerns subclasses, and the result never is one
    c = components_of(object, dtype)
    if copy is False and not np.may_share_memory(c, components_of(object)):
        raise ValueError("these split quaternions cannot be had without a copy; use copy=None")
    return wrap_cells(np.array(cells(wrap(c)._c), copy=copy, order=order, ndmin=ndmin))


@handles(np.asarray, np.asanyarray)
def _asarray(
    a: SplitQuatLike,
    dtype: Precision = None,
    order: Order = None,
    *,
    device: str | None = None,
    copy: bool | None = None,
) -> SplitQuatArray:
    check_device(device)
    return _array(a, dtype, copy=copy, order=order)


def _in_order(order: Order, /, a: SplitQuatLike, dtype: Precision = None) -> SplitQuatArray:
    return _array(a, dtype, copy=None, order=order, ndmin=1)


def _from_reals(func: Handler, /, *args: object, **kwargs: Any) -> SplitQuatArray:
    dtype = kwargs.pop("dtype", None)
    return creation.asarray(func(*args, **kwargs), dtype)


@handles(np.astype)
def _astype(
    x: SplitQuatArray, dtype: DTypeLike, /, *, copy: bool = True, device: str | None = None
) -> SplitQuatArray:
    check_device(device)
    return x.astype(dtype, copy=copy)


FUNCTIONS[np.zeros_like] = functools.partial(_constant_like, 0)
FUNCTIONS[np.ones_like] = functools.partial(_constant_like, 1)
FUNCTIONS[np.ascontiguousarray] = functools.partial(_in_order, "C")
FUNCTIONS[np.asfortranarray] = functools.partial(_in_order, "F")
for _func in numpy_functions("empty zeros ones full eye"):
    FUNCTIONS[_func] = functools.partial(_constructor, getattr(creation, _func.__name__))
for _func in numpy_functions("arange tri fromfunction"):
    FUNCTIONS[_func] = functools.partial(_from_reals, _func)
