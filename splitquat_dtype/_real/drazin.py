"""The Drazin inverse of a real matrix, by orthogonal deflation. No power of it is inverted.

Restricting M to its own range, until it is invertible, splits off the nilpotent part. Each step
decides a rank, on rounding noise that the earlier steps have amplified by an unknown factor. So
the tolerance starts at the cutoff and rises until the result passes two checks: the part split off
is nilpotent to within rounding, and the error bound of the inverse is small.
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
    inverse: RealArray
    error: float  # a first-order bound on its relative error; inf if the rest is not nilpotent


def drazin(matrix: RealArray, cutoff: float, eps: float, may_widen: bool) -> tuple[RealArray, bool]:
    """The inverse, and whether it has three correct digits; `eps` is that of the data.

    With `may_widen`, a singular value just above the cutoff counts as zero if it is mere noise and
    the result without it is well determined.
    """
    with np.errstate(all="ignore"):  # the inverse of noise can overflow; it then fails the checks
        x, is_sure = _search(matrix, cutoff, eps, _THREE_DIGITS)
        if not is_sure and may_widen and cutoff < _TWO_DIGITS * eps:
            other, is_clear = _search(matrix, _TWO_DIGITS * eps, eps, math.sqrt(eps))
            if is_clear:
                return other, True
    return x, is_sure


def _search(matrix: RealArray, cutoff: float, eps: float, limit: float) -> tuple[RealArray, bool]:
    """The first split whose error is under `limit`, or else the best."""
    values, splits = svdvals(matrix), []
    top = float(values[0])
    first = later = cutoff * top
    # What is dropped shows the errors of the data in a few directions; allow as much in the rest.
    noise = 2.0 * (eps * top + float(np.linalg.norm(values[values <= first])))
    while True:
        ranks, least = _ranks(matrix, first, later)
        splits.append(split := _split(matrix, ranks, eps * top, noise))
        if split.error <= limit or _repeats(matrix, ranks, split, eps):
            return split.inverse, True
        later = 2.0 * least
        if not later < eps**0.25 * top:
            return min(splits, key=lambda each: each.error).inverse, False


def _ranks(matrix: RealArray, first: float, later: float) -> tuple[list[int], float]:
    """The rank after each deflation, and the least singular value that `later` kept."""
    ranks: list[int] = []
    least = math.inf
    while len(matrix):
        u, values, _ = svd(matrix)
        rank = int(np.count_nonzero(values > (later if ranks else first)))
        if ranks and rank:
            least = min(least, float(values[rank - 1]))
        if rank == len(matrix):
            break
        ranks.append(rank)
        matrix = u[:, :rank].T @ matrix @ u[:, :rank]
    return ranks, least


def _basis(matrix: RealArray, ranks: list[int]) -> tuple[RealArray, RealArray]:
    """Orthonormal bases of the range of high powers of M, and of its complement."""
    basis, rank = np.eye(len(matrix)), len(matrix)
    for rank in ranks:
        u = svd(matrix)[0]
        basis[:, : len(u)] = basis[:, : len(u)] @ u
        matrix = u[:, :rank].T @ matrix @ u[:, :rank]
    return basis[:, :rank], basis[:, rank:]


def _coordinates(matrix: RealArray, right: RealArray, left: RealArray) -> RealArray:
    """(VᵀMU)⁻¹·Vᵀ; NaN if there is none."""
    try:
        return np.linalg.solve(left.T @ matrix @ right, left.T)
    except np.linalg.LinAlgError:
        return np.full_like(left.T, np.nan)


def _split(matrix: RealArray, ranks: list[int], rounding: float, noise: float) -> _Split:
    """With N the nilpotent part and Π its projector, a change E in M moves X by
    −XEX + Σ (Xᵏ⁺²·E·NᵏΠ + ΠNᵏ·E·Xᵏ⁺²), and the trace of Nᵏ⁺¹ by (k + 1)·tr(E·NᵏΠ)."""
    (right, left_null), (left, right_null) = _basis(matrix, ranks), _basis(matrix.T, ranks)
    x = right @ _coordinates(matrix, right, left)
    projector = _coordinates(np.eye(len(matrix)), right_null, left_null)
    nilpotent = projector @ matrix @ right_null  # N and Π are both in the basis `right_null`
    power, inverse_power, size = np.eye(len(nilpotent)), x, float(frobenius(x))
    change, is_nilpotent = size * size, True
    for k in range(len(ranks)):
        reach = float(frobenius(power @ projector))
        power, inverse_power = power @ nilpotent, inverse_power @ x
        is_nilpotent &= bool(abs(np.trace(power)) <= (k + 1) * noise * reach)
        change += 2.0 * reach * float(frobenius(inverse_power))
    if not (is_nilpotent and math.isfinite(change)):
        return _Split(np.nan_to_num(x), math.inf)
    return _Split(x, rounding * change / size if size else 0.0)


def _repeats(matrix: RealArray, ranks: list[int], split: _Split, eps: float) -> bool:
    """Whether other roundings of the entries give the same half of the digits.

    The bound allows for errors in the zeros too, which a diagonal matrix does not have.
    """
    if split.error == math.inf:
        return False
    other = matrix * (1.0 + 4.0 * eps * probes(len(matrix), len(matrix), matrix.dtype))
    right, left = _basis(other, ranks)[0], _basis(other.T, ranks)[0]
    x = right @ _coordinates(other, right, left)
    return bool(frobenius(x - split.inverse) <= math.sqrt(eps) * frobenius(x))
