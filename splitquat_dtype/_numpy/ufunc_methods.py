"""reduce, accumulate, reduceat, outer and at, for the element functions."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray
from .._core.checks import NO_VALUE
from .._core.creation import asarray, full
from .._core.dispatch import UFUNCS, Handler
from .._core.operands import components_of, operand
from .._typing import Array, Axes, Precision, SplitQuatLike
from .calls import AnyArray
from .matmul import as_array
from .outputs import check_target, deliver
from .ufuncs import FORMULAS, LOGICAL, on_truth

_WHOLE_AXIS: dict[np.ufunc, tuple[Handler, Handler]] = {
    np.add: (np.sum, np.cumsum),
    np.multiply: (np.prod, np.cumprod),
}
_FOLDED = (np.subtract, np.divide)  # no identity, so one step at a time from the left


def _reduce(
    ufunc: np.ufunc,
    array: SplitQuatLike,
    axis: Axes = 0,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
    keepdims: bool = False,
    initial: SplitQuatLike = NO_VALUE,
    where: ArrayLike = True,
) -> SplitQuatArray:
    if ufunc in _WHOLE_AXIS:
        return _WHOLE_AXIS[ufunc][0](array, axis, dtype, out, keepdims, initial, where)
    a = asarray(array, dtype)
    axis = normalize_axis_index(cast(int, 0 if axis is None and a.ndim == 1 else axis), a.ndim)
    rows = list(np.moveaxis(a, axis, 0))
    if initial is not NO_VALUE and initial is not None:
        rows.insert(0, full(a.shape[:axis] + a.shape[axis + 1 :], initial, a.dtype))
    elif where is not True or not rows:
        raise ValueError(f"{ufunc.__name__} has no identity; give initial=")
    total = rows[0].copy()
    masks: Iterable[bool | Array] = itertools.repeat(True)
    if where is not True:
        masks = np.moveaxis(np.broadcast_to(where, a.shape), axis, 0)
    for row, mask in zip(rows[1:], masks, strict=False):
        ufunc(total, row, out=total, where=mask)
    return deliver(asarray(np.expand_dims(total, axis)) if keepdims else total, out)


def _accumulate(
    ufunc: np.ufunc,
    array: SplitQuatLike,
    axis: int = 0,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
) -> SplitQuatArray:
    result = asarray(array, dtype)
    axis = normalize_axis_index(axis, result.ndim)
    if ufunc in _WHOLE_AXIS:
        return _WHOLE_AXIS[ufunc][1](result, axis, out=out)
    result = result.copy()
    rows = np.moveaxis(result, axis, 0)
    for at in range(1, len(rows)):
        rows[at] = ufunc(rows[at - 1], rows[at])
    return deliver(result, out)


def _reduceat(
    ufunc: np.ufunc,
    array: SplitQuatLike,
    indices: Sequence[int],
    axis: int = 0,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
) -> SplitQuatArray:
    a = asarray(array, dtype)
    if any(start < 0 for start in indices):
        raise IndexError(f"reduceat takes no negative indices, but got {min(indices)}")
    result = a.take(indices, axis)
    source, target = np.moveaxis(a, axis, 0), np.moveaxis(result, axis, 0)
    for at, (start, stop) in enumerate(itertools.pairwise([*indices, len(source)])):
        if start < stop:
            target[at] = ufunc.reduce(source[start:stop])
    return deliver(result, out)


def _outer(ufunc: np.ufunc, a: SplitQuatLike, b: SplitQuatLike, **kwargs: Any) -> AnyArray:
    left, right = operand(a), operand(b)
    if left.shape:
        a = as_array(a).reshape(left.shape + (1,) * len(right.shape))
    return ufunc(a, b, **kwargs)


def _at(ufunc: np.ufunc, a: SplitQuatArray, indices: Any, *others: SplitQuatLike) -> None:
    check_target(a)
    if ufunc is np.add:  # the rounds below would be slow where an index repeats very often
        values = components_of(others[0], a.dtype).copy()
        for part in range(4):
            np.add.at(a.components[..., part], indices, values[..., part])
        return
    positions = np.arange(a.size).reshape(a.shape)[indices]
    spread = []
    for other in others:
        spread.append(np.broadcast_to(as_array(other), positions.shape).flatten())
    positions, flat = positions.ravel(), a.flatten()
    # Round r applies the r-th occurrence of every position, which keeps the order of repeats.
    order = np.argsort(positions, kind="stable")
    rank = np.arange(order.size) - np.searchsorted(positions[order], positions[order])
    by_round = order[np.argsort(rank, kind="stable")]
    for chosen in np.split(by_round, np.cumsum(np.bincount(rank))[:-1]):
        at = positions[chosen]
        flat[at] = ufunc(flat[at], *(values[chosen] for values in spread))
    a[...] = flat.reshape(a.shape)


for _ufunc in FORMULAS:
    UFUNCS[_ufunc, "at"] = functools.partial(_at, _ufunc)
    if _ufunc.nin == 2:
        UFUNCS[_ufunc, "outer"] = functools.partial(_outer, _ufunc)
for _name, _rule in (("reduce", _reduce), ("accumulate", _accumulate), ("reduceat", _reduceat)):
    for _ufunc in (*_WHOLE_AXIS, *_FOLDED):
        UFUNCS[_ufunc, _name] = functools.partial(_rule, _ufunc)
    for _ufunc in LOGICAL[:3]:
        UFUNCS[_ufunc, _name] = functools.partial(on_truth, getattr(_ufunc, _name))
