"""The element functions that NumPy has no name for."""

from __future__ import annotations

from typing import Any

import numpy as np

from .array import SplitQuatArray, wrap
from .dispatch import overridable
from .dtypes import F64
from .loops import run
from .operands import components_of, operand


@overridable
def quadratic_form(a: Any) -> Any:
    """N = w² + x² − y² − z² of each element: real, and zero at zero and the zero divisors.

    It is summed in twice the working precision, so it stays accurate next to the light cone.

    Examples
    --------
    >>> sq.quadratic_form(sq.array(["1+j", "1+2i+3j+4k"]))
    array([  0., -20.])
    """
    return run("quadratic_form", components_of(a))[()]


@overridable
def pseudo_reciprocal(a: Any) -> SplitQuatArray:
    """The Moore–Penrose inverse of each element, as `pinv` gives for the 1×1 matrix.

    Examples
    --------
    >>> print(sq.pseudo_reciprocal(sq.array([0, 2, "1+j"])))
    [      0+0j     0.5+0j 0.25+0.25j]
    """
    q = operand(a)
    c = components_of(q)
    cutoff = np.array(2 * np.finfo(c.dtype).eps, F64)
    return wrap(run("pseudo_reciprocal", c, cutoff), q.weak)
