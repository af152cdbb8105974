"""A matrix held as its real σ, so that each product of the iteration is one call of BLAS."""

from __future__ import annotations

import numpy as np

from ..._core.array import SplitQuatArray, wrap
from ..._core.dtypes import STRUCTURED, component_dtype
from ..._kernels.embedding import pack, unpack
from ..._typing import DType, Key, RealArray, Shape


class Embedded:
    """It meets `protocol.Block`, and gives the numbers that the components would."""

    def __init__(self, matrix: RealArray) -> None:
        self._matrix = matrix

    @staticmethod
    def _lifted(a: SplitQuatArray) -> Embedded:
        return Embedded(pack(a.components))

    def _computed(self) -> SplitQuatArray:
        return wrap(unpack(self._matrix))

    @property
    def shape(self) -> Shape:
        return tuple(length // 2 for length in self._matrix.shape)

    @property
    def dtype(self) -> DType:
        return STRUCTURED[self._matrix.dtype]

    @property
    def H(self) -> Embedded:
        return Embedded(self._matrix.T)

    def __matmul__(self, other: Embedded) -> Embedded:
        return Embedded(self._matrix @ other._matrix)

    def __add__(self, other: Embedded) -> Embedded:
        return Embedded(self._matrix + other._matrix)

    def __sub__(self, other: Embedded) -> Embedded:
        return Embedded(self._matrix - other._matrix)

    def __mul__(self, factor: float) -> Embedded:
        return Embedded(self._matrix * factor)

    def __truediv__(self, divisor: float) -> Embedded:
        return Embedded(self._matrix / divisor)

    def __getitem__(self, key: Key) -> Embedded:
        return self._lifted(self._computed()[key])

    def astype(self, dtype: DType) -> Embedded:
        return Embedded(self._matrix.astype(component_dtype(dtype), copy=False))

    def _kept(self) -> Embedded:
        return self

    _filled = _kept

    def _identity(self) -> Embedded:
        return Embedded(np.eye(self._matrix.shape[1], dtype=self._matrix.dtype))

    def _inner(self, other: Embedded) -> float:
        return 0.5 * float(np.vdot(self._matrix, other._matrix))
