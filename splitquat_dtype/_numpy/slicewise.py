"""Functions that call the user's own function on parts of an array."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from .._core.array import SplitQuatArray
from .._core.dispatch import handles
from .calls import AnyArray


@handles(np.apply_along_axis)
def _apply_along_axis(
    func1d: Callable[..., AnyArray], axis: int, arr: SplitQuatArray, *args: object, **kwargs: object
) -> AnyArray:
    axis = normalize_axis_index(axis, arr.ndim)
    lines = np.moveaxis(arr, axis, -1)
    others = lines.shape[:-1]
    if 0 in others:
        raise ValueError(f"there is no slice to apply the function to in shape {arr.shape}")
    results = np.stack([func1d(lines[at], *args, **kwargs) for at in np.ndindex(others)])
    new = results.shape[1:]
    placed = range(axis, axis + len(new))
    return np.moveaxis(results.reshape(others + new), range(-len(new), 0), placed)


@handles(np.apply_over_axes)
def _apply_over_axes(
    func: Callable[..., AnyArray], a: AnyArray, axes: int | Sequence[int]
) -> AnyArray:
    for axis in np.atleast_1d(axes):
        axis = normalize_axis_index(axis, a.ndim)
        result = func(a, axis)
        a = result if result.ndim == a.ndim else np.expand_dims(result, axis)
    return a
