"""Chooses rows of a tall real matrix in pairs: pair i is rows 2i and 2i + 1.

A pair is the real form of one split-quaternion row, so it is taken or left whole. It can have
rank 1, as for a row of zero divisors. There are three rules: pivoted QR, sampling by leverage, and
maximal volume.

The last adapts maxvol (Goreinov, Oseledets, Savostyanov, Tyrtyshnikov and Zamarashkin, "How to find
a good submatrix", 2010) to pairs. Let W be the chosen rows of an orthonormal basis. Pairs are added
greedily, and then swapped while that raises the volume |det W|. Since W may be singular, the search
uses the regularised volume √det(G), with G = δ·I + WᵀW.

To whiten the basis is to multiply it by an F with F·Fᵀ = G⁻¹. If Pᵢ is the 2×2 Gram matrix of
pair i after that, then adding the pair multiplies det(G) by det(I + Pᵢ).
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .svd import svd, svdvals

# δ > 0 lets volumes compare singular W, which odd ranks and pairs of rank 1 make unavoidable. At
# about √eps it is far from both the squared singular values that matter and the rounding errors.
_DELTA = 1e-8
_SMALLEST = 1e-6  # singular value of W that counts; the basis of float32 data has noise of 1e-7
_NEGLIGIBLE = 1e-13  # of the largest entry: what orthogonalisation leaves of a spent pair


def pivoted_pairs(tall: Array, count: int) -> Array:
    """Return `count` pairs by pivoted QR of tallᵀ.

    Each step takes the pair with the largest residual, and projects its rows out of all the others.
    """
    residual = tall / (abs(tall).max() or 1.0)
    chosen: list[int] = []
    for _ in range(count):
        sizes = _squared_norms(residual)
        sizes[chosen] = -1.0
        best = int(sizes.argmax())
        chosen.append(best)
        _, values, directions = svd(residual[2 * best : 2 * best + 2])
        directions = directions[values > _NEGLIGIBLE]
        residual -= (residual @ directions.T) @ directions
    return np.array(chosen)


def leverage_pairs(basis: Array, count: int, rng: np.random.Generator) -> Array:
    """Return `count` distinct pairs of an orthonormal basis, drawn by their squared norms."""
    shares = _squared_norms(basis) + _DELTA**2  # so any can be drawn
    return rng.choice(len(shares), count, replace=False, p=shares / shares.sum())


def dominant_pairs(basis: Array, count: int, tol: float) -> Array:
    """Return `count` pairs whose regularised volume no swap raises by a factor over 1 + `tol`.

    `basis` is orthonormal, and its columns stand in order of importance: if `count` pairs cannot
    span them all, the last are dropped.
    """
    while basis.shape[1]:
        chosen = _improved_by_swaps(basis, _greedy_pairs(basis, count), tol)
        if (rank := _rank(basis, chosen)) == basis.shape[1]:
            return chosen
        # Large pairs of rank 1 can hide small ones of rank 2, so try again with equal sizes.
        pair_norms = np.sqrt(np.repeat(_squared_norms(basis), 2)).clip(_SMALLEST)
        equalised = np.linalg.qr(basis / pair_norms[:, None]).Q
        chosen = _greedy_pairs(equalised, count)
        if _rank(basis, chosen) == basis.shape[1]:
            return _improved_by_swaps(basis, chosen, tol)
        basis = basis[:, :rank]
    return np.arange(count)


def improved_by_true_volume(basis: Array, chosen: Array, tol: float, noise: float) -> Array:
    """Return `chosen`, changed in place until no swap raises |det W| by a factor over 1 + `tol`.

    Nothing is done unless W is square, with all its singular values above `noise`. δ hides a volume
    that is small but real, as on the nodes of a polynomial basis. Without δ, a swap multiplies the
    volume by the determinant of a 2×2 block of B = basis·W⁻¹.
    """
    if 2 * len(chosen) != basis.shape[1]:
        return chosen
    log_volume = -np.inf
    while True:
        u, values, vt = svd(basis[_rows_of(chosen)])
        if values[-1] <= noise:
            return chosen
        previous, log_volume = log_volume, np.log(values).sum()
        if log_volume <= previous:  # the last gain was only rounding
            return chosen
        b = (basis @ vt.T / values) @ u.T
        gains = abs(b[::2, ::2] * b[1::2, 1::2] - b[::2, 1::2] * b[1::2, ::2])
        gains[chosen] = 0.0
        new, old = np.unravel_index(gains.argmax(), gains.shape)
        if gains[new, old] <= 1.0 + tol:
            return chosen
        chosen[old] = new


def _squared_norms(basis: Array) -> Array:
    """Return the squared Frobenius norm of each pair."""
    return np.square(basis).sum(1).reshape(-1, 2).sum(1)


def _rank(basis: Array, chosen: Array) -> int:
    """Return the numerical rank of W."""
    return int(np.count_nonzero(svdvals(basis[_rows_of(chosen)]) > _SMALLEST))


def _rows_of(pairs: Array) -> Array:
    """Return the numbers of the rows that make up these pairs."""
    return (2 * pairs[:, None] + np.arange(2)).ravel()


def _grams(whitened: Array) -> tuple[Array, Array, Array]:
    """Return a, b and d of each pair's Gram matrix [[a, b], [b, d]]."""
    top, bottom = whitened[::2], whitened[1::2]
    return np.vecdot(top, top), np.vecdot(top, bottom), np.vecdot(bottom, bottom)


