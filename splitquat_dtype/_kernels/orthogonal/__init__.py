"""The kernel for one small matrix A of any rank: its pseudoinverse, least squares and rank.

M is σ(A) or its transpose, whichever is tall; a real-valued A stands in for its σ. A complete
orthogonal decomposition (`factors.py`) gives the pseudoinverse of M as X = Y·Bᵀ, where B = M·Y is
nearly orthonormal. The kernel declines unless the factors prove the rank and show a small error
(`checks.py`). It works in float64, on arrays indexed [column, row] (`columns.py`).
"""

from __future__ import annotations

import numpy as np

from ..._typing import Array
from ..jit import In3, Kernel, Out1, Out3, formula
from .checks import is_accurate, proves_rank, squared_misfit
from .columns import (
    add_combinations,
    add_multiple,
    clear,
    each,
    first_aligned,
    is_moderate,
    scaled_dot,
    squared_norm,
    take_zeros,
)
from .factors import form_basis, invert_trapezoid, invert_triangle, pivoted_qr, undo_swaps
from .sigma import is_real_valued, load, store
from .simd import WIDTH

DECLINED = -1


@formula
def work_size(m: int, n: int, k: int) -> int:
    """Return the length of the work array for an m×n matrix with k right sides."""
    rows, cols = 2 * m + WIDTH, 2 * n + WIDTH
    long, short = (rows, cols) if m > n else (cols, rows)
    return 3 * short * (long + short) + 4 * k * (long + 2 * short)


def _apply_pinv(
    c: In3,
    sides: In3,
    cutoff: float,
    slope: float,
    floor: float,
    ceiling: float,
    out: Out3,
    work: Out1,
) -> int:
    """Write A⁺ times `sides` to `out`, and return the rank of σ(A), or DECLINED.

    A has the components `c`. Empty `sides` stand for the identity, and an empty `out` asks for the
    rank alone. The relative error may be max(slope·κ, floor), and ‖out‖ must be under `ceiling`.
    """
    m, n, _ = c.shape
    is_real, is_tall = is_real_valued(c), m >= n
    block = 1 if is_real else 2
    rows, cols = block * max(m, n), block * min(m, n)
    matrix, work = take_zeros(work[first_aligned(work) :], cols, rows)
    load(c, is_real, 1, matrix.T if is_tall else matrix)
    m_norm = np.sqrt(squared_norm(matrix))
    if not is_moderate(m_norm):
        return DECLINED

    # Steps 1 and 2 of the decomposition settle the rank.
    columns, work = take_zeros(work, cols, rows)
    add_multiple(1.0, matrix, columns)
    s_rows, work = take_zeros(work, cols, cols)
    vectors, work = take_zeros(work, 4, cols)
    q_taus, z_taus, swaps, squares = vectors[0], vectors[1], vectors[2], vectors[3]
    rank, top = pivoted_qr(columns, cutoff, q_taus, s_rows, swaps, squares)
    y, work = take_zeros(work, rank, cols)
    if rank == cols:
        invert_triangle(s_rows, y)
    else:
        t_rows, work = take_zeros(work, rank, rank)
        invert_trapezoid(s_rows[:rank], z_taus, t_rows, y)
    y_norm, d_norm = np.sqrt(squared_norm(y)), np.sqrt(squared_norm(columns[rank:]))
    if not proves_rank(cutoff, rows, top, m_norm, y_norm, d_norm):
        return DECLINED
    rank_of_sigma = 2 * rank if is_real else rank
    if out.size == 0:
        return rank_of_sigma

    # What step 3 leaves out shows in the misfit, and may take an eighth of the error allowed.
    basis, work = take_zeros(work, rank, rows)
    tilt = form_basis(columns, q_taus, y, floor / 8.0, basis)
    undo_swaps(swaps, y)
    clear(columns)  # The reflections have served, and their room is used again.
    misfit = np.sqrt(squared_misfit(matrix, y, basis, columns[:rank]))
    if not is_accurate(misfit, 2.0 * tilt * d_norm * y_norm, y, top, slope, floor):
        return DECLINED

    if sides.size == 0:
        clear(columns)
        add_combinations(y.T, basis, columns)
        result, parts = columns, 1
    else:
        # The factors are applied in turn, which leaves a smaller residual than X would.
        first, second = (basis, y) if is_tall else (y, basis)
        count = (4 if is_real else 2) * sides.shape[1]
        given, work = take_zeros(work, count, block * m)
        load(sides, is_real, 4, given.T)
        if not is_moderate(np.sqrt(squared_norm(given))):
            return DECLINED
        weights, work = take_zeros(work, count, rank)
        for j in each(0, count):
            for k in range(rank):
                weights[j, k] = scaled_dot(1.0, given[j], first[k])
        result, parts = take_zeros(work, count, block * n)[0], 4
        add_combinations(weights, second, result)
    store(result if is_tall and sides.size == 0 else result.T, is_real, parts, out)
    return rank_of_sigma if np.sqrt(squared_norm(result)) < ceiling else DECLINED


def _uncompiled_cost(c: Array, *_: object) -> int:
    """Return a tenth of a call's microseconds: this kernel is ten times as slow to compile."""
    m, n = c.shape[:2]
    return min(m, n) * (30 + m * n // 100)


apply_pinv = Kernel(_apply_pinv, work=_uncompiled_cost)
