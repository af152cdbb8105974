"""Pseudoinverses of many small matrices, one matrix per SIMD lane.

Householder QR needs no pivots, so every lane runs the same instructions. Work arrays are indexed
[column, row, lane] and hold the tall one of σ(A) and its transpose, in float64.
"""

from __future__ import annotations

import math

import numpy as np

from .._typing import Array
from .algebra import from_doubled_block, scale, to_block
from .elementwise import load
from .jit import Doubles, Flags, In4, Kernel, Out4, Work2, Work4, formula
from .threads import in_parallel

# Enough lanes to amortise each loop's set-up, few enough to keep the work arrays in cache.
_LANES = 64
# Between these, a matrix's largest entry can be scaled to 1 and back without over- or underflow.
_SMALLEST, _LARGEST = 2.0**-1000, 2.0**1000
# In eps of the data: the root mean square of XM − I, and of the condition number ‖M‖‖X‖/q.
# Within both, the forward error and each Penrose residual were measured at under 500 eps.
_RESIDUAL_LIMIT, _CONDITION_LIMIT = 200.0, 128.0


def small_pinv(c: Array, cutoffs: Array) -> tuple[Array, Array]:
    """Pseudoinverses of a stack (count, m, n, 4), and which of them are certified.

    A result is certified when cutoff·‖M‖·‖X‖ < 1 in the Frobenius norm, and it is accurate.
    """
    count, m, n, _ = c.shape
    out, certified = np.empty((count, n, m, 4), c.dtype), np.empty(count, bool)
    rows, cols, source = 2 * max(m, n), 2 * min(m, n), np.ascontiguousarray(c)

    def task(start: int, stop: int) -> None:
        lanes = min(_LANES, stop - start)
        work = np.empty((3, cols, rows, lanes)), np.empty((cols + 5, lanes))
        _solve(source, cutoffs, *work, out, certified, start, stop)

    in_parallel(task, count, 2 * c.size * min(m, n))
    return out, certified


@formula
def _load(c: Array, wide: bool, matrix: Array, factor: Array) -> None:
    flat, each = c.reshape(c.size), c.shape[1] * c.shape[2]
    for lane in range(len(c)):
        largest = 0.0
        for at in range(each):
            q = load(flat, lane * each + at)
            largest = max(largest, max(max(abs(q[0]), abs(q[1])), max(abs(q[2]), abs(q[3]))))
        # Any factor will do: it costs one more rounding of entries that σ rounds anyway.
        factor[lane] = 1.0 / largest if _SMALLEST < largest < _LARGEST else 0.0
    for i in range(c.shape[1]):
        for j in range(c.shape[2]):
            col, row = (2 * i, 2 * j) if wide else (2 * j, 2 * i)
            for lane in range(len(c)):
                q = load(flat, (lane * c.shape[1] + i) * c.shape[2] + j)
                a, b, g, d = scale(to_block(q), factor[lane])
                matrix[col, row, lane], matrix[col + 1, row + 1, lane] = a, d
                matrix[col, row + 1, lane] = b if wide else g
                matrix[col + 1, row, lane] = g if wide else b


@formula
def _dot(u: Array, v: Array, first: int, total: Array) -> None:
    for lane in range(total.size):
        total[lane] = u[first, lane] * v[first, lane]
    for row in range(first + 1, len(u)):
        for lane in range(total.size):
            total[lane] += u[row, lane] * v[row, lane]


@formula
def _subtract(target: Array, u: Array, first: int, weight: Array) -> None:
    for row in range(first, len(u)):
        for lane in range(weight.size):
            target[row, lane] -= u[row, lane] * weight[lane]


@formula
def _reflect(target: Array, u: Array, first: int, work: Array) -> None:
    _dot(u, target, first, work)
    _subtract(target, u, first, work)


