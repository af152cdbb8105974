"""Functions that act on w, x, y and z apart.

NumPy sees four real arrays of the user's shape, so a sum is as accurate as NumPy's own.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._core.checks import NO_VALUE
from .._core.creation import asarray, from_components
from .._core.dispatch import FUNCTIONS, handles
from .._core.operands import common_dtype, components_of, operand, real_numbers
from .calls import Call, numpy_functions
from .outputs import deliver

# The parameters that hold elements, and the functions that have them.
_FAMILIES = {
    "a": "mean cumsum trace round around",
    "x": "cumulative_sum linalg.trace",
    "a initial": "sum",
    "a prepend append": "diff",
    "ary to_end to_begin": "ediff1d",
    "f": "gradient",
    "y": "trapezoid",
    "start stop": "linspace",
    "fp left right": "interp",
}
_ORDERED_PADDING = ("maximum", "minimum", "median")


def per_component(call: Call, data: list[str]) -> list[Any]:
    """The four results of the call."""
    given = {name: operand(call.get(name)) for name in data if call.get(name) is not None}
    dtype, common = call.take("dtype"), common_dtype(list(given.values()))
    # Each keeps its own precision, so that NumPy's rule for this function decides the result's.
    named = [
        (name, components_of(x, common if x.weak and dtype is None else dtype))
        for name, x in given.items()
    ]
    return [call.run({name: c[..., part] for name, c in named}) for part in range(4)]


def _apply(func: Any, data: list[str], /, *args: Any, **kwargs: Any) -> Any:
    call = Call(func, args, kwargs)
    out = call.take("out")
    parts = per_component(call, data)
    if isinstance(parts[0], list | tuple):
        return tuple(from_components(*four) for four in zip(*parts, strict=True))
    return deliver(from_components(*parts), out)


@handles(np.pad)
def _pad(array: Any, pad_width: Any, mode: Any = "constant", **kwargs: Any) -> Any:
    if mode in _ORDERED_PADDING or callable(mode):
        raise TypeError(
            f"np.pad cannot use mode={mode!r} on split quaternions, which have no order; "
            "pad A.components if each part is meant"
        )
    return _apply(
        np.pad, ["array", "constant_values", "end_values"], array, pad_width, mode, **kwargs
    )


@handles(np.average)
def _average(
    a: Any,
    axis: Any = None,
    weights: Any = None,
    returned: bool = False,
    *,
    keepdims: Any = NO_VALUE,
) -> Any:
    weights = None if weights is None else real_numbers(weights, "weights")
    c = asarray(a).components
    parts = [np.average(c[..., part], axis, weights, True, keepdims=keepdims) for part in range(4)]
    mean = from_components(*(value for value, _ in parts))
    return (mean, parts[0][1]) if returned else mean


@handles(np.nan_to_num)
def _nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    result = x.copy() if copy else x
    np.nan_to_num(result.components, False, nan, posinf, neginf)
    return result


for _data, _names in _FAMILIES.items():
    for _func in numpy_functions(_names):
        FUNCTIONS[_func] = functools.partial(_apply, _func, _data.split())
