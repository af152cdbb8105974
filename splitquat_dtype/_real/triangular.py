"""Triangular inverses by recursion on trmm, which runs 2 to 3 times as fast as trtri and potrf."""

from __future__ import annotations

import numpy as np

from .._kernels.jit import Array
from .lapack import call, squared_norm, times_upper, upper_times

_LEAF = 64  # the order below which LAPACK's own loop beats one more level of Python calls


def inverse_upper(upper: Array) -> Array:
    """The inverse of the upper triangle of `upper`, which has no zero on its diagonal."""
    if len(upper) <= _LEAF:
        return call("trtri", upper, np.triu(upper))[0]
    half = len(upper) // 2
    first, second = inverse_upper(upper[:half, :half]), inverse_upper(upper[half:, half:])
    return _joined(first, upper[:half, half:].copy("F"), second)


def inverse_cholesky(gram: Array, limit: float) -> Array | None:
    """An upper triangular W with W·Wᵀ = gram⁻¹, from the upper triangle of `gram`.

    Returns None as soon as a diagonal block has ‖W‖_F² over `limit`. Raises LinAlgError if
    `gram` is not positive definite in working precision.
    """
    if len(gram) <= _LEAF:
        upper, failed = call("potrf", gram, gram)
        if failed:
            raise np.linalg.LinAlgError("the Gram matrix is singular")
        inverse = call("trtri", upper, upper, overwrite_c=True)[0]
        return inverse if squared_norm(inverse) <= limit else None
    half = len(gram) // 2
    if (first := inverse_cholesky(gram[:half, :half], limit)) is None:
        return None
    corner = upper_times(first, gram[:half, half:].copy("F"), transposed=True)
    rest = call("syrk", gram, -1.0, corner, 1.0, gram[half:, half:], trans=1)
    if (second := inverse_cholesky(rest, limit)) is None:
        return None
    return _joined(first, corner, second)


def _joined(first: Array, corner: Array, second: Array) -> Array:
    """The inverse of [[A, corner], [0, B]] from those of A and B."""
    half, order = len(first), len(first) + len(second)
    whole = np.empty((order, order), first.dtype, "F")
    whole[:half, :half], whole[half:, :half], whole[half:, half:] = first, 0.0, second
    whole[:half, half:] = times_upper(upper_times(first, corner), second, factor=-1.0)
    return whole
