"""Maps to and from the problem that Newton–Schulz works on: tall, of unit scale, with no ridge."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from ..._core.array import SplitQuatArray, wrap
from ..._core.protocol import Block, Matrix
from .._estimates import gathered

_Scaled = TypeVar("_Scaled", float, Matrix, Block, SplitQuatArray)


class Frame:
    """A ridge becomes extra rows, since (MᵀM + λI)⁻¹Mᵀ is the left block of [M; √λ·I]⁺."""

    def __init__(self, a: Matrix, largest: float, ridge: float) -> None:
        self._is_wide, self._dtype = a.shape[0] < a.shape[1], a.dtype
        self._exponent = math.frexp(max(largest, math.sqrt(ridge)))[1]
        self._root = math.ldexp(math.sqrt(ridge), -self._exponent)
        self._plain = self._shifted(a.H if self._is_wide else a, -1)
        self.tall = self._plain._above(self._root) if ridge else self._plain

    def squared(self, value: float) -> float:
        return self._shifted(self._shifted(value, -1), -1)

    def norm(self, value: float) -> float:
        return self._shifted(value, 1)

    def start(self, x: SplitQuatArray) -> SplitQuatArray:
        with np.errstate(all="ignore"):  # a start that overflows is rejected like any bad one
            x = self._shifted(x.H if self._is_wide else x, 1)
            if self.tall is self._plain:
                return x
            # The right block is √λ·(MᵀM + λI)⁻¹, and XM = I − λ·(MᵀM + λI)⁻¹.
            rest = gathered(self._plain._identity() - (self._plain.H @ x.H).H) / self._root
            return wrap(np.concatenate([x.components, rest.components], 1))

    def block(self, x: Block) -> Block:
        return x if self.tall is self._plain else x[:, : self._plain.shape[0]]

    def result(self, x: Block) -> Block:
        x = self._shifted(self.block(x), -1).astype(self._dtype)
        return x.H if self._is_wide else x

    def _shifted(self, value: _Scaled, sign: int) -> _Scaled:
        half = self._exponent // 2  # two factors, since 2^−e alone can overflow
        return value * 2.0 ** (sign * half) * 2.0 ** (sign * (self._exponent - half))
