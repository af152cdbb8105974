"""The Drazin inverse X of a real square matrix M, by orthogonal deflation.

M is invertible on the range of its high powers, and nilpotent on their null space. X inverts the
first part and is zero on the second. No power of M is formed, since that would raise its condition
number to the same power. A deflation replaces M by QᵀMQ, where Q is an orthonormal basis of its
range; repeated until the matrix is invertible, it gives a basis U of the range of high powers.
With V the same for Mᵀ,

    X = U·(VᵀMU)⁻¹·Vᵀ.

Each deflation decides a rank, on rounding noise that the earlier ones have amplified by an unknown
factor. So the tolerance of all but the first starts at the cutoff, and rises until the result
passes two checks: the part split off is nilpotent to within rounding, and X is insensitive to
rounding errors in M. Below, σ₁ is the largest singular value of M, and a cutoff is relative to it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._typing import RealArray
from .probes import probes
from .scaling import frobenius
from .svd import svd, svdvals

_THREE_DIGITS = 1e-3
# In eps·σ₁: a singular value under this has fewer than two correct digits. I − P of a slow Markov
# chain leaves one, since its entries carry the rounding of the larger P.
_TWO_DIGITS = 100.0


class _Split(NamedTuple):
    """The outcome of one division of M into an invertible and a nilpotent part."""

    inverse: RealArray
    error: float  # a first-order bound on its relative error; inf if the rest is not nilpotent


def drazin(matrix: RealArray, cutoff: float, eps: float, may_widen: bool) -> tuple[RealArray, bool]:
    """Return X, and whether it has three correct digits; `eps` is the precision of the data.

    With `may_widen`, a singular value just above the cutoff counts as zero if it is mere noise and
    the result without it is well determined.
    """
    with np.errstate(all="ignore"):  # the inverse of noise can overflow; it then fails the checks
        x, is_sure = _search_tolerance(matrix, cutoff, eps, _THREE_DIGITS)
        if not is_sure and may_widen and cutoff < _TWO_DIGITS * eps:
            other, is_clear = _search_tolerance(matrix, _TWO_DIGITS * eps, eps, math.sqrt(eps))
            if is_clear:
                return other, True
    return x, is_sure


def _search_tolerance(
    matrix: RealArray, cutoff: float, eps: float, max_error: float
) -> tuple[RealArray, bool]:
    """Return the first X that passes the checks as the tolerance rises, and True.

    If none does, return the X with the least error bound, and False.
    """
    values = svdvals(matrix)
    largest = float(values[0])
    first_tol = later_tol = cutoff * largest
    rounding = eps * largest
    # What is dropped shows the errors of the data in a few directions; allow as much in the rest.
    dropped = float(np.linalg.norm(values[values <= first_tol]))
    noise = 2.0 * (rounding + dropped)
    failures = []
    while True:
        ranks, least_kept = _deflation_ranks(matrix, first_tol, later_tol)
        split = _split(matrix, ranks, rounding, noise)
        if split.error <= max_error or _survives_perturbation(matrix, ranks, split, eps):
            return split.inverse, True
        failures.append(split)
        later_tol = 2.0 * least_kept  # the next try drops at least one more singular value
        if not later_tol < eps**0.25 * largest:
            return min(failures, key=lambda each: each.error).inverse, False


def _deflation_ranks(
    matrix: RealArray, first_tol: float, later_tol: float
) -> tuple[list[int], float]:
    """Return the ranks of M, M², … while they fall, and the least singular value over `later_tol`.

    The rank of M is decided by `first_tol`, and that of each deflated matrix by `later_tol`.
    """
    ranks: list[int] = []
    least_kept = math.inf
    while len(matrix):
        u, values, _ = svd(matrix)
        tol = later_tol if ranks else first_tol
        rank = int(np.count_nonzero(values > tol))
        if ranks and rank:
            least_kept = min(least_kept, float(values[rank - 1]))
        if rank == len(matrix):
            break
        ranks.append(rank)
        matrix = u[:, :rank].T @ matrix @ u[:, :rank]
    return ranks, least_kept


def _range_and_complement(matrix: RealArray, ranks: list[int]) -> tuple[RealArray, RealArray]:
    """Return orthonormal bases of the range of high powers of M, and of its orthogonal complement.

    The deflations keep the given `ranks`, so that the bases for M and for Mᵀ have equal sizes.
    """
    basis, rank = np.eye(len(matrix)), len(matrix)
    for rank in ranks:
        u = svd(matrix)[0]
        basis[:, : len(u)] = basis[:, : len(u)] @ u
        matrix = u[:, :rank].T @ matrix @ u[:, :rank]
    return basis[:, :rank], basis[:, rank:]


def _coordinates(matrix: RealArray, right: RealArray, left: RealArray) -> RealArray:
    """Return (VᵀMU)⁻¹·Vᵀ for U = `right` and V = `left`; all NaN if VᵀMU is singular."""
    try:
        return np.linalg.solve(left.T @ matrix @ right, left.T)
    except np.linalg.LinAlgError:
        return np.full_like(left.T, np.nan)


def _split(matrix: RealArray, ranks: list[int], rounding: float, noise: float) -> _Split:
    """Return X for these ranks, with a bound on what a change of `rounding` in M does to it.

    Let N be the nilpotent part, and Π the projector on its space. To first order, a change E in M
    moves X by −XEX + Σₖ (Xᵏ⁺²·E·NᵏΠ + ΠNᵏ·E·Xᵏ⁺²), and the trace of Nᵏ⁺¹ by (k + 1)·tr(E·NᵏΠ).
    Those traces should be zero, so N counts as nilpotent if an E of norm `noise` explains them.
    """
    # The complement of the range of Mᵏ is the null space of its transpose, and the reverse.
    right, left_null = _range_and_complement(matrix, ranks)
    left, right_null = _range_and_complement(matrix.T, ranks)
    x = right @ _coordinates(matrix, right, left)
    x_norm = float(frobenius(x))

    projector = _coordinates(np.eye(len(matrix)), right_null, left_null)
    nilpotent = projector @ matrix @ right_null  # N and Π are both in the basis `right_null`
    n_power, x_power = np.eye(len(nilpotent)), x
    sensitivity = x_norm * x_norm  # a bound on the change in X, for ‖E‖ = 1
    is_nilpotent = True
    for k in range(len(ranks)):
        projected_norm = float(frobenius(n_power @ projector))  # ‖NᵏΠ‖
        n_power = n_power @ nilpotent  # Nᵏ⁺¹
        x_power = x_power @ x  # Xᵏ⁺²
        is_nilpotent &= bool(abs(np.trace(n_power)) <= (k + 1) * noise * projected_norm)
        sensitivity += 2.0 * projected_norm * float(frobenius(x_power))
    if not (is_nilpotent and math.isfinite(sensitivity)):
        return _Split(np.nan_to_num(x), math.inf)
    return _Split(x, rounding * sensitivity / x_norm if x_norm else 0.0)


def _survives_perturbation(matrix: RealArray, ranks: list[int], split: _Split, eps: float) -> bool:
    """Return whether X keeps half of its digits when each entry of M moves by a few roundings.

    This rescues matrices for which the error bound is too gloomy: it allows for errors in the zero
    entries too, which a diagonal matrix does not have.
    """
    if split.error == math.inf:
        return False
    gaussian = probes(len(matrix), len(matrix), matrix.dtype)
    perturbed = matrix * (1.0 + 4.0 * eps * gaussian)
    right, _ = _range_and_complement(perturbed, ranks)
    left, _ = _range_and_complement(perturbed.T, ranks)
    x = right @ _coordinates(perturbed, right, left)
    return bool(frobenius(x - split.inverse) <= math.sqrt(eps) * frobenius(x))
