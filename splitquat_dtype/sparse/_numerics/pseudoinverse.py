"""The least-squares solution of least norm, from the factors of [[δI, M], [Mᵀ, −δI]].

M has norm about 1, and δ is the cutoff. The factors apply the damped inverse T = Mᵀ(MMᵀ + δ²I)⁻¹
and the null filter G = δ²(MMᵀ + δ²I)⁻¹. A singular value s of M is an eigenvalue g = δ²/(s² + δ²)
of G, and T inverts it but for the factor 1 − g. So M⁺b = T·f(G)·b, where f(g) is 1/(1 − g) for
g < ½, and 0 for the values under the cutoff. Nearly all g lie at 0 or at 1, so a few Lanczos steps
give f(G)·b. Rounding leaves x a part in the null space, which the same steps for Mᵀ remove.

An answer is checked by products with M alone, on two witnesses d and y:

- b = Mx + d, where Mᵀ takes d to nearly zero. So x solves the least-squares problem.
- x = Mᵀy, where ‖y‖ ≤ ‖x‖/δ. So its norm is least, and no value under the cutoff was inverted.
"""

from __future__ import annotations

import numpy as np

from ..._real.lsmr import ROUNDING, TOLERANCE, NotConverged, length
from ..._real.scaling import largest
from ..._typing import RealArray
from .augmented import Augmented

_ROUNDS = 5
_MOST_STEPS = 60  # Lanczos's method needs about one step for each singular value near the cutoff.
_SLACK = 2.0  # a value within this factor of the cutoff may fall on either side


def least_squares(factors: Augmented, b: RealArray, cutoff: float) -> RealArray:
    """Return M⁺b for a b far from overflow and underflow, or raise `NotConverged`.

    The columns of b count as one vector, against whose norm all errors are measured.
    """
    matrix, transposed = factors.matrix, factors.transposed()
    x, outside, rest = np.zeros((matrix.shape[1], b.shape[1])), np.zeros_like(b), b
    for left in reversed(range(_ROUNDS)):
        dropped, step = _split(factors, rest)
        outside += dropped
        x += step
        in_null_space, y = _split(transposed, x)
        x -= in_null_space
        rest = b - outside - matrix @ x

        # Refinement aims at the rounding of a residual, and in the end settles for less.
        allowed = ROUNDING if left else TOLERANCE
        scale = length(b) + length(x)
        if (
            length(rest) <= allowed * scale
            and length(matrix.T @ outside) <= _SLACK * cutoff * length(outside) + allowed * scale
            and length(x - matrix.T @ y) <= allowed * length(y)
            and cutoff * length(y) <= _SLACK * length(x)
        ):
            return x
    raise NotConverged(
        f"the factors cannot tell the singular values from the cutoff, {cutoff:.1e}; raise rtol"
    )


def _split(factors: Augmented, b: RealArray) -> tuple[RealArray, RealArray]:
    """Return the part of b on the singular values under the cutoff, and M⁺b."""
    size = length(b)
    if size == 0.0:
        return b, factors.damped_inverse(b)
    basis = [b / size]
    hessenberg = np.zeros((_MOST_STEPS + 1, _MOST_STEPS))  # G in this basis
    for count in range(1, _MOST_STEPS + 1):
        hessenberg[: count + 1, count - 1] = _extend(basis, factors.null_filter(basis[-1]))
        square, beyond = hessenberg[:count, :count], hessenberg[count, count - 1]
        if not np.isfinite(beyond):
            break
        g, ritz = np.linalg.eigh(square)
        is_kept = g < 0.5
        weights = ritz[0] / np.where(is_kept, 1.0 - g, g)
        # The next step would move this much of either part. G is symmetric but for its rounding,
        # under which a step gains nothing.
        moved = beyond * max(abs(ritz[-1, part] @ weights[part]) for part in (is_kept, ~is_kept))
        if moved <= max(ROUNDING / 4, largest(square - square.T)):
            weights *= size
            kept = ritz[:, is_kept] @ weights[is_kept]
            # As an image under G, the dropped part holds no rounding along the large values.
            dropped = hessenberg[: count + 1, :count] @ ritz[:, ~is_kept] @ weights[~is_kept]
            return _combined(basis, dropped), factors.damped_inverse(_combined(basis[:-1], kept))
    raise NotConverged("too many singular values lie near the cutoff; move rtol away from them")


def _extend(basis: list[RealArray], vector: RealArray) -> RealArray:
    """Append what is new in a vector to an orthonormal basis, and return its coordinates there."""
    coordinates = np.zeros(len(basis) + 1)
    for _ in range(2):  # one pass leaves the rounding of what it removed
        for at, known in enumerate(basis):
            overlap = np.einsum("ij,ij", known, vector)
            vector -= overlap * known
            coordinates[at] += overlap
    coordinates[-1] = length(vector)
    basis.append(vector / (coordinates[-1] or 1.0))
    return coordinates


def _combined(basis: list[RealArray], weights: RealArray) -> RealArray:
    """Return the sum of the basis vectors with these weights."""
    total = np.zeros_like(basis[0])
    for weight, vector in zip(weights, basis, strict=True):
        total += weight * vector
    return total
