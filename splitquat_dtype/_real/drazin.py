"""The Drazin inverse of a real matrix, by orthogonal deflation. No power of it is formed."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .svd import kept, svd

# A dropped singular value is one sample of the rounding noise; allow for this much more.
_NOISE_ROOM = 10.0


def drazin(matrix: Array, cutoff: float) -> Array:
    """U·(VᵀMU)⁻¹·Vᵀ, where U and V span the ranges of high powers of M and of Mᵀ."""
    right, ranks = _deflate(matrix, cutoff)
    left, rest = np.eye(len(matrix)), matrix.T
    for rank in ranks:
        u = svd(rest)[0][:, :rank]
        left, rest = left @ u, u.T @ rest @ u
    return right @ np.linalg.solve(left.T @ matrix @ right, left.T)


def _deflate(matrix: Array, cutoff: float) -> tuple[Array, list[int]]:
    """Restrict M to its own range until it is invertible. Returns the basis, and each rank."""
    basis, ranks = np.eye(len(matrix)), []
    u, values, vt = svd(matrix)
    rank, noise = int(np.count_nonzero(kept(values, cutoff))), cutoff * values[0]
    while rank < len(values):
        ranks.append(rank)
        basis = basis @ u[:, :rank]
        if rank == 0:
            break
        # The restriction is Σ·VᵀU, so it is singular where the cosines VᵀU vanish. Deciding on
        # those tells a small eigenvalue from the noise, which turns U and V by noise/σ.
        noise = max(noise, _NOISE_ROOM * values[rank])
        cosines = vt[:rank] @ u[:, :rank]
        blur = min(noise / values[rank - 1], 0.5)
        u, values, vt = svd(values[:rank, None] * cosines)
        rank = int(np.count_nonzero(svd(cosines, compute_uv=False) > blur))
    return basis, ranks
