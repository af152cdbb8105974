"""Element functions: a formula for each ufunc, and one handler for their common keywords."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.dispatch import UFUNCS, Handler
from .._core.dtypes import F64, component_dtype
from .._core.loops import run
from .._core.operands import Operand, common_dtype, common_shape, operand
from .._typing import Array, Bools, Casting, DType, Order, Precision, SplitQuatLike
from .calls import AnyArray
from .outputs import check_casting, check_target, laid_out

# A formula takes the precision and the operands. It returns components, as an Operand, or a
# real or boolean array.
Formula: TypeAlias = Callable[..., Operand | Array]
_OnElements: TypeAlias = Callable[[SplitQuatArray], Any]  # NumPy's stubs say ndarray

_NEAR_ZERO = 0.5  # in abs; farther out, exp(q) − 1 and log(1 + q) lose under a digit


def _kernel(name: str) -> Callable[..., Operand]:
    return lambda dtype, *operands: Operand(_run(name, dtype, *operands), False)


def _run(name: str, dtype: DType, *operands: Operand) -> Array:
    return run(name, *[each.components(dtype) for each in operands])


def _with_real(name: str, dtype: DType, q: Operand, r: Operand) -> Operand:
    return Operand(run(name, q.components(dtype), r.values.astype(F64, copy=False)), False)


_product, _quotient, _exp, _log = map(_kernel, ("multiply", "divide", "exp", "log"))


def _multiply(dtype: DType, a: Operand, b: Operand) -> Operand:
    # A real factor only scales: the full product would turn inf·0 into NaN in other components.
    if a.is_real or b.is_real:
        return _with_real("scale", dtype, *((b, a) if a.is_real else (a, b)))
    return _product(dtype, a, b)


def _divide(dtype: DType, a: Operand, b: Operand) -> Operand:
    return _with_real("shrink", dtype, a, b) if b.is_real else _quotient(dtype, a, b)


def _power(dtype: DType, a: Operand, b: Operand) -> Operand:
    if b.is_real:
        return _with_real("power", dtype, a, b)
    if not (a.is_real and np.all(a.values > 0)):
        raise TypeError(
            "a split-quaternion exponent needs a positive real base; otherwise the order matters: "
            "write np.exp(np.log(a) * b) or np.exp(b * np.log(a))"
        )
    exponent = _multiply(F64, b, operand(np.log(a.values, dtype=F64)))
    return Operand(_exp(F64, exponent).components(dtype), False)


def _composed(func: _OnElements) -> Formula:
    """A formula written with other ufuncs, evaluated in float64."""
    return lambda dtype, a: Operand(func(wrap(a.components(F64)))._c.astype(dtype), False)


def _near_zero(q: SplitQuatArray, near: _OnElements, far: _OnElements) -> SplitQuatArray:
    small, result = abs(q) < _NEAR_ZERO, q.copy()
    result[small], result[~small] = near(q[small]), far(q[~small])
    return result


def _expm1(q: SplitQuatArray) -> SplitQuatArray:
    return _near_zero(q, lambda q: 2 * np.exp(q / 2) * np.sinh(q / 2), lambda q: np.exp(q) - 1)


def _log1p(q: SplitQuatArray) -> SplitQuatArray:
    def corrected(q: SplitQuatArray) -> SplitQuatArray:
        rounded = 1 + q  # what this rounding drops is real, so it commutes with the rest
        return asarray(np.log(rounded)) + (q.w - (rounded.w - 1)) / rounded

    return _near_zero(q, corrected, lambda q: np.log(1 + q))


def _logical(ufunc: np.ufunc) -> Formula:
    return lambda dtype, *operands: ufunc(*map(truth, operands))


def truth(obj: object) -> Bools:
    """Which elements are not zero."""
    read = operand(obj)
    return read.values != 0 if read.is_real else read.values.any(-1)


def on_truth(func: Handler, /, a: SplitQuatLike, *args: object, **kwargs: object) -> object:
    return func(truth(a), *args, **kwargs)


_TO_ELEMENTS = "add subtract negative conjugate square reciprocal rint sqrt exp log"
_TRIGONOMETRIC = "sin cos tan sinh cosh tanh"
_TO_REALS = "absolute isnan isinf isfinite equal not_equal"
LOGICAL = (np.logical_and, np.logical_or, np.logical_xor, np.logical_not)

FORMULAS: dict[np.ufunc, Formula] = {
    **{getattr(np, name): _kernel(name) for name in f"{_TO_ELEMENTS} {_TRIGONOMETRIC}".split()},
    **{getattr(np, name): functools.partial(_run, name) for name in _TO_REALS.split()},
    **{ufunc: _logical(ufunc) for ufunc in LOGICAL},
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.float_power: lambda dtype, a, b: _power(F64, a, b),
    np.positive: lambda dtype, a: Operand(a.components(dtype).copy(), False),
    np.sign: _composed(lambda q: q / np.where(q == 0, 1.0, abs(q))),
    np.exp2: _composed(lambda q: 2**q),
    np.expm1: _composed(_expm1),
    np.log2: _composed(lambda q: np.log(q) / math.log(2)),
    np.log10: _composed(lambda q: np.log(q) / math.log(10)),
    np.log1p: _composed(_log1p),
}


def call(
    formula: Formula,
    *inputs: object,
    out: AnyArray | None = None,
    where: ArrayLike = True,
    casting: Casting = "same_kind",
    order: Order = "K",
    dtype: Precision = None,
    subok: bool = True,
) -> AnyArray:
    """``ufunc(*inputs, ...)``."""
    operands = [operand(each) for each in inputs]
    real = common_dtype(operands) if dtype is None else component_dtype(dtype)
    if casting != "same_kind":
        check_casting(operands, real, casting)
    if out is None and where is True:
        weak = dtype is None and all(each.weak for each in operands)
        return laid_out(_public(formula(real, *operands), weak), order, subok)

    mask = np.asarray(where)
    if mask.dtype != bool:
        raise TypeError(f"where= must be boolean, not {mask.dtype}")
    shape = common_shape(mask.shape, *(each.shape for each in operands))
    if out is not None:
        check_target(out, needs_components=False)
        if common_shape(shape, out.shape) != out.shape:
            raise ValueError(f"the result has shape {shape}, but out has shape {out.shape}")
        shape = out.shape
    # Elements that `where` leaves out are never computed, so they cannot warn.
    chosen: EllipsisType | Array = ... if where is True else np.broadcast_to(mask, shape)
    if chosen is not ...:
        operands = [_select(each, shape, chosen) for each in operands]
    values = _public(formula(real, *operands))
    if out is None:
        out = laid_out(np.zeros_like(values, shape=shape), order, subok)
    check_target(out, isinstance(values, SplitQuatArray))
    if not np.can_cast(np.real(values).dtype, out.real.dtype, casting):
        raise TypeError(f"cannot store {values.dtype} in {out.dtype} under casting={casting!r}")
    out[chosen] = values
    return out


def _select(each: Operand, shape: tuple[int, ...], chosen: Array) -> Operand:
    spread = np.broadcast_to(each.values, shape if each.is_real else (*shape, 4))
    return Operand(spread[chosen], each.is_real)


def _public(result: Operand | Array, weak: bool = False) -> AnyArray:
    return wrap(result.values, weak) if isinstance(result, Operand) else result[()]


UFUNCS.update({(ufunc, "__call__"): functools.partial(call, f) for ufunc, f in FORMULAS.items()})
