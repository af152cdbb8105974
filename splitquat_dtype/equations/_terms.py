"""Terms, and the known operands that they are built from.

Each array is copied at unit scale, and its power of two is kept apart. So no product of
coefficients overflows, and a later change to the user's array does not change the equation. An
operator has no entries, so it is neither copied nor scaled.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.dtypes import F32, F64
from .._core.operands import common_dtype, operand
from .._real.scaling import largest
from .._typing import RealArray
from ..sparse import csr_array
from ..sparse.linalg import aslinearoperator
from ._steps import Coefficient, Step

if TYPE_CHECKING:
    from ._expression import Expression


class Known(NamedTuple):
    """An operand, which is unit·2^exponent.

    `bits` holds 32 or 64, for its precision. It is empty for a Python number or a mask, which adapt
    to the other operands.
    """

    unit: Coefficient
    exponent: int
    bits: frozenset[int]


def known(obj: object) -> Known:
    """Return a dense or sparse array, an element or an operator as a `Known`, if it is finite."""
    if hasattr(obj, "matvec"):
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
    """Return c·2^exponent as a new array in float64."""
    if abs(exponent) < -np.finfo(F64).minexp:  # Then the factor exists, and is faster than ldexp.
        return np.multiply(c, 2.0**exponent, dtype=F64, order="C")
    return np.ldexp(c, exponent, order="C")


class Term(NamedTuple):
    """factor·2^exponent times the result of the steps on an expression, or on a known value.

    `bits` is as in `Known`. Pickled expressions hold terms, so the name and fields must stay.
    """

    source: Expression | SplitQuatArray
    steps: tuple[Step, ...] = ()
    factor: float = 1.0
    exponent: int = 0
    bits: frozenset[int] = frozenset()
