"""Runs an element kernel over arrays that broadcast, and reports floating-point trouble.

A kernel takes operands that have either all the result's elements, or a single one. Small work
is one call of it. Large work is shared among threads if the operands are contiguous, and is
otherwise gathered a buffer at a time. The choice depends on the shapes, and is made once for them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._kernels.elementwise import LOOPS, Loop, loop_for
from .._kernels.threads import in_parallel
from .._typing import Array, DType, Shape
from .dtypes import cells
from .operands import common_shape
from .signals import signal

_BUFFER = 2048  # elements per pass when an operand must be gathered; three buffers stay in cache
_SMALL = 8 * _BUFFER  # elements up to which a copy of a whole operand stays in cache too
_OPERATION = {"scale": "multiply", "shrink": "divide"}
# The argument at whose zeros and zero divisors the function is infinite.
_POLE = {"divide": 1, "shrink": 1, "reciprocal": 0, "log": 0, "power": 0}

# It takes the operands and then the array to fill, and tells whether anything is not finite.
Steps: TypeAlias = Callable[..., bool]


def run(name: str, a: Array, b: Array | None = None) -> Array:
    """Apply a kernel to the components `a`, and to `b`: components, or float64 real numbers."""
    loop, shape, own_dtype, steps = plan(name, a.shape, None if b is None else b.shape)
    dtype = a.dtype
    out, kernel = np.empty(shape, dtype if own_dtype is None else own_dtype), steps or loop[dtype]
    if kernel(a, out) if b is None else kernel(a, b, out):
        report(loop, (a,) if b is None else (a, b), out)
    return out


@functools.lru_cache(maxsize=1024)
def plan(
    name: str, first: Shape, second: Shape | None, takes: str = ""
) -> tuple[Loop, Shape, DType | None, Steps | None]:
    """The plan for operands whose numbers have these shapes, which must broadcast.

    That is: the loop; the shape of the result's numbers; their dtype, unless it is that of the
    components; and what to call in place of the loop, if one call of it will not do. `takes` gives
    the kinds of the operands, where they are not the loop's usual ones.
    """
    takes = takes or LOOPS[name].takes
    given = zip((first, second or ()), takes, strict=False)
    shapes = [each[:-1] if kind == "q" else each for each, kind in given]
    shape = common_shape(*shapes)
    count = math.prod(shape)
    counts = [math.prod(each) for each in shapes]
    must_spread = [each not in (1, count) for each in counts]
    repeated = counts.index(1) if count > 1 and 1 in counts else None
    loop = loop_for(name, takes, repeated, count)

    def numbers(kind: str) -> Shape:
        return (*shape, 4) if kind == "q" else shape

    steps: Steps | None = None
    if count == 0:
        steps = _nothing
    elif count > _SMALL:
        steps = functools.partial(_gathered if any(must_spread) else _on_threads, loop)
    elif any(must_spread):
        pairs = zip(loop.takes, must_spread, strict=True)
        a_shape, b_shape = (numbers(kind) if spreads else None for kind, spreads in pairs)
        steps = functools.partial(_spread, loop, a_shape, b_shape)
    return loop, numbers(loop.gives), np.dtype(bool) if loop.gives == "b" else None, steps


def _with_kinds(loop: Loop, arrays: Sequence[Array]) -> Iterator[tuple[Array, str]]:
    return zip(arrays, loop.takes + loop.gives, strict=False)


def _nothing(*arrays: Array) -> bool:
    """An empty result needs no kernel."""
    return False


def _spread(
    loop: Loop, a_shape: Shape | None, b_shape: Shape | None, a: Array, b: Array, out: Array
) -> bool:
    """Run the kernel once, after broadcasting each operand to its shape if it is given one."""
    if a_shape:
        a, given = np.empty(a_shape, a.dtype), a
        a[...] = given
    if b_shape:
        b, given = np.empty(b_shape, b.dtype), b
        b[...] = given
    return loop[a.dtype](a, b, out)


def _on_threads(loop: Loop, *arrays: Array) -> bool:
    """Share the work among threads, provided that the arrays are contiguous."""
    if not all(a.flags.c_contiguous for a in arrays):
        return _gathered(loop, *arrays)
    tables = [a.reshape(-1, 4 if kind == "q" else 1) for a, kind in _with_kinds(loop, arrays)]

    def task(start: int, stop: int) -> bool:
        return loop(*[a[start:stop] if len(a) > 1 else a for a in tables])

    return any(in_parallel(task, len(tables[-1]), sum(a.size for a in tables)))


def _gathered(loop: Loop, *arrays: Array) -> bool:
    """Run the kernel on buffers that NumPy's iterator fills from arrays of any strides."""
    trouble = False
    access: Any = [["readonly", "contig"]] * len(loop.takes) + [["writeonly", "contig"]]
    with np.nditer(
        [cells(a) if kind == "q" else a for a, kind in _with_kinds(loop, arrays)],
        ["external_loop", "buffered"],
        access,
        order="C",
        buffersize=_BUFFER,
    ) as passes:
        for chunks in passes:
            pairs = zip(chunks, arrays, strict=True)
            trouble |= loop(*[np.ascontiguousarray(chunk).view(a.dtype) for chunk, a in pairs])
    return trouble


def report(loop: Loop, arrays: Sequence[Array], out: Array) -> None:
    """Signal what NumPy would: nothing where a NaN or an infinity only passes through."""
    name = loop.formula.__name__
    *inputs, result = (
        a if kind == "q" else a[..., None] for a, kind in _with_kinds(loop, (*arrays, out))
    )
    finite, had_nan, at_pole = np.array(True), np.array(False), np.array(False)
    for a in inputs:
        finite, had_nan = finite & np.isfinite(a).all(-1), had_nan | np.isnan(a).any(-1)
    became_infinite = finite & np.isinf(result).any(-1)
    if name in _POLE:
        a = inputs[_POLE[name]]
        at_pole = run("is_singular", a) if a.shape[-1] == 4 else a[..., 0] == 0
        at_pole = at_pole & (arrays[1] < 0) if name == "power" else at_pole
    operation = _OPERATION.get(name, name)
    if (became_infinite & at_pole).any():
        signal("divide", operation)
    if (became_infinite & ~at_pole).any():
        signal("over", operation)
    if (np.isnan(result).any(-1) & ~had_nan & ~became_infinite).any():
        signal("invalid", operation)
