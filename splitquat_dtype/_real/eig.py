"""Eigenpairs of real and complex matrices, with a basis wherever one exists."""

from __future__ import annotations

import numpy as np

from .._typing import Array, IndexArray, RealArray
from .scaling import EPS, frobenius

_DEPENDENT = EPS**0.25  # vectors this near to dependent would cost a quarter of the digits


def eigenpairs(matrices: Array, with_vectors: bool) -> tuple[Array, Array]:
    """As np.linalg.eig, for a stack of matrices of moderate size; vectors not asked for are zero.

    For a repeated eigenvalue LAPACK divides rounding errors by each other, and can return the
    same vector twice. Those vectors are taken from the null space of M − λI instead.
    """
    values, vectors = np.empty(matrices.shape[:-1], complex), np.zeros(matrices.shape, complex)
    is_hermitian = (matrices == matrices.mT.conj()).all((1, 2))
    if not with_vectors:
        values[is_hermitian] = np.linalg.eigvalsh(matrices[is_hermitian])
        values[~is_hermitian] = np.linalg.eigvals(matrices[~is_hermitian])
        return values, vectors
    values[is_hermitian], vectors[is_hermitian] = np.linalg.eigh(matrices[is_hermitian])
    values[~is_hermitian], vectors[~is_hermitian] = np.linalg.eig(matrices[~is_hermitian])
    order = matrices.shape[-1]
    noise = 4.0 * order * EPS * frobenius(abs(matrices))  # the QR algorithm's backward error
    is_near = abs(values[:, :, None] - values[:, None]) <= noise[:, None, None]
    for at in np.flatnonzero(~is_hermitian & (is_near.sum((1, 2)) > order)):
        for members in np.unique(is_near[at][is_near[at].sum(1) > 1], axis=0):
            _separate(matrices[at], values[at], vectors[at], np.flatnonzero(members), noise[at])
    return values, vectors


def _separate(
    matrix: Array, values: Array, vectors: Array, cluster: IndexArray, noise: float
) -> None:
    """Replace the vectors of one repeated eigenvalue, if they are dependent and need not be."""
    centre, is_real = values[cluster].mean(), np.isrealobj(matrix)
    if (is_real and centre.imag < -noise) or np.linalg.svdvals(vectors[:, cluster])[
        -1
    ] > _DEPENDENT:
        return
    is_on_axis = is_real and centre.imag <= noise
    _, sizes, rows = np.linalg.svd(
        matrix - (centre.real if is_on_axis else centre) * np.eye(len(matrix))
    )
    if sizes[-len(cluster)] > noise:
        return  # a Jordan block, which has no basis
    vectors[:, cluster] = rows[-len(cluster) :].conj().T
    if is_real:  # LAPACK's order: a value above the axis, then its conjugate
        upper = cluster[values[cluster].imag > 0]
        if is_on_axis:
            vectors[:, upper] = (vectors[:, upper] + 1j * vectors[:, upper + 1].real) * 0.5**0.5
        vectors[:, upper + 1] = vectors[:, upper].conj()


def pairing_order(values: Array) -> IndexArray:
    """Puts complex values first, as LAPACK gave them, then the real values in descending order."""
    return np.argsort(np.where(values.imag == 0, -values.real, -np.inf), axis=-1, kind="stable")


def paired_vectors(values: Array, vectors: Array) -> RealArray:
    """Real columns for ordered eigenvectors: a conjugate pair p ± iq becomes √2·[p, −q]."""
    sign = np.sign(values.imag)[..., None, :]
    mixed = np.where(sign < 0, vectors.imag, vectors.real)
    return np.where(sign == 0, mixed, mixed * 2**0.5)
