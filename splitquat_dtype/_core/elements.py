"""The element functions that NumPy has no name for."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

import numpy as np

from .._typing import Reals, SplitQuatLike
from .array import SplitQuatArray, wrap
from .dispatch import overridable
from .dtypes import F64
from .loops import run
from .operands import components_of, operand
from .protocol import Lazy, LazyT

if TYPE_CHECKING:
    from dask.array import Array as DaskArray


@overload
def quadratic_form(a: Lazy) -> DaskArray: ...
@overload
def quadratic_form(a: SplitQuatLike) -> Reals: ...
@overridable
def quadratic_form(a: object) -> object:
    """N = w² + x² − y² − z² of each element: real, and zero at zero and the zero divisors.

    It is summed in twice the working precision, so it stays accurate next to the light cone.

    Returns
    -------
    ndarray
        Of the shape and precision of `a`; a scalar for one element.

    Raises
    ------
    TypeError
        If the input is complex, or no split quaternion.

    Examples
    --------
    >>> sq.quadratic_form(sq.array(["1+j", "1+2i+3j+4k"]))
    array([  0., -20.])
    """
    return run("quadratic_form", components_of(a))[()]


@overload
def pseudo_reciprocal(a: LazyT) -> LazyT: ...
@overload
def pseudo_reciprocal(a: SplitQuatLike) -> SplitQuatArray: ...
@overridable
def pseudo_reciprocal(a: object) -> object:
    """The Moore–Penrose inverse of each element, as `pinv` gives for the 1×1 matrix.

    Returns
    -------
    SplitQuatArray
        Finite at zero and at the zero divisors too.

    Raises
    ------
    TypeError
        If the input is complex, or no split quaternion.

    Examples
    --------
    >>> print(sq.pseudo_reciprocal(sq.array([0, 2, "1+j"])))
    [      0+0j     0.5+0j 0.25+0.25j]
    """
    q = operand(a)
    c = components_of(q)
    cutoff = np.array(2 * np.finfo(c.dtype).eps, F64)
    return wrap(run("pseudo_reciprocal", c, cutoff), q.weak)
