"""The singular value decomposition, and the pseudoinverse by it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._imports import load
from .._typing import Array, RealArray


def svd(matrix: RealArray, full_matrices: bool = False) -> tuple[RealArray, RealArray, RealArray]:
    """NumPy's SVD of finite matrices; gesvd steps in where gesdd does not converge."""
    try:
        return np.linalg.svd(matrix, full_matrices)
    except np.linalg.LinAlgError:
        if matrix.ndim == 2:
            return load("scipy.linalg").svd(matrix, full_matrices, lapack_driver="gesvd")
    u, values, vt = map(np.stack, zip(*(svd(each, full_matrices) for each in matrix), strict=True))
    return u, values, vt


def svdvals(matrix: RealArray) -> RealArray:
    try:
        return np.linalg.svd(matrix, compute_uv=False)
    except np.linalg.LinAlgError:
        return svd(matrix)[1]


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
