"""σ with interleaved rows and columns: entry (i, j) becomes the 2×2 block at (2i, 2j).

This differs from the public block form by a permutation on each side. It keeps triangular
matrices triangular, and a stack of matrices packs as one tall matrix.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .algebra import HALF, from_doubled_block, scale, to_block
from .elementwise import store
from .jit import In2, Kernel, Out2
from .threads import in_parallel

# Rows per pass of a transposing kernel: the best of 4 to 256, also at power-of-two sizes.
_TILE = 16


@Kernel
def _pack(c: In2, out: Out2, start: int, stop: int) -> None:
    for i in range(start, stop):
        row, top, bottom = c[i], out[2 * i], out[2 * i + 1]
        for j in range(row.size // 4):
            block = to_block((row[4 * j], row[4 * j + 1], row[4 * j + 2], row[4 * j + 3]))
            top[2 * j], top[2 * j + 1], bottom[2 * j], bottom[2 * j + 1] = block


@Kernel
def _pack_transposed(c: In2, out: Out2, start: int, stop: int) -> None:
    for first in range(start, stop, _TILE):
        rows = c[first : min(first + _TILE, stop)]
        for j in range(c.shape[1] // 4):
            left, right = out[2 * j, 2 * first :], out[2 * j + 1, 2 * first :]
            for i in range(len(rows)):
                q = rows[i, 4 * j], rows[i, 4 * j + 1], rows[i, 4 * j + 2], rows[i, 4 * j + 3]
                left[2 * i], right[2 * i], left[2 * i + 1], right[2 * i + 1] = to_block(q)


@Kernel
def _unpack(m: In2, out: Out2, spare: Out2, start: int, stop: int) -> bool:
    """`out` may be `m` itself. True if anything is not finite."""
    trouble, top, bottom = False, spare[0], spare[1]
    for i in range(start, stop):
        row, first, second = out[i], m[2 * i], m[2 * i + 1]
        for at in range(top.size):
            top[at], bottom[at] = first[at], second[at]
        for j in range(row.size // 4):
            block = top[2 * j], top[2 * j + 1], bottom[2 * j], bottom[2 * j + 1]
            trouble |= store(row, j, from_doubled_block(scale(block, HALF)))
    return trouble


@Kernel
def _unpack_transposed(m: In2, out: Out2, start: int, stop: int) -> None:
    for first in range(start, stop, _TILE):
        rows = out[first : min(first + _TILE, stop)]
        for j in range(out.shape[1] // 4):
            left, right = m[2 * j, 2 * first :], m[2 * j + 1, 2 * first :]
            for i in range(len(rows)):
                block = left[2 * i], right[2 * i], left[2 * i + 1], right[2 * i + 1]
                q = from_doubled_block(scale(block, HALF))
                rows[i, 4 * j], rows[i, 4 * j + 1], rows[i, 4 * j + 2], rows[i, 4 * j + 3] = q


def _run(kernel: Kernel[..., None], source: Array, out: Array, rows: int) -> None:
    in_parallel(lambda start, stop: kernel(source, out, start, stop), rows, 2 * out.size)


def pack(c: Array, out: Array | None = None) -> Array:
    """σ of components (..., m, n, 4), as a C-ordered array (..., 2m, 2n)."""
    *stack, m, n, _ = c.shape
    if out is None:
        out = np.empty((*stack, 2 * m, 2 * n), c.dtype)
    if out.size:
        rows = np.ascontiguousarray(c).reshape(-1, 4 * n)
        _run(_pack, rows, out.reshape(-1, 2 * n), len(rows))
    return out


def pack_fortran(c: Array, out: Array | None = None) -> Array:
    """σ of one matrix, in Fortran order."""
    m, n, _ = c.shape
    if out is None:
        out = np.empty((2 * m, 2 * n), c.dtype, "F")
    if out.size:
        _run(_pack_transposed, np.ascontiguousarray(c).reshape(m, 4 * n), out.T, m)
    return out


def unpack(matrix: Array, *, overwrite: bool = False) -> Array:
    """The components of σ⁻¹, from (..., 2m, 2n) in any memory order."""
    *stack, rows, cols = matrix.shape
    shape = (*stack, rows // 2, cols // 2, 4)
    in_place = overwrite and matrix.flags.c_contiguous
    out = matrix.reshape(shape) if in_place else np.empty(shape, matrix.dtype)
    if out.size and not stack and matrix.flags.f_contiguous:
        _run(_unpack_transposed, matrix.T, out.reshape(-1, 2 * cols), len(out))
    elif out.size:
        unpack_rows(np.ascontiguousarray(matrix).reshape(-1, cols), out)
    return out


def unpack_rows(matrix: Array, out: Array) -> bool:
    """σ⁻¹ between contiguous arrays, which may be one memory. True if anything is not finite."""
    rows = out.reshape(len(matrix) // 2, -1)

    def task(start: int, stop: int) -> bool:
        return _unpack(matrix, rows, np.empty_like(matrix[:2]), start, stop)

    return any(in_parallel(task, len(rows), 2 * out.size))
