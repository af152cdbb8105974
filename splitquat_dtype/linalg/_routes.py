"""pinv's choice of route, for one matrix and for a stack.

The cheapest route goes first. Each checks its own result, and returns None if it cannot vouch for
one; the SVD serves all that is left. The sizes that decide are in `_core/crossovers.py`. All
matrices here are components, none is empty, and a rank is that of σ, the real matrix with a 2×2
block for each entry. A flat stack has one axis for its matrices, and the lanes are kernels that
work on several of them at once.
"""

from __future__ import annotations

import numpy as np

from .._core.crossovers import SEARCH_COLUMNS, is_small, suits_jacobi
from .._core.dtypes import F32, F64
from .._core.packing import scaled_back, unit_scaled
from .._kernels.embedding import unpack
from .._kernels.stacks.householder import full_rank_pinv
from .._kernels.stacks.jacobi import any_rank_pinv
from .._real.pinv.certificates import FLOOR, SLOPE, householder_reach, safe_cutoff
from .._real.pinv.cholesky import cholesky_route
from .._real.pinv.deficient import Pivots, deflation_route, low_rank_route
from .._real.pinv.qr import qr_route
from .._real.pinv.svd_route import stack_svd_route, svd_route
from .._real.scaling import EPS, epsilon
from .._real.svd import above_cutoff
from .._typing import BoolArray, IndexArray, RealArray
from ._small import small_pinv
from ._tall_form import TallForm


def pinv_of_matrix(c: RealArray, cutoff: float) -> tuple[RealArray, int]:
    """Return the pseudoinverse and the rank, by the first route that vouches for them."""
    m, n, _ = c.shape
    if is_small(m, n) and (by_kernel := small_pinv(c, cutoff)):
        return by_kernel
    form = TallForm(c, cutoff)
    if form.is_zero:
        return np.zeros((n, m, 4), c.dtype), 0
    if is_small(m, n):
        return form.restore(svd_route(form.problem(F64)))
    if c.dtype == F32 and (in_float32 := cholesky_route(form.problem(F32))):
        return form.restore(in_float32)
    problem = form.problem(F64)
    found = cholesky_route(problem)
    if not found and problem.cols >= SEARCH_COLUMNS:
        pivots = Pivots(problem)
        if pivots.show_a_gap:
            is_low = 2 * pivots.rank <= problem.cols
            found = (low_rank_route if is_low else deflation_route)(problem, pivots)
        if not found and not pivots.fall_past_the_cutoff:
            found = qr_route(problem)
    return form.restore(found or svd_route(problem))


def pinv_in_lanes(c: RealArray, cutoffs: RealArray) -> tuple[RealArray, IndexArray, BoolArray]:
    """Return the pseudoinverses and ranks of a flat stack, and which of them are done.

    QR serves the matrices of full rank, and Jacobi's SVD the others if they are many and tiny.
    """
    count, m, n, _ = c.shape
    rows, eps = 2 * max(m, n), epsilon(c.dtype)
    bounds = np.maximum(safe_cutoff(cutoffs, rows), 1.0 / householder_reach(rows, eps))
    # ‖XM − I‖_F bounds the error and each residual, but counts twice in the asymmetry of XM.
    x, done = full_rank_pinv(c, bounds, SLOPE / 2 * eps, FLOOR / 2 * eps)
    ranks, rest = np.full(count, 2 * min(m, n), np.intp), np.flatnonzero(~done)
    others = c if len(rest) == count else c[rest]
    if suits_jacobi(others) and cutoffs.min() >= EPS:
        inverses, values, converged = any_rank_pinv(others, cutoffs[rest])
        if not np.isfinite(inverses).all():
            converged &= np.isfinite(inverses).all((1, 2, 3))
        x[rest], done[rest] = inverses, converged
        ranks[rest] = above_cutoff(values, cutoffs[rest]).sum(1)
    return x, ranks, done


def pinv_by_svd(c: RealArray, cutoffs: RealArray) -> tuple[RealArray, IndexArray]:
    """Return the pseudoinverses and ranks of a finite, flat stack, from one call of the SVD."""
    matrices, exponent = unit_scaled("pinv", c)
    with np.errstate(all="ignore"):  # An overflow is reported once, below.
        inverses, ranks = stack_svd_route(matrices, cutoffs, epsilon(c.dtype))
        x = unpack(inverses)
    return scaled_back("pinv", x, -exponent[..., None], c.dtype), ranks
