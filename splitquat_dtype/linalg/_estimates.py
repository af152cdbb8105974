"""Norms and spectra from products alone, each as that of σ."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.protocol import Block, Matrix, Products
from .._real.probes import probes
from .._typing import RealArray, SplitQuatLike

# From a random start, this many Lanczos steps miss the largest eigenvalue by 10% with a
# probability under 1e-5·√order (Kuczyński and Woźniakowski's bound), and mostly come within 1%.
_LANCZOS_STEPS = 20


def as_matrix(obj: SplitQuatLike | Matrix) -> Matrix:
    return (
        cast(Matrix, obj) if hasattr(type(obj), "_checked") else asarray(cast(SplitQuatLike, obj))
    )


def gathered(matrix: Products) -> SplitQuatArray:
    """The matrix in memory, with every entry stored."""
    return cast(SplitQuatArray, matrix._computed()._filled())


def inner(a: Block, b: Block) -> float:
    return 2.0 * a._inner(b)


def size_of(matrix: Block) -> float:
    """The Frobenius norm."""
    return math.sqrt(inner(matrix, matrix))


def probe(matrix: Products) -> Block:
    """A random column that multiplies `matrix` from the right; the same in every call."""
    return matrix._lifted(wrap(probes(4, matrix.shape[1], matrix.dtype["w"]).T[:, None]))


def spectral_norm(matrix: Products) -> float:
    """An estimate from below of the largest singular value."""
    return math.sqrt(max(float(gram_spectrum(matrix)[0][-1]), 0.0))


def gram_spectrum(matrix: Products, steps: int = _LANCZOS_STEPS) -> tuple[RealArray, RealArray]:
    """Ascending points and weights that stand for the eigenvalues of MᵀM (Gauss quadrature)."""
    adjoint = matrix.H
    values, vectors = np.linalg.eigh(
        _lanczos(lambda v: adjoint @ (matrix @ v), probe(matrix), steps)
    )
    return values, vectors[0] ** 2


def _lanczos(apply: Callable[[Block], Block], vector: Block, steps: int) -> RealArray:
    """The lower triangle of the tridiagonal matrix."""
    tridiagonal = np.zeros((steps + 1, steps))
    vector = vector / size_of(vector)
    behind = vector * 0.0
    for step in range(steps):
        image = (apply(vector) - behind)._kept()
        tridiagonal[step, step] = along = inner(vector, image)
        image = (image - vector * along)._kept()
        tridiagonal[step + 1, step] = across = size_of(image)
        if across <= 1e-5 * along:  # an invariant subspace, to float32's precision
            break
        behind, vector = vector * across, image / across
    return tridiagonal[: step + 1, : step + 1]
