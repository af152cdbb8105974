"""Functions that act on w, x, y and z apart.

NumPy sees four real arrays of the user's shape, so each is as accurate as NumPy's own result.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray
from .._core.checks import NO_VALUE
from .._core.creation import asarray, from_components
from .._core.dispatch import FUNCTIONS, Handler, handles
from .._core.operands import common_dtype, components_of, operand, real_numbers
from .._typing import Array, Axes, Reals, SplitQuatLike
from .calls import Call, Family, numpy_functions
from .outputs import deliver

_FAMILIES = [
    Family("cumsum round around", data=("a",)),
    Family("cumulative_sum", data=("x",)),
    Family("diff", data=("a", "prepend", "append")),
    Family("ediff1d", data=("ary", "to_end", "to_begin")),
    Family("gradient", data=("f",)),
    Family("trapezoid", data=("y",)),
    Family("linspace", data=("start", "stop")),
    Family("interp", data=("fp", "left", "right")),
]
_ORDERED_PADDING = ("maximum", "minimum", "median")


def per_component(call: Call, data: Sequence[str]) -> list[Array]:
    """The four results of the call."""
    given = {name: operand(call.get(name)) for name in data if call.get(name) is not None}
    dtype, common = call.take("dtype"), common_dtype(list(given.values()))
    # Each keeps its own precision, so that NumPy's rule for this function decides the result's.
    named = [
        (name, components_of(x, common if x.weak and dtype is None else dtype))
        for name, x in given.items()
    ]
    return [call.run({name: c[..., part] for name, c in named}) for part in range(4)]


def apply_apart(
    func: Handler, data: Sequence[str], /, *args: object, **kwargs: object
) -> SplitQuatArray | tuple[SplitQuatArray, ...]:
    """The result of NumPy's function on each component of the arguments named in `data`."""
    call = Call(func, args, kwargs)
    out = call.take("out")
    parts = per_component(call, data)
    if isinstance(parts[0], list | tuple):
        return tuple(from_components(*four) for four in zip(*parts, strict=True))
    return deliver(from_components(*parts), out)


@handles(np.pad)
def _pad(
    array: SplitQuatLike, pad_width: ArrayLike, mode: str = "constant", **kwargs: object
) -> SplitQuatArray | tuple[SplitQuatArray, ...]:
    if mode in _ORDERED_PADDING or callable(mode):
        raise TypeError(
            f"np.pad cannot use mode={mode!r} on split quaternions, which have no order; "
            "pad A.components if each part is meant"
        )
    return apply_apart(
        np.pad, ["array", "constant_values", "end_values"], array, pad_width, mode, **kwargs
    )


@handles(np.average)
def _average(
    a: SplitQuatLike,
    axis: Axes = None,
    weights: ArrayLike | None = None,
    returned: bool = False,
    *,
    keepdims: bool = NO_VALUE,
) -> SplitQuatArray | tuple[SplitQuatArray, Reals]:
    weights = None if weights is None else real_numbers(weights, "weights")
    c = asarray(a).components
    parts = [np.average(c[..., part], axis, weights, True, keepdims=keepdims) for part in range(4)]
    mean = from_components(*(value for value, _ in parts))
    return (mean, parts[0][1]) if returned else mean


@handles(np.nan_to_num)
def _nan_to_num(
    x: SplitQuatArray,
    copy: bool = True,
    nan: float = 0.0,
    posinf: float | None = None,
    neginf: float | None = None,
) -> SplitQuatArray:
    result = x.copy() if copy else x
    np.nan_to_num(result.components, False, nan, posinf, neginf)
    return result


for _family in _FAMILIES:
    for _func in numpy_functions(_family.functions):
        FUNCTIONS[_func] = functools.partial(apply_apart, _func, _family.data)
