"""The square root and the logarithm of a complex matrix, and real ones of a real matrix.

On an eigenspace of a negative λ, a real root is √−λ·J for some J with J² = −I, so that space needs
an even dimension. J is chosen nearest to the rotation by a right angle in each pair of coordinates.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.linalg import LinAlgError

from .._imports import load
from .._typing import Array, IndexArray
from .scaling import EPS
from .schur import aligned_schur
from .svd import kept, svdvals

_ROUNDINGS = 16  # for each row: of the Schur form, the recurrence and the check
# Rounding spreads a k-fold defective eigenvalue by eps^(1/k). These gather k = 2, and k = 3.
_WIDTHS = 100 * EPS**0.5, EPS**0.25
# A root X is exact only up to eps·‖X‖². That of a rounded nilpotent matrix has ‖X‖² = ‖A‖/√eps;
# halfway there, a root no longer counts.
_MOST_GROWTH = EPS**-0.25
_ZERO, _ORDINARY = 0, -1  # labels of eigenvalues; clusters of negative ones count from 1
_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


def sqrtm(matrix: Array, cutoff: float) -> Array:
    """`cutoff` is the relative rounding of the data."""
    return _checked_root(matrix, *_schur(matrix), cutoff) if matrix.any() else matrix


def logm(matrix: Array, cutoff: float) -> Array:
    if not kept(svdvals(matrix), cutoff).all():
        raise LinAlgError("the matrix is singular to working precision")
    t, z = _schur(matrix)
    principal = load("scipy.linalg").logm
    if (_labels(t, max(cutoff, _WIDTHS[-1]), 0.0, 0.0) == _ORDINARY).all():
        return _like(matrix, principal(matrix))
    # No eigenvalue of the root is negative.
    return _like(
        matrix, 2.0 * principal(_checked_root(matrix, t, z, cutoff, may_be_singular=False))
    )


def _like(matrix: Array, result: Array) -> Array:
    return result if np.iscomplexobj(matrix) else result.real


def _schur(matrix: Array) -> tuple[Array, Array]:
    linalg = load("scipy.linalg")
    if np.iscomplexobj(matrix) and not matrix.imag.any():  # real eigenvalues stay exactly real
        return linalg.rsf2csf(*linalg.schur(matrix.real))
    return linalg.schur(matrix)


def _checked_root(
    matrix: Array, t: Array, z: Array, cutoff: float, may_be_singular: bool = True
) -> Array:
    """The first root that squares to the matrix, as ever wider clusters count as one eigenvalue."""
    size, tolerance = np.linalg.norm(matrix), max(cutoff, _ROUNDINGS * len(matrix) * EPS)
    for width in (0.0, *_WIDTHS):
        noise = max(cutoff, width**2) * size
        labels = _labels(t, width + tolerance, noise, may_be_singular * _ROUNDINGS * EPS * size)
        with np.errstate(all="ignore"):
            if (root := _root(t, z, labels)) is not None:
                growth = min(np.linalg.norm(root) ** 2 / size, _MOST_GROWTH)
                if np.linalg.norm(root @ root - matrix) <= tolerance * growth * size:
                    return root
    raise LinAlgError(
        "σ has a negative eigenvalue that does not pair up, or a defective one that is not positive"
    )


def _labels(t: Array, width: float, noise: float, rounding: float) -> IndexArray:
    """Zero is what lies under `rounding`; or under `noise`, on the side that has no plain root."""
    values = t.diagonal().astype(complex)
    for at in np.flatnonzero(t.diagonal(-1)):
        values[at : at + 2] += 1j * np.sqrt(abs(t[at, at + 1] * t[at + 1, at]))
    labels, reach = np.full(len(t), _ORDINARY), width * abs(values) + noise
    if rounding:
        labels[abs(values) <= np.where(values.real > 0, rounding, max(rounding, noise))] = _ZERO
    negative = np.flatnonzero((labels != _ZERO) & (values.real < 0) & (abs(values.imag) <= reach))
    negative = negative[np.argsort(values.real[negative])]
    starts = np.diff(values.real[negative], prepend=-np.inf) > reach[negative]
    labels[negative] = 1 if np.iscomplexobj(t) else np.cumsum(starts)  # i serves for all
    return labels


def _root(t: Array, z: Array, labels: IndexArray) -> Array | None:
    """Björck and Hammarling's recurrence, with one block for each label."""
    linalg = load("scipy.linalg")
    trsen, trsyl = linalg.get_lapack_funcs(("trsen", "trsyl"), [t])
    if not np.iscomplexobj(t) and (np.bincount(labels[labels > 0]) % 2).any():
        return None
    for label in np.unique(labels[labels != _ORDINARY]):
        chosen = labels == label
        t, z, *_, failed = trsen(chosen, t, z, job="N")
        if failed:
            return None
        labels = np.r_[labels[chosen], labels[~chosen]]
    t, z, root = t.copy(), z.copy(), np.zeros_like(t)
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1), len(t)]
    for start, stop in itertools.pairwise(edges):
        at = slice(start, stop)
        if labels[start] == _ORDINARY:
            root[at, at] = _like(t, linalg.sqrtm(t[at, at]))
        elif labels[start] != _ZERO:
            block = _unit(z[:, at]) @ _like(t, linalg.sqrtm(-t[at, at]))
            root[at, at], q = linalg.schur(block)  # which trsyl needs
            t[at], z[:, at] = q.conj().T @ t[at], z[:, at] @ q
            t[:, at] = t[:, at] @ q
        if start:
            above, factor, _ = trsyl(root[:start, :start], root[at, at], t[:start, at])
            root[:start, at] = above / factor
    return z @ root @ z.conj().T


def _unit(basis: Array) -> Array:
    """The J on the span of these orthonormal columns, in their coordinates."""
    if np.iscomplexobj(basis):
        return 1j * np.eye(basis.shape[1])
    overlap = basis[1::2].T @ basis[::2]
    t, z = aligned_schur(overlap - overlap.T)
    return z @ np.kron(np.diag(np.where(t.diagonal(-1)[::2] < 0, -1.0, 1.0)), _QUARTER_TURN) @ z.T
