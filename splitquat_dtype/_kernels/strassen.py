"""The matrix product in 7 real products of components: Strassen's scheme on σ's four blocks.

The packing kernels do its additions. It runs in two stages, and four products wait in the
result's own memory, so that it needs no more room than σ of both factors.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .algebra import HALF, Quad, from_doubled_block, scale, to_block
from .elementwise import load, store
from .jit import In1, In2, Kernel, Out1, Out2, formula
from .memory import scratch
from .threads import in_parallel


def seven_products(a: Array, b: Array, out: Array) -> bool:
    """``out = a @ b`` for contiguous matrices; true if anything is not finite."""
    (m, k, _), n = a.shape, b.shape[1]
    slot = m * max(k, n)
    with scratch(4 * (slot + k * n), a.dtype) as work:
        lefts, rights = work[: 4 * slot].reshape(4, slot), work[4 * slot :].reshape(4, k * n)
        # In the second stage, product t overwrites the left factor before its own, which is spent.
        later = [plane[: m * n].reshape(m, n) for plane in lefts[:3]]
        for first, targets in ((0, out.reshape(m, 4, n).swapaxes(0, 1)), (1, later)):
            _spread(_pack_left, a.ravel(), lefts, first)
            _spread(_pack_right, b.ravel(), rights, first)
            for t, target in enumerate(targets, first):
                np.matmul(lefts[t, : m * k].reshape(m, k), rights[t].reshape(k, n), out=target)
        rows = out.reshape(m, 4 * n)

        def unpack(start: int, stop: int) -> bool:
            return _unpack(rows, lefts, np.empty_like(rows[0]), start, stop)

        return any(in_parallel(unpack, m, 3 * out.size))


def _spread(kernel: Kernel[..., None], flat: Array, planes: Array, stage: int) -> None:
    in_parallel(lambda i, j: kernel(flat, planes, stage, i, j), flat.size // 4, 2 * flat.size)


@formula
def _left_factors(q: Quad) -> tuple[float, ...]:
    a, b, c, d = to_block(q)
    return a + d, c + d, a, d, a + b, c - a, b - d


@formula
def _right_factors(q: Quad) -> tuple[float, ...]:
    a, b, c, d = to_block(q)
    return a + d, a, b - d, c - a, d, a + b, c + d


factors = _left_factors  # bound to either side in the two kernels below


def _pack(flat: In1, planes: Out2, stage: int, start: int, stop: int) -> None:
    source = flat[4 * start :]
    p0, p1, p2, p3 = planes[0, start:], planes[1, start:], planes[2, start:], planes[3, start:]
    if stage == 0:
        for at in range(stop - start):
            p0[at], p1[at], p2[at], p3[at], _, _, _ = factors(load(source, at))
    else:
        for at in range(stop - start):
            _, _, _, _, p1[at], p2[at], p3[at] = factors(load(source, at))


_pack_left = Kernel(_pack, name="pack_left", factors=_left_factors)
_pack_right = Kernel(_pack, name="pack_right", factors=_right_factors)


@Kernel
def _unpack(rows: Out2, later: In2, spare: Out1, start: int, stop: int) -> bool:
    n, trouble = spare.size // 4, False
    p0, p1, p2, p3 = spare[:n], spare[n:], spare[2 * n :], spare[3 * n :]
    for i in range(start, stop):
        row, p4, p5, p6 = rows[i], later[0, i * n :], later[1, i * n :], later[2, i * n :]
        for at in range(spare.size):
            spare[at] = row[at]
        for j in range(n):
            block = (
                (p0[j] + p3[j]) + (p6[j] - p4[j]),
                p2[j] + p4[j],
                p1[j] + p3[j],
                (p0[j] + p2[j]) + (p5[j] - p1[j]),
            )
            trouble |= store(row, j, from_doubled_block(scale(block, HALF)))
    return trouble
