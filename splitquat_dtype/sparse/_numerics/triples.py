"""A few singular triples (u, s, v) of a real matrix M that has norm about 1 and is not wide.

The v are the dominant eigenvectors of a symmetric operator:

- For the largest values that is MᵀM.
- For the smallest it is δ²(MᵀM + δ²I)⁻¹, from a factorization (shift and invert).
- For the smallest of a matrix that is not factored it is I − MᵀM, which converges far more slowly.

Each u is along Mv. Where that is zero, the same search for Mᵀ gives u. A last small SVD of UᵀMV
gives the values, without the squares' loss of accuracy.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..._real.lsmr import Product
from ..._real.scaling import EPS
from ..._typing import RealArray
from .augmented import Augmented
from .lanczos import Search, dominant_vectors

# With this δ, values s far under it still differ by (s/δ)² in the operator, which resolves them
# down to δ·√eps = eps. The largest are δ² = eps there, above the noise that locking leaves.
DAMPING = math.sqrt(EPS)
# A u that is found from its v has a residual of up to δ·eps/s, and a null vector has s.
# The two are equal at this s.
_NEGLIGIBLE = math.sqrt(DAMPING * EPS)


class Triples(NamedTuple):
    """Singular values in ascending order, with their vectors as columns."""

    u: RealArray
    values: RealArray
    v: RealArray

    def residual(self, matrix: LinearOperator) -> float:
        """Return the largest of all ‖Mv − su‖ and ‖Mᵀu − sv‖, which bounds each value's error."""
        u, values, v = self
        errors = matrix @ v - u * values, matrix.T @ u - v * values
        return float(np.max([np.linalg.norm(error, axis=0) for error in errors]))


def largest_triples(matrix: LinearOperator, count: int, search: Search) -> Triples:
    """Return the triples of the `count` largest values."""
    v = dominant_vectors(lambda x: matrix.T @ (matrix @ x), matrix.shape[1], count, search)
    return _within(matrix, matrix @ v, v)


def smallest_by_factors(
    matrix: LinearOperator, factors: Augmented, count: int, search: Search
) -> Triples:
    """Return the triples of the `count` smallest values, from the factors for δ = `DAMPING`."""
    right = factors.transposed()
    v = _nearest_to_null(right, count, search)
    is_null = np.linalg.norm(matrix @ v, axis=0) <= _NEGLIGIBLE
    null = _nearest_to_null(factors, int(is_null.sum()), search)
    # Mv would magnify the error of v along the large values, where the inverse damps it.
    return _within(matrix, np.c_[null, right.damped_inverse(v[:, ~is_null])], v)


def _nearest_to_null(factors: Augmented, count: int, search: Search) -> RealArray:
    """Return the left singular vectors of the factored matrix's smallest values, ascending."""
    vectors = dominant_vectors(factors.null_filter, factors.matrix.shape[0], count, search)
    # The filter is inexact among the values under δ, so the search leaves their vectors an error
    # along the large values. One more pass through the filter removes it.
    is_under = np.linalg.norm(factors.matrix.T @ vectors, axis=0) < DAMPING
    if is_under.any():
        vectors[:, is_under] = factors.null_filter(vectors[:, is_under])
    return np.linalg.qr(vectors)[0]


def smallest_by_products(matrix: LinearOperator, count: int, search: Search) -> Triples:
    """Return the triples of the `count` smallest values. Those under √eps count as zero."""

    def reflected(side: LinearOperator) -> Product:
        return lambda x: x - side.T @ (side @ x)

    v = dominant_vectors(reflected(matrix), matrix.shape[1], count, search)
    images = matrix @ v
    is_null = np.linalg.norm(images, axis=0) <= DAMPING
    null = dominant_vectors(reflected(matrix.T), matrix.shape[0], int(is_null.sum()), search)
    return _within(matrix, np.c_[null, images[:, ~is_null]], v)


def smallest_by_dense_svd(matrix: LinearOperator, count: int) -> Triples:
    """Return the triples of the `count` smallest values, from all of M's columns."""
    u, values, vt = np.linalg.svd(matrix @ np.eye(matrix.shape[1]), full_matrices=False)
    last = slice(None, -count - 1, -1)
    return Triples(u[:, last], values[last], vt[last].T)


def _within(matrix: LinearOperator, left: RealArray, v: RealArray) -> Triples:
    """Return the best triples in the spans of the columns of `left` and of the orthonormal v."""
    u = np.linalg.qr(left)[0]
    small_u, values, small_vt = np.linalg.svd(u.T @ (matrix @ v))
    return Triples(u @ small_u[:, ::-1], values[::-1], v @ small_vt[::-1].T)
