"""Maps to and from the problem that Newton–Schulz works on: tall, of unit scale, with no ridge."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .backends import Native


class Frame:
    """A ridge becomes extra rows, since (MᵀM + λI)⁻¹Mᵀ is the left block of [M; √λ·I]⁺."""

    def __init__(self, a: Any, largest: float, ridge: float, backend: Native) -> None:
        self._is_wide, self._rows = a.shape[0] < a.shape[1], max(a.shape)
        self._root = math.sqrt(ridge)
        self._exponent = math.frexp(max(largest, self._root))[1]
        self.tall = self._shifted(a.H if self._is_wide else a, -1)
        if ridge:
            below = math.ldexp(self._root, -self._exponent) * backend.eye(self.tall)
            self.tall = np.concatenate([self.tall, below])

    def squared(self, value: float) -> float:
        return self._shifted(self._shifted(value, -1), -1)

    def norm(self, value: float) -> float:
        return self._shifted(value, 1)

    def start(self, x: Any) -> Any:
        with np.errstate(all="ignore"):  # a start that overflows is rejected like any bad one
            x = self._shifted(x.H if self._is_wide else x, 1)
            if not self._root:
                return x
            # The right block is √λ·(MᵀM + λI)⁻¹, and XM = I − λ·(MᵀM + λI)⁻¹.
            rest = np.eye(len(x), like=x, dtype=x.dtype) - x @ self.tall[: self._rows]
            return np.concatenate([x, rest / math.ldexp(self._root, -self._exponent)], 1)

    def block(self, x: Any) -> Any:
        return x[:, : self._rows]

    def result(self, x: Any) -> Any:
        x = self._shifted(self.block(x), -1)
        return x.H if self._is_wide else x

    def _shifted(self, value: Any, sign: int) -> Any:
        half = self._exponent // 2  # two factors, since 2^−e alone can overflow
        return value * 2.0 ** (sign * half) * 2.0 ** (sign * (self._exponent - half))
