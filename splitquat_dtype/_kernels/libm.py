"""The C library's functions, with the same bits compiled and uncompiled.

Python's `math` raises where C returns inf or NaN, and NumPy's ufuncs round differently from C on
some processors. These call `math`, and take only the special values from NumPy. They return
np.float64, so that a later division by zero does not raise either.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .jit import compiled_as


def _total(exact: Callable[..., float], special: np.ufunc) -> Callable[..., float]:
    def function(*args: float) -> float:
        try:
            return np.float64(exact(*args))
        except (ValueError, OverflowError):
            return special(*args)

    function.__qualname__ = exact.__name__
    return compiled_as(exact)(function)


sqrt, ldexp = _total(math.sqrt, np.sqrt), _total(math.ldexp, np.ldexp)
exp, expm1 = _total(math.exp, np.exp), _total(math.expm1, np.expm1)
log, log1p = _total(math.log, np.log), _total(math.log1p, np.log1p)
sin, cos, cosh = _total(math.sin, np.sin), _total(math.cos, np.cos), _total(math.cosh, np.cosh)
atan2, power = _total(math.atan2, np.arctan2), _total(math.pow, np.power)
