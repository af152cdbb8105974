"""NumPy's constructors: the ``*_like`` family, and those that take ``like=``."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._core import creation
from .._core.array import wrap
from .._core.dispatch import FUNCTIONS, handles
from .._core.dtypes import FIELDS, STRUCTURED, cells, component_dtype, from_cells, structured
from .._core.operands import components_of
from .calls import numpy_functions
from .outputs import as_target, check_device


@handles(np.empty_like)
def _empty_like(
    prototype: Any,
    /,
    dtype: Any = None,
    order: Any = "K",
    subok: bool = True,
    shape: Any = None,
    *,
    device: Any = None,
) -> Any:
    dtype = prototype.dtype if dtype is None else np.dtype(dtype)
    # A float dtype names a precision; bool or int can only mean a plain array, such as a mask.
    holds_elements = dtype.kind == "f" or dtype.names == FIELDS
    if holds_elements:
        dtype = STRUCTURED[component_dtype(dtype)]
    result = np.empty_like(structured(prototype._c), dtype, order, shape=shape, device=device)
    return wrap(from_cells(result)) if holds_elements and subok else result


@handles(np.full_like)
def _full_like(
    a: Any,
    fill_value: Any,
    dtype: Any = None,
    order: Any = "K",
    subok: bool = True,
    shape: Any = None,
    *,
    device: Any = None,
) -> Any:
    result = _empty_like(a, dtype, order, subok, shape, device=device)
    (as_target(result) if result.dtype.names == FIELDS else result)[...] = fill_value
    return result


def _constant_like(value: int, /, a: Any, *args: Any, **kwargs: Any) -> Any:
    return _full_like(a, value, *args, **kwargs)


def _constructor(func: Any, /, *args: Any, device: Any = None, **kwargs: Any) -> Any:
    check_device(device)
    return func(*args, **kwargs)


@handles(np.identity)
def _identity(n: int, dtype: Any = None) -> Any:
    return creation.eye(n, dtype=dtype)


@handles(np.array)
def _array(
    object: Any,
    dtype: Any = None,
    *,
    copy: Any = True,
    order: Any = "K",
    subok: bool = False,
    ndmin: int = 0,
) -> Any:
    del subok  # it concerns subclasses, and the result never is one
    c = components_of(object, dtype)
    if copy is False and not np.may_share_memory(c, components_of(object)):
        raise ValueError("these split quaternions cannot be had without a copy; use copy=None")
    return wrap(from_cells(np.array(cells(wrap(c)._c), copy=copy, order=order, ndmin=ndmin)))


@handles(np.asarray, np.asanyarray)
def _asarray(
    a: Any, dtype: Any = None, order: Any = None, *, device: Any = None, copy: Any = None
) -> Any:
    check_device(device)
    return _array(a, dtype, copy=copy, order=order)


def _in_order(order: str, /, a: Any, dtype: Any = None) -> Any:
    return _array(a, dtype, copy=None, order=order, ndmin=1)


def _from_reals(func: Any, /, *args: Any, **kwargs: Any) -> Any:
    dtype = kwargs.pop("dtype", None)
    return creation.asarray(func(*args, **kwargs), dtype)


@handles(np.astype)
def _astype(x: Any, dtype: Any, /, *, copy: bool = True, device: Any = None) -> Any:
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
