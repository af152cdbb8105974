"""Sums, means and traces, with one pass over the components.

NumPy adds pairwise, with an error that grows like log n and not n, only along the axis that is
innermost in memory. In an array of components that is the axis of 4. So a small array is copied
to four planes, and a large one is summed by component, a block at a time. Both add in NumPy's own
order. Sums that keep the innermost axis of the elements need neither, since NumPy adds those in
turn anyway. The rest, such as ``where=``, is left to NumPy on each whole component apart.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray
from .._core.checks import NO_VALUE, axes_of
from .._core.dispatch import handles
from .._core.dtypes import cells
from .._core.operands import components_of
from .._core.storage import wrap_cells, wrap_unchecked
from .._typing import Array, Axes, Precision, Shape, SplitQuatLike
from .componentwise import apply_apart
from .outputs import deliver

_SMALL = 8192  # components up to which one sum of a copy is quicker than four of views
_BLOCK_BYTES = 1 << 19  # a block stays in the second cache while its components are added in turn


class _Plan(NamedTuple):
    """How to sum components of one shape and layout over certain axes."""

    outer: tuple[int, ...]  # the axes to sum over, if the innermost in memory is not among them
    order: tuple[int, ...]  # the axis of 4, then the others from the outermost in memory inwards
    summed: tuple[int, ...]  # the places in `order` of the axes to sum over
    back: tuple[int, ...]  # the transposition that undoes `order`; none for a single sum
    shape: Shape  # of the result's components
    terms: int  # in each sum


@functools.lru_cache(maxsize=1024, typed=True)
def _plan(shape: Shape, strides: Shape, keepdims: bool, *axis: Any) -> _Plan | None:
    """The plan for these components; None if they are one element, empty or broadcast.

    Axes that are not plain integers get None too, since NumPy has its own rules for them.
    """
    ndim, keepdims = len(shape) - 1, keepdims is not NO_VALUE and bool(keepdims)
    if ndim == 0 or any(type(each) is not int for each in axis):
        return None
    axes = axes_of(ndim, axis or None)
    if 0 in shape or any(n > 1 and step == 0 for n, step in zip(shape, strides, strict=True)):
        return None
    order = ndim, *sorted(range(ndim), key=lambda each: (shape[each] > 1, -abs(strides[each])))
    lengths = [1 if at in axes else n for at, n in enumerate(shape) if keepdims or at not in axes]
    return _Plan(
        () if order[-1] in axes else axes,
        order,
        tuple(sorted(map(order.index, axes))),
        tuple(map(order.index, range(ndim + 1))) if len(axes) < ndim else (),
        tuple(lengths),
        math.prod(shape[each] for each in axes),
    )


def _total(c: Array, axis: Axes, keepdims: bool) -> tuple[Array, int] | None:
    """The components of the sums, and the number of terms in each; None if NumPy must do it."""
    axes = () if axis is None else axis if type(axis) is tuple and axis else (axis,)
    try:
        plan = _plan(c.shape, c.strides, keepdims, *axes)
    except TypeError:  # a list or an array is no key for the cache
        return None
    if plan is None:
        return None
    outer, order, summed, back, shape, terms = plan
    if outer and c.size <= _SMALL:
        sums, back = np.ascontiguousarray(np.add.reduce(c, outer)), ()
    elif c.size <= _SMALL:
        sums = np.add.reduce(c.transpose(order).copy(), summed, None, None, True)
    elif (in_memory_order := c.transpose(*order[1:], -1)).flags.c_contiguous:
        sums = _large_sums(in_memory_order, [place - 1 for place in summed])
        sums = sums.transpose(-1, *range(c.ndim - 1))
    else:
        return None
    return (np.ascontiguousarray(sums.transpose(back)) if back else sums).reshape(shape), terms


def _large_sums(c: Array, axes: list[int]) -> Array:
    """The sums of contiguous components over these ascending axes, which keep a length of 1."""
    inner = c.ndim - 1
    while axes and axes[-1] == inner - 1:
        axes, inner = axes[:-1], inner - 1
    if inner < c.ndim - 1:
        kept_shape = c.shape[:inner] + (1,) * (c.ndim - 1 - inner) + (4,)
        c = _row_sums(c.reshape(-1, math.prod(c.shape[inner:-1]), 4)).reshape(kept_shape)
        if not axes:
            return c
    return np.add.reduce(c, tuple(axes), keepdims=True)


def _row_sums(c: Array) -> Array:
    """The pairwise sums (m, 4) of components (m, n, 4), a block that fits the cache at a time."""
    m, n, _ = c.shape
    rows_per_block = _BLOCK_BYTES // (4 * n * c.itemsize)
    if rows_per_block == 0:
        half = n // 16 * 8  # where NumPy's own pairwise sum divides
        return _row_sums(c[:, :half]) + _row_sums(c[:, half:])
    sums = np.empty((m, 4), c.dtype)
    for start in range(0, m, rows_per_block):
        rows = slice(start, start + rows_per_block)
        for part in range(4):
            np.add.reduce(c[rows, :, part], 1, None, sums[rows, part])
    return sums


@handles(np.sum)
def _sum(
    a: SplitQuatLike,
    axis: Axes = None,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
    keepdims: bool = NO_VALUE,
    initial: SplitQuatLike = NO_VALUE,
    where: ArrayLike = NO_VALUE,
) -> object:
    is_plain = initial is NO_VALUE and (where is True or where is NO_VALUE)
    if is_plain and (found := _total(components_of(a, dtype), axis, keepdims)):
        total = wrap_unchecked(found[0])
        return total if out is None else deliver(total, out)
    return apply_apart(np.sum, ("a", "initial"), a, axis, dtype, out, keepdims, initial, where)


@handles(np.mean)
def _mean(
    a: SplitQuatLike,
    axis: Axes = None,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
    keepdims: bool = NO_VALUE,
    *,
    where: ArrayLike = True,
) -> object:
    if where is True and (found := _total(components_of(a, dtype), axis, keepdims)):
        sums, count = found
        # A NumPy integer makes float32 divide in float64, where every count is exact.
        return deliver(wrap_unchecked(np.divide(sums, np.intp(count), sums)), out)
    return apply_apart(np.mean, ("a",), a, axis, dtype, out, keepdims, where=where)


@handles(np.trace)
def _trace(
    a: SplitQuatLike,
    offset: int = 0,
    axis1: int = 0,
    axis2: int = 1,
    dtype: Precision = None,
    out: SplitQuatArray | None = None,
) -> object:
    diagonal = wrap_cells(cells(components_of(a)).diagonal(offset, axis1, axis2))
    return _sum(diagonal, -1, dtype, out)


@handles(np.linalg.trace)
def _linalg_trace(x: SplitQuatLike, /, *, offset: int = 0, dtype: Precision = None) -> object:
    return _trace(x, offset, -2, -1, dtype)
