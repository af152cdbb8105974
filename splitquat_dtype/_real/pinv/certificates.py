"""The tests that the result of a fast route must pass.

The contract is: the singular values that the SVD would keep, and a forward error and Penrose
residuals of at most max(4·κ, 500)·eps. Each test errs on the safe side: κ enters the limit on
errors by a lower bound, and the test of rank by an upper one.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..._typing import RealArray
from .. import lapack
from ..lapack import squared_norm
from ..probes import probes
from ..scaling import EPS
from .problem import Inverse, Problem

SLOPE, FLOOR = 4.0, 500.0
# An error is hardest to see if it lies in one direction. Its squared size on k Gaussian probes is
# then χ² with k degrees of freedom. Once in about 10,000 times, that makes it look 4 times too
# small on 8 probes, and 1.8 times on 32. Estimates must stay that far under the contract.
PROBES, _MORE_PROBES = 8, 32
SCATTER, _LESS_SCATTER = 4.0, 1.8
# A computed inverse is within half of the true one, or its residuals would fail.
MARGIN = 2.0


def relative(error: RealArray, reference: RealArray) -> float:
    return math.sqrt(squared_norm(error) / squared_norm(reference))


def safe_cutoff(cutoff: float | RealArray, rows: int) -> RealArray:
    """For the test cutoff·‖M‖·‖X‖ < 1. Under the default cutoff, X is too inexact for it."""
    return MARGIN * np.maximum(cutoff, rows * EPS)


def householder_reach(rows: int, eps: float) -> float:
    """The κ up to which R⁻¹Qᵀ needs no check of MX's symmetry.

    A reflection's long sum puts an error of about √rows/2·eps into one row of M.
    """
    error = 0.5 * math.sqrt(rows) * EPS
    return math.inf if MARGIN * error <= SLOPE * eps else FLOOR * eps / error


def keeps_only_large_values(problem: Problem, inverse: RealArray) -> bool:
    """Whether each singular value inverted is above the cutoff; `inverse` has those of X.

    κ is at most ‖M‖·‖X‖ in the Frobenius norm and, tighter but dearer, in the Schatten 4-norm.
    """
    cutoff = float(safe_cutoff(problem.cutoff, problem.rows))
    bound = cutoff * math.sqrt(problem.squared * squared_norm(inverse))
    if bound < 1.0 or not bound < math.sqrt(problem.cols):
        return bound < 1.0
    return cutoff * _norm_bound(problem.gram) * _norm_bound(lapack.gram(inverse)) < 1.0


def drops_only_small_values(problem: Problem, dropped: RealArray) -> bool:
    """Whether M on the space that X ignores, measured in full, is under the cutoff.

    A Gram matrix cannot see singular values between the cutoff and √eps. Only this can.
    """
    most = problem.cutoff * problem.top / MARGIN
    size = math.sqrt(squared_norm(dropped))
    if size <= most or not size <= most * min(dropped.shape) ** 0.25:
        return size <= most
    return _norm_bound(lapack.gram(dropped)) <= most


def _norm_bound(gram: RealArray) -> float:
    """The Schatten 4-norm of a matrix, from the lower triangle of its Gram matrix."""
    gram = gram.astype(float, copy=False)
    return (2.0 * squared_norm(gram) - squared_norm(gram.diagonal())) ** 0.25


def certified(problem: Problem, inverse: Inverse) -> Inverse | None:
    """Return `inverse` if it keeps no value under the cutoff and meets Penrose's equations."""
    if not keeps_only_large_values(problem, inverse.transposed):
        return None
    share = _share_of_the_limit(problem, inverse, PROBES)
    if share * SCATTER <= 1.0:
        return inverse
    if share < 1.0 and _share_of_the_limit(problem, inverse, _MORE_PROBES) * _LESS_SCATTER <= 1.0:
        return inverse
    return None


def error_limit(condition: float, eps: float) -> float:
    """Return the relative error that the contract allows at this κ."""
    return max(SLOPE * condition, FLOOR) * eps


def _share_of_the_limit(problem: Problem, found: Inverse, count: int) -> float:
    """The largest of the four residuals on `count` probes, over what the contract allows.

    The vectors are rows here, and each name spells the product that made it.
    """
    tall, transposed, inverse = problem.tall, found.transposed, found.transposed.T
    z, y = probes(problem.cols, count, tall.dtype).T, probes(problem.rows, count, tall.dtype).T
    xy, xtz = y @ transposed, z @ inverse
    mz, mxy = _through(tall, z, xy)
    mty, mtxtz, mtmz = _through(tall.T, y, xtz, mz[:2])
    xmz, xmxy, xxtz = _through(inverse, mz, mxy, xtz[:2])
    first_residual, mmtmz = _through(tall, xmz - z, mtmz)
    xtmty, xtxxtz = _through(transposed, mty, xxtz)
    residuals = [
        relative(_on_null_space(inverse, z - xmz, first_residual), xtz)
        if found.rank < problem.cols
        else relative(first_residual, mz),
        relative(xmxy - xy, xy),
        relative(xtmty - mxy, mxy),
        relative(mtxtz - xmz, xmz),
    ]
    condition = relative(mmtmz, mtmz) * relative(xtxxtz, xxtz)  # no vector outgrows the norm
    return float(np.max(residuals)) / error_limit(condition, problem.eps)


def _on_null_space(inverse: RealArray, null: RealArray, images: RealArray) -> RealArray:
    """Xᵀ on nearly null vectors, made exact by their negative `images` under M.

    It is the error in X's own range, which r4 averages away if it lies in one direction.
    """
    return (null + images @ inverse.T) @ inverse


def _through(matrix: RealArray, *groups: RealArray) -> list[RealArray]:
    """The matrix times each vector of several groups, in one pass over it."""
    joined = np.concatenate(groups) @ matrix.T
    ends = itertools.accumulate(map(len, groups), initial=0)
    return [joined[start:stop] for start, stop in itertools.pairwise(ends)]
