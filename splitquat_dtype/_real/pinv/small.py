"""The routes for a matrix so small that each call costs more than its arithmetic."""

from __future__ import annotations

import math

from ..._typing import RealArray
from .. import lapack
from ..lapack import squared_norm
from ..scaling import EPS
from .certificates import FLOOR, MARGIN, householder_reach, meets_penrose_in_full
from .svd_route import SHORT_SUMS, direct_svd_route, has_cheap_svd

_FEW_ROWS = 64  # for which QR forms X in one call
_FEW_COLUMNS = 10  # whose SVD is quicker than the QR route's calls
_THIN = 24  # columns, up to which a cheap SVD also beats the Cholesky routes' calls


def is_small(rows: int, cols: int) -> bool:
    is_thin = cols <= _THIN and rows <= SHORT_SUMS and has_cheap_svd(rows, cols)
    return rows <= _FEW_ROWS or is_thin


def small_pinv(tall: RealArray, squared: float, cutoff: float, eps: float) -> RealArray:
    """The transposed pseudoinverse of a float64 matrix with ‖M‖_F² = `squared`."""
    suits_qr = len(tall) <= _FEW_ROWS and tall.shape[1] > _FEW_COLUMNS
    result = _by_qr(tall, squared, cutoff, eps) if suits_qr else None
    return direct_svd_route(tall, cutoff, eps) if result is None else result


def _by_qr(tall: RealArray, squared: float, cutoff: float, eps: float) -> RealArray | None:
    rows, cols = tall.shape
    gram = (tall.T @ tall).T
    gram.ravel("K")[:: cols + 1] -= (cols * EPS + min(MARGIN * cutoff, 1.0) ** 2) * squared
    if lapack.cholesky(gram) < cols:  # only a forecast of the rank, which spares a wasted QR
        return None
    inverse = lapack.left_inverse(tall)
    condition = math.sqrt(squared * squared_norm(inverse))  # at least κ
    if not MARGIN * max(cutoff, rows * EPS) * condition < 1.0:
        return None
    residual = inverse @ tall
    residual.ravel()[:: cols + 1] -= 1.0
    # ‖XM − I‖_F bounds the error and each residual; the two halves of r4 can add up.
    if 2.0 * math.sqrt(squared_norm(residual)) <= FLOOR * eps and condition < householder_reach(
        rows, eps
    ):
        return inverse.T
    return inverse.T if meets_penrose_in_full(tall, inverse, eps) else None
