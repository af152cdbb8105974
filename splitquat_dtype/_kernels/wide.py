"""Two instructions that numba does not find itself: a product in one register, and a prefetch.

A unit times b is a signed permutation of b, so a·b is a sum of four such vectors.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from .._imports import load
from .._typing import Array
from .algebra import UNITS, Quad, multiply
from .jit import lowered_as

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.typing import Signature

_IMAGES = [multiply(unit, (1, 2, 3, 4)) for unit in UNITS]
_SOURCES = tuple(tuple(int(abs(x)) - 1 for x in image) for image in _IMAGES)
_SIGNS = tuple(tuple(1.0 if x > 0 else -1.0 for x in image) for image in _IMAGES)


def _emit_product(
    context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]
) -> Value:
    ir = load("llvmlite.ir")
    index, quad = ir.IntType(32), ir.VectorType(ir.DoubleType(), 4)

    def gathered(element: Value, places: Sequence[int]) -> Value:
        vector = quad(ir.Undefined)
        for lane, at in enumerate(places):
            vector = builder.insert_element(vector, builder.extract_value(element, at), index(lane))
        return vector

    total, a, b = gathered(args[0], range(4)), args[1], gathered(args[2], range(4))
    terms = []
    for unit in range(4):
        moved = builder.shuffle_vector(b, b, ir.VectorType(index, 4)(_SOURCES[unit]))
        terms.append(builder.fmul(gathered(a, [unit] * 4), builder.fmul(moved, quad(_SIGNS[unit]))))
    total = builder.fadd(total, builder.fadd(builder.fadd(*terms[:2]), builder.fadd(*terms[2:])))
    parts = [builder.extract_element(total, index(lane)) for lane in range(4)]
    return context.make_tuple(builder, signature.return_type, parts)


@lowered_as(_emit_product)
def add_product(total: Quad, a: Quad, b: Quad) -> Quad:
    """total + a·b, rounded as the compiled form rounds it."""
    terms = [[a[u] * (b[_SOURCES[u][at]] * _SIGNS[u][at]) for u in range(4)] for at in range(4)]
    return cast(
        Quad, tuple(total[at] + ((t[0] + t[1]) + (t[2] + t[3])) for at, t in enumerate(terms))
    )


def _emit_prefetch(
    context: BaseContext, builder: IRBuilder, signature: Signature, args: Sequence[Value]
) -> Value:
    ir, (element, array, width) = load("llvmlite.ir"), args
    word, byte_pointer = ir.IntType(32), ir.IntType(8).as_pointer()
    data = context.make_array(signature.args[1])(context, builder, array).data
    address = builder.bitcast(builder.gep(data, [builder.mul(element, width)]), byte_pointer)
    kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
    hint = load("numba.core.cgutils").get_or_insert_function(
        builder.module, kind, "llvm.prefetch.p0"
    )
    builder.call(hint, [address, word(0), word(3), word(1)])  # to read, into all caches, as data
    return element


@lowered_as(_emit_prefetch)
def prefetch(element: int, array: Array, width: int) -> int:
    """Start to load ``array[element * width]`` into the cache. It is a hint, and cannot fault."""
    return element
