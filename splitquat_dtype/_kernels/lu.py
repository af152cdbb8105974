"""The inverse, solution and determinant of one small square matrix A, each in one kernel.

The method is Gaussian elimination with partial pivoting, in float64, on the rows of [M | I | B].
M is σ(A) with interleaved rows and columns, of `order` 2n, and B is σ of the right sides. Back
substitution leaves M⁻¹ and M⁻¹B in place of I and B. The condition number κ = ‖M‖_F·‖M⁻¹‖_F then
tells whether the result can be trusted.

A kernel declines whatever may deserve an error or a warning: input that is not finite or is of
extreme scale, a matrix that is nearly singular, and a result out of range. Its caller then takes
LAPACK's route, which does the reporting.
"""

from __future__ import annotations

import math

import numpy as np

from .._typing import Array
from .algebra import Quad, from_doubled_block, scale, sum_of_squares, to_block
from .elementwise import load, store
from .jit import In3, Kernel, Out3, Work2, compiled_as, formula

# n²·(n + k) up to which the kernels beat LAPACK's route, measured by `solvers.track_small_time`.
_MOST_WORK = 40**3
# With ‖M‖_F² between these, σ fits float32, and no step nears the end of float64's range.
_LEAST_SQUARES, _MOST_SQUARES = 2.0**-128, 2.0**128
_LEAST_NORMAL = float(np.finfo(np.float64).tiny)


@formula
def is_small(n: int, k: int) -> bool:
    """Return whether the kernels suit an n×n matrix with k right sides."""
    return 0 < n * n * (n + k) <= _MOST_WORK


@formula
def workspace(n: int, k: int) -> Array:
    """Return room for [M | I | B], for an n×n matrix with k right sides."""
    return np.empty((2 * n, 4 * n + 2 * k))


@Kernel
def invert(c: In3, eps: float, out: Out3, rows: Work2) -> bool:
    """Write the inverse to `out`, or return False. `eps` is the precision of the matrix."""
    return _reduce(c, eps, rows) and _unpack(rows, len(rows), out)


@Kernel
def solve(c: In3, sides: In3, eps: float, out: Out3, rows: Work2) -> bool:
    """Write the solution to `out`, or return False. `eps` is the precision of the matrix."""
    first = 2 * len(rows)
    squares = _pack(sides, rows, first)
    if not (_is_moderate(squares) or _is_zero(sides)):
        return False
    return _reduce(c, eps, rows) and _unpack(rows, first, out)


@Kernel
def determinant(c: In3, rows: Work2) -> float:
    """Return det M, or NaN to decline. `rows` is room for M alone."""
    if not _is_moderate(_pack(c, rows, 0)):
        return math.nan
    product = _eliminate(rows)
    if product == 0.0:
        return 0.0
    for col in range(len(rows)):
        product *= rows[col, col]
        if not _LEAST_NORMAL < abs(product) < math.inf:
            return math.nan
    return product


@formula
def _reduce(c: Array, eps: float, rows: Array) -> bool:
    """Fill in M and I, and turn I and B into M⁻¹ and M⁻¹B. Return whether κ is safely small."""
    order = len(rows)
    squares = _pack(c, rows, 0)
    if not _is_moderate(squares):
        return False
    for i in range(order):
        rows[i, order : 2 * order] = 0.0
        rows[i, order + i] = 1.0
    if _eliminate(rows) == 0.0:
        return False
    _substitute(rows)
    inverse_squares = 0.0
    for i in range(order // 2):
        for j in range(order // 2):
            inverse_squares += sum_of_squares(_block(rows, 2 * i, order + 2 * j))
    # LAPACK's route warns from 1/eps on, for some sizes by the 1-norm, whose condition number is
    # at most order·κ. The factor 2 allows for the rounding of either figure.
    limit = 1.0 / (2 * order * eps)
    return squares * inverse_squares < limit * limit


@formula
def _eliminate(rows: Array) -> float:
    """Make M upper triangular. Return the sign of the row exchanges, or 0 at a zero pivot."""
    order, sign = len(rows), 1.0
    for col in range(order):
        best, largest = col, 0.0
        for i in range(col, order):
            if abs(rows[i, col]) > largest:
                best, largest = i, abs(rows[i, col])
        if largest == 0.0:
            return 0.0
        if best != col:
            sign = -sign
            for j in _unsigned_range(col, rows.shape[1]):
                rows[col, j], rows[best, j] = rows[best, j], rows[col, j]
        for i in range(col + 1, order):
            rows[i, col] /= rows[col, col]
        _subtract_pivot_row(rows, col, col + 1, order, col + 1)
    return sign


@formula
def _substitute(rows: Array) -> None:
    """Divide the columns right of the upper triangular M by it, from the last row up."""
    order = len(rows)
    for col in range(order - 1, -1, -1):
        pivot = rows[col, col]
        for j in _unsigned_range(order, rows.shape[1]):
            rows[col, j] /= pivot
        _subtract_pivot_row(rows, col, 0, col, order)


def _subtract_in_loops(rows: Array, pivot: int, start: int, stop: int, first: int) -> None:
    """Do `_subtract_pivot_row` without a temporary array, and with the same roundings."""
    for i in range(start, stop):
        factor = rows[i, pivot]
        for j in _unsigned_range(first, rows.shape[1]):
            rows[i, j] -= factor * rows[pivot, j]


@compiled_as(_subtract_in_loops)
def _subtract_pivot_row(rows: Array, pivot: int, start: int, stop: int, first: int) -> None:
    """Subtract ``rows[i, pivot]`` times row `pivot` from each row i, from column `first` on."""
    rows[start:stop, first:] -= rows[start:stop, pivot, None] * rows[pivot, first:]


@formula
def _unsigned_range(start: int, stop: int) -> range:
    """Return indices that cannot count from the end, so that numba can vectorise their loop."""
    return range(np.uintp(start), np.uintp(stop))


@formula
def _pack(c: Array, rows: Array, first: int) -> float:
    """Write σ(c) into `rows` from column `first` on, and return ‖σ(c)‖_F²."""
    squares = 0.0
    for i in range(c.shape[0]):
        top, bottom = rows[2 * i, first:], rows[2 * i + 1, first:]
        for j in range(c.shape[1]):
            q = load(c[i, j], 0)
            top[2 * j], top[2 * j + 1], bottom[2 * j], bottom[2 * j + 1] = to_block(q)
            squares += sum_of_squares(q)
    return 2.0 * squares


@formula
def _unpack(rows: Array, first: int, out: Array) -> bool:
    """Write σ⁻¹ of the columns from `first` on to `out`, and return whether it is finite there."""
    trouble = False
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            block = _block(rows, 2 * i, first + 2 * j)
            trouble |= store(out[i, j], 0, from_doubled_block(scale(block, 0.5)))
    return not trouble


@formula
def _block(rows: Array, i: int, j: int) -> Quad:
    """Return the 2×2 block whose first entry is at (i, j), row by row."""
    return rows[i, j], rows[i, j + 1], rows[i + 1, j], rows[i + 1, j + 1]


@formula
def _is_moderate(squares: float) -> bool:
    """Return whether a matrix with this ‖·‖_F² is finite and needs no scaling."""
    return _LEAST_SQUARES < squares < _MOST_SQUARES


@formula
def _is_zero(c: Array) -> bool:
    """Return whether all components are 0, which a sum of squares that underflows cannot tell."""
    for value in c.flat:  # noqa: SIM110 (numba compiles no generator)
        if value != 0.0:
            return False
    return True
