"""Right eigenpairs, ``A @ V == V * w``, and the Schur form."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core.array import SplitQuatArray
from .._core.dispatch import handles
from .._core.matrices import matrices
from .._core.packing import embedded, from_pairs, restored
from .._real.batches import each_matrix
from .._real.schur import aligned_schur, paired_vectors, pairing_order
from .._typing import Array
from ._hermitian import symmetric_diagonal


class EigResult(NamedTuple):
    """What `eig` and `eigh` return."""

    eigenvalues: SplitQuatArray
    eigenvectors: SplitQuatArray


def _square(name: str, a: Any) -> Array:
    return embedded(name, *matrices(name, a, square=True))


def _elements(values: Array) -> SplitQuatArray:
    """s + ti for each conjugate pair s ± ti, and s + tj for each real pair s ± t."""
    result = from_pairs(values.real)
    result.x = values.imag[..., ::2]
    return result


@handles(np.linalg.eig)
def eig(a: Any) -> EigResult:
    """Values w and unit vectors V with ``a @ V == V * w``.

    Each value stands for two eigenvalues of σ(a): s + ti for s ± ti, and s + tj for s ± t.
    The complex ones come first; real ones are paired with their neighbours.

    Examples
    --------
    >>> print(np.linalg.eig(sq.array([["1+2i", 5], [0, "3+k"]])).eigenvalues.round(12))
    [1+2i+0j 3+0i+1j]
    """
    matrix = _square("eig", a)
    values, vectors = np.linalg.eig(matrix)
    order = pairing_order(values)
    values = np.take_along_axis(values, order, -1)
    vectors = np.take_along_axis(vectors, order[..., None, :], -1)
    return EigResult(_elements(values), restored(paired_vectors(values, vectors), matrix.dtype))


@handles(np.linalg.eigvals)
def eigvals(a: Any) -> SplitQuatArray:
    """The values of `eig`."""
    values = np.linalg.eigvals(_square("eigvals", a))
    return _elements(np.take_along_axis(values, pairing_order(values), -1))


@handles(np.linalg.eigh)
def eigh(a: Any, UPLO: Any = "L") -> EigResult:
    """Values w and unitary V with ``a @ V == V * w``, from one triangle of ``a == a.H``.

    Each value is s + tj, with s ± t two neighbouring eigenvalues of σ(a), in ascending order.
    """
    values, vectors = np.linalg.eigh(symmetric_diagonal(_square("eigh", a)), UPLO)
    return EigResult(from_pairs(values), restored(vectors, vectors.dtype))


@handles(np.linalg.eigvalsh)
def eigvalsh(a: Any, UPLO: Any = "L") -> SplitQuatArray:
    """The values of `eigh`."""
    return from_pairs(np.linalg.eigvalsh(symmetric_diagonal(_square("eigvalsh", a)), UPLO))


def schur(a: Any) -> tuple[SplitQuatArray, SplitQuatArray]:
    """Upper triangular T and unitary Z with ``Z @ T @ Z.H == a``.

    T is fully triangular: each 2×2 block of σ's real Schur form is one element.
    """
    matrix = _square("schur", a)
    t, z = each_matrix(aligned_schur, [matrix.shape[-2:]] * 2, matrix)
    return restored(t, matrix.dtype), restored(z, matrix.dtype)
