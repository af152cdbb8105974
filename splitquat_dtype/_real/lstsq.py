"""Minimum-norm least squares for one real matrix."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .lapack import Householder
from .svd import kept, svd

# Rows per column above which a recursive QR first pays; gelsd's own QR is 2 to 3 times slower.
_TALL = 1.5


def solve_joined(joined: Array, cols: int, cutoff: float) -> tuple[Array, int, Array]:
    """(x, rank, singular values) for ``joined = [M | B]``, Fortran-ordered and overwritten."""
    if len(joined) > _TALL * joined.shape[1]:
        joined = Householder(joined, overwrite=True).upper()[:cols]
    matrix, sides = joined[:, :cols], joined[:, cols:]
    if 0.0 < cutoff < 1.0 and sides.size:  # gelsd replaces any other cutoff by eps
        try:
            x, _, found, spectrum = np.linalg.lstsq(matrix, sides, cutoff)
        except np.linalg.LinAlgError:
            pass  # no convergence; `svd` has a second driver
        else:
            return x, int(found), spectrum
    u, values, vt = svd(matrix)
    rank = int(np.count_nonzero(kept(values, cutoff)))
    return vt[:rank].T @ (u[:, :rank].T @ sides / values[:rank, None]), rank, values
