"""To and from the interleaved σ that solvers work on."""

from __future__ import annotations

import numpy as np
from numpy.linalg import LinAlgError

from .._kernels.embedding import pack, unpack
from .._typing import Array, DType
from .array import SplitQuatArray, wrap
from .matrices import require_finite


def embedded(name: str, c: Array) -> Array:
    """σ of finite components, with rows and columns interleaved."""
    matrix = pack(c)
    if not np.isfinite(matrix).all():
        require_finite(name, c)
        raise LinAlgError(f"{name}: sums of components overflow; scale the matrix down first")
    return matrix


def restored(matrix: Array, dtype: DType) -> SplitQuatArray:
    return wrap(unpack(matrix).astype(dtype, copy=False))


def from_pairs(values: Array) -> SplitQuatArray:
    """The elements a + bj whose σ is diag(s, t), for consecutive reals s and t."""
    blocks = np.zeros((*values.shape[:-1], values.shape[-1] // 2, 2, 2), values.dtype)
    blocks[..., 0, 0], blocks[..., 1, 1] = values[..., ::2], values[..., 1::2]
    return wrap(unpack(blocks)[..., 0, 0, :])
