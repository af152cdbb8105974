"""σ with interleaved rows and columns: entry (i, j) becomes the 2×2 block at (2i, 2j).

This differs from the public block form by a permutation on each side. It keeps triangular
matrices triangular, and a stack of matrices packs as one tall matrix.
"""

from __future__ import annotations

import numpy as np

from .algebra import from_doubled_block, scale, to_block
from .jit import Array, In2, In3, Kernel, Out2, Out3
from .threads import in_parallel

# Rows per pass of a transposing kernel: runs long enough for the prefetcher, in few enough
# cache lines to stay in L1.
_TILE = 64


@Kernel
def _pack(c: In3, out: Out2, start: int, stop: int) -> None:
    for i in range(start, stop):
        row, top, bottom = c[i], out[2 * i], out[2 * i + 1]
        for j in range(c.shape[1]):
            block = to_block((row[j, 0], row[j, 1], row[j, 2], row[j, 3]))
            top[2 * j], top[2 * j + 1], bottom[2 * j], bottom[2 * j + 1] = block


@Kernel
def _pack_transposed(c: In3, out: Out2, start: int, stop: int) -> None:
    for first in range(start, stop, _TILE):
        for j in range(c.shape[1]):
            left, right = out[2 * j], out[2 * j + 1]
            for i in range(first, min(first + _TILE, stop)):
                block = to_block((c[i, j, 0], c[i, j, 1], c[i, j, 2], c[i, j, 3]))
                left[2 * i], right[2 * i], left[2 * i + 1], right[2 * i + 1] = block


@Kernel
def _unpack(m: In2, out: Out3, start: int, stop: int) -> None:
    for i in range(start, stop):
        row, top, bottom = out[i], m[2 * i], m[2 * i + 1]
        for j in range(out.shape[1]):
            block = top[2 * j], top[2 * j + 1], bottom[2 * j], bottom[2 * j + 1]
            row[j, 0], row[j, 1], row[j, 2], row[j, 3] = from_doubled_block(scale(block, 0.5))


@Kernel
def _unpack_transposed(m: In2, out: Out3, start: int, stop: int) -> None:
    for first in range(start, stop, _TILE):
        for j in range(out.shape[1]):
            left, right = m[2 * j], m[2 * j + 1]
            for i in range(first, min(first + _TILE, stop)):
                block = left[2 * i], right[2 * i], left[2 * i + 1], right[2 * i + 1]
                q = from_doubled_block(scale(block, 0.5))
                out[i, j, 0], out[i, j, 1], out[i, j, 2], out[i, j, 3] = q


def _run(kernel: Kernel, source: Array, out: Array, rows: int) -> None:
    if out.size:
        in_parallel(lambda start, stop: kernel(source, out, start, stop), rows, 2 * out.size)


def pack(c: Array, out: Array | None = None) -> Array:
    """σ of components (..., m, n, 4), as a C-ordered array (..., 2m, 2n)."""
    *stack, m, n, _ = c.shape
    if out is None:
        out = np.empty((*stack, 2 * m, 2 * n), c.dtype)
    if out.size:
        rows = np.ascontiguousarray(c).reshape(-1, n, 4)
        _run(_pack, rows, out.reshape(-1, 2 * n), len(rows))
    return out


def pack_fortran(c: Array, out: Array | None = None) -> Array:
    """σ of one matrix, in Fortran order."""
    m, n, _ = c.shape
    if out is None:
        out = np.empty((2 * m, 2 * n), c.dtype, "F")
    _run(_pack_transposed, np.ascontiguousarray(c), out.T, m)
    return out


def unpack(matrix: Array, out: Array | None = None) -> Array:
    """The components of σ⁻¹, from (..., 2m, 2n) in any memory order."""
    *stack, rows, cols = matrix.shape
    if out is None:
        out = np.empty((*stack, rows // 2, cols // 2, 4), matrix.dtype)
    if not stack and matrix.flags.f_contiguous:
        _run(_unpack_transposed, matrix.T, out, len(out))
    elif out.size:
        flat = out.reshape(-1, cols // 2, 4)
        _run(_unpack, np.ascontiguousarray(matrix).reshape(-1, cols), flat, len(flat))
    return out
