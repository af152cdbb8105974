"""The method that forms the real matrix. Constraints are eliminated through their null space."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from .._real.lstsq import Fit, least_squares
from .._real.scaling import epsilon
from .._real.svd import svd
from .._typing import RealArray
from ._problem import MOST_ENTRIES, Answer, Problem, check_size
from ._system import System

_BATCH = 1 << 20  # numbers in the unit vectors that are mapped at one time, and in their images


class _Reduced(NamedTuple):
    """The equations for y, where z = start + y @ free meets the constraints."""

    matrix: RealArray
    start: RealArray
    free: RealArray | None  # None for the identity
    noise: float


def size_of(problem: Problem) -> tuple[int, int]:
    (rows, cols), fixed = problem.system.shape, problem.constraints.shape[0]
    return max(rows + fixed, cols if fixed else 0), cols


def fits(problem: Problem) -> bool:
    rows, cols = size_of(problem)
    return rows * cols <= MOST_ENTRIES


def solve(problem: Problem) -> Answer:
    check_size('method="direct"', *size_of(problem), 'use method="iterative"')
    system, (matrix, start, free, noise) = problem.system, _reduced(problem)
    side, cutoff = system.b - system.forward(start), problem.cutoff(system)
    y, rank, values = _fit(matrix, side, cutoff)
    if rank and values[rank - 1] <= noise:  # terms have cancelled
        y, rank, _ = _fit(matrix, side, noise / values[0])
    z = start + (y[:, 0] if free is None else y[:, 0] @ free)
    rtol = max(cutoff, noise / (system.gain or 1.0))
    nullity = functools.partial(int, matrix.shape[1] - rank)
    basis = functools.partial(_null_space, problem, rank)
    return Answer("direct", z, system.b - system.forward(z), rtol, nullity, basis)


def _fit(matrix: RealArray, side: RealArray, cutoff: float) -> Fit:
    rows, cols = matrix.shape
    if not matrix.any():
        return Fit(np.zeros((cols, 1)), 0, np.zeros(0))
    joined = np.empty((rows, cols + 1), order="F")
    joined[:, :cols], joined[:, cols] = matrix, side
    return least_squares(joined, cols, cutoff)


def _matrix(system: System) -> RealArray:
    rows, cols = system.shape
    transposed, step = np.empty((cols, rows)), max(_BATCH // max(rows, cols, 1), 1)
    for at in range(0, cols, step):
        transposed[at : at + step] = system.images(np.eye(min(step, cols - at), cols, at))
    return transposed.T


def _reduced(problem: Problem) -> _Reduced:
    system, fixed = problem.system, problem.constraints
    if not fixed.expressions:
        return _Reduced(_matrix(system), np.zeros(system.shape[1]), None, system.noise)
    u, values, vt = svd(_matrix(fixed), full_matrices=fixed.shape[0] < fixed.shape[1])
    cutoff = problem.cutoff(fixed)
    rank = np.count_nonzero(values > max(cutoff * values.max(initial=0.0), fixed.noise))
    start = (fixed.b @ u[:, :rank] / values[:rank]) @ vt[:rank]
    problem.check_constraints(start, cutoff)
    # Rounding tilts the null space by this angle, which lets as much of the equations through.
    tilt = (
        (fixed.noise + len(vt) * epsilon(vt.dtype) * values[0]) / values[rank - 1] if rank else 0.0
    )
    return _Reduced(
        _matrix(system) @ vt[rank:].T, start, vt[rank:], system.noise + tilt * system.gain
    )


def _null_space(problem: Problem, rank: int) -> RealArray:
    """From a new matrix, so that a result does not keep one alive."""
    cols = problem.system.shape[1]
    check_size("null_space", cols, cols, "nullity gives its dimension")
    matrix, _, free, _ = _reduced(problem)
    rows = svd(matrix, full_matrices=len(matrix) < matrix.shape[1])[2][rank:]
    return rows if free is None else rows @ free
