"""The pseudoinverse by the SVD, which serves every matrix.

LAPACK's factors are exact for a matrix that is up to about 100 eps away: it ends its iteration at
that level, and long sums of like signs round as badly. The residuals of V·Σ⁻¹·Uᵀ can so reach
100·κ·eps. `_polished` brings them within the contract, from V, Σ and M itself.
"""

from __future__ import annotations

import bisect
import math
import operator

import numpy as np

from ..._typing import BoolArray, RealArray
from ..lapack import Householder, product
from ..scaling import EPS
from ..svd import inverted, svd
from .certificates import FEW_ROWS, FLOOR, error_limit
from .problem import Problem

SHORT_SUMS = 2048  # rows; longer sums can round by more than `_error` allows for
_LITTLE_WORK = 250_000  # rows·cols², up to which the SVD costs less than thirty calls to BLAS
_TALL = 1.5  # rows per column from which a QR first pays
_CUTOFF_SHARE = 1e-3  # the rounding of MᵀM must stay under this share of the squared cutoff
_WORTH_A_COPY = 800  # entries
_LAPACKS_ERROR = 100.0  # in eps
_ONE_DIGIT = 10.0 * EPS  # of σ₁: for a smaller singular value, M·v is mostly rounding


def has_cheap_svd(rows: int, cols: int) -> bool:
    return rows * cols**2 <= _LITTLE_WORK


def _needs_polish(condition: float | RealArray, eps: float) -> bool | BoolArray:
    return (_LAPACKS_ERROR * EPS * condition > FLOOR * eps) & (condition * _ONE_DIGIT < 1.0)


def svd_route(problem: Problem) -> RealArray:
    tall, cutoff = problem.tall, problem.cutoff
    if cutoff**2 * _CUTOFF_SHARE > EPS and problem.eps > EPS:
        return _from_gram(problem)
    problem.drop_gram()
    is_cheap = has_cheap_svd(problem.rows, problem.cols)
    most_rows = SHORT_SUMS if is_cheap else max(_TALL * problem.cols, FEW_ROWS)
    if problem.rows > most_rows and cutoff >= _ONE_DIGIT:
        _, values, vt = svd((problem.qr or Householder(tall)).upper())  # U is never formed
        rank = np.count_nonzero(scales := inverted(values, cutoff))
        return _polished(tall, vt[:rank], scales[:rank], rank < problem.cols).T
    return direct_svd_route(tall, cutoff, problem.eps)


def direct_svd_route(tall: RealArray, cutoff: float, eps: float) -> RealArray:
    """Zero rows and columns are left out: multiples of 1 ± j make half of each zero."""
    if tall.size < _WORTH_A_COPY or 2 * np.count_nonzero(tall) > tall.size:
        return _by_lapack(tall, cutoff, eps)
    used, result = np.ix_(tall.any(1), tall.any(0)), np.zeros(tall.shape, order="F")
    rest = tall[used]
    is_tall = len(rest) >= rest.shape[1]
    result[used] = _by_lapack(rest, cutoff, eps) if is_tall else _by_lapack(rest.T, cutoff, eps).T
    return result


def _by_lapack(tall: RealArray, cutoff: float, eps: float) -> RealArray:
    """Its own result, where that is within the contract."""
    u, values, vt = svd(tall)
    sizes = values.tolist()
    rank = bisect.bisect_left(sizes, -cutoff * sizes[0], key=operator.neg)
    u, scales, vt = u[:, :rank], 1.0 / values[:rank], vt[:rank]
    condition = sizes[0] / sizes[rank - 1] if rank else 0.0
    room = error_limit(condition, eps) - condition * EPS  # for what `_error` cannot see
    if _needs_polish(condition, eps) and _error(tall, u, scales, vt) > room:
        return _polished(tall, vt, scales, rank < len(sizes)).T
    return ((vt.T * scales) @ u.T).T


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


def _from_gram(problem: Problem) -> RealArray:
    """For float32 data. In float64, MᵀM resolves all that is above their cutoff, and its error
    of κ²·eps is under the κ·eps of the data."""
    squares, v = np.linalg.eigh(problem.gram)
    is_kept = squares > problem.cutoff**2 * squares[-1]
    v = v[:, is_kept]
    return product(problem.tall, (v / squares[is_kept]) @ v.T)


def stack_svd_route(matrices: RealArray, cutoffs: RealArray, eps: float) -> RealArray:
    """The pseudoinverses themselves, of matrices that may be wide."""
    if matrices.shape[-2] < matrices.shape[-1]:
        return stack_svd_route(matrices.mT, cutoffs, eps).mT
    u, values, vt = svd(matrices)
    scales = inverted(values, cutoffs)
    result = (vt.mT * scales[:, None]) @ u.mT
    if np.any(rough := _needs_polish(values[:, 0] * scales.max(1), eps)):
        kept_rows = vt[rough] * (scales[rough, :, None] > 0)
        result[rough] = _polished(matrices[rough], kept_rows, scales[rough], not scales.all())
    return result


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
