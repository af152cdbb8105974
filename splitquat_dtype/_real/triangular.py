"""Triangular inverses in place, by recursion on trmm, which is faster than trtri and potrf."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from . import lapack
from .lapack import lower_times, times_lower

_LEAF = 128  # the order below which LAPACK's own loop beats one more level of Python calls


def invert_lower(lower: Array) -> None:
    """For a lower triangular matrix with no zero on its diagonal."""
    if len(lower) <= _LEAF:
        lapack.invert_lower(lower)
        return
    first, corner, second = _blocks(lower)
    invert_lower(first)
    invert_lower(second)
    lower_times(second, times_lower(corner, first), factor=-1.0)


def invert_cholesky(gram: Array, limit: float) -> bool:
    """Turn the lower triangle of `gram` into the W with WᵀW = gram⁻¹.

    Stops and returns false as soon as a diagonal block has ‖W‖_F² over `limit`. Raises
    LinAlgError if `gram` is not positive definite in working precision.
    """
    if len(gram) <= _LEAF:
        if not lapack.cholesky(gram):
            raise np.linalg.LinAlgError("the Gram matrix is singular")
        lapack.invert_lower(gram)
        return lapack.squared_norm(gram) <= limit
    first, corner, second = _blocks(gram)
    if not invert_cholesky(first, limit):
        return False
    lapack.subtract_outer(second, times_lower(corner, first, "T"))
    if not invert_cholesky(second, limit):
        return False
    lower_times(second, times_lower(corner, first), factor=-1.0)
    return True


def _blocks(square: Array) -> tuple[Array, Array, Array]:
    half = len(square) // 16 * 8  # whole SIMD vectors
    return square[:half, :half], square[half:, :half], square[half:, half:]
