"""Indexing and assignment: NumPy's own, on one cell per element."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._typing import Array
from .dtypes import cells
from .operands import components_of


def assign(c: Array, key: Any, value: Any) -> None:
    key = key if isinstance(key, tuple) else (key,)
    # Without the ellipsis, NumPy would fill a single cell from the first bytes of any array.
    if not any(item is Ellipsis for item in key):
        key = (*key, ...)
    cells(c)[key] = cells(components_of(value, c.dtype))


class Flat:
    """``A.flat``: the elements in C order, to iterate over, read or assign."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def __len__(self) -> int:
        return self._array.size

    def __iter__(self) -> Iterator[Any]:
        return (self._array[index] for index in np.ndindex(self._array.shape))

    def __getitem__(self, key: Any) -> Any:
        return np.take(self._array, self._positions(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        np.put(self._array, self._positions(key), value)

    def _positions(self, key: Any) -> Any:
        return key if type(key) is int else np.arange(len(self))[key]
