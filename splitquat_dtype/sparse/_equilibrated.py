"""Equilibration of a square sparse matrix, and solving with the LU factors of the result.

Rows and columns are scaled by powers of two, so that the units of an equation or of an unknown
decide neither the pivots nor whether the matrix counts as singular. Whole elements are scaled,
and not single lines of σ, the real matrix with a 2×2 block for each element: a small line there may
be only the rounding of a zero divisor.

Each solution is refined until its residual is at the level of rounding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.linalg import LinAlgError

from .._kernels.embedding import pack, unpack
from .._real.lsmr import TOLERANCE
from .._real.scaling import shifted
from .._typing import IndexArray, RealArray
from ._entries import Entries

SCALINGS = 3  # `equilibration` knows this many ways to scale.
_ROUNDS = 5  # LAPACK too refines a solution at most this often.
_NO_ENTRY = -(1 << 20)  # under the exponent of any float, however it is scaled
_BALANCED = 4  # scales within 2⁴ of each other change a condition number too little to matter


class Scales(NamedTuple):
    """The exponents by which each row and each column is scaled down."""

    rows: IndexArray
    columns: IndexArray

    def are_balanced(self) -> bool:
        """Return whether the scales are so alike that no other equilibration is worth a try."""
        return self.rows.size == 0 or bool(np.ptp(self.rows) + np.ptp(self.columns) <= _BALANCED)


def _powers_of(c: RealArray) -> IndexArray:
    """Return the binary exponent of the largest component of each element."""
    sizes = abs(c).max(-1)
    return np.where(sizes > 0, np.frexp(sizes)[1], _NO_ENTRY)


def equilibration(entries: Entries, attempt: int) -> Scales:
    """Return scales that bring the largest entry of each row and each column to about 1.

    Many scales do that. Attempt 0 undoes units of the rows, 1 those of the columns, and 2 the same
    units on both.
    """
    order, columns, powers = entries.shape[0], entries.indices, _powers_of(entries.values)
    rows = entries.rows()

    def largest_in(lines: IndexArray, values: IndexArray) -> IndexArray:
        result = np.full(order, _NO_ENTRY, values.dtype)
        np.maximum.at(result, lines, values)
        return np.where(result > _NO_ENTRY // 2, result, 0)

    of_rows = largest_in(rows, powers)
    start = (of_rows, 0 * of_rows, of_rows // 2)[attempt]
    for_columns = largest_in(columns, powers - start[rows])
    return Scales(largest_in(rows, powers - for_columns[columns]), for_columns)


def scaled_sigma(entries: Entries, scales: Scales) -> scipy.sparse.csr_array:
    """Return the interleaved σ of the matrix with its rows and columns scaled down."""
    powers = scales.rows[entries.rows()] + scales.columns[entries.indices]
    return entries._replace(values=shifted(entries.values, -powers[:, None])).sigma()


class Factored:
    """Solves with a matrix, from its equilibrated σ and the LU factors of that one's transpose.

    The transpose of a CSR matrix is in the column order that SuperLU wants. `norm` is the ∞-norm
    of that σ.
    """

    def __init__(
        self,
        scaled: scipy.sparse.csr_array,
        norm: float,
        scales: Scales,
        factors: scipy.sparse.linalg.SuperLU,
    ) -> None:
        self._scaled, self._norm, self._factors = scaled, norm, factors
        self._rows, self._columns = (each[:, None] for each in scales)
        self._is_balanced = scales.are_balanced()
        self.nnz: int = factors.nnz

    def condition(self) -> float:
        """Return an estimate of the equilibrated matrix's condition number in the ∞-norm."""
        if self._norm == 0.0:  # it is empty
            return 1.0
        solve = self._factors.solve
        inverse = scipy.sparse.linalg.LinearOperator(
            self._factors.shape, solve, lambda y: solve(y, "T"), dtype=float
        )
        with np.errstate(all="ignore"):  # with one column the estimate draws no random numbers
            return self._norm * float(scipy.sparse.linalg.onenormest(inverse, t=1))

    def solve(self, b: RealArray, adjoint: bool) -> tuple[RealArray, IndexArray]:
        """Return components z and exponents e for which z·2^e solves for the components b."""
        before, after = (self._columns, self._rows) if adjoint else (self._rows, self._columns)
        # Each column is brought to size 1 in the same step, so that nothing leaves the range.
        own = (_powers_of(b) - before).max(0, keepdims=True, initial=_NO_ENTRY)
        z = self._refined(pack(shifted(b, -(before + own)[..., None])), adjoint)
        return unpack(z), (own - after)[..., None]

    def _refined(self, b: RealArray, transpose: bool) -> RealArray:
        """Return the solution for the real columns b, once its residual passes."""
        matrix, mode = (self._scaled.T, "N") if transpose else (self._scaled, "T")
        z = self._factors.solve(b, mode)
        if not self._is_balanced:
            # The check is in the norm, which hides errors in entries of z that the scales made
            # small. One step of refinement makes the backward error small entry by entry.
            z += self._factors.solve(b - matrix @ z, mode)
        for _ in range(_ROUNDS):
            residual = b - matrix @ z
            scale = self._norm * _largest_by_column(z) + _largest_by_column(b)
            if (_largest_by_column(residual) <= TOLERANCE * scale).all():
                return z
            z += self._factors.solve(residual, mode)
        raise LinAlgError(
            "the LU factors are too inexact to solve with, since their entries grew; use splu with "
            "diag_pivot_thresh=1 and another permc_spec, or np.linalg.pinv(S) @ b"
        )


def _largest_by_column(values: RealArray) -> RealArray:
    return abs(values).max(0, initial=0.0)
