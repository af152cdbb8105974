"""Indexing and assignment: NumPy's own, with the axis of components out of reach."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._typing import Array, IndexArray, Key, SplitQuatLike
from .dtypes import cells
from .operands import as_components, read

if TYPE_CHECKING:
    from .array import SplitQuatArray

_BASIC_INDICES = frozenset({int, np.intp, slice, type(None), type(...)})
_ALL_COMPONENTS = (slice(None),)
_SMALL = 1024  # components up to which making cells costs more than their quicker copy saves


def basic_view(c: Array, keys: tuple[Any, ...]) -> Array | None:
    """The view of the components that these indices pick, if they are basic and in range.

    Any other key is for `cells`, on which NumPy's errors name the user's own shapes.
    """
    if not _BASIC_INDICES.issuperset(map(type, keys)):
        return None
    try:
        return c[keys + _ALL_COMPONENTS]
    except IndexError:
        return None


def assign(c: Array, key: Key, value: SplitQuatLike) -> None:
    """Set the elements of the components `c` that `key` picks."""
    keys: Any = key if isinstance(key, tuple) else (key,)
    values, is_real, _ = read(value)
    source, target = as_components(values, is_real, c.dtype), basic_view(c, keys)
    if (
        target is not None
        and target.size <= _SMALL
        and (source.ndim == 1 or source.shape == target.shape)
    ):
        target[...] = source
        return
    # Without the ellipsis, NumPy would fill a single cell from the first bytes of any array.
    if not any(item is Ellipsis for item in keys):
        keys = (*keys, ...)
    cells(c)[keys] = cells(source)


class Flat:
    """``A.flat``: the elements in C order, to iterate over, read or assign."""

    def __init__(self, array: SplitQuatArray) -> None:
        self._array = array

    def __len__(self) -> int:
        return self._array.size

    def __iter__(self) -> Iterator[SplitQuatArray]:
        return (self._array[index] for index in np.ndindex(self._array.shape))

    def __getitem__(self, key: Key) -> SplitQuatArray:
        return self._array.take(self._positions(key))

    def __setitem__(self, key: Key, value: SplitQuatLike) -> None:
        self._array.put(self._positions(key), value)

    def _positions(self, key: Key) -> int | IndexArray:
        return key if type(key) is int else np.arange(len(self))[cast(Any, key)]
