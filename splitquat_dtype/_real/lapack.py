"""SciPy's BLAS and LAPACK, imported on first use.

NumPy and SciPy each ship an OpenBLAS whose idle threads spin. A route that needs one routine
from SciPy therefore takes its products from here too, and never from ``@``.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._kernels.jit import Array

# geqrt's block size: within 10% of the best from 200 to 2000 columns.
_QR_BLOCK = 96
_LONGEST_VECTOR = 2**30  # SciPy's BLAS counts in 32 bits


@functools.cache
def _routine(name: str) -> Any:
    from scipy.linalg import blas, lapack

    return getattr(blas, name, None) or getattr(lapack, name)


def call(name: str, like: Array, /, *args: Any, **kwargs: Any) -> Any:
    """Call a routine, named without its prefix, in the precision of `like`."""
    return _routine(("d" if like.itemsize == 8 else "s") + name)(*args, **kwargs)


def gemm(a: Array, b: Array) -> Array:
    """``a @ b``, in Fortran order, without copying a factor in either order."""
    flip_a, flip_b = not a.flags.f_contiguous, not b.flags.f_contiguous
    a, b = a.T if flip_a else a, b.T if flip_b else b
    return call("gemm", a, 1.0, a, b, trans_a=flip_a, trans_b=flip_b)


def times_upper(a: Array, upper: Array, *, transposed: bool = False, factor: float = 1.0) -> Array:
    """``factor * a @ upper`` or ``@ upper.T``; overwrites a Fortran-ordered `a`."""
    return call("trmm", a, factor, upper, a, side=1, trans_a=transposed, overwrite_b=True)


def upper_times(upper: Array, a: Array, *, transposed: bool = False) -> Array:
    """``upper @ a`` or ``upper.T @ a``; overwrites a Fortran-ordered `a`."""
    return call("trmm", a, 1.0, upper, a, trans_a=transposed, overwrite_b=True)


def squared_norm(a: Array) -> float:
    """‖a‖_F², with no guard against overflow: that shows as inf, and is silent."""
    flat = a.ravel("K")
    if flat.size > _LONGEST_VECTOR:
        return sum(map(squared_norm, np.array_split(flat, 2)))
    return call("dot", flat, flat, flat) if flat.size else 0.0


class Householder:
    """The QR factorization of a tall matrix, with Q kept as block reflectors."""

    def __init__(self, tall: Array, *, overwrite: bool = False) -> None:
        cols = tall.shape[1]
        block = min(cols, _QR_BLOCK if cols > 4 * _QR_BLOCK else _QR_BLOCK // 3)
        self._packed, self._t, _ = call("geqrt", tall, block, tall, overwrite_a=overwrite)
        self.upper = self._packed[:cols]  # R; what lies below its diagonal is not zero

    def times(self, square: Array) -> Array:
        """The thin Q times `square`."""
        padded = np.zeros((len(self._packed), square.shape[1]), square.dtype, "F")
        padded[: len(square)] = square
        return call("gemqrt", padded, self._packed, self._t, padded, overwrite_c=True)[0]


def orthonormal(tall: Array) -> Array:
    """An orthonormal basis with as many columns as `tall`, whose span holds that of `tall`."""
    return Householder(tall).times(np.eye(tall.shape[1], dtype=tall.dtype))
