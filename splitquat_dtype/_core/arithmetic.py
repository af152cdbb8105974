"""The four operations ``+ - * /``, which a user's loop calls most.

An operation reads its operands, looks up the recipe for their shapes and dtypes, and calls one
kernel. Promotion, broadcasting and the choice of kernel are worked out once, in the recipe. The
ufuncs of the same names are built on these operators.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import array, empty, ndarray

from .._kernels.elementwise import Loop
from .._typing import DType, Shape
from .dtypes import F64
from .loops import Steps, plan, report
from .operands import FAMILIAR, as_components, check_fits, common_dtype, common_shape, read
from .storage import Storage

OPERATIONS = (np.add, np.subtract, np.multiply, np.divide)
# A real factor must only scale: the full product would turn inf·0 into NaN in other components.
_WITH_REAL = {"multiply": "scale", "divide": "shrink"}
_IS_WEAK: dict[type, bool] = {int: True, float: True, np.float64: False}  # the usual numbers
_new = object.__new__


def _recipe(
    name: str,
    reflected: bool,
    stores: bool,
    own_shape: Shape,
    own_dtype: DType,
    own_is_weak: bool,
    shape: Shape,
    dtype: DType,
    is_real: bool,
    is_weak: bool,
) -> tuple[Loop, Steps | None, Shape, DType, bool, bool]:
    """How to combine the array's own components with the other operand's values.

    That is: the loop and its steps; the shape and dtype of the result's components; whether an
    operand must change its precision; and whether the other comes first.
    """
    common = common_dtype(
        [(empty(0, own_dtype), False, own_is_weak), (empty(0, dtype), is_real, is_weak)]
    )
    if is_real and name in _WITH_REAL and not (reflected and name == "divide"):
        name, takes, wanted, swaps = _WITH_REAL[name], "qr", F64, False
    else:
        takes, wanted, swaps = "qw" if is_real else "qq", common, reflected
    # This raises first, so that its message has the shapes in the user's order.
    shapes = own_shape[:-1], shape if is_real else shape[:-1]
    elements = common_shape(*(shapes[::-1] if reflected else shapes))
    if stores:
        check_fits(elements, own_shape[:-1])
    if swaps:
        loop, result, _, steps = plan(name, shape, own_shape, takes[::-1])
    else:
        loop, result, _, steps = plan(name, own_shape, shape, takes)
    return loop, steps, result, common, own_dtype != common or dtype != wanted, swaps


def operation(
    ufunc: np.ufunc,
    otherwise: Callable[[Any, Any], object],
    reflected: bool = False,
    in_place: bool = False,
) -> Callable[..., Any]:
    """The operator's method. It leaves an operand of an unfamiliar type to `otherwise`."""
    recipes = functools.lru_cache(1024)(functools.partial(_recipe, ufunc.__name__, reflected))

    def method(self: Storage, other: Any) -> object:
        a, array_type, kind = self._c, self._array_type, type(other)
        if kind is array_type:
            b, is_real, is_weak = other._c, False, other._weak
        elif kind in _IS_WEAK:
            b, is_real, is_weak = array(other, F64), True, _IS_WEAK[kind]
        elif kind is ndarray and other.dtype is a.dtype:
            b, is_real, is_weak = other, True, False
        elif kind in FAMILIAR:
            b, is_real, is_weak = read(other)
        else:
            return otherwise(self, other)
        # One element is a value, as a NumPy scalar is: ``total = q; total += 1`` leaves q alone.
        stores = in_place and (a.ndim > 1 or self._is_view)
        loop, steps, shape, dtype, converts, swaps = recipes(
            stores, a.shape, a.dtype, self._weak, b.shape, b.dtype, is_real, is_weak
        )
        if converts:
            a = as_components(a, False, dtype)
            if is_real:
                b = b.astype(F64 if loop.takes == "qr" else dtype, copy=False)
            else:
                b = as_components(b, False, dtype)
        if swaps:
            a, b = b, a
        out = empty(shape, dtype)
        if (steps or loop[dtype])(a, b, out):
            report(loop, (a, b), out)
        if stores:
            # The result is whole by now, so operands may overlap, and an error changes nothing.
            self._c[...] = out.astype(self._c.dtype, copy=False) if converts else out
            return self
        result = _new(array_type)
        result._c = out
        if is_weak and self._weak:
            result._weak = True
        return result

    return method