def _greedy_pairs(basis: Array, count: int) -> Array:
    """Return `count` pairs, each the one that raises the regularised volume most in its turn."""
    # With no pair chosen, G = δ·I. Both F and each Pᵢ = [[a, b], [b, d]] are updated from there.
    whitening = np.eye(basis.shape[1]) / np.sqrt(_DELTA)
    a, b, d = (entry / _DELTA for entry in _grams(basis))
    chosen: list[int] = []
    for _ in range(count):
        gains = a + d + np.maximum(a * d - b * b, 0.0)  # det(I + Pᵢ) − 1
        gains[chosen] = -np.inf
        best = int(gains.argmax())
        chosen.append(best)

        # F shrinks by 1/√(1 + s²) along each singular direction of the new pair, once whitened.
        pair = basis[2 * best : 2 * best + 2] @ whitening
        _, values, directions = np.linalg.svd(pair, full_matrices=False)
        shrink = 1.0 / np.hypot(1.0, values)
        along = whitening @ directions.T
        whitening -= (along * (1.0 - shrink)) @ directions

        # So each Pᵢ loses the Gram matrix of its parts along those directions, times s²/(1 + s²).
        lost = (along * (values * shrink)).T @ basis.T
        top, bottom = lost[:, ::2], lost[:, 1::2]
        a = a - (top * top).sum(0)
        b = b - (top * bottom).sum(0)
        d = d - (bottom * bottom).sum(0)
    return np.array(chosen)


def _improved_by_swaps(basis: Array, chosen: Array, tol: float) -> Array:
    """Return `chosen`, changed in place by the best swap until it gains no more than `tol`."""
    # Once W has full rank, δ shrinks with it, so that the true volume decides.
    least = svdvals(basis[_rows_of(chosen)])[-1]
    root_delta = np.sqrt(_DELTA) * (least if least > _SMALLEST else 1.0)
    ridge = root_delta * np.eye(basis.shape[1])
    log_volume = -np.inf
    while True:
        upper = np.linalg.qr(np.vstack([basis[_rows_of(chosen)], ridge])).R  # G = upperᵀ·upper
        previous, log_volume = log_volume, np.log(abs(upper.diagonal())).sum()
        gains = _swap_gains(basis @ np.linalg.inv(upper), chosen)
        new, old = np.unravel_index(gains.argmax(), gains.shape)
        # The volume must really rise, so rounding in the gains cannot start a cycle.
        if gains[new, old] <= (1.0 + tol) ** 2 or log_volume <= previous:
            return chosen
        chosen[old] = new


def _swap_gains(whitened: Array, chosen: Array) -> Array:
    """Return, at (i, j), the factor on det(G) when pair i replaces the j-th chosen pair.

    With C the 2×2 inner products of the rows of the two pairs, and E = I − Pⱼ, the factor is
    det(I + Pᵢ)·det(E + Cᵀ(I + Pᵢ)⁻¹C). Factor I + Pᵢ as L·diag(p₁, p₂)·Lᵀ, with L unit lower
    triangular, and let u and v be the rows of L⁻¹C. Then it expands to

        det(L⁻¹C)² + p₂·u·adj(E)·uᵀ + p₁·v·adj(E)·vᵀ + p₁·p₂·det(E).
    """
    a, b, d = (entry[:, None] for entry in _grams(whitened))
    e00, e01, e11 = 1.0 - a[chosen].T, -b[chosen].T, 1.0 - d[chosen].T
    p1 = 1.0 + a
    l10 = b / p1
    p2 = np.maximum(1.0 + d - l10 * b, 1.0)  # only rounding could put it under 1
    chosen_rows = whitened[_rows_of(chosen)]
    u = whitened[::2] @ chosen_rows.T
    v = whitened[1::2] @ chosen_rows.T
    v -= l10 * u

    def adjugate_form(row: Array) -> Array:
        """Return row·adj(E)·rowᵀ for every i and j."""
        left, right = row[:, ::2], row[:, 1::2]
        return (e11 * left - 2.0 * e01 * right) * left + e00 * right * right

    gains = (u[:, ::2] * v[:, 1::2] - u[:, 1::2] * v[:, ::2]) ** 2
    gains += p2 * adjugate_form(u) + p1 * adjugate_form(v)
    gains += p1 * p2 * (e00 * e11 - e01 * e01)
    gains[chosen] = 0.0
    return gains
