"""Arithmetic on whole columns, with the same bits compiled and uncompiled.

A matrix is a C-contiguous float64 array indexed [column, row], and its columns are padded with
zeros to a multiple of WIDTH. A dot product keeps WIDTH partial sums, and adds those in a fixed
order. That fills SIMD registers without leaving the order of a sum to the compiler, so NumPy can
round alike. numba does not vectorise such a sum, so two loops here are written in LLVM.

Uncompiled, a loop over `each` has one turn, in which the index is a slice and NumPy handles all
the columns at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._imports import load
from ..._typing import Array
from ..jit import compiled_as, formula, lowered_as

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.typing import Signature

WIDTH = 8  # doubles in a cache line, and in the widest registers
_BYTES = 8  # in a double


def _in_turn(start: int, stop: int) -> range:
    return range(start, stop)


@compiled_as(_in_turn)
def each(start: int, stop: int) -> Iterable[slice]:
    """Yield the indices of a loop whose turns do not depend on each other."""
    return (slice(start, stop),)


@formula
def padded(length: int) -> int:
    """Return the least multiple of WIDTH that holds `length` entries."""
    return (length + WIDTH - 1) // WIDTH * WIDTH


@formula
def first_aligned(work: Array) -> int:
    """Return the first index at which a cache line starts. From there, no load straddles two."""
    return int(-(np.intp(work.ctypes.data) // _BYTES) % WIDTH)


@formula
def clear(columns: Array) -> None:
    """Set all entries to zero."""
    for j in each(0, columns.shape[0]):
        for i in each(0, columns.shape[1]):
            columns[j, i] = 0.0


@formula
def take_zeros(work: Array, count: int, length: int) -> tuple[Array, Array]:
    """Return `count` padded columns of zeros from the start of `work`, and the rest of `work`."""
    size = count * padded(length)
    columns = work[:size].reshape((count, padded(length)))
    clear(columns)
    return columns, work[size:]


@formula
def swap(first: Array, second: Array) -> None:
    """Exchange the entries of two vectors."""
    for at in each(0, len(first)):
        held = 1.0 * first[at]  # The product makes a copy where `at` is a slice.
        first[at] = second[at]
        second[at] = held


def _vectors(
    context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]
) -> tuple[Value, Value, Value]:
    """Return pointers to the last two arguments as SIMD vectors, and how many the first holds."""
    ir = load("llvmlite.ir")
    if any(kind.layout != "C" for kind in signature.args[1:]):
        raise TypeError("columns must be contiguous")
    pointer = ir.VectorType(ir.DoubleType(), WIDTH).as_pointer()
    u, v = (context.make_array(signature.args[at])(context, builder, args[at]) for at in (1, 2))
    count = builder.udiv(u.nitems, u.nitems.type(WIDTH))
    return builder.bitcast(u.data, pointer), builder.bitcast(v.data, pointer), count


def _emit_dot(
    context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]
) -> Value:
    ir, cgutils = load("llvmlite.ir"), load("numba.core.cgutils")
    u, v, count = _vectors(context, builder, signature, args)
    total = cgutils.alloca_once_value(builder, ir.VectorType(ir.DoubleType(), WIDTH)(None))
    with cgutils.for_range(builder, count) as loop:
        left, right = (builder.load(builder.gep(x, [loop.index]), align=_BYTES) for x in (u, v))
        builder.store(builder.fadd(builder.load(total), builder.fmul(left, right)), total)
    sums, index = builder.load(total), ir.IntType(32)
    for half in (4, 2, 1):
        halves = (ir.VectorType(index, half)(list(range(at, at + half))) for at in (0, half))
        sums = builder.fadd(*(builder.shuffle_vector(sums, sums, lanes) for lanes in halves))
    return builder.fmul(args[0], builder.extract_element(sums, index(0)))


@lowered_as(_emit_dot)
def scaled_dot(factor: float, u: Array, v: Array) -> float:
    """Return factor·uᵀv. Uncompiled, u may be several columns, and then so may v."""
    products = u * v
    groups = products.reshape(*products.shape[:-1], products.shape[-1] // WIDTH, WIDTH)
    # NumPy adds in plain order along any axis but the last.
    sums = np.add.reduce(groups, -2).T
    sums = sums[:4] + sums[4:]
    sums = sums[:2] + sums[2:]
    return factor * (sums[0] + sums[1])


def _emit_multiple(
    context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]
) -> Value:
    ir, cgutils = load("llvmlite.ir"), load("numba.core.cgutils")
    u, target, count = _vectors(context, builder, signature, args)
    factor, factors = args[0], ir.VectorType(ir.DoubleType(), WIDTH)(ir.Undefined)
    for lane in range(WIDTH):
        factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
    # Skipping zero factors halves the work on a triangle, and can change only the sign of a zero.
    is_needed = builder.fcmp_unordered("!=", factor, factor.type(0.0))
    with builder.if_then(is_needed), cgutils.for_range(builder, count) as loop:
        source, place = builder.gep(u, [loop.index]), builder.gep(target, [loop.index])
        term = builder.fmul(factors, builder.load(source, align=_BYTES))
        builder.store(builder.fadd(builder.load(place, align=_BYTES), term), place, align=_BYTES)
    return factor


@lowered_as(_emit_multiple)
def add_multiple(factor: float | Array, u: Array, target: Array) -> float | Array:
    """Add factor·u to `target`. Uncompiled, that is several columns, with a factor for each."""
    target += np.multiply.outer(factor, u)
    return factor


def _dot_with_itself(columns: Array) -> float:
    return scaled_dot(1.0, columns, columns)  # Compiled, it runs through an array of any shape.


@compiled_as(_dot_with_itself)
def squared_norm(columns: Array) -> float:
    """Return the sum of the squares of all entries."""
    return _dot_with_itself(columns.ravel())


@formula
def add_combinations(weights: Array, columns: Array, targets: Array) -> None:
    """Add Σₖ weights[j, k]·columns[k] to each targets[j]."""
    for j in each(0, len(targets)):
        for k in range(len(columns)):
            add_multiple(weights[j, k], columns[k], targets[j])
