"""Polynomials p with t·p(t) ≈ 1 on [0, 1]: the starts of the Newton–Schulz iteration.

Each is held by its coefficients in the Chebyshev basis of [0, 1], which stays well conditioned
at degrees where powers of t do not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .._typing import Array


def values_at(coefficients: Array, t: Any) -> Array:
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

    def residual(t: Any) -> Array:
        return chebyshev.chebval((1.0 + lower - 2.0 * t) / (1.0 - lower), leading)

    return _interpolated(lambda t: (1.0 - residual(t) / residual(0.0)) / t, degree)


def least_squares(degree: int, eigenvalues: Array) -> Array:
    """The p that minimises ‖I − B·p(B)‖_F, from the eigenvalues of B."""
    columns = eigenvalues[:, None] * chebyshev.chebvander(2.0 * eigenvalues - 1.0, degree)
    return np.linalg.lstsq(columns, np.ones_like(eigenvalues))[0]


def of_matrix(coefficients: Array, gram: Any, identity: Any) -> Any:
    """p(gram), by Clenshaw's recurrence, for any matrix type with ``@``."""
    weights = [float(each) for each in coefficients]
    if len(weights) == 1:
        return weights[0] * identity
    x = 2.0 * gram - identity
    following, product = weights[-1] * identity, weights[-1] * x  # b(k+1), and x·b(k+1)
    later: Any = 0.0 * identity
    for weight in weights[-2:0:-1]:
        following, later = weight * identity + 2.0 * product - later, following
        product = x @ following
    return weights[0] * identity + product - later
