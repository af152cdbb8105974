"""The pseudoinverse by the SVD, which serves every matrix.

LAPACK's factors are exact for a matrix that is up to about 100 eps away: it ends its iteration at
that level, and long sums of like signs round as badly. The residuals of V·Σ⁻¹·Uᵀ can so reach
100·κ·eps. `_polished` brings them within the contract, from V, Σ and M itself.
"""

from __future__ import annotations

import math

import numpy as np

from ..._typing import BoolArray, IndexArray, RealArray
from ..lapack import Householder, product
from ..scaling import EPS
from ..svd import inverted, kept, svd
from .certificates import FLOOR, error_limit
from .problem import Inverse, Problem

# Up to this many rows, and up to this many for each column, LAPACK's own U costs less than a QR.
_FEW_ROWS, _TALL = 128, 1.5
_CUTOFF_SHARE = 1e-3  # the rounding of MᵀM must stay under this share of the squared cutoff
_LAPACKS_ERROR = 100.0  # in eps
_ONE_DIGIT = 10.0 * EPS  # of σ₁: for a smaller singular value, M·v is mostly rounding


def _needs_polish(condition: float | RealArray, eps: float) -> bool | BoolArray:
    return (_LAPACKS_ERROR * EPS * condition > FLOOR * eps) & (condition * _ONE_DIGIT < 1.0)


def svd_route(problem: Problem) -> Inverse:
    """Return X, from the eigenvectors of MᵀM, the SVD of M's triangular factor, or that of M."""
    tall, cutoff = problem.tall, problem.cutoff
    if cutoff**2 * _CUTOFF_SHARE > EPS and problem.eps > EPS:
        return _from_gram(problem)
    problem.drop_gram()
    if problem.rows > max(_TALL * problem.cols, _FEW_ROWS) and cutoff >= _ONE_DIGIT:
        return _from_triangle(problem)
    return _from_all_factors(tall, cutoff, problem.eps)


def _from_triangle(problem: Problem) -> Inverse:
    """Return X from Σ and V alone, which M shares with the R of its QR. U is never formed."""
    _, values, vt = svd((problem.qr or Householder(problem.tall)).upper())
    rank = int(np.count_nonzero(kept(values, problem.cutoff)))
    x = _polished(problem.tall, vt[:rank], 1.0 / values[:rank], rank < problem.cols)
    return Inverse(x.T, rank)


def _from_all_factors(tall: RealArray, cutoff: float, eps: float) -> Inverse:
    """Return V·Σ⁻¹·Uᵀ if that is within the contract, and otherwise the polished X."""
    u, values, vt = svd(tall)
    rank = int(np.count_nonzero(kept(values, cutoff)))
    u, scales, vt = u[:, :rank], 1.0 / values[:rank], vt[:rank]
    condition = float(values[0] / values[rank - 1]) if rank else 0.0
    room = error_limit(condition, eps) - condition * EPS  # `_error` cannot see the last κ·eps.
    if _needs_polish(condition, eps) and _error(tall, u, scales, vt) > room:
        return Inverse(_polished(tall, vt, scales, rank < len(values)).T, rank)
    return Inverse(((vt.T * scales) @ u.T).T, rank)


def _error(tall: RealArray, u: RealArray, scales: RealArray, vt: RealArray) -> float:
    """The residuals and the error of X, from how far M turns each pair of singular vectors.

    A residual counts each turn twice, and the error counts it by that pair's share of X. Pairs with
    100 times the least value are left out: at LAPACK's worst they turn by κ·eps.
    """
    first = scales.searchsorted(scales[-1] / _LAPACKS_ERROR)
    ut, weights, vt = u.T[first:], scales[first:, None], vt[first:]
    left, right = weights * (vt @ tall.T) - ut, weights * (ut @ tall) - vt
    turns, shares = np.vecdot(left, left) + np.vecdot(right, right), scales[first:] ** 2
    return math.sqrt(max(2.0 * turns.sum() / len(scales), turns @ shares / shares.sum()))


def _from_gram(problem: Problem) -> Inverse:
    """For float32 data. In float64, MᵀM resolves all that is above their cutoff, and its error
    of κ²·eps is under the κ·eps of the data."""
    squares, v = np.linalg.eigh(problem.gram)
    is_kept = squares > problem.cutoff**2 * squares[-1]
    v = v[:, is_kept]
    return Inverse(product(problem.tall, (v / squares[is_kept]) @ v.T), v.shape[1])


def stack_svd_route(
    matrices: RealArray, cutoffs: RealArray, eps: float
) -> tuple[RealArray, IndexArray]:
    """Return the pseudoinverses, not transposed, and the ranks of a stack that may be wide."""
    if matrices.shape[-2] < matrices.shape[-1]:
        transposed, ranks = stack_svd_route(matrices.mT, cutoffs, eps)
        return transposed.mT, ranks
    u, values, vt = svd(matrices)
    scales = inverted(values, cutoffs)
    result = (vt.mT * scales[:, None]) @ u.mT
    if np.any(rough := _needs_polish(values[:, 0] * scales.max(1), eps)):
        kept_rows = vt[rough] * (scales[rough, :, None] > 0)
        result[rough] = _polished(matrices[rough], kept_rows, scales[rough], not scales.all())
    return result, np.count_nonzero(scales, axis=1)


def _polished(tall: RealArray, vt: RealArray, scales: RealArray, drops: bool) -> RealArray:
    """X = V·(MV)⁺. Q = M·V·Σ⁻¹ is nearly orthonormal, so QᵀQ costs no digit."""
    qt = (scales[..., None] * vt) @ tall.mT
    gram = qt @ qt.mT
    np.einsum("...ii->...i", gram)[scales == 0.0] = 1.0  # in a stack, the values that are dropped
    left = scales[..., None] * np.linalg.inv(gram)
    if drops:  # one step of subspace iteration turns V away from the null space
        step = left @ (qt @ tall)
        vt = vt + (step - (step @ vt.mT) @ vt)
    return (vt.mT @ left) @ qt
