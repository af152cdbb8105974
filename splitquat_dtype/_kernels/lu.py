"""The inverse, solution and determinant of one small square matrix A, each in one kernel.

The method is Gaussian elimination with partial pivoting, in float64, on the rows of [M | B].
M is σ(A) with interleaved rows and columns, of `order` 2n. B is σ of the right sides, or the
identity. Elimination leaves the factors of PM = LU in place of M, and back substitution leaves
M⁻¹B in place of B. The condition number κ = ‖M‖_F·‖M⁻¹‖_F tells whether that can be trusted.

A kernel declines whatever may deserve an error or a warning: input that is not finite or is of
extreme scale, a matrix that is nearly singular, and a result out of range. Its caller then takes
LAPACK's route, which does the reporting.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from .._typing import Array
from .algebra import Quad, from_doubled_block, scale, sum_of_squares, to_block
from .elementwise import load, store
from .jit import In3, Kernel, Out3, Work2, compiled_as, formula

_Span: TypeAlias = tuple[int, int]  # the start and the stop of a range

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
    """Return room for M, for k right sides and for an inverse, side by side."""
    return np.empty((2 * n, 4 * n + 2 * k))


@Kernel
def invert(c: In3, eps: float, out: Out3, rows: Work2) -> bool:
    """Write the inverse to `out`, or return False. `eps` is the precision of the matrix."""
    order = len(rows)
    squares = _pack(c, rows, 0)
    _set_identity(rows, order)
    if not _is_moderate(squares) or _eliminate(rows, 2 * order) == 0.0:
        return False
    _substitute_back(rows, order, 2 * order)
    is_safe = _squared_norm(rows, order) < _most_inverse_squares(squares, order, eps)
    return is_safe and _unpack(rows, order, out)


@Kernel
def solve(c: In3, sides: In3, eps: float, out: Out3, rows: Work2) -> bool:
    """Write the solution to `out`, or return False. `eps` is the precision of the matrix."""
    order = len(rows)
    end = order + 2 * sides.shape[1]
    squares = _pack(c, rows, 0)
    are_sides_moderate = _is_moderate(_pack(sides, rows, order)) or _is_zero(sides)
    if not (_is_moderate(squares) and are_sides_moderate) or _eliminate(rows, end) == 0.0:
        return False
    _substitute_back(rows, order, end)
    # The inverse costs more than all the rest, so it is formed only where a bound is too weak.
    most = _most_inverse_squares(squares, order, eps)
    is_safe = _bound_inverse_squares(rows, end) < most or _inverse_squares(rows, end) < most
    return is_safe and _unpack(rows, order, out)


@Kernel
def determinant(c: In3, rows: Work2) -> float:
    """Return det M, or NaN to decline. `rows` is room for M alone."""
    if not _is_moderate(_pack(c, rows, 0)):
        return math.nan
    product = _eliminate(rows, len(rows))
    if product == 0.0:
        return 0.0
    for col in range(len(rows)):
        product *= rows[col, col]
        if not _LEAST_NORMAL < abs(product) < math.inf:
            return math.nan
    return product


@formula
def _eliminate(rows: Array, end: int) -> float:
    """Factor M, and treat the columns before `end` alike. Return det P, or 0 at a zero pivot."""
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
            for j in _unsigned_range(0, end):
                rows[col, j], rows[best, j] = rows[best, j], rows[col, j]
        for i in range(col + 1, order):
            rows[i, col] /= rows[col, col]
        _subtract_pivot_row(rows, col, (col + 1, order), (col + 1, end))
    return sign


@formula
def _substitute_back(rows: Array, first: int, end: int) -> None:
    """Multiply the columns from `first` to `end` by U⁻¹."""
    for col in range(len(rows) - 1, -1, -1):
        pivot = rows[col, col]
        for j in _unsigned_range(first, end):
            rows[col, j] /= pivot
        _subtract_pivot_row(rows, col, (0, col), (first, end))


@formula
def _most_inverse_squares(squares: float, order: int, eps: float) -> float:
    """Return the ‖M⁻¹‖_F² under which LAPACK's route would not warn, given ‖M‖_F².

    That warns from a condition number of 1/eps on, for some sizes in the 1-norm, where it is at
    most order·κ. The factor 2 allows for the rounding of either figure.
    """
    safe_condition = 1.0 / (2 * order * eps)
    return safe_condition * safe_condition / squares


@formula
def _bound_inverse_squares(rows: Array, spare: int) -> float:
    """Return an upper bound on ‖M⁻¹‖_F² from the factors, with column `spare` as work space.

    It substitutes a vector of ones through L and U with every term made positive. Nothing cancels
    then, so each entry of the result is at least the sum of magnitudes in that row of M⁻¹.
    """
    order, sums, squares = len(rows), rows[:, spare], 0.0
    sums[:] = 1.0
    for col in range(order):
        for i in _unsigned_range(col + 1, order):
            sums[i] += abs(rows[i, col]) * sums[col]
    for col in range(order - 1, -1, -1):
        total = sums[col] / abs(rows[col, col])
        for i in _unsigned_range(0, col):
            sums[i] += abs(rows[i, col]) * total
        squares += total * total
    return squares


@formula
def _inverse_squares(rows: Array, spare: int) -> float:
    """Return ‖M⁻¹‖_F², which is ‖U⁻¹L⁻¹‖_F², with the columns from `spare` on as work space."""
    order = len(rows)
    _set_identity(rows, spare)
    for col in range(order):
        _subtract_pivot_row(rows, col, (col + 1, order), (spare, spare + col + 1))
    _substitute_back(rows, spare, spare + order)
    return _squared_norm(rows, spare)


def _subtract_in_loops(rows: Array, pivot: int, targets: _Span, columns: _Span) -> None:
    """Do `_subtract_pivot_row` without a temporary array, and with the same roundings."""
    source = np.uintp(pivot)
    for i in _unsigned_range(*targets):
        factor = rows[i, source]
        for j in _unsigned_range(*columns):
            rows[i, j] -= factor * rows[source, j]


@compiled_as(_subtract_in_loops)
def _subtract_pivot_row(rows: Array, pivot: int, targets: _Span, columns: _Span) -> None:
    """Subtract ``rows[i, pivot]`` times row `pivot` from each target row i, in these columns."""
    i, j = slice(*targets), slice(*columns)
    rows[i, j] -= rows[i, pivot, None] * rows[pivot, j]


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
def _set_identity(rows: Array, first: int) -> None:
    """Write the identity into the square that starts at column `first`."""
    for i in range(len(rows)):
        rows[i, first : first + len(rows)] = 0.0
        rows[i, first + i] = 1.0


@formula
def _squared_norm(rows: Array, first: int) -> float:
    """Return ‖·‖_F² of the square that starts at column `first`."""
    squares = 0.0
    for i in range(0, len(rows), 2):
        for j in range(0, len(rows), 2):
            squares += sum_of_squares(_block(rows, i, first + j))
    return squares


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
