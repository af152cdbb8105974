"""To and from the interleaved σ that solvers work on."""

from __future__ import annotations

import numpy as np
from numpy.linalg import LinAlgError

from .._kernels.embedding import pack, unpack
from .._real.lapack import squared_norm
from .._real.scaling import exponents, shifted
from .._typing import Array, DType, RealArray
from .array import SplitQuatArray, wrap
from .dtypes import F64
from .matrices import require_finite
from .signals import signal

_MODERATE = 64  # within 2^±64, fourth powers of a matrix and of its inverse stay in range


def embedded(name: str, c: Array) -> Array:
    """σ of finite components, with rows and columns interleaved."""
    matrix = pack(c)
    if not np.isfinite(matrix).all():
        require_finite(name, c)
        raise LinAlgError(f"{name}: sums of components overflow; scale the matrix down first")
    return matrix


def doubled(name: str, c: RealArray) -> RealArray:
    """`embedded` in float64, where σ's sums add no rounding to float32 data."""
    return embedded(name, c.astype(F64, copy=False))


def moderate(name: str, c: RealArray) -> tuple[RealArray, int]:
    """Finite components times 2^−e in float64, and e, which is 0 unless their size is extreme."""
    c = c.astype(F64, copy=False)
    if 2.0 ** (-2 * _MODERATE) < squared_norm(c) < 2.0 ** (2 * _MODERATE):
        return c, 0
    require_finite(name, c)
    exponent = exponents(c).item()
    return shifted(c, -exponent), exponent


def unit_scaled(name: str, c: RealArray) -> tuple[RealArray, Array]:
    """`doubled` times 2^−e, and e: one for each matrix, and 0 where its size is moderate."""
    if c.ndim == 3:
        c, only = moderate(name, c)
        return pack(c), np.full((1, 1), only)
    exponent = exponents(c, (-3, -2, -1))
    exponent[abs(exponent) < _MODERATE] = 0
    return doubled(name, shifted(c, -exponent) if exponent.any() else c), exponent[..., 0]


def restored(matrix: RealArray, dtype: DType) -> SplitQuatArray:
    return wrap(unpack(matrix).astype(dtype, copy=False))


def scaled_back(name: str, c: RealArray, exponent: int | Array, dtype: DType) -> RealArray:
    """c·2^exponent in this precision, with NumPy's warning if that overflows."""
    with np.errstate(over="ignore", under="ignore"):
        result = (shifted(c, exponent) if np.any(exponent) else c).astype(dtype, copy=False)
    if not np.isfinite(result).all():
        signal("over", name)
    return result


def from_pairs(values: Array) -> SplitQuatArray:
    """The elements a + bj whose σ is diag(s, t), for consecutive reals s and t."""
    blocks = np.zeros((*values.shape[:-1], values.shape[-1] // 2, 2, 2), values.dtype)
    blocks[..., 0, 0], blocks[..., 1, 1] = values[..., ::2], values[..., 1::2]
    return wrap(unpack(blocks)[..., 0, 0, :])
