"""Polynomials p with t·p(t) ≈ 1 on [0, 1]: the starts of the Newton–Schulz iteration.

Each is held by its coefficients in the Chebyshev basis of [0, 1], which stays well conditioned
at degrees where powers of t do not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from .._typing import Array, RealArray


class _Linear(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, factor: float, /) -> Self: ...


_Y = TypeVar("_Y", bound=_Linear)


def values_at(coefficients: Array, t: float | RealArray) -> Array:
    return chebyshev.chebval(2.0 * t - 1.0, coefficients)


def _interpolated(func: Callable[[Array], Array], degree: int) -> Array:
    return chebyshev.chebinterpolate(lambda x: func(0.5 * (x + 1.0)), degree)


def neumann(degree: int) -> Array:
    """1 + (1 − t) + … + (1 − t)^degree."""
    return _interpolated(lambda t: (1.0 - (1.0 - t) ** (degree + 1)) / t, degree)


def minimax(degree: int, lower: float) -> Array:
    """The p that minimises the largest |1 − t·p(t)| on [lower, 1]."""
    # A narrower interval gains nothing in working precision, and would overflow below.
    lower = min(lower, 1.0 - 1e-3)
    leading = [0.0] * (degree + 1) + [1.0]

    def residual(t: float | RealArray) -> Array:
        return chebyshev.chebval((1.0 + lower - 2.0 * t) / (1.0 - lower), leading)

    return _interpolated(lambda t: (1.0 - residual(t) / residual(0.0)) / t, degree)


def least_squares(degree: int, eigenvalues: RealArray, weights: RealArray, eps: float) -> RealArray:
    """The p that minimises ‖I − B·p(B)‖_F, from B's eigenvalues and how much each counts.

    Its coefficients stay under about 1/√eps, so that p(B) keeps half of its digits.
    """
    columns = eigenvalues[:, None] * chebyshev.chebvander(2.0 * eigenvalues - 1.0, degree)
    return np.linalg.lstsq(columns * np.sqrt(weights)[:, None], np.sqrt(weights), eps**0.5)[0]


def applied(coefficients: RealArray, times: Callable[[_Y], _Y], start: _Y) -> _Y:
    """p(B) applied to `start`, by Clenshaw's recurrence; `times` applies B."""
    weights = [float(each) for each in coefficients]
    following, later = start * weights[-1], start * 0.0  # b(k+1) and b(k+2)
    for k in range(len(weights) - 2, -1, -1):
        mapped = times(following) * 2.0 - following  # the basis has the variable 2B − I
        following, later = start * weights[k] + mapped * (2.0 if k else 1.0) - later, following
    return following
