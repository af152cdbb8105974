"""Element functions: a formula for each ufunc, and one handler for their common keywords.

A formula takes the user's operands and, as `dtype`, the precision to work in if that is not their
common one.
"""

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
from .._core.dispatch import BARE_CALLS, UFUNCS, Handler
from .._core.dtypes import F64, component_dtype
from .._core.loops import run
from .._core.operands import (
    Operand,
    check_fits,
    common_dtype,
    common_shape,
    components_of,
    operand,
    promote,
    read,
)
from .._core.storage import wrap_unchecked
from .._typing import Array, Bools, Casting, DType, Order, Precision, SplitQuatLike
from .calls import AnyArray
from .outputs import check_casting, check_target, laid_out

_OnElements: TypeAlias = Callable[[SplitQuatArray], Any]  # NumPy's stubs say ndarray
# It takes the precision and the operands, and returns the components of the result.
_OnOperands: TypeAlias = Callable[..., Array]

_NEAR_ZERO = 0.5  # in abs; farther out, exp(q) − 1 and log(1 + q) lose under a digit


def _arithmetic(forward: Handler, reflected: Handler, real_commutes: bool = False) -> Handler:
    """The formula of one of the four operations, from the two methods of its operator."""

    def formula(x1: object, x2: object, dtype: DType | None = None) -> SplitQuatArray:
        if dtype is None and type(x1) is SplitQuatArray:
            return forward(x1, operand(x2))
        own, other, method = operand(x1), operand(x2), forward
        if own.is_real and real_commutes:
            own, other, method = other, own, reflected
        weak = dtype is None and own.weak and other.weak
        c = own.components(common_dtype((own, other)) if dtype is None else dtype)
        return method(wrap(c, weak), other._replace(weak=True))  # it adapts to that precision

    return formula


def _to_elements(name: str) -> Handler:
    """The formula of a kernel that gives an element for each element."""

    def formula(x: object, dtype: DType | None = None) -> SplitQuatArray:
        c, is_real, weak = read(x)
        if is_real or dtype is not None:
            c = components_of(x, dtype)
        return wrap_unchecked(run(name, c), weak and dtype is None)

    return formula


def _to_reals(name: str) -> Handler:
    """The formula of a kernel that gives a real number or a boolean for each element."""
    return lambda *inputs, dtype=None: run(name, *promote(*inputs, dtype=dtype))[()]


def _formula(func: _OnOperands) -> Handler:
    """The formula that reads and promotes the operands for `func`, and wraps its result."""

    def formula(*inputs: object, dtype: DType | None = None) -> SplitQuatArray:
        operands = [operand(each) for each in inputs]
        c = func(common_dtype(operands) if dtype is None else dtype, *operands)
        return wrap(c, dtype is None and all(each.weak for each in operands))

    return formula


def _power(dtype: DType, a: Operand, b: Operand) -> Array:
    if b.is_real:
        return run("power", a.components(dtype), b.values.astype(F64, copy=False))
    if not (a.is_real and np.all(a.values > 0)):
        raise TypeError(
            "a split-quaternion exponent needs a positive real base; otherwise the order matters: "
            "write np.exp(np.log(a) * b) or np.exp(b * np.log(a))"
        )
    exponent = run("scale", b.components(F64), np.asarray(np.log(a.values, dtype=F64)))
    return run("exp", exponent).astype(dtype, copy=False)


def _composed(func: _OnElements) -> Handler:
    """A formula written with other ufuncs, evaluated in float64."""
    return _formula(lambda dtype, a: func(wrap(a.components(F64)))._c.astype(dtype))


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


def _logical(ufunc: np.ufunc) -> Handler:
    return lambda *inputs, dtype=None: ufunc(*map(truth, inputs))


def truth(obj: object) -> Bools:
    """Which elements are not zero."""
    values, is_real, _ = read(obj)
    return values != 0 if is_real else values.any(-1)


def on_truth(func: Handler, /, a: SplitQuatLike, *args: object, **kwargs: object) -> object:
    return func(truth(a), *args, **kwargs)


_TO_ELEMENTS = "negative conjugate square reciprocal rint sqrt exp log sin cos tan sinh cosh tanh"
_TO_REALS = "absolute isnan isinf isfinite equal not_equal"
LOGICAL = (np.logical_and, np.logical_or, np.logical_xor, np.logical_not)

FORMULAS: dict[np.ufunc, Handler] = {
    np.add: _arithmetic(SplitQuatArray.__add__, SplitQuatArray.__radd__),
    np.subtract: _arithmetic(SplitQuatArray.__sub__, SplitQuatArray.__rsub__),
    np.multiply: _arithmetic(SplitQuatArray.__mul__, SplitQuatArray.__rmul__, real_commutes=True),
    np.divide: _arithmetic(SplitQuatArray.__truediv__, SplitQuatArray.__rtruediv__),
    **{getattr(np, name): _to_elements(name) for name in _TO_ELEMENTS.split()},
    **{getattr(np, name): _to_reals(name) for name in _TO_REALS.split()},
    **{ufunc: _logical(ufunc) for ufunc in LOGICAL},
    np.power: _formula(_power),
    np.float_power: _formula(lambda dtype, a, b: _power(F64, a, b)),
    np.positive: _formula(lambda dtype, a: a.components(dtype).copy()),
    np.sign: _composed(lambda q: q / np.where(q == 0, 1.0, abs(q))),
    np.exp2: _composed(lambda q: 2**q),
    np.expm1: _composed(_expm1),
    np.log2: _composed(lambda q: np.log(q) / math.log(2)),
    np.log10: _composed(lambda q: np.log(q) / math.log(10)),
    np.log1p: _composed(_log1p),
}


def call(
    formula: Handler,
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
        return laid_out(formula(*operands, dtype=None if dtype is None else real), order, subok)

    mask = np.asarray(where)
    if mask.dtype != bool:
        raise TypeError(f"where= must be boolean, not {mask.dtype}")
    shape = common_shape(mask.shape, *(each.shape for each in operands))
    if out is not None:
        check_target(out, needs_components=False)
        check_fits(shape, out.shape)
        shape = out.shape
    # Elements that `where` leaves out are never computed, so they cannot warn.
    chosen: EllipsisType | Array = ... if where is True else np.broadcast_to(mask, shape)
    if chosen is not ...:
        operands = [_select(each, shape, chosen) for each in operands]
    values = formula(*operands, dtype=real)
    if out is None:
        out = laid_out(np.zeros_like(values, shape=shape), order, subok)
    check_target(out, isinstance(values, SplitQuatArray))
    if not np.can_cast(values.real.dtype, out.real.dtype, casting):
        raise TypeError(f"cannot store {values.dtype} in {out.dtype} under casting={casting!r}")
    out[chosen] = values
    return out


def _select(each: Operand, shape: tuple[int, ...], chosen: Array) -> Operand:
    spread = np.broadcast_to(each.values, shape if each.is_real else (*shape, 4))
    return Operand(spread[chosen], each.is_real)


BARE_CALLS.update(FORMULAS)
UFUNCS.update({(ufunc, "__call__"): functools.partial(call, f) for ufunc, f in FORMULAS.items()})