@formula
def _factorise(qr: Array, diagonal: Array, work: Array) -> None:
    """R above the diagonal; from the diagonal down, u of each reflection I − u·uᵀ."""
    for col in range(len(qr)):
        u = qr[col]
        _dot(u, u, col, work)
        for lane in range(work.size):
            length = math.copysign(math.sqrt(work[lane]), u[col, lane])
            diagonal[col, lane] = -1.0 / length
            u[col, lane] += length
            work[lane] = 1.0 / math.sqrt(length * u[col, lane])
        for row in range(col, len(u)):
            for lane in range(work.size):
                u[row, lane] *= work[lane]
        for later in range(col + 1, len(qr)):
            _reflect(qr[later], u, col, work)


@formula
def _invert(qr: Array, diagonal: Array, inverse: Array, work: Array) -> None:
    """inverse = Q·R⁻ᵀ, by back substitution."""
    for col in range(len(qr) - 1, -1, -1):
        target = inverse[col]
        for row in range(len(target)):
            for lane in range(work.size):
                target[row, lane] = 1.0 if row == col else 0.0
        for earlier in range(col, -1, -1):
            _reflect(target, qr[earlier], earlier, work)
        for later in range(col + 1, len(qr)):
            _subtract(target, inverse[later], 0, qr[later, col])
        for row in range(len(target)):
            for lane in range(work.size):
                target[row, lane] *= diagonal[col, lane]


@formula
def _measure(matrix: Array, inverse: Array, sums: Array, work: Array) -> None:
    """The squared Frobenius norms of M, X and XM − I."""
    for lane in range(work.size):
        sums[0, lane] = sums[1, lane] = sums[2, lane] = 0.0
    for i in range(len(matrix)):
        for which, u in enumerate((matrix[i], inverse[i])):
            _dot(u, u, 0, work)
            for lane in range(work.size):
                sums[which, lane] += work[lane]
        for j in range(len(matrix)):
            _dot(inverse[i], matrix[j], 0, work)
            for lane in range(work.size):
                sums[2, lane] += (work[lane] - (i == j)) ** 2


@formula
def _store(inverse: Array, wide: bool, factor: Array, out: Array) -> None:
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            col, row = (2 * j, 2 * i) if wide else (2 * i, 2 * j)
            for lane in range(len(out)):
                b, g = inverse[col, row + 1, lane], inverse[col + 1, row, lane]
                a, d = inverse[col, row, lane], inverse[col + 1, row + 1, lane]
                block = (a, g, b, d) if wide else (a, b, g, d)
                q = from_doubled_block(scale(block, 0.5 * factor[lane]))
                out[lane, i, j, 0], out[lane, i, j, 1], out[lane, i, j, 2], out[lane, i, j, 3] = q


@Kernel
def _solve(
    c: In4,
    cutoffs: Doubles,
    matrices: Work4,
    vectors: Work2,
    out: Out4,
    certified: Flags,
    start: int,
    stop: int,
) -> None:
    wide = c.shape[1] < c.shape[2]
    _, cols, _, lanes = matrices.shape
    matrix, qr, inverse = matrices[0], matrices[1], matrices[2]
    factor, work, sums, diagonal = vectors[0], vectors[1], vectors[2:5], vectors[5:]
    room, eps = 0.5 * np.finfo(out.dtype).max, np.finfo(out.dtype).eps
    for first in range(start, stop, lanes):
        first = min(first, stop - lanes)  # the last batch overlaps, so that all are full
        _load(c[first : first + lanes], wide, matrix, factor)
        for col in range(cols):
            for row in range(qr.shape[1]):
                for lane in range(lanes):
                    qr[col, row, lane] = matrix[col, row, lane]
        _factorise(qr, diagonal, work)
        _invert(qr, diagonal, inverse, work)
        _measure(matrix, inverse, sums, work)
        _store(inverse, wide, factor, out[first : first + lanes])
        for lane in range(lanes):
            condition = math.sqrt(sums[0, lane] * sums[1, lane])
            certified[first + lane] = (
                condition * cutoffs[first + lane] < 1.0
                and math.sqrt(sums[2, lane] / cols) <= _RESIDUAL_LIMIT * eps
                and condition / cols * np.finfo(np.float64).eps <= _CONDITION_LIMIT * eps
                and math.sqrt(sums[1, lane]) * factor[lane] < room
            )
