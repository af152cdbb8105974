"""Reads a Hermitian matrix from one of its triangles."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.array import wrap
from .._core.matrices import require_finite
from .._typing import Array


def symmetric_diagonal(matrix: Array) -> Array:
    """Drop i from the diagonal elements in place, as LAPACK does for a complex Hermitian matrix."""
    even = np.arange(0, matrix.shape[-1], 2)
    mean = 0.5 * matrix[..., even, even + 1] + 0.5 * matrix[..., even + 1, even]
    matrix[..., even, even + 1] = matrix[..., even + 1, even] = mean
    return matrix


def hermitian_from(name: str, c: Array) -> Array:
    """The Hermitian matrix with the lower triangle of `c`; i on the diagonal is dropped."""
    require_finite(name, c)
    a: Any = wrap(c)
    half: Any = np.tril(a, -1)
    whole, diagonal = (half + half.H).components, np.arange(a.shape[-1])
    whole[..., diagonal, diagonal, :] = c[..., diagonal, diagonal, :]
    whole[..., diagonal, diagonal, 1] = 0.0
    return whole
