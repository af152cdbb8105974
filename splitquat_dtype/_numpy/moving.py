"""Functions that only move elements. NumPy runs them itself, on one opaque cell per element."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.array import wrap
from .._core.dispatch import FUNCTIONS, handles
from .._core.dtypes import cells, component_dtype, from_cells
from .._core.operands import common_dtype, operand, promote
from .calls import Call, numpy_functions
from .outputs import as_target, check_casting, deliver
from .ufuncs import truth

# The parameters that hold elements, and the functions that have them. A star marks a sequence
# of arrays. After a colon stands the parameter that is written to, if there is one.
_FAMILIES = {
    "a": "copy diagonal expand_dims moveaxis ravel repeat reshape resize roll rollaxis squeeze "
    "swapaxes take transpose compress",
    "m": "flip fliplr flipud rot90 tril triu",
    "v": "diag diagflat",
    "x": "matrix_transpose unstack linalg.matrix_transpose linalg.diagonal "
    "lib.stride_tricks.sliding_window_view",
    "A": "tile",
    "array": "broadcast_to",
    "ary": "array_split split dsplit hsplit vsplit",
    "arr": "delete extract take_along_axis",
    "arr values": "append insert",
    "*arrays": "concatenate stack",
    "*tup": "column_stack dstack hstack vstack",
    "*choices": "choose",
    "v:a": "put",
    "val:a": "fill_diagonal",
    "vals:arr": "place",
    "values:a": "putmask",
    "values:arr": "put_along_axis",
    "src:dst": "copyto",
}


def _move(func: Any, data: list[str], target: str, /, *args: Any, **kwargs: Any) -> Any:
    call = Call(func, args, kwargs)
    out, dtype, casting = call.take("out"), call.take("dtype"), call.take("casting")
    groups = {
        name: [operand(each) for each in (call.get(name[1:]) if "*" in name else [call.get(name)])]
        for name in data
    }
    operands = [each for group in groups.values() for each in group]
    deciding = operands[:1] if func is np.insert else operands
    real = common_dtype(deciding) if dtype is None else component_dtype(dtype)
    replacements: dict[str, Any] = {}
    if target:
        c = as_target(call.get(target))._c
        real, replacements[target] = c.dtype, cells(c)
    if casting:
        check_casting(operands, real, casting)
    for name, group in groups.items():
        items = [cells(each.components(real)) for each in group]
        if target and func is not np.copyto:  # only copyto allows for a source that overlaps
            items = [item.copy() for item in items]
        replacements[name.lstrip("*")] = items if "*" in name else items[0]
    result = call.run(replacements)
    return None if target else deliver(_from_result(result), out, casting or "same_kind")


def _from_result(result: Any) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(map(_from_result, result))
    return wrap(from_cells(result))


def _each_apart(func: Any, /, *arrays: Any, **options: Any) -> Any:
    """For functions that reshape several arrays and do not mix them: real ones stay real."""
    operands = [operand(each) for each in arrays]
    results = func(*(o.values if o.is_real else cells(o.values) for o in operands), **options)

    def restore(result: Any) -> Any:
        return _from_result(result) if result.dtype.kind == "V" else result

    return (
        restore(results)
        if isinstance(results, np.ndarray)
        else type(results)(map(restore, results))
    )


@handles(np.where)
def _where(condition: Any, /, *choices: Any) -> Any:
    if all(operand(each).is_real for each in choices):
        return np.where(truth(condition), *choices)
    return _from_result(np.where(truth(condition), *map(cells, promote(*choices))))


@handles(np.select)
def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    *choices, otherwise = map(cells, promote(*choicelist, default))
    return _from_result(np.select([np.asarray(each) for each in condlist], choices, otherwise))


@handles(np.block)
def _block(arrays: Any) -> Any:
    def leaves(item: Any) -> Iterator[Any]:
        for each in item if type(item) is list else ():
            yield from leaves(each)
        if type(item) is not list:
            yield item

    def rebuilt(item: Any) -> Any:
        return [rebuilt(each) for each in item] if type(item) is list else cells(next(promoted))

    promoted = iter(promote(*leaves(arrays)))
    return _from_result(np.block(rebuilt(arrays)))


for _parameters, _names in _FAMILIES.items():
    _data, _, _target = _parameters.partition(":")
    for _func in numpy_functions(_names):
        FUNCTIONS[_func] = functools.partial(_move, _func, _data.split(), _target)
for _func in numpy_functions("atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"):
    FUNCTIONS[_func] = functools.partial(_each_apart, _func)
