"""The singular value decomposition, and the pseudoinverse by it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._typing import Array


def svd(matrix: Array, full_matrices: bool = False, compute_uv: bool = True) -> Any:
    """NumPy's SVD of finite matrices; gesvd steps in where gesdd does not converge."""
    try:
        return np.linalg.svd(matrix, full_matrices, compute_uv)
    except np.linalg.LinAlgError:
        import scipy.linalg

    if matrix.ndim == 2:
        return scipy.linalg.svd(matrix, full_matrices, compute_uv, lapack_driver="gesvd")
    results = [svd(each, full_matrices, compute_uv) for each in matrix]
    return tuple(map(np.stack, zip(*results, strict=True))) if compute_uv else np.stack(results)


def kept(values: Array, cutoff: Any) -> Array:
    """Which singular values count, in descending rows of `values`: the one definition of rank."""
    return values > np.asarray(cutoff)[..., None] * values[..., :1]


def inverted(values: Array, cutoff: Any) -> Array:
    """1/s for the singular values that count, and 0 for the rest."""
    return np.divide(1.0, values, out=np.zeros_like(values), where=kept(values, cutoff))


def svd_pinv(matrices: Array, cutoffs: Array) -> Array:
    """The pseudoinverse of each matrix in a stack, rounded as ``np.linalg.pinv`` rounds it."""
    u, values, vt = svd(matrices)
    scales = inverted(values, cutoffs)
    rank = np.count_nonzero(scales.any(0))
    return vt[:, :rank].mT @ (scales[:, :rank, None] * u.mT[:, :rank])
