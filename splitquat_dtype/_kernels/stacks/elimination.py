"""Square systems and determinants, by Gaussian elimination with partial pivoting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._typing import Array, RealArray
from ..jit import In2, Out2, Work2, Work3, formula
from .lanes import (
    LANES,
    LARGEST,
    SMALLEST,
    choose,
    column_norms,
    exchange,
    fill,
    flat,
    item,
    lanes,
    load,
    run,
    set_unit,
    stack_kernel,
    store,
    subtract,
)


class Solved(NamedTuple):
    x: RealArray
    conditions: RealArray  # ‖M‖_F·‖M⁻¹‖_F; not finite for a zero pivot or an extreme scale
    pivots: RealArray  # one column for each matrix, with the determinant as their product


def solve(c: RealArray, sides: RealArray | None) -> Solved:
    """For stacks (count, n, n, 4) and (count, n, k, 4); without `sides`, x is the inverse."""
    count, n = c.shape[:2]
    k = 0 if sides is None else sides.shape[2]
    x, report = np.empty((count, n, k or n, 4), c.dtype), np.empty((2 * n + 1, count))
    args = flat(c), flat(c if sides is None else sides), n, k, flat(x), report
    run(_solve, args, count, (4 * n + 2 * k, 2 * n))
    return Solved(x, report[-1], report[:-1])


@formula
def _eliminate(joined: Array, sign: Array, work: Array) -> None:
    """Make the leading square upper triangular; the entries below it are left as multipliers."""
    order = joined.shape[1]
    fill(sign, 1.0)
    for col in range(order):
        pivots = joined[col]
        for row in range(col + 1, order):
            for lane in lanes():
                work[lane] = np.abs(pivots[row, lane]) - np.abs(pivots[col, lane])
                sign[lane] = choose(work[lane] > 0.0, -sign[lane], sign[lane])
            for later in range(col, len(joined)):
                exchange(joined[later, col], joined[later, row], work)
        for row in range(col + 1, order):
            for lane in lanes():
                pivots[row, lane] /= pivots[col, lane]
        for later in range(col + 1, len(joined)):
            subtract(joined[later], pivots, col + 1, order, joined[later, col])


@formula
def _substitute(upper: Array, side: Array) -> None:
    for row in range(len(side) - 1, -1, -1):
        for lane in lanes():
            side[row, lane] /= upper[row, row, lane]
        subtract(side, upper[row], 0, row, side[row])


@stack_kernel
def _solve(
    c: In2,
    sides: In2,
    n: int,
    k: int,
    out: Out2,
    report: Work2,
    joined: Work3,
    vectors: Work2,
    start: int,
    stop: int,
) -> None:
    order = 2 * n
    matrix, inverse, solution = joined[:order], joined[order : 2 * order], joined[2 * order :]
    work, sign, size, inverse_size, top = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    for first in range(start * LANES, stop * LANES, LANES):
        load(c[first:], n, n, False, matrix)
        load(sides[first:], n, k, False, solution)
        for col in range(order):
            set_unit(inverse[col], col)
        column_norms(matrix, size, top, work)
        _eliminate(joined, sign, work)
        for col in range(order, len(joined)):
            _substitute(matrix, joined[col])
        store(solution if k else inverse, n, k if k else n, False, out[first:])
        column_norms(inverse, inverse_size, top, work)
        for col in range(order):
            for lane in lanes():
                report[col, item(first + lane, c)] = matrix[col, col, lane]
        for lane in lanes():
            report[0, item(first + lane, c)] *= sign[lane]
            is_in_range = (size[lane] > SMALLEST) & (size[lane] < LARGEST)
            condition = np.sqrt(size[lane] * inverse_size[lane])
            report[order, item(first + lane, c)] = choose(is_in_range, condition, np.inf)
