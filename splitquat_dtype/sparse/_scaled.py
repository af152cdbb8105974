"""A linear system on flat components, scaled to about 1 by powers of two, which is exact."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse.linalg

from .._core.array import SplitQuatArray, wrap
from .._core.dtypes import F64
from .._core.packing import scaled_back
from .._real.lsmr import Product, default_tolerance, length
from .._real.scaling import epsilon, largest, shifted
from .._typing import RealArray, SplitQuatLike
from ._operator import LinearOperator
from ._real_forms import (
    AnyMatrix,
    Operand,
    checked,
    flat_products,
    moderated,
    result_dtype,
    right_side,
)


def _unit_operator(
    a: Operand, least: float = 0.0
) -> tuple[scipy.sparse.linalg.LinearOperator, int]:
    """Return A·2^−e on flat components, and the e that brings the larger of A and `least` to 1."""
    exponent = math.frexp(max(a._largest_component(), least))[1]
    moderate, taken_out = moderated(a)

    def scaled(product: Product) -> Product:
        def times(x: RealArray) -> RealArray:
            image = product(x)
            image *= math.ldexp(1.0, taken_out - exponent)
            return image

        return times

    shape = 4 * a.shape[0], 4 * a.shape[1]
    products = map(scaled, flat_products(moderate))
    return scipy.sparse.linalg.LinearOperator(shape, *products, dtype=F64), exponent


class ScaledSystem:
    """The real problem with A·2^−of_matrix and b·2^−of_side, for the solver `name`.

    `matrix`, `b` and `start` are the scaled A, b and x0; `start` is None if x0 is zero or is not
    used. `rounding` is the relative error that a computed residual may have.
    """

    def __init__(
        self, name: str, a: Operand, b: SplitQuatLike, x0: SplitQuatLike | None, damp: float = 0.0
    ) -> None:
        side = right_side(name, b, a.shape[0], 1)
        self._name, self._real = name, result_dtype(a, side)
        # The products of an operator may be only as exact as its own precision.
        is_operator = isinstance(a, LinearOperator)
        self.rounding = default_tolerance(epsilon(a.dtype["w"] if is_operator else F64))
        self.matrix, self.of_matrix = _unit_operator(a, damp)
        self.of_side = math.frexp(largest(side.components))[1]
        self.start, self.is_b_negligible = None, not side.components.any()
        if x0 is not None and (start := right_side(name, x0, a.shape[1], 1).components).any():
            of_image = math.frexp(largest(start))[1] + self.of_matrix
            self.is_b_negligible |= of_image - self.of_side > np.finfo(F64).nmant
            # Beside such a start b is lost in rounding, so it is used only if the damping needs it.
            if damp and self.is_b_negligible:
                self.of_side = of_image
            if damp or not self.is_b_negligible:
                self.start = shifted(start, self.of_matrix - self.of_side).ravel()
        self.b = shifted(side.components, -self.of_side).ravel()

    def solution(self, x: RealArray) -> SplitQuatArray:
        """Return the vector that solves the given problem, if x solves this one."""
        exponent = self.of_side - self.of_matrix
        return wrap(scaled_back(self._name, x.reshape(-1, 4), exponent, self._real))


class SquareSystem(ScaledSystem):
    """A scaled square system, with its preconditioner and the residual that it has to reach.

    `first` is the first iterate, and `goal` is that residual's norm. `preconditioner` is
    M·2^−of_preconditioner, or None.
    """

    def __init__(
        self,
        name: str,
        A: AnyMatrix,
        b: SplitQuatLike,
        x0: SplitQuatLike | None,
        M: AnyMatrix | None,
        rtol: float,
        atol: float,
    ) -> None:
        a = checked(name, A, square=True)
        super().__init__(name, a, b, x0)
        self.first = np.zeros(len(self.b)) if self.start is None else self.start
        self.goal = max(rtol * length(self.b), float(shifted(np.array(atol), -self.of_side)))
        self.preconditioner, self.of_preconditioner = None, 0
        if M is not None:
            m = checked(name, M)
            if m.shape != a.shape:
                raise ValueError(f"{name}: M must have the shape of A, {a.shape}, not {m.shape}")
            self.preconditioner, self.of_preconditioner = _unit_operator(m)

    def is_solved(self, x: RealArray) -> bool:
        """Return whether the true residual of x is within the goal."""
        return length(self.b - self.matrix @ x) <= self.goal
