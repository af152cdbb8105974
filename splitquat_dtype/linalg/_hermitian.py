"""Reads a Hermitian matrix from one of its triangles."""

from __future__ import annotations

import math

import numpy as np

from .._core.array import wrap
from .._core.conjugates import SIGNS
from .._core.creation import asarray
from .._core.matrices import require_finite
from .._core.packing import embedded
from .._core.signals import warn_linalg
from .._real.scaling import epsilon
from .._typing import RealArray


def triangle_to_read(name: str, c: RealArray) -> RealArray:
    """σ with i dropped from the diagonal, as LAPACK does for a complex Hermitian matrix."""
    matrix = embedded(name, c)
    _warn_of_the_other_conjugate(name, c)
    even = np.arange(0, matrix.shape[-1], 2)
    mean = 0.5 * matrix[..., even, even + 1] + 0.5 * matrix[..., even + 1, even]
    matrix[..., even, even + 1] = matrix[..., even + 1, even] = mean
    return matrix


def hermitian_from(name: str, c: RealArray) -> RealArray:
    """The Hermitian matrix with the lower triangle of `c`; i on the diagonal is dropped."""
    require_finite(name, c)
    _warn_of_the_other_conjugate(name, c)
    a = wrap(c)
    half = asarray(np.tril(a, -1))
    whole, diagonal = (half + half.H).components, np.arange(a.shape[-1])
    whole[..., diagonal, diagonal, :] = c[..., diagonal, diagonal, :]
    whole[..., diagonal, diagonal, 1] = 0.0
    return whole


def _warn_of_the_other_conjugate(name: str, c: RealArray) -> None:
    """Most papers call A Hermitian if it equals ``A.conj().T``; its j and k parts are then skew."""
    eps, axes = epsilon(c.dtype), (-3, -2, -1)
    split = c[..., 2:]  # the two conjugates differ only here
    on_diagonal = abs(split.diagonal(0, -3, -2)).max((-2, -1), initial=0.0)
    largest = abs(split).max(axes, initial=0.0)
    # Half the digits tell symmetry from its absence, whatever rounding went before.
    tol = math.sqrt(eps) * largest
    if not (on_diagonal < tol).any():
        return
    asymmetry = abs(0.5 * c - 0.5 * c.swapaxes(-3, -2) * SIGNS["full"]).max(axes)
    rounding = c.shape[-2] * eps * abs(c).max(axes)
    if ((asymmetry <= np.maximum(tol, rounding)) & (largest > 4.0 * rounding)).any():
        warn_linalg(
            f"{name} reads one triangle of a matrix that equals A.H, but this one equals "
            "A.conj().T instead, so the result is that of another matrix; use np.linalg.eig, "
            "solve or lu, or leave out hermitian=True"
        )
