"""Triangular inverses in place, by recursion on trmm, which is faster than trtri and potrf."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from . import lapack
from .lapack import lower_times, times_lower

_FEW_COLUMNS = 32  # Up to this many, one QR takes fewer calls than two Cholesky passes.
_LEAF = 128  # the order below which LAPACK's own loop beats one more level of Python calls


def invert_lower(lower: Array) -> None:
    """Invert, in place, a lower triangular matrix with no zero on its diagonal."""
    if len(lower) <= _LEAF:
        lapack.invert_lower(lower)
        return
    first, corner, second = _blocks(lower)
    invert_lower(first)
    invert_lower(second)
    lower_times(second, times_lower(corner, first), factor=-1.0)


class Grounding:
    """Lets a Cholesky factorization pass a few columns that repeat earlier ones.

    Where a pivot is under its `noise`, `weight` is added to that diagonal entry.
    """

    def __init__(self, noise: Array, weight: float, most: int) -> None:
        self._noise, self._weight, self._most = noise, weight, most
        self.columns: list[int] = []

    def cholesky(self, block: Array, start: int) -> bool:
        """Factor a diagonal block that begins at column `start`; false if too many pivots fail."""
        original, noise = block.copy("F"), self._noise[start : start + len(block)]
        while True:
            good = lapack.cholesky(block)
            (small,) = (block.diagonal()[:good] ** 2 <= noise[:good]).nonzero()
            if (at := int(small[0]) if small.size else good) == len(block):
                return True
            if len(self.columns) == self._most:
                return False
            self.columns.append(start + at)
            original[at, at] += self._weight
            block[...] = original


def invert_cholesky(gram: Array, grounding: Grounding | None = None, start: int = 0) -> bool:
    """Turn the lower triangle of `gram` into the W with WᵀW = gram⁻¹; false if there is none."""
    if (order := len(gram)) <= _LEAF:
        if not (grounding.cholesky(gram, start) if grounding else lapack.cholesky(gram) == order):
            return False
        lapack.invert_lower(gram)
        return True
    first, corner, second = _blocks(gram)
    if not invert_cholesky(first, grounding, start):
        return False
    lapack.add_outer(second, times_lower(corner, first, "T"), -1.0)
    if not invert_cholesky(second, grounding, start + len(first)):
        return False
    lower_times(second, times_lower(corner, first), factor=-1.0)
    return True


def lower_product(left: Array, right: Array) -> Array:
    """Return ``left @ right`` for two lower triangular matrices, in place of `right`."""
    for start in range(0, len(right), _LEAF):
        lower_times(left[start:, start:], right[start:, start : start + _LEAF])
    return right


def _blocks(square: Array) -> tuple[Array, Array, Array]:
    """Return views of the first diagonal block, the block below it, and the second."""
    half = len(square) // 16 * 8  # whole SIMD vectors
    return square[:half, :half], square[half:, :half], square[half:, half:]


def orthonormal(spanning: Array) -> Array:
    """Return an orthonormal basis for the columns, which are overwritten.

    Two Cholesky passes are several times as fast as Householder's QR, and as good unless the first
    leaves the columns far from orthonormal.
    """
    count = spanning.shape[1]
    for is_last in (False, True) if count > _FEW_COLUMNS else ():
        gram = lapack.gram(spanning)
        if is_last and not lapack.squared_norm(gram - np.eye(count)) < 0.1:
            break
        if not invert_cholesky(gram):
            break
        times_lower(spanning, gram, "T")
        if is_last:
            return spanning
    return lapack.Householder(spanning, overwrite=True).basis()
