"""Runs an element kernel over arrays that broadcast, and reports floating-point trouble."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._kernels.elementwise import LOOPS, Loop
from .._kernels.threads import in_parallel
from .._typing import Array
from .dtypes import cells
from .operands import common_shape
from .signals import signal

_BUFFER = 2048  # elements per pass when an operand must be gathered; three buffers stay in cache
_OPERATION = {"scale": "multiply", "shrink": "divide"}
# The argument at whose zeros and zero divisors the function is infinite.
_POLE = {"divide": 1, "shrink": 1, "reciprocal": 0, "log": 0, "power": 0}


def run(name: str, *arrays: Array) -> Array:
    """Apply a kernel to components, and to float64 arrays where it takes real numbers."""
    loop, dtype = LOOPS[name], arrays[0].dtype
    shapes = [a.shape[:-1] if kind == "q" else a.shape for a, kind in _with_kinds(loop, arrays)]
    shape = common_shape(*shapes)
    out = np.empty(
        (*shape, 4) if loop.gives == "q" else shape, bool if loop.gives == "b" else dtype
    )
    if out.size:
        direct = shapes.count(shape) == len(shapes) and all(a.flags.c_contiguous for a in arrays)
        if (_contiguous if direct else _gathered)(loop, (*arrays, out), math.prod(shape)):
            _report(name, arrays, out)
    return out


def _with_kinds(loop: Loop, arrays: Sequence[Array]) -> Iterator[tuple[Array, str]]:
    return zip(arrays, loop.takes + loop.gives, strict=False)


def _contiguous(loop: Loop, arrays: Sequence[Array], count: int) -> bool:
    kernel = loop[arrays[0].dtype]
    if count <= _BUFFER:
        return kernel(*[a.ravel() for a in arrays])
    rows = [a.reshape(count, -1) for a in arrays]

    def task(start: int, stop: int) -> bool:
        return kernel(*[a[start:stop].ravel() for a in rows])

    return any(in_parallel(task, count, sum(a.size for a in arrays)))


def _gathered(loop: Loop, arrays: Sequence[Array], count: int) -> bool:
    kernel, trouble = loop[arrays[0].dtype], False
    access: Any = [["readonly", "contig"]] * len(loop.takes) + [["writeonly", "contig"]]
    with np.nditer(
        [cells(a) if kind == "q" else a for a, kind in _with_kinds(loop, arrays)],
        ["external_loop", "buffered"],
        access,
        order="C",
        buffersize=min(count, _BUFFER),
    ) as passes:
        for chunks in passes:
            pairs = zip(chunks, arrays, strict=True)
            trouble |= kernel(*[np.ascontiguousarray(chunk).view(a.dtype) for chunk, a in pairs])
    return trouble


def _report(name: str, arrays: Sequence[Array], out: Array) -> None:
    """Signal what NumPy would: nothing where a NaN or an infinity only passes through."""
    *inputs, result = (
        a if kind == "q" else a[..., None] for a, kind in _with_kinds(LOOPS[name], (*arrays, out))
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
