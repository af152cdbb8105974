"""One factorization of K = [[δI, M], [Mᵀ, −δI]], for a real sparse M of any shape and rank.

M has norm about 1, and δ is small. K is never singular, and solving K·(u, x) = (b, 0) gives

    x = T·b with T = Mᵀ(MMᵀ + δ²I)⁻¹, the damped inverse, and
    δu = G·b with G = δ²(MMᵀ + δ²I)⁻¹, the null filter.

On the left singular vector of a value s, G is the factor δ²/(s² + δ²): nearly 1 for s under δ, and
nearly 0 above. The right side (0, b) gives the same two maps for Mᵀ.

The size of the factors is bounded beforehand. Whichever rows the pivoting takes, L and U each fit
in the Cholesky factor of KᵀK (George and Ng), which is counted from the pattern alone.
"""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg

from ..._kernels.sparse import cholesky_counts
from ..._real.lsmr import NotConverged
from ..._typing import IndexArray, RealArray
from .superlu import factors_of

MOST_BYTES = 4 * 10**9  # Factors that might take more are formed only if the user asks for them.
_BYTES_PER_ENTRY = 12  # a value and an index


class Plan(NamedTuple):
    """An order of elimination for K, and a bound on the operations that it takes."""

    order: IndexArray
    operations: float


def plan_within_memory(pattern: scipy.sparse.csr_array, block: int) -> Plan | None:
    """Return a plan for factors of at most `MOST_BYTES`, or None if that cannot be promised.

    `pattern` has a 1 for each block of M, and the blocks are squares with the side `block`.
    """
    most = MOST_BYTES // (2 * _BYTES_PER_ENTRY * block**2)
    if pattern.nnz > most:
        return None
    size = sum(pattern.shape)
    nodes = _joined(pattern, size, size)  # such a diagonal is always the pivot
    # SciPy gives COLAMD's order only with a factorization. This one drops all it can.
    places = scipy.sparse.linalg.spilu(nodes, size, 1, "basic", "COLAMD", 0.0, 1, 1).perm_c
    order = np.argsort(places)
    nodes = nodes[:, order]
    counts = cholesky_counts(nodes.indices.astype(np.intp), nodes.indptr.astype(np.intp), most)
    if counts is None:
        return None
    operations = 2.0 * block**3 * np.square(counts, dtype=float).sum()
    return Plan((block * order[:, None] + np.arange(block)).ravel(), float(operations))


def front_width(pattern: scipy.sparse.csr_array) -> int:
    """Return the most rows and columns that wait at once in a breadth-first search of a pattern.

    It is a quick hint of the fill: the side of a grid, but most of a random pattern.
    """
    nodes = _joined(pattern, 1.0, 1.0).T
    start = int(np.argmax(np.diff(nodes.indptr)))
    order, parents = scipy.sparse.csgraph.breadth_first_order(nodes, start)
    places = np.zeros(len(parents), np.intp)
    places[order] = np.arange(len(order))
    return int((places[order[1:]] - places[parents[order[1:]]]).max(initial=0))


def _joined(matrix: scipy.sparse.csr_array, upper: float, lower: float) -> scipy.sparse.csc_array:
    """Return [[upper·I, matrix], [matrixᵀ, lower·I]]."""
    first, second = (scipy.sparse.eye_array(length, format="csr") for length in matrix.shape)
    rows = [[upper * first, matrix], [matrix.T.tocsr(), lower * second]]
    return scipy.sparse.block_array(rows, format="csr").T  # it is symmetric


class Augmented:
    """The factors of K for the matrix M and the damping δ. Without a plan, SuperLU orders them."""

    def __init__(self, matrix: scipy.sparse.csr_array, damping: float, plan: Plan | None) -> None:
        self.matrix, self._damping = matrix, damping
        whole = _joined(matrix, damping, -damping)
        if plan is None:
            self._order = np.arange(whole.shape[0])
            factors = factors_of(whole, "COLAMD")
        else:
            self._order = plan.order
            whole = whole[:, plan.order]
            factors = factors_of(whole, "NATURAL")
        if factors is None:
            raise NotConverged(f"the cutoff {damping:.1e} is lost in rounding; raise rtol")
        self._factors = factors
        self._rows, self._columns = slice(matrix.shape[0]), slice(matrix.shape[0], None)

    def transposed(self) -> Augmented:
        """Return the same factors, as those for Mᵀ."""
        other = copy.copy(self)
        other.matrix, other._damping = self.matrix.T, -self._damping
        other._rows, other._columns = self._columns, self._rows
        return other

    def null_filter(self, b: RealArray) -> RealArray:
        """Return G·b, for a vector or a matrix b."""
        return self._damping * self._solved(b)[self._rows]

    def damped_inverse(self, b: RealArray) -> RealArray:
        """Return T·b, for a vector or a matrix b."""
        return self._solved(b)[self._columns]

    def _solved(self, b: RealArray) -> RealArray:
        """Return the whole solution of K for the right side that is b on M's rows, else 0."""
        whole = np.zeros((len(self._order), *b.shape[1:]), order="F")
        whole[self._rows] = b
        whole[self._order] = self._factors.solve(whole)
        return whole
