"""Right eigenpairs, ``A @ V == V * w``, and the Schur form.

σ(A) is the real matrix with a 2×2 block for each entry of A, and any real 2×2 block is σ of one
element. So a real decomposition σ(A)·V = V·D, with D in 2×2 diagonal blocks, is one of A. Each
block takes two eigenvalues of σ(A): a conjugate pair s ± ti gives the element s + ti, and two real
ones s ± t give s + tj. In the same way, a real Schur form whose 2×2 blocks stand at even positions
is σ of a triangular matrix.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.creation import from_complex
from .._core.dispatch import handles
from .._core.matrices import matrices, require_finite
from .._core.packing import embedded, from_pairs, restored, scaled_back
from .._kernels.embedding import pack, unpack
from .._real.batches import each_matrix
from .._real.eig import eigenpairs, paired_vectors, pairing_order
from .._real.scaling import exponents, shifted
from .._real.schur import aligned_schur
from .._typing import Array, RealArray, SplitQuatLike
from ._hermitian import triangle_to_read


class EigResult(NamedTuple):
    """What `eig` and `eigh` return."""

    eigenvalues: SplitQuatArray
    eigenvectors: SplitQuatArray


def _eigenpairs(name: str, a: SplitQuatLike, with_vectors: bool) -> EigResult:
    """Return the eigenpairs of each matrix of `a`; the vectors are zero unless asked for.

    Each is solved in the smallest algebra that holds it: as a real matrix, a complex one, or σ.
    σ of the first two has every eigenvalue twice, which would cost accuracy and time.
    """
    (c,) = matrices(name, a, square=True)
    require_finite(name, c)
    stack = c.reshape(math.prod(c.shape[:-3]), *c.shape[-3:])
    exponent = exponents(stack, (1, 2, 3))
    unit = shifted(stack, -exponent)  # each matrix, with its largest component near 1
    has_j_or_k = unit[..., 2:].any((1, 2, 3))
    has_i = unit[..., 1].any((1, 2))
    w, v = np.zeros((*stack.shape[:2], 4)), np.zeros(stack.shape)
    for chosen, to_form, from_form in (
        (~has_j_or_k & ~has_i, lambda c: c[..., 0], _from_complex),
        (~has_j_or_k & has_i, lambda c: c[..., 0] + 1j * c[..., 1], _from_complex),
        (has_j_or_k, pack, _from_sigma),
    ):
        if chosen.any() and c.size:
            values, vectors = _ordered_eigenpairs(to_form(unit[chosen]), with_vectors)
            w[chosen], v[chosen] = from_form(values, vectors)
    eigenvalues = scaled_back(name, w, exponent[..., 0], c.dtype).reshape(*c.shape[:-2], 4)
    eigenvectors = v.astype(c.dtype, copy=False).reshape(c.shape)
    return EigResult(wrap(eigenvalues), wrap(eigenvectors))


def _ordered_eigenpairs(forms: Array, with_vectors: bool) -> tuple[Array, Array]:
    """Return the eigenpairs of a real or complex stack: complex values first, then real ones."""
    values, vectors = eigenpairs(forms, with_vectors)
    order = pairing_order(values)
    return np.take_along_axis(values, order, -1), np.take_along_axis(vectors, order[:, None], -1)


def _from_sigma(values: Array, vectors: Array) -> tuple[RealArray, RealArray]:
    """Return the components of w and V, from the ordered eigenpairs of σ(A), taken in twos."""
    w = from_pairs(values.real)
    w.x = values.imag[..., ::2]
    return w.components, unpack(paired_vectors(values, vectors))


def _from_complex(values: Array, vectors: Array) -> tuple[RealArray, RealArray]:
    """Return the components of w and V, from the eigenpairs of an A with no j and k parts.

    Every value s + ti gets t ≥ 0. A pair (λ, v) below the real axis becomes (λ̄, v·j), which is an
    eigenpair too, since λ·j = j·λ̄.
    """
    is_below = (values.imag < 0)[:, None]
    w = from_complex(values.real + 1j * abs(values.imag))
    v = from_complex(vectors * ~is_below, vectors * is_below)  # the second part is multiplied by j
    return w.components, v.components


@handles(np.linalg.eig)
def eig(a: SplitQuatLike) -> EigResult:
    """Values w and unit vectors V with ``a @ V == V * w``.

    Each value stands for two eigenvalues of σ(a): s + ti for s ± ti, and s + tj for s ± t.
    The complex ones come first; real ones are paired with their neighbours.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them: of shape (..., n, n).

    Returns
    -------
    EigResult
        The values w and the vectors V. V is invertible if σ(a) has a basis of eigenvectors.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> print(np.linalg.eig(sq.array([["1+2i", 5], [0, "3+k"]])).eigenvalues.round(12))
    [1+2i+0j 3+0i+1j]
    """
    return _eigenpairs("eig", a, with_vectors=True)


@handles(np.linalg.eigvals)
def eigvals(a: SplitQuatLike) -> SplitQuatArray:
    """The values of `eig`.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them: of shape (..., n, n).

    Returns
    -------
    SplitQuatArray
        n values for each n×n matrix.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> print(np.linalg.eigvals(sq.array([[0, -1], [1, 0]])))
    [0+1i 0+1i]
    """
    return _eigenpairs("eigvals", a, with_vectors=False).eigenvalues


@handles(np.linalg.eigh)
def eigh(a: SplitQuatLike, UPLO: Literal["L", "U"] = "L") -> EigResult:
    """Values w and unitary V with ``a @ V == V * w``, from one triangle of ``a == a.H``.

    Each value is s + tj, with s ± t two neighbouring eigenvalues of σ(a), in ascending order.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them: of shape (..., n, n).
    UPLO : {"L", "U"}
        Read the lower triangle, or the upper. The i parts of the diagonal are ignored.

    Returns
    -------
    EigResult
        The values w and the vectors V.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> A = sq.array([[2, "j"], ["j", 3]])
    >>> w, V = np.linalg.eigh(A)
    >>> np.allclose((V * w) @ V.H, A)
    True
    """
    (c,) = matrices("eigh", a, square=True)
    values, vectors = np.linalg.eigh(triangle_to_read("eigh", c), UPLO)
    return EigResult(from_pairs(values), restored(vectors, vectors.dtype))


@handles(np.linalg.eigvalsh)
def eigvalsh(a: SplitQuatLike, UPLO: Literal["L", "U"] = "L") -> SplitQuatArray:
    """The values of `eigh`.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them: of shape (..., n, n).
    UPLO : {"L", "U"}
        Read the lower triangle, or the upper. The i parts of the diagonal are ignored.

    Returns
    -------
    SplitQuatArray
        n values for each n×n matrix.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> print(np.linalg.eigvalsh(sq.array([["3+2j"]])))
    [3-2j]
    """
    (c,) = matrices("eigvalsh", a, square=True)
    values = np.linalg.eigvalsh(triangle_to_read("eigvalsh", c), UPLO)
    return from_pairs(values)


def schur(a: SplitQuatLike) -> tuple[SplitQuatArray, SplitQuatArray]:
    """Upper triangular T and unitary Z with ``Z @ T @ Z.H == a``.

    T is fully triangular: each 2×2 block of σ's real Schur form is one element.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them: of shape (..., n, n).

    Returns
    -------
    T, Z : SplitQuatArray
        Both of the shape of `a`.

    Raises
    ------
    LinAlgError
        If the matrix is not square, or holds inf or NaN.

    Examples
    --------
    >>> A = sq.array([[2, "j"], ["j", 3]])
    >>> T, Z = sq.linalg.schur(A)
    >>> np.allclose(Z @ T @ Z.H, A)
    True
    """
    (c,) = matrices("schur", a, square=True)
    matrix = embedded("schur", c)
    t, z = each_matrix(aligned_schur, [matrix.shape[-2:]] * 2, matrix)
    return restored(t, matrix.dtype), restored(z, matrix.dtype)
