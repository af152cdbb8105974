"""What an array holds, and the attributes that only describe it."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .._typing import Array, DType, RealArray, Shape
from .dtypes import STRUCTURED


class Storage:
    """The base of `SplitQuatArray`, for the modules that the class itself is built on."""

    _array_type: ClassVar[type[Storage]]  # `SplitQuatArray`, which sets this once it exists
    _c: RealArray  # float32 or float64, aligned, with a contiguous last axis of 4
    _weak = False  # takes the other operand's precision, as a Python number does
    _is_view = False  # a 0-d array that stands for an element of a larger one

    @property
    def shape(self) -> Shape:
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
