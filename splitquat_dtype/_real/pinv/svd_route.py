"""The pseudoinverse by the SVD, which serves every matrix.

LAPACK's factors are exact for a matrix that is up to about 100 eps away: it ends its iteration at
that level, and long sums of like signs round as badly. The residuals of V·Σ⁻¹·Uᵀ can so reach
100·κ·eps. `_polished` brings them within the contract, from V, Σ and M itself.
"""

from __future__ import annotations

import numpy as np

from ..._typing import BoolArray, RealArray
from ..lapack import Householder
from ..scaling import EPS
from ..svd import inverted, svd
from .certificates import FLOOR, meets_penrose
from .problem import Problem

_TALL = 1.5  # rows per column from which a QR first pays
_LAPACKS_ERROR = 100.0  # in eps
_ONE_DIGIT = 10.0 * EPS  # of σ₁: for a smaller singular value, M·v is mostly rounding


def _needs_polish(condition: float | RealArray, eps: float) -> bool | BoolArray:
    return (_LAPACKS_ERROR * EPS * condition > FLOOR * eps) & (condition * _ONE_DIGIT < 1.0)


def svd_route(problem: Problem) -> RealArray:
    """For one matrix that is large enough for probes to cost less than a polish."""
    problem.drop_gram()
    tall = problem.tall
    if problem.rows > _TALL * problem.cols and problem.cutoff >= _ONE_DIGIT:
        _, values, vt = svd((problem.qr or Householder(tall)).upper())  # U is never formed
        rank = np.count_nonzero(scales := inverted(values, problem.cutoff))
        return _polished(tall, vt[:rank], scales[:rank], rank < problem.cols).T
    u, values, vt = svd(tall)
    rank = np.count_nonzero(scales := inverted(values, problem.cutoff))
    vt, scales, drops = vt[:rank], scales[:rank], rank < problem.cols
    transposed = ((vt.T * scales) @ u[:, :rank].T).T
    is_rough = rank and _needs_polish(values[0] * scales[-1], problem.eps)
    if is_rough and not meets_penrose(problem, transposed, drops):
        return _polished(tall, vt, scales, drops).T
    return transposed


def small_svd_route(tall: RealArray, cutoff: float, eps: float) -> RealArray:
    u, values, vt = svd(tall)
    sizes = values.tolist()
    rank = sum(size > cutoff * sizes[0] for size in sizes)
    vt, scales = vt[:rank], 1.0 / values[:rank]
    if rank and _needs_polish(sizes[0] / sizes[rank - 1], eps):
        return _polished(tall, vt, scales, rank < len(sizes)).T
    return ((vt.T * scales) @ u[:, :rank].T).T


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
