"""Functions that only move elements. NumPy runs them itself, on one opaque cell per element.

Making cells and undoing them costs more than a view or a small join. So the most common of those
work on the components themselves, and leave unusual arguments and all errors to the cells.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.dispatch import FUNCTIONS, Handler, handles
from .._core.dtypes import cells, component_dtype
from .._core.operands import as_components, common_dtype, components_of, operand, promote, read
from .._core.storage import wrap_cells
from .._typing import Array, Axes, IndexArray, Order, SplitQuatLike
from .calls import AnyArray, Call, Family, numpy_functions
from .outputs import as_target, check_casting, deliver
from .ufuncs import truth

_FAMILIES = [
    Family("copy diagonal expand_dims moveaxis repeat resize roll", data=("a",)),
    Family("rollaxis squeeze take compress", data=("a",)),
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
    Family("column_stack dstack", sequence="tup"),
    Family("choose", sequence="choices"),
    Family("put", data=("v",), target="a"),
    Family("fill_diagonal", data=("val",), target="a"),
    Family("place", data=("vals",), target="arr"),
    Family("putmask", data=("values",), target="a"),
    Family("put_along_axis", data=("values",), target="arr"),
    Family("copyto", data=("src",), target="dst"),
]


def _rearrange(func: Handler, name: str, /, *args: object, **kwargs: object) -> object:
    """Run a function of one array, the argument `name`, which has nothing to be promoted with."""
    call = Call(func, args, kwargs)
    out = call.take("out") if kwargs or len(args) > 2 else None
    result = call.run({name: cells(components_of(call.get(name)))})
    if isinstance(result, (list, tuple)):
        return type(result)(map(wrap_cells, result))
    return deliver(wrap_cells(result), out)


def _move(func: Handler, family: Family, /, *args: object, **kwargs: object) -> object:
    """Run a function that combines several arrays, or writes to one, in a common precision."""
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


@handles(np.reshape)
def _reshape(*args: Any, **kwargs: object) -> object:
    if len(args) == 2 and not kwargs:  # the keywords differ between versions of NumPy
        return SplitQuatArray.reshape(args[0], args[1])
    return _rearrange(np.reshape, "a", *args, **kwargs)


@handles(np.ravel)
def _ravel(a: SplitQuatArray, order: Order = "C") -> SplitQuatArray:
    return SplitQuatArray.ravel(a, order)


@handles(np.transpose)
def _transpose(a: SplitQuatArray, axes: Axes = None) -> SplitQuatArray:
    return a.T if axes is None else SplitQuatArray.transpose(a, axes)


@handles(np.swapaxes)
def _swapaxes(a: SplitQuatArray, axis1: int, axis2: int) -> SplitQuatArray:
    return SplitQuatArray.swapaxes(a, axis1, axis2)


def _joined(arrays: Sequence[object], axis: int, least_ndim: int) -> SplitQuatArray | None:
    """The arrays joined along `axis`; None if they have too few axes, or do not fit."""
    parts = promote(*arrays)
    if not parts or parts[0].ndim <= least_ndim:
        return None
    try:
        return wrap(np.concatenate(parts, axis if axis >= 0 else axis - 1))
    except ValueError:
        return None  # on cells NumPy raises again, and names the user's own shapes


@handles(np.concatenate)
def _concatenate(arrays: Sequence[object], /, axis: Any = 0, *args: Any, **kwargs: Any) -> object:
    if type(axis) is int and not (args or kwargs):
        joined = _joined(arrays, axis, axis + 1 if axis >= 0 else -axis)
        if joined is not None:
            return joined
    return _move(np.concatenate, Family("", sequence="arrays"), arrays, axis, *args, **kwargs)


def _stack_along(func: Handler, axis: int, /, tup: Sequence[object], **kwargs: object) -> object:
    """Run vstack or hstack, which join matrices and stacks of them along this axis."""
    joined = None if kwargs else _joined(tup, axis, 2)
    return _move(func, Family("", sequence="tup"), tup, **kwargs) if joined is None else joined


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
        if len(_family.data) == 1 and not _family.target:
            FUNCTIONS[_func] = functools.partial(_rearrange, _func, *_family.data)
        else:
            FUNCTIONS[_func] = functools.partial(_move, _func, _family)
FUNCTIONS[np.vstack] = functools.partial(_stack_along, np.vstack, 0)
FUNCTIONS[np.hstack] = functools.partial(_stack_along, np.hstack, 1)
for _func in numpy_functions("atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"):
    FUNCTIONS[_func] = functools.partial(_each_apart, _func)
