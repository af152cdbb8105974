"""Polynomials p with t·p(t) ≈ 1 on [0, 1]: the starts of the Newton–Schulz iteration.

For a symmetric B with its eigenvalues t in (0, 1], p(B) approximates B⁻¹. There are three choices:
the truncated Neumann series, the minimax polynomial, and the paper's least-squares fit (LS–Gram).

Each is held by its coefficients cₖ in the Chebyshev basis of [0, 1], p(t) = Σ cₖ·Tₖ(2t − 1), which
stays well conditioned at degrees where powers of t do not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from .._typing import Array, RealArray


class _Linear(Protocol):
    """Anything that can be added and scaled, such as a matrix of any kind."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, factor: float, /) -> Self: ...


_Y = TypeVar("_Y", bound=_Linear)


def values_at(coefficients: Array, t: float | RealArray) -> Array:
    """Return p(t)."""
    return chebyshev.chebval(2.0 * t - 1.0, coefficients)


def _interpolated(func: Callable[[Array], Array], degree: int) -> Array:
    """Return the coefficients of `func`, which is a polynomial in t of this degree."""
    return chebyshev.chebinterpolate(lambda x: func(0.5 * (x + 1.0)), degree)


def neumann(degree: int) -> Array:
    """Return the coefficients of 1 + (1 − t) + … + (1 − t)^degree."""
    return _interpolated(lambda t: (1.0 - (1.0 - t) ** (degree + 1)) / t, degree)


def minimax(degree: int, lower: float) -> Array:
    """Return the coefficients of the p that minimises the largest |1 − t·p(t)| on [lower, 1].

    That residual is the Chebyshev polynomial of one degree more, moved to the interval, and scaled
    to be 1 at t = 0.
    """
    # A narrower interval gains nothing in working precision, and would overflow below.
    lower = min(lower, 1.0 - 1e-3)
    last_term_only = [0.0] * (degree + 1) + [1.0]

    def moved(t: float | RealArray) -> Array:
        return chebyshev.chebval((1.0 + lower - 2.0 * t) / (1.0 - lower), last_term_only)

    return _interpolated(lambda t: (1.0 - moved(t) / moved(0.0)) / t, degree)


def least_squares(degree: int, eigenvalues: RealArray, weights: RealArray, eps: float) -> RealArray:
    """Return the coefficients of the p that minimises Σ w·(1 − t·p(t))² over B's eigenvalues t.

    With all weights w equal to 1, that is ‖I − B·p(B)‖_F². The coefficients stay under about
    1/√eps, so that p(B) keeps half of its digits.
    """
    columns = eigenvalues[:, None] * chebyshev.chebvander(2.0 * eigenvalues - 1.0, degree)
    row_scales = np.sqrt(weights)
    return np.linalg.lstsq(columns * row_scales[:, None], row_scales, rcond=eps**0.5)[0]


def applied(coefficients: RealArray, times_b: Callable[[_Y], _Y], y: _Y) -> _Y:
    """Return p(B) applied to `y`, where `times_b` applies B.

    With S = 2B − I, Clenshaw's recurrence is bₖ = cₖ·y + 2S·bₖ₊₁ − bₖ₊₂. Its last step, which gives
    the result, takes S in place of 2S.
    """
    c = [float(each) for each in coefficients]
    b1, b2 = y * c[-1], y * 0.0  # bₖ₊₁ and bₖ₊₂
    for k in range(len(c) - 2, -1, -1):
        s_b1 = times_b(b1) * 2.0 - b1
        multiple = 2.0 if k else 1.0
        b1, b2 = y * c[k] + s_b1 * multiple - b2, b1
    return b1
