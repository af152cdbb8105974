"""Eigenpairs of real and complex matrices M, with a basis of eigenvectors wherever one exists.

LAPACK's QR algorithm does the work. But for a repeated eigenvalue λ its back substitution divides
rounding errors by each other, and can return the same vector twice. Such vectors are replaced by an
orthonormal basis of the null space of M − λI, from an SVD.

The last two functions arrange the eigenpairs of a real M of even order in twos, so that
M·V = V·D with V real and D block diagonal, in 2×2 blocks.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array, IndexArray, RealArray
from .scaling import EPS, frobenius

_DEPENDENT = EPS**0.25  # vectors this near to dependent would cost a quarter of the digits


def eigenpairs(matrices: Array, with_vectors: bool) -> tuple[Array, Array]:
    """Return the complex eigenvalues and eigenvectors of a stack of shape (count, n, n).

    The entries must be far from overflow and underflow. Without `with_vectors`, the vectors are 0.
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
    has_repeats = is_near.sum((1, 2)) > order  # each value is near itself
    for at in np.flatnonzero(~is_hermitian & has_repeats):
        is_repeated = is_near[at].sum(1) > 1
        for is_member in np.unique(is_near[at][is_repeated], axis=0):
            cluster = np.flatnonzero(is_member)
            _make_independent(matrices[at], values[at], vectors[at], cluster, noise[at])
    return values, vectors


def _make_independent(
    matrix: Array, values: Array, vectors: Array, cluster: IndexArray, noise: float
) -> None:
    """Overwrite the vectors of one repeated eigenvalue, if they are dependent and need not be.

    `cluster` holds the positions of its copies, which agree to within `noise`.
    """
    centre = values[cluster].mean()
    is_real = np.isrealobj(matrix)
    if is_real and centre.imag < -noise:
        return  # the conjugate cluster, above the real axis, sets these vectors too
    if np.linalg.svdvals(vectors[:, cluster])[-1] > _DEPENDENT:
        return
    is_on_axis = is_real and centre.imag <= noise
    shift = centre.real if is_on_axis else centre
    _, singular_values, vh = np.linalg.svd(matrix - shift * np.eye(len(matrix)))
    if singular_values[-len(cluster)] > noise:
        return  # a Jordan block, which has no basis
    vectors[:, cluster] = vh[-len(cluster) :].conj().T
    if is_real:
        # Conjugate values need conjugate vectors. LAPACK puts the value above the axis first.
        upper = cluster[values[cluster].imag > 0]
        if is_on_axis:
            # Rounding made a real value complex, so two real null vectors p and q become p ± iq.
            vectors[:, upper] = (vectors[:, upper] + 1j * vectors[:, upper + 1].real) * 0.5**0.5
        vectors[:, upper + 1] = vectors[:, upper].conj()


def pairing_order(values: Array) -> IndexArray:
    """Return the order that puts complex values first, then the real ones from the largest down.

    The complex ones keep LAPACK's order, in which conjugates are neighbours.
    """
    keys = np.where(values.imag == 0, -values.real, -np.inf)
    return np.argsort(keys, axis=-1, kind="stable")


def paired_vectors(values: Array, vectors: Array) -> RealArray:
    """Return real columns for eigenvectors that stand in `pairing_order`.

    A real vector stays as it is. A conjugate pair p ± iq becomes √2·[p, −q], of the same norm.
    """
    sign = np.sign(values.imag)[..., None, :]
    mixed = np.where(sign < 0, vectors.imag, vectors.real)
    return np.where(sign == 0, mixed, mixed * 2**0.5)
