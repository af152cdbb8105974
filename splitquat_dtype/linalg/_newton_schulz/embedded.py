"""A matrix held as its real σ, so that each product of the iteration is one call of BLAS.

σ has a real 2×2 block for each entry. It turns sums and products into real ones, and ``.H`` into
the transpose, so the iteration can run on it throughout: the paper's embedded method.
"""

from __future__ import annotations

import numpy as np

from ..._core.array import SplitQuatArray, wrap
from ..._core.dtypes import STRUCTURED, component_dtype
from ..._kernels.embedding import pack, unpack
from ..._typing import DType, Key, RealArray, Shape


class Embedded:
    """A `protocol.Block` that stores σ(A), but has the shape, dtype and inner product of A.

    The protocol documents its private methods. It is dense and in memory already, so `_densified`
    and `_persisted` return it unchanged; `_in_memory` returns A as an ordinary array.
    """

    def __init__(self, matrix: RealArray) -> None:
        self._matrix = matrix

    @staticmethod
    def _as_operand(a: SplitQuatArray) -> Embedded:
        return Embedded(pack(a.components))

    def _in_memory(self) -> SplitQuatArray:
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
        return self._as_operand(self._in_memory()[key])

    def astype(self, dtype: DType) -> Embedded:
        return Embedded(self._matrix.astype(component_dtype(dtype), copy=False))

    def _persisted(self) -> Embedded:
        return self

    _densified = _persisted

    def _right_identity(self) -> Embedded:
        return Embedded(np.eye(self._matrix.shape[1], dtype=self._matrix.dtype))

    def _inner(self, other: Embedded) -> float:
        # σ doubles the sum of the squares of the components.
        return 0.5 * float(np.vdot(self._matrix, other._matrix))
