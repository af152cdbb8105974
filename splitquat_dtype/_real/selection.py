"""Chooses rows of a real matrix in pairs: pair i is rows 2i and 2i + 1."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .svd import svd, svdvals

# Volumes are those of det(δ·I + WᵀW) for rows W of an orthonormal basis. With δ > 0 they also
# rank singular W, which odd ranks and pairs of rank 1 make unavoidable. √eps keeps δ far from
# both the squared singular values that matter and the rounding errors.
_DELTA = 1e-8
_SMALLEST = 1e-6  # singular value of W that counts; the basis of float32 data has noise of 1e-7
_NEGLIGIBLE = 1e-13  # of the largest entry: what orthogonalisation leaves of a spent pair


def pivoted_pairs(tall: Array, count: int) -> Array:
    """Pivoted QR of tallᵀ: each step takes the pair with the largest residual."""
    residual = tall / (abs(tall).max() or 1.0)
    chosen: list[int] = []
    for _ in range(count):
        sizes = _shares(residual)
        sizes[chosen] = -1.0
        chosen.append(best := int(sizes.argmax()))
        _, values, directions = svd(residual[2 * best : 2 * best + 2])
        directions = directions[values > _NEGLIGIBLE]
        residual -= (residual @ directions.T) @ directions
    return np.array(chosen)


def leverage_pairs(basis: Array, count: int, rng: np.random.Generator) -> Array:
    """Distinct pairs, drawn in proportion to their share of an orthonormal basis."""
    shares = _shares(basis) + _DELTA**2  # so any can be drawn
    return rng.choice(len(shares), count, replace=False, p=shares / shares.sum())


def dominant_pairs(basis: Array, count: int, tol: float) -> Array:
    """Pairs of an orthonormal basis whose volume no single swap raises by more than `tol`.

    Columns stand in order of importance: if `count` pairs cannot span them all, the last go.
    """
    while basis.shape[1]:
        chosen = _swapped(basis, _greedy(basis, count), tol)
        if (rank := _rank(basis, chosen)) == basis.shape[1]:
            return chosen
        # Large pairs of rank 1 can hide small ones of rank 2, so try again with equal sizes.
        sizes = np.sqrt(np.repeat(_shares(basis), 2)).clip(_SMALLEST)
        chosen = _greedy(np.linalg.qr(basis / sizes[:, None])[0], count)
        if _rank(basis, chosen) == basis.shape[1]:
            return _swapped(basis, chosen, tol)
        basis = basis[:, :rank]
    return np.arange(count)


def polished(basis: Array, chosen: Array, tol: float, noise: float) -> Array:
    """Swap by the true volume, if the chosen pairs form an invertible matrix W.

    δ hides a volume that is small but real, as on the nodes of a polynomial basis. Here a swap
    multiplies the volume by the determinant of a 2×2 block of basis·W⁻¹.
    """
    volume = -np.inf
    while 2 * len(chosen) == basis.shape[1]:
        u, values, vt = svd(basis[rows_of(chosen)])
        if values[-1] <= noise or (new_volume := np.log(values).sum()) <= volume:
            break
        b, volume = (basis @ vt.T / values) @ u.T, new_volume
        gains = abs(b[::2, ::2] * b[1::2, 1::2] - b[::2, 1::2] * b[1::2, ::2])
        gains[chosen] = 0.0
        new, old = np.unravel_index(gains.argmax(), gains.shape)
        if gains[new, old] <= 1.0 + tol:
            break
        chosen[old] = new
    return chosen


def _shares(basis: Array) -> Array:
    return np.square(basis).sum(1).reshape(-1, 2).sum(1)


def _rank(basis: Array, chosen: Array) -> int:
    return int(np.count_nonzero(svdvals(basis[rows_of(chosen)]) > _SMALLEST))


def rows_of(pairs: Array) -> Array:
    return (2 * pairs[:, None] + np.arange(2)).ravel()


def _grams(whitened: Array) -> tuple[Array, Array, Array]:
    """The entries (0, 0), (0, 1) and (1, 1) of each pair's 2×2 Gram matrix."""
    top, bottom = whitened[::2], whitened[1::2]
    return np.vecdot(top, top), np.vecdot(top, bottom), np.vecdot(bottom, bottom)


def _greedy(basis: Array, count: int) -> Array:
    """Add the pair that raises the volume most, `count` times."""
    # basis @ whitening is basis·(δ·I + WᵀW)^(−½), up to a rotation; its Gram entries are updated.
    whitening = np.eye(basis.shape[1]) / np.sqrt(_DELTA)
    a, b, d = (entry / _DELTA for entry in _grams(basis))
    chosen: list[int] = []
    for _ in range(count):
        gains = a + d + np.maximum(a * d - b * b, 0.0)
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        _, values, directions = np.linalg.svd(basis[2 * best : 2 * best + 2] @ whitening, False)
        left, along = 1.0 / np.hypot(1.0, values), whitening @ directions.T
        whitening -= (along * (1.0 - left)) @ directions
        lost = (along * (values * left)).T @ basis.T
        top, bottom = lost[:, ::2], lost[:, 1::2]
        a, b, d = a - (top * top).sum(0), b - (top * bottom).sum(0), d - (bottom * bottom).sum(0)
    return np.array(chosen)


def _swapped(basis: Array, chosen: Array, tol: float) -> Array:
    """Make the best swap of one pair for another, for as long as that gains more than `tol`."""
    # Once W has full rank, δ shrinks with it, so that the true volume decides.
    least = svdvals(basis[rows_of(chosen)])[-1]
    ridge = np.sqrt(_DELTA) * (least if least > _SMALLEST else 1.0) * np.eye(basis.shape[1])
    volume = -np.inf
    while True:
        upper = np.linalg.qr(np.vstack([basis[rows_of(chosen)], ridge])).R
        before, volume = volume, np.log(abs(upper.diagonal())).sum()
        gains = _swap_gains(basis @ np.linalg.inv(upper), chosen)
        new, old = np.unravel_index(gains.argmax(), gains.shape)
        # The volume must really rise, so rounding in the gains cannot start a cycle.
        if gains[new, old] <= (1.0 + tol) ** 2 or volume <= before:
            return chosen
        chosen[old] = new


def _swap_gains(whitened: Array, chosen: Array) -> Array:
    """The factor on det(δ·I + WᵀW) when pair i comes in and the j-th chosen pair goes out.

    With P the Gram matrix of a pair and C the cross product of the two, it is
    det(I + Pᵢ)·det(I − Pⱼ + Cᵀ(I + Pᵢ)⁻¹C).
    """
    a, b, d = (entry[:, None] for entry in _grams(whitened))
    out_a, out_b, out_d = 1.0 - a[chosen].T, -b[chosen].T, 1.0 - d[chosen].T
    first, slope = 1.0 + a, b / (1.0 + a)  # I + Pᵢ = L·diag(first, second)·Lᵀ
    second = np.maximum(1.0 + d - slope * b, 1.0)
    inside = whitened[rows_of(chosen)]
    top, bottom = whitened[::2] @ inside.T, whitened[1::2] @ inside.T
    bottom -= slope * top

    def adjugate_form(row: Array) -> Array:
        left, right = row[:, ::2], row[:, 1::2]
        return (out_d * left - 2.0 * out_b * right) * left + out_a * right * right

    gains = (top[:, ::2] * bottom[:, 1::2] - top[:, 1::2] * bottom[:, ::2]) ** 2
    gains += second * adjugate_form(top) + first * adjugate_form(bottom)
    gains += first * second * (out_a * out_d - out_b * out_b)
    gains[chosen] = 0.0
    return gains
