"""The pseudoinverse of one real matrix: the cheapest route whose result can be certified."""

from __future__ import annotations

import math

import numpy as np

from .._typing import Array
from .certificates import PREDICTABLE_FROM
from .lapack import Householder, gram, pivoted_cholesky, squared_norm
from .routes import Problem, gram_route, lu_route, qr_route

# LU's residuals grow with the order faster than the SVD's; past this they rarely pass.
_LU_ORDER = 128
# Beyond this share of the columns, the low-rank route gains little on the SVD.
_LOW_RANK_SHARE = 0.7
# The last pivot of the Gram matrix must stand this far above its noise to suggest a gap.
_GAP = 1e3
# What is dropped may be this many eps of ‖M‖_F: a product of low rank leaves 1 to 5.
_ROUNDING = 20.0


def transposed_pinv(problem: Problem) -> Array | None:
    """(M⁺)ᵀ in Fortran order, or None if only the SVD will do. It may overwrite M."""
    if (result := _first_route(problem)) is not None:
        return result
    if _decays_past_the_cutoff(problem):
        return None
    routes = (_low_rank_route, qr_route) if problem.looks_singular else (qr_route, _low_rank_route)
    return next((result for route in routes if (result := route(problem)) is not None), None)


def _first_route(problem: Problem) -> Array | None:
    rows, cols = problem.tall.shape
    if rows > cols:
        return gram_route(problem)
    # A square matrix is seldom conditioned well enough for the Gram route.
    return lu_route(problem) if cols <= _LU_ORDER else None


def _decays_past_the_cutoff(problem: Problem) -> bool:
    """A forecast from the first quarter of the columns, to spare a QR that would be wasted.

    If it errs, the SVD runs where a faster route would have done.
    """
    cols = problem.tall.shape[1]
    if cols < PREDICTABLE_FROM:
        return False
    sample = gram(problem.tall[:, : cols // 4])
    sizes = np.sqrt(np.maximum(sample.diagonal(), np.finfo(sample.dtype).tiny))
    pivots, _ = pivoted_cholesky(sample / sizes / sizes[:, None], cols * problem.eps)
    if (third := len(pivots) // 3) < 2:
        return False
    # The slower fall of the last two thirds, so that a single step is no decay. The first pivots
    # always fall slowly.
    fall = max(pivots[at + third - 1] / pivots[at] for at in (third, 2 * third))
    return float(fall) ** (cols / third) < max(problem.cutoff, problem.eps) ** 2


def _low_rank_route(problem: Problem) -> Array | None:
    """M = B·Vᵀ + rounding, with V orthonormal, so M⁺ = V·B⁺. The remainder is measured in full."""
    tall, cols = problem.tall, problem.tall.shape[1]
    if cols < PREDICTABLE_FROM:  # the SVD costs little more
        return None
    precision = max(float(np.finfo(tall.dtype).eps), (4 * problem.eps) ** 2)
    noise = cols * precision * float(problem.gram().diagonal().max())
    pivots, chosen = pivoted_cholesky(problem.gram(), noise)
    if not 0 < len(chosen) <= _LOW_RANK_SHARE * cols or pivots[-1] < _GAP * noise:
        return None
    # The pivot columns can be ill-conditioned; a pass through M restores full accuracy.
    v = Householder(tall.T @ Householder(tall[:, chosen]).basis()).basis()
    b = (v.T @ tall.T).T
    remainder = v @ b.T
    remainder -= tall.T
    largest = math.sqrt(np.square(b).sum(0).max())  # at most σ₁
    limit = min(
        0.5 * problem.cutoff * largest, _ROUNDING * problem.eps * math.sqrt(problem.squared)
    )
    if math.sqrt(squared_norm(remainder)) > limit:
        return None
    thin = Problem(b, problem.cutoff, problem.eps)
    if (result := gram_route(thin)) is None and (result := qr_route(thin)) is None:
        return None
    return problem.checked((v @ result.T).T)
