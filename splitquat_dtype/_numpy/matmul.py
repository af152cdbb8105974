"""The matrix product and its vector forms."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.dispatch import UFUNCS, handles
from .._core.dtypes import component_dtype
from .._core.operands import Operand, common_dtype, operand
from .._core.signals import signal_product
from .._kernels.products import product, stacked_product
from .._typing import Array, Casting, DType, Order, Precision, SplitQuatLike
from .calls import AnyArray, numpy_functions
from .outputs import check_casting, deliver, laid_out


def as_array(obj: object) -> AnyArray:
    """A real ndarray or a `SplitQuatArray`; real factors stay real, at a quarter of the work."""
    read = operand(obj)
    return read.values if read.is_real else wrap(read.values, read.weak)


def adjoint_entries(a: AnyArray) -> AnyArray:
    return a.tau() if isinstance(a, SplitQuatArray) else a


def _matmul(dtype: DType, x1: Operand, x2: Operand) -> SplitQuatArray:
    left, right = x1.shape, x2.shape
    if not (left and right):
        raise ValueError(
            f"matmul needs at least one axis, but got shapes {left} and {right}; use *"
        )
    rows, cols = left[-2:-1], right[-1:] if len(right) > 1 else ()
    m, k, n = math.prod(rows), left[-1], math.prod(cols)
    try:
        stack = np.broadcast_shapes(left[:-2], right[:-2]) if right[2:] else left[:-2]
    except ValueError:
        raise ValueError(
            f"matmul: the stacks in shapes {left} and {right} do not broadcast"
        ) from None
    if right[-1 - len(cols)] != k:
        raise ValueError(
            f"matmul: shapes {left} and {right} do not fit: "
            f"{k} columns on the left, {right[-1 - len(cols)]} rows on the right"
        )
    shape = (*stack, *rows, *cols, 4)
    if 0 in shape or k == 0:
        return wrap(np.zeros(shape, dtype))
    if x1.is_real:
        b = x2.components(dtype).reshape(*right[:-2], k, 4 * n)
        return wrap((x1.values.astype(dtype, copy=False) @ b).reshape(shape))
    a = x1.components(dtype).reshape(*left[:-2], m, k, 4)
    if x2.is_real:
        planes = a.swapaxes(-1, -2).reshape(*left[:-2], 4 * m, k)
        planes = planes @ x2.values.astype(dtype, copy=False).reshape(*right[:-2], k, n)
        return wrap(planes.reshape(*stack, m, 4, n).swapaxes(-1, -2).reshape(shape))
    b = x2.components(dtype).reshape(*right[:-2], k, n, 4)
    out = np.empty(shape, dtype)
    if _product(np.ascontiguousarray(a), np.ascontiguousarray(b), stack, out):
        signal_product("matmul", a, b)
    return wrap(out)


def _product(a: Array, b: Array, stack: tuple[int, ...], out: Array) -> bool:
    m, (k, n, _) = a.shape[-3], b.shape[-3:]
    if b.ndim == 3:  # the whole stack on the left is one tall matrix
        return product(a.reshape(-1, k, 4), b, out.reshape(-1, n, 4))
    left, right = (
        np.broadcast_to(np.arange(math.prod(each)).reshape(each), stack).flatten()
        for each in (a.shape[:-3], b.shape[:-3])
    )
    stacks = a.reshape(-1, m, k, 4), b.reshape(-1, k, n, 4)
    return stacked_product(*stacks, left, right, out.reshape(-1, m, n, 4))


def _vector_form(left_is_vector: bool, right_is_vector: bool) -> Callable[..., SplitQuatArray]:
    def formula(dtype: DType, x1: Operand, x2: Operand, axis: int = -1) -> SplitQuatArray:
        a, b = as_array(x1), as_array(x2)
        if a.ndim < 2 - left_is_vector or b.ndim < 2 - right_is_vector:
            raise ValueError(f"operands of shapes {a.shape} and {b.shape} have too few axes")
        if left_is_vector:
            a = adjoint_entries(np.moveaxis(a, axis, -1))[..., None, :]
        if right_is_vector:
            b = np.moveaxis(b, axis, -1)[..., None]
        result = _matmul(dtype, operand(a), operand(b))
        return result.squeeze((-2,) * left_is_vector + (-1,) * right_is_vector)

    return formula


def _call(
    formula: Callable[..., SplitQuatArray],
    x1: SplitQuatLike,
    x2: SplitQuatLike,
    *,
    out: SplitQuatArray | None = None,
    casting: Casting = "same_kind",
    order: Order = "K",
    dtype: Precision = None,
    subok: bool = True,
) -> SplitQuatArray:
    operands = operand(x1), operand(x2)
    real = common_dtype(operands) if dtype is None else component_dtype(dtype)
    if casting != "same_kind":
        check_casting(operands, real, casting)
    return deliver(laid_out(formula(real, *operands), order, subok), out, casting)


def _vecdot(
    x1: SplitQuatLike,
    x2: SplitQuatLike,
    *,
    axis: int = -1,
    keepdims: bool = False,
    out: SplitQuatArray | None = None,
    **options: Any,
) -> SplitQuatArray:
    result = _call(functools.partial(_vector_form(True, True), axis=axis), x1, x2, **options)
    return deliver(asarray(np.expand_dims(result, axis)) if keepdims else result, out)


UFUNCS[np.matmul, "__call__"] = functools.partial(_call, _matmul)
UFUNCS[np.vecdot, "__call__"] = _vecdot
for _ufunc in numpy_functions("matvec vecmat"):
    _left = _ufunc.__name__ == "vecmat"
    UFUNCS[_ufunc, "__call__"] = functools.partial(_call, _vector_form(_left, not _left))


@handles(np.linalg.matmul)
def _linalg_matmul(x1: SplitQuatLike, x2: SplitQuatLike, /) -> SplitQuatArray:
    return np.matmul(x1, x2)


@handles(np.linalg.vecdot)
def _linalg_vecdot(x1: SplitQuatLike, x2: SplitQuatLike, /, *, axis: int = -1) -> SplitQuatArray:
    return np.vecdot(x1, x2, axis=axis)
