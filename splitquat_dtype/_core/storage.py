"""What an array holds, and the attributes that only look at it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._typing import Array, DType
from .dtypes import STRUCTURED


def _part(index: int, doc: str) -> Any:
    def get(self: Storage) -> Array:
        return self._c[..., index]

    def put(self: Storage, values: Any) -> None:
        from .operands import real_numbers

        self._c[..., index] = real_numbers(values, "a component")

    return property(get, put, doc=doc)


class Storage:
    """The base of `SplitQuatArray`, for the modules that the class itself is built on."""

    _c: Array  # float32 or float64, aligned, with a contiguous last axis of 4
    _weak = False  # takes the other operand's precision, as a Python number does
    _is_view = False  # a 0-d array that stands for an element of a larger one

    w = real = _part(0, "The real part, as a writable view.")
    x = _part(1, "The coefficient of i, as a writable view.")
    y = _part(2, "The coefficient of j, as a writable view.")
    z = _part(3, "The coefficient of k, as a writable view.")

    @property
    def components(self) -> Array:
        """The real array of shape ``shape + (4,)`` that holds (w, x, y, z); not a copy."""
        return self._c

    @components.setter
    def components(self, values: Any) -> None:
        from .operands import real_numbers

        self._c[...] = real_numbers(values, "components")

    @property
    def shape(self) -> tuple[int, ...]:
        return self._c.shape[:-1]

    @property
    def ndim(self) -> int:
        return self._c.ndim - 1

    @property
    def size(self) -> int:
        return self._c.size // 4

    @property
    def dtype(self) -> DType:
        return STRUCTURED[self._c.dtype]

    @property
    def itemsize(self) -> int:
        return 4 * self._c.itemsize

    @property
    def nbytes(self) -> int:
        return self._c.nbytes

    @property
    def strides(self) -> tuple[int, ...]:
        return self._c.strides[:-1]


def mapping_of(values: Array) -> Array | None:
    """The memory-mapped file that this array is a view of, if there is one."""
    while isinstance(values.base, np.ndarray):
        values = values.base
    return values if type(values.base).__name__ == "mmap" else None
