"""Products along axes, which keep left-to-right order; variances; and the forms that skip NaN."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.checks import NO_VALUE, axes_of
from .._core.creation import asarray, full, ones
from .._core.dispatch import FUNCTIONS, Handler, handles
from .._core.signals import signal_product
from .._kernels.elementwise import running_product
from .._typing import Axes, Precision, Reals, SplitQuatLike
from .calls import Call, numpy_functions
from .componentwise import per_component
from .outputs import deliver


def _running(a: SplitQuatArray) -> SplitQuatArray:
    """Cumulative products along the last axis."""
    c = np.ascontiguousarray(a.components)
    out = np.empty_like(c)
    if c.size and running_product(c.ravel(), a.shape[-1], out.ravel()):
        signal_product("multiply", c)
    return wrap(out)


@handles(np.prod)
def _prod(
    a: SplitQuatLike,
    axis: Axes = None,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
    keepdims: bool = NO_VALUE,
    initial: SplitQuatLike = NO_VALUE,
    where: ArrayLike = NO_VALUE,
) -> SplitQuatArray:
    a = asarray(a, dtype)
    if where is not NO_VALUE and where is not True:
        a = asarray(np.where(np.broadcast_to(where, a.shape), a, 1))
    # Sorted: over several axes the factors come in C order, however the axes were listed.
    axes = sorted(axes_of(a.ndim, axis))
    kept = [each for each in range(a.ndim) if each not in axes]
    shape = tuple(a.shape[each] for each in kept)
    factors = a.transpose(kept + axes).reshape(*shape, math.prod(a.shape[each] for each in axes))
    if initial is not NO_VALUE and initial is not None:
        factors = asarray(np.concatenate([full((*shape, 1), initial, a.dtype), factors], -1))
    result: Any = _running(factors)[..., -1].copy() if factors.shape[-1] else ones(shape, a.dtype)
    if keepdims is not NO_VALUE and keepdims:
        result = np.expand_dims(result, tuple(axes))
    return deliver(result, out)


@handles(np.cumprod)
def _cumprod(
    a: SplitQuatLike,
    axis: int | None = None,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
) -> SplitQuatArray:
    a = np.atleast_1d(asarray(a, dtype))
    if axis is None:
        a, axis = a.ravel(), 0
    return deliver(np.moveaxis(_running(asarray(np.moveaxis(a, axis, -1))), -1, axis), out)


@handles(*numpy_functions("cumulative_prod"))
def _cumulative_prod(
    x: SplitQuatArray,
    /,
    *,
    axis: int | None = None,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
    include_initial: bool = False,
) -> SplitQuatArray:
    if axis is None and x.ndim > 1:
        raise ValueError(f"an array of shape {x.shape} needs axis=")
    result = _cumprod(x, axis, dtype)
    if include_initial:
        result = asarray(np.insert(result, 0, 1, normalize_axis_index(axis or 0, result.ndim)))
    return deliver(result, out)


def _variance(func: Handler, root: bool, /, *args: object, **kwargs: object) -> Reals:
    """The mean of abs(q − mean)², which is the sum of the four components' variances."""
    call = Call(func, args, kwargs)
    out = call.take("out")
    w, x, y, z = per_component(call, ["a", "mean"])
    variance = w + x + y + z
    return deliver(np.sqrt(variance) if root else variance, out)


def _nan_replaced(
    func: Handler, value: float, /, a: SplitQuatLike, *args: object, **kwargs: object
) -> SplitQuatArray:
    return func(np.where(np.isnan(a), value, asarray(a)), *args, **kwargs)


def _nan_left_out(
    func: Handler, /, a: SplitQuatLike, *args: object, where: ArrayLike = True, **kwargs: object
) -> SplitQuatArray | Reals:
    return func(a, *args, where=~np.isnan(a) & where, **kwargs)


FUNCTIONS[np.var] = functools.partial(_variance, np.var, False)
FUNCTIONS[np.std] = functools.partial(_variance, np.var, True)
for _name, _value in {"sum": 0.0, "cumsum": 0.0, "prod": 1.0, "cumprod": 1.0}.items():
    FUNCTIONS[getattr(np, "nan" + _name)] = functools.partial(
        _nan_replaced, getattr(np, _name), _value
    )
for _name in ("mean", "var", "std"):
    FUNCTIONS[getattr(np, "nan" + _name)] = functools.partial(_nan_left_out, getattr(np, _name))
