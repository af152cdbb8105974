"""The routes through the Cholesky factor of the Gram matrix G = MᵀM.

If M has a null space, a few rows B below it give it full rank. With WᵀW = (G + BᵀB)⁻¹, the product
WᵀW·Mᵀ then differs from the pseudoinverse only by null vectors, which are projected out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._typing import RealArray
from .. import lapack
from ..lapack import lower_times, squared_norm, times_lower
from ..probes import probes
from ..scaling import epsilon
from ..triangular import Grounding, invert_cholesky, lower_product, orthonormal
from .certificates import (
    FLOOR,
    PROBES,
    SCATTER,
    certified,
    drops_only_small_values,
    error_limit,
    keeps_only_large_values,
    relative,
)
from .problem import Inverse, Problem

_NARROW = 2 * PROBES  # with so few columns, XM − I in full costs no more than its probes
_MOST_GROUNDED = 2  # one repeated column of split quaternions; with more, pivoting chooses better
_REFINEMENTS = 3  # of the null space; each gains a factor of κ²·eps
_SURE_GAIN = 0.01  # with a factor nearer to 1, a small step would not show a small error


def cholesky_route(problem: Problem) -> Inverse | None:
    """For full rank, or all but a few columns: B holds a unit row for each that repeats others."""
    w, mean = problem.gram.copy("F"), problem.squared / problem.cols
    noise = np.maximum(problem.cols * epsilon(w.dtype) * w.diagonal(), problem.cutoff**2 * mean)
    may_ground = w.dtype == np.float64
    grounding = Grounding(noise, mean, _MOST_GROUNDED if may_ground else 0)
    if not invert_cholesky(w, grounding):
        return None
    below = np.zeros((problem.cols, len(grounding.columns)), w.dtype, "F")
    for at, column in enumerate(grounding.columns):
        below[column, at] = math.sqrt(mean)
    factor = _Factor.of(problem, w, below)
    if factor is None or factor.is_sound:
        return None if factor is None else _from_factor(problem, factor)
    null = factor.null
    del factor, w
    return deflated(problem, null)


def deflated(problem: Problem, null: RealArray) -> Inverse | None:
    """B is a rough orthonormal basis of the null space, which leaves κ as it is."""
    below, w = (
        null * math.sqrt(problem.squared / (problem.cols - null.shape[1])),
        problem.gram.copy("F"),
    )
    lapack.add_outer(w, below, 1.0)
    factor = _Factor.of(problem, w, below) if invert_cholesky(w) else None
    return None if factor is None else _from_factor(problem, factor)


class _Factor(NamedTuple):
    w: RealArray
    below: RealArray  # Bᵀ
    null: RealArray  # an orthonormal basis
    error: float  # that of one pass, roughly
    is_sound: bool  # if not, B or what is dropped may disturb X by more than rounding does

    @staticmethod
    def of(problem: Problem, w: RealArray, below: RealArray) -> _Factor | None:
        """None if rounding hides the least singular value, or the null space is none."""
        with np.errstate(all="ignore"):
            # Cholesky's method is blind to the scale of the columns, and so is this mean of κ².
            amplification = float(np.vecdot(w.T, w.T) @ problem.gram.diagonal()) / problem.cols
        error = amplification * epsilon(w.dtype)
        if not error * problem.cols < 1.0:
            return None
        if not below.size:
            return _Factor(w, below, below, error, True)
        null = _null_space(problem, w, below) if error * problem.cols < _SURE_GAIN else None
        if null is None or not drops_only_small_values(
            problem, dropped := lapack.product(problem.tall, null)
        ):
            return None
        size = squared_norm(w)
        # Rounding errors scale with W, which must not be mostly the null vectors that X lacks.
        is_tight = squared_norm(lower_times(w, null.copy("F"))) <= 0.75 * size
        is_clean = squared_norm(dropped) * size <= (0.5 * FLOOR * problem.eps) ** 2
        return _Factor(w, below, null, error, is_tight and is_clean)


def _from_factor(problem: Problem, factor: _Factor) -> Inverse | None:
    """One pass if that is accurate enough, and otherwise two."""
    w, below, null, error, is_sound = factor
    has_rank = keeps_only_large_values(problem, w)  # W's norm is at least that of X
    may_repeat = w.dtype == np.float64 and (has_rank or null.size > 0)
    needs_one = has_rank and error <= FLOOR * problem.eps
    if problem.cols <= _NARROW:
        result = _narrow(problem, w, below, null, needs_one, may_repeat) if has_rank else None
        return None if result is None else Inverse(result, problem.cols - null.shape[1])
    result = _one_pass(problem, w, below) if needs_one else None
    is_proved = is_sound and result is not None
    if result is None and may_repeat:
        result = _two_passes(problem, w, below)
    if result is None:
        return None
    problem.drop_gram()
    _project(result, null)
    inverse = Inverse(result, problem.cols - null.shape[1])
    return inverse if is_proved else certified(problem, inverse)


def _narrow(
    problem: Problem,
    w: RealArray,
    below: RealArray,
    null: RealArray,
    needs_one: bool,
    may_repeat: bool,
) -> RealArray | None:
    """With few columns, XM in full costs less than probes as long as M. Its distance from a
    projector bounds the error and the residuals; the two halves of r4 can add up."""
    projector = np.eye(problem.cols) - null @ null.T
    inverse = projector @ w.T
    top = math.sqrt(np.linalg.eigvalsh(problem.gram)[-1])

    def is_accurate(transposed: RealArray) -> bool:
        residual = lapack.long_product(transposed, problem.tall) - projector
        if 2.0 * math.sqrt(squared_norm(residual)) <= FLOOR * problem.eps:
            return True
        condition = top * float(np.linalg.norm(inverse, 2))
        return bool(
            np.isfinite(residual).all()
            and 2.0 * np.linalg.norm(residual, 2) <= error_limit(condition, problem.eps)
        )

    if needs_one:  # in two products, which keeps MX symmetric
        result = times_lower(lapack.product(problem.tall, w.T), w)
        _project(result, null)
        if is_accurate(result):
            return result
    if not may_repeat or (again := _two_passes(problem, w, below)) is None:
        return None
    _project(again, null)
    return again if is_accurate(again) else None


def _project(transposed: RealArray, null: RealArray) -> None:
    if null.size:
        lapack.subtract_product(transposed, lapack.product(transposed, null), null)


def _null_space(problem: Problem, w: RealArray, below: RealArray) -> RealArray | None:
    """An orthonormal basis. WᵀW·Bᵀ spans the null space to κ²·eps, and M refines it."""
    null = orthonormal(_solved(w, below.copy("F")))
    for _ in range(_REFINEMENTS):
        step = _solved(w, lapack.product(problem.tall.T, lapack.product(problem.tall, null)))
        step -= null @ (null.T @ step)
        null -= step
        if squared_norm(step) <= problem.eps:  # what remains is κ²·eps of that, so under κ·eps
            return null
        null = orthonormal(null)
    return None


def _solved(w: RealArray, sides: RealArray) -> RealArray:
    return lower_times(w, lower_times(w, sides), "T")


def _one_pass(problem: Problem, w: RealArray, below: RealArray) -> RealArray | None:
    """Xᵀ = M·WᵀW, if its error of about κ²·eps is measured to be under the floor."""
    tall, cols = problem.tall, problem.cols
    # XM − I on z measures the residuals; on Wᵀz, which is spread as X's columns are, the error.
    both = probes(cols, 2 * PROBES, tall.dtype).copy("F")
    lower_times(w, both[:, PROBES:], "T")
    images = ((both.T @ tall.T) @ tall).T
    if below.size:
        images += below @ (below.T @ both)
    errors = _solved(w, images) - both
    for half in (np.s_[:, :PROBES], np.s_[:, PROBES:]):
        if not relative(errors[half], both[half]) * SCATTER <= FLOOR * problem.eps:
            return None
    return times_lower(times_lower(problem.take_tall(), w, "T"), w)


def _two_passes(problem: Problem, w: RealArray, below: RealArray) -> RealArray | None:
    """Q = M·Wᵀ is orthonormal to κ²·eps, so its own factor V costs no digit: Xᵀ = Q·Vᵀ·(V·W)."""
    problem.drop_gram()
    q = times_lower(problem.take_tall(), w, "T")
    v = lapack.gram(q)
    if below.size:
        lapack.add_outer(v, lower_times(w, below.copy("F")), 1.0)
    diagonal = np.einsum("ii->i", v)
    diagonal -= 1.0
    if 2.0 * squared_norm(v) <= problem.eps:  # the first-order factor of I + E is then exact
        v *= -1.0
        diagonal[:] = 1.0 + 0.5 * diagonal
    else:
        diagonal += 1.0
        if not invert_cholesky(v):
            return None
    return times_lower(times_lower(q, v, "T"), lower_product(v, w))
