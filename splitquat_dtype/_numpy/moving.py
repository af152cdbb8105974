"""Functions that only move elements. NumPy runs them itself, on one opaque cell per element."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.dispatch import FUNCTIONS, Handler, handles
from .._core.dtypes import cells, component_dtype
from .._core.operands import as_components, common_dtype, operand, promote, read
from .._core.storage import wrap_cells
from .._typing import Array, IndexArray, SplitQuatLike
from .calls import AnyArray, Call, Family, numpy_functions
from .outputs import as_target, check_casting, deliver
from .ufuncs import truth

_FAMILIES = [
    Family("copy diagonal expand_dims moveaxis ravel repeat reshape resize roll", data=("a",)),
    Family("rollaxis squeeze swapaxes take transpose compress", data=("a",)),
    Family("flip fliplr flipud rot90 tril triu", data=("m",)),
    Family("diag diagflat", data=("v",)),
    Family("matrix_transpose unstack linalg.matrix_transpose linalg.diagonal", data=("x",)),
    Family("lib.stride_tricks.sliding_window_view", data=("x",)),
    Family("tile", data=("A",)),
    Family("broadcast_to", data=("array",)),
    Family("array_split split dsplit hsplit vsplit", data=("ary",)),
    Family("delete extract take_along_axis", data=("arr",)),
    Family("append insert", data=("arr", "values")),
    Family("stack", sequence="arrays"),
    Family("column_stack dstack hstack vstack", sequence="tup"),
    Family("choose", sequence="choices"),
    Family("put", data=("v",), target="a"),
    Family("fill_diagonal", data=("val",), target="a"),
    Family("place", data=("vals",), target="arr"),
    Family("putmask", data=("values",), target="a"),
    Family("put_along_axis", data=("values",), target="arr"),
    Family("copyto", data=("src",), target="dst"),
]


def _move(func: Handler, family: Family, /, *args: object, **kwargs: object) -> object:
    call = Call(func, args, kwargs)
    _, data, sequence, target = family
    out = dtype = casting = None
    if kwargs or len(args) > 2:  # none of these is among a function's first two parameters
        out, dtype, casting = call.take("out"), call.take("dtype"), call.take("casting")
    operands = list(map(read, call.get(sequence) if sequence else map(call.get, data)))
    deciding = operands[:1] if func is np.insert else operands
    real = common_dtype(deciding) if dtype is None else component_dtype(dtype)
    replacements: dict[str, object] = {}
    if target:
        c = as_target(call.get(target))._c
        real, replacements[target] = c.dtype, cells(c)
    if casting:
        check_casting(operands, real, casting)
    items = [cells(as_components(values, is_real, real)) for values, is_real, _ in operands]
    if target and func is not np.copyto:  # only copyto allows for a source that overlaps
        items = [item.copy() for item in items]
    if sequence:
        replacements[sequence] = items
    else:
        replacements.update(zip(data, items, strict=True))
    result = call.run(replacements)
    if target:
        return None
    if isinstance(result, (list, tuple)):
        return type(result)(map(wrap_cells, result))
    moved = wrap_cells(result)
    return moved if out is None else deliver(moved, out, casting or "same_kind")


def _each_apart(
    func: Handler, /, *arrays: object, **options: object
) -> AnyArray | Sequence[AnyArray]:
    """For functions that reshape several arrays and do not mix them: real ones stay real."""
    operands = [operand(each) for each in arrays]
    results = func(*(o.values if o.is_real else cells(o.values) for o in operands), **options)

    def restore(result: Array) -> AnyArray:
        return wrap_cells(result) if result.dtype.kind == "V" else result

    return (
        restore(results)
        if isinstance(results, np.ndarray)
        else type(results)(map(restore, results))
    )


@handles(np.concatenate)
def _concatenate(arrays: Sequence[object], /, axis: Any = 0, *args: Any, **kwargs: Any) -> object:
    """Join the components themselves, since making cells would take longer than joining."""
    if type(axis) is int and not (args or kwargs):
        parts = promote(*arrays)
        if parts and -parts[0].ndim < axis < parts[0].ndim - 1:
            try:
                return wrap(np.concatenate(parts, axis if axis >= 0 else axis - 1))
            except ValueError:
                pass  # on cells NumPy raises again, and names the user's own shapes
    return _move(np.concatenate, Family("", sequence="arrays"), arrays, axis, *args, **kwargs)


@handles(np.where)
def _where(
    condition: SplitQuatLike, /, *choices: SplitQuatLike
) -> AnyArray | tuple[IndexArray, ...]:
    if all(operand(each).is_real for each in choices):
        return np.where(truth(condition), *choices)
    return wrap_cells(np.where(truth(condition), *map(cells, promote(*choices))))


@handles(np.select)
def _select(
    condlist: Sequence[ArrayLike], choicelist: Sequence[SplitQuatLike], default: SplitQuatLike = 0
) -> SplitQuatArray:
    *choices, otherwise = map(cells, promote(*choicelist, default))
    return wrap_cells(np.select([np.asarray(each) for each in condlist], choices, otherwise))


@handles(np.block)
def _block(arrays: object) -> SplitQuatArray:
    def leaves(item: object) -> Iterator[object]:
        if type(item) is list:
            for each in item:
                yield from leaves(each)
        else:
            yield item

    def rebuilt(item: object) -> object:
        return [rebuilt(each) for each in item] if type(item) is list else cells(next(promoted))

    promoted = iter(promote(*leaves(arrays)))
    return wrap_cells(np.block(rebuilt(arrays)))


for _family in _FAMILIES:
    for _func in numpy_functions(_family.functions):
        FUNCTIONS[_func] = functools.partial(_move, _func, _family)
for _func in numpy_functions("atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"):
    FUNCTIONS[_func] = functools.partial(_each_apart, _func)
