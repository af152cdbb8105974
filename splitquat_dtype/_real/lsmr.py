"""The least-squares solution of least norm by SciPy's LSMR, checked on the true residual."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.linalg import LinAlgError

from .._imports import load
from .._typing import RealArray
from .probes import probes
from .scaling import EPS

Product: TypeAlias = Callable[[RealArray], RealArray]

MAXITER = 20_000
_POWER_STEPS = 3
_ROUNDS = 5
_TIGHTER = 0.25  # LSMR aims lower than the check, since its own ‖A‖ grows with each step
_ROUNDING = 16 * EPS  # of a computed residual, relative to ‖A‖‖x‖ + ‖b‖
_SOLVED = (1, 4)  # LSMR takes the system to be consistent, so only a small residual will do
_STOPPED_SHORT = {
    3: "the condition number is over 1/rtol",
    6: "the condition number is over 1/eps",
    7: "maxiter was reached",
}


def default_tolerance(eps: float) -> float:
    """Well above the rounding of the iteration, which is in float64, and above that of the data."""
    return max(500.0 * EPS, 16.0 * eps)


def _norm(vector: RealArray) -> float:
    return float(load("scipy.linalg").norm(vector, check_finite=False))  # free of overflow


def top_of(shape: tuple[int, int], forward: Product, backward: Product) -> float:
    """A lower bound on ‖A‖₂ that is close to it, from a few steps of the power method."""
    top, vector = 0.0, probes(shape[1], 1, np.dtype(float))[:, 0]
    for product in (forward, backward) * _POWER_STEPS if 0 not in shape else ():
        if size := _norm(vector):
            vector = product(vector / size)
            top = _norm(vector)
        if not math.isfinite(top):
            raise LinAlgError("the products with the matrix hold inf or NaN")
    return top


class Solver:
    """For the real m×n map with these products on float64 vectors; zero if under `noise`."""

    def __init__(
        self, shape: tuple[int, int], forward: Product, backward: Product, noise: float = 0.0
    ) -> None:
        self._shape, self._forward, self._backward = shape, forward, backward
        top = top_of(shape, forward, backward)
        self._top = top if top > noise else 0.0

    def solve(
        self, b: RealArray, rtol: float, maxiter: int, advance: Callable[[], None]
    ) -> RealArray:
        """x is exact for a problem within `rtol` of this one, or LinAlgError says why not."""
        x, size = np.zeros(self._shape[1]), _norm(b)
        if not (size and self._top):
            return x

        def forward(v: RealArray) -> RealArray:
            advance()
            return self._forward(v) / self._top

        # At unit scale from here on. Each x is a sum of products with Aᵀ, so its norm is least.
        linalg = load("scipy.sparse.linalg")
        unit = linalg.LinearOperator(
            self._shape, forward, lambda u: self._backward(u) / self._top, dtype=float
        )
        residual, left, trouble = (b := b / size), maxiter, "rounding keeps the residual over rtol"
        for _ in range(_ROUNDS):
            goal = _TIGHTER * rtol * (1.0 + _norm(x)) / _norm(residual)
            step, stop, steps, *_ = linalg.lsmr(
                unit, residual, 0.0, _TIGHTER * rtol, goal, 1.0 / rtol, left
            )
            x, left = x + step, left - steps
            if stop in _STOPPED_SHORT or not _norm(x) * rtol < 1.0:  # else it has inverted noise
                trouble = _STOPPED_SHORT.get(stop, _STOPPED_SHORT[3])
                break
            residual, scale = b - unit @ x, 1.0 + _norm(x)
            error, slope = _norm(residual), _norm(unit.H @ residual)
            is_flat = stop not in _SOLVED and slope <= rtol * error + _ROUNDING * scale
            if error <= rtol * scale or is_flat:
                return x * (size / self._top)
            if left == 0:
                trouble = _STOPPED_SHORT[7]
                break
        raise LinAlgError(
            f"LSMR did not converge to rtol={rtol:.1e} in {maxiter - left} steps: {trouble}; "
            "raise maxiter or rtol, or use a direct method"
        )
