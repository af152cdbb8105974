"""The public block form of σ. Solvers use the interleaved form in `_kernels.embedding`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._kernels.algebra import from_doubled_block, scale, to_block
from .._kernels.jit import Array
from .array import SplitQuatArray
from .creation import from_components
from .dtypes import holding
from .operands import components_of, real_numbers


def to_sigma(a: Any) -> Array:
    """The real matrix σ(A) = [[W+Y, Z−X], [X+Z, W−Y]], on the last two axes.

    A single element counts as a 1×1 matrix.

    Examples
    --------
    >>> sq.to_sigma(sq.array("1+2i+3j+4k"))
    array([[ 4.,  2.],
           [ 6., -2.]])
    """
    c = components_of(a)
    if c.ndim == 2:
        raise ValueError(
            f"to_sigma needs a matrix, but the shape is {c.shape[:-1]}; "
            "make the vector a column with v[:, None], or a row with v[None, :]"
        )
    c = c.reshape(1, 1, 4) if c.ndim == 1 else c
    blocks = to_block((c[..., 0], c[..., 1], c[..., 2], c[..., 3]))
    return np.block([list(blocks[:2]), list(blocks[2:])])


def from_sigma(matrix: Any) -> SplitQuatArray:
    """The m×n matrix A with σ(A) equal to this real 2m×2n matrix, on the last two axes."""
    real = real_numbers(matrix, "σ")
    if real.ndim < 2 or real.shape[-2] % 2 or real.shape[-1] % 2:
        raise ValueError(
            f"σ has an even number of rows and of columns, but the shape is {real.shape}"
        )
    real = real.astype(holding(real.dtype), copy=False)
    m, n = real.shape[-2] // 2, real.shape[-1] // 2
    blocks = real[..., :m, :n], real[..., :m, n:], real[..., m:, :n], real[..., m:, n:]
    return from_components(*from_doubled_block(scale(blocks, 0.5)))
