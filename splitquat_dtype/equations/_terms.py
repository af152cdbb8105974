"""Terms, and the known operands that they are built from.

Each operand is copied at unit scale, and its power of two is kept apart. So no product of
coefficients overflows, and a later change to the user's array does not change the equation.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse.linalg

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.dtypes import F32, F64
from .._core.operands import common_dtype, operand
from .._real.scaling import largest
from .._typing import RealArray
from ..sparse import csr_array
from ..sparse.linalg import LinearOperator, aslinearoperator
from ._steps import Coefficient, Step

if TYPE_CHECKING:
    from ._expression import Unknown


class Known(NamedTuple):
    """An operand, which is unit·2^exponent."""

    unit: Coefficient
    exponent: int
    bits: frozenset[int]  # of its precision; none for a Python number, which adapts


def known(obj: object) -> Known:
    if isinstance(obj, LinearOperator | scipy.sparse.linalg.LinearOperator):
        operator = aslinearoperator(obj)._checked("an equation")
        return Known(operator.astype(F64), 0, frozenset([8 * operator.dtype["w"].itemsize]))
    is_sparse = isinstance(obj, csr_array) or scipy.sparse.issparse(obj)
    a = csr_array(obj) if is_sparse else asarray(obj)  # type: ignore[arg-type]
    c = (a.data if isinstance(a, csr_array) else a).components
    if not math.isfinite(size := largest(c)):
        raise np.linalg.LinAlgError(
            f"an equation needs finite operands, but one of shape {a.shape} holds inf or NaN"
        )
    exponent = math.frexp(size)[1]
    unit: Coefficient = wrap(_scaled(c, -exponent))
    if isinstance(a, csr_array):
        unit = csr_array((unit, a.indices, a.indptr), a.shape)
    single = operand(np.empty(0, F32))
    adapts = c.dtype == F64 and not is_sparse and common_dtype([operand(obj), single]) == F32
    return Known(unit, exponent, frozenset(() if adapts else [8 * c.itemsize]))


def _scaled(c: RealArray, exponent: int) -> RealArray:
    if abs(exponent) < -np.finfo(F64).minexp:  # then the factor exists, and is faster than ldexp
        return np.multiply(c, 2.0**exponent, dtype=F64, order="C")
    return np.ldexp(c, exponent, order="C")


class Term(NamedTuple):
    """factor·2^exponent times the result of the steps on an unknown, or on a known value."""

    source: Unknown | SplitQuatArray
    steps: tuple[Step, ...] = ()
    factor: float = 1.0
    exponent: int = 0
    bits: frozenset[int] = frozenset()

    def then(self, step: Step | float, by: Known | None = None) -> Term:
        term = self
        if by is not None:
            term = term._replace(exponent=term.exponent + by.exponent, bits=term.bits | by.bits)
        if isinstance(step, float):
            return term._replace(factor=term.factor * step)
        return term._replace(steps=(*term.steps, step))

    @property
    def gain(self) -> float:
        """About the norm of the map without its power of two, if no steps cancel."""
        return abs(self.factor) * math.prod(step.norm for step in self.steps)

    def weight(self, exponent: int) -> float:
        """The factor, in units of 2^exponent."""
        return math.ldexp(self.factor, self.exponent - exponent)

    def applied(self, x: SplitQuatArray) -> RealArray:
        for step in self.steps:
            x = step(x)
        return x.components

    def adjoint_applied(self, y: SplitQuatArray) -> RealArray:
        for step in reversed(self.steps):
            y = step.adjoint(y)
        return y.components
