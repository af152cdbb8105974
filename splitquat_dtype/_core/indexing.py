"""Indexing and assignment: NumPy's own, on one cell per element."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._typing import Array, IndexArray, Key, SplitQuatLike
from .dtypes import cells
from .operands import components_of

if TYPE_CHECKING:
    from .array import SplitQuatArray


def assign(c: Array, key: Key, value: SplitQuatLike) -> None:
    key = key if isinstance(key, tuple) else (key,)
    # Without the ellipsis, NumPy would fill a single cell from the first bytes of any array.
    if not any(item is Ellipsis for item in key):
        key = (*key, ...)
    cells(c)[cast(Any, key)] = cells(components_of(value, c.dtype))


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
