"""Finds the one way to read a file's variables as a split-quaternion array, or says why not."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray, from_components
from .._core.dtypes import holding
from .._core.operands import from_records
from .._core.sigma import from_sigma
from ._variables import Unreadable, Variable, Variables

LAYOUTS = ("four", "struct", "components", "sigma", "real")
SHAPE_SUFFIX = "_shape"  # of the variable that keeps a shape which MATLAB would change
_ENDINGS = ("1234", "0123", "wxyz", "WXYZ", "rijk")


class _Reading(NamedTuple):
    name: str
    layout: str
    arguments: str  # those that choose this reading
    read: Callable[[], SplitQuatArray]
    is_evident: bool = True  # if not, it is used only when `layout` asks for it


def resolve(variables: Variables, name: Any, layout: str | None) -> SplitQuatArray:
    if not isinstance(name, str | None):
        return _from_four(_named(variables, name), name)
    readings = list(_readings(variables))
    named = [each for each in readings if name in (None, each.name)]
    fitting = [each for each in named if (each.layout == layout if layout else each.is_evident)]
    objects = [
        key
        for key, each in variables.items()
        if each.kind == "class object" and name in (None, key)
    ]
    if len(fitting) == 1 and not objects:
        return fitting[0].read()

    held = ", ".join(_listed(key, each) for key, each in variables.items()) or "nothing"
    if objects:
        problem = (
            f"{objects[0]} is a MATLAB class object, which only MATLAB can read. Export its four "
            "real parts there, as in A1 = …; A4 = …; save('file.mat', 'A1', 'A2', 'A3', 'A4')"
        )
    elif fitting:
        problem = "it can be read in more than one way"
    else:
        asked = [f"{key}={x!r}" for key, x in (("name", name), ("layout", layout)) if x is not None]
        problem = "nothing in it fits " + (" with ".join(asked) or "without a layout")
    choices = [
        each.arguments for each in (fitting or named or readings) if each.name not in objects
    ]
    advice = f"Choose with {', or '.join(choices)}" if choices else "It needs four real arrays"
    raise Unreadable(f"{problem}. It holds {held}. {advice}")


def _listed(key: str, variable: Variable) -> str:
    shape = "×".join(map(str, variable.shape))
    return f"{key or 'one array'} ({shape}{' ' * bool(shape)}{variable.kind})"


def _readings(variables: Variables) -> Iterator[_Reading]:
    in_marked_group: set[str] = set()
    for stem, keys, is_alone in _groups(variables):
        marker = variables.get(stem + SHAPE_SUFFIX)
        in_marked_group.update((*keys, stem + SHAPE_SUFFIX) if marker else ())
        read = functools.partial(_from_four, [variables[key] for key in keys], keys, marker)
        choice = f"name={stem!r}" if stem and is_alone else f"name={keys!r}"
        yield _Reading(stem, "four", choice, read, is_alone)
    for key, variable in variables.items():
        if key not in in_marked_group:
            yield from _single_readings(key, variable)


def _single_readings(key: str, variable: Variable) -> Iterator[_Reading]:
    def reading(layout: str, make: Any, is_evident: bool) -> _Reading:
        arguments = [f"name={key!r}"] * bool(key) + [f"layout={layout!r}"] * (not is_evident)
        return _Reading(
            key, layout, " and ".join(arguments), lambda: make(variable.read()), is_evident
        )

    shape = variable.shape
    if variable.kind == "split-quaternion":
        yield reading("struct", lambda records: wrap(from_records(records)), True)
    elif variable.kind == "struct":
        fields = variable.read()
        for _, keys, is_alone in _groups(fields):
            paths = tuple(f"{key}.{field}" for field in keys)
            read = functools.partial(_from_four, [fields[field] for field in keys], paths)
            is_only = is_alone and len(list(_groups(fields))) == 1
            yield _Reading(key, "struct", f"name={key if is_only else paths!r}", read, is_alone)
    elif variable.kind == "real":
        if shape[-1:] == (4,):
            yield reading("components", from_components, len(shape) > 2)
        if len(shape) > 1 and shape[-2] % 2 == shape[-1] % 2 == 0:
            yield reading("sigma", from_sigma, False)
        yield reading("real", asarray, False)


def _groups(variables: Variables) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    """(stem, four names, whether the numbering stops at four) for names such as A1 to A4."""
    for prefix in sorted({key[:-1] for key in variables}):
        numbered = sum(prefix + digit in variables for digit in "012345")
        for endings in _ENDINGS:
            keys = tuple(prefix + ending for ending in endings)
            if all(key in variables for key in keys):
                yield prefix.removesuffix("_"), keys, numbered == 4 or not endings.isdigit()


def _named(variables: Variables, names: Sequence[str]) -> list[Variable]:
    def find(path: str) -> Variable:
        head, _, field = path.partition(".")
        if path in variables:
            return variables[path]
        is_struct = head in variables and variables[head].kind == "struct"
        if is_struct and field in (fields := variables[head].read()):
            return fields[field]
        raise Unreadable(f"it has no {path!r}; it holds {', '.join(variables)}")

    return [find(path) for path in names]


def _from_four(
    parts: Sequence[Variable], names: Sequence[str], marker: Variable | None = None
) -> SplitQuatArray:
    if {(part.kind, part.shape) for part in parts} != {("real", parts[0].shape)}:
        found = ", ".join(map(_listed, names, parts))
        raise Unreadable(f"the four components must be real arrays of one shape, but are {found}")
    arrays = [part.read() for part in parts]
    result = from_components(*arrays, dtype=np.result_type(*(holding(a.dtype) for a in arrays)))
    if marker is not None and marker.kind == "real":
        shape = marker.read().ravel().tolist()
        # It may only restore axes of length 1, in case the matrices were changed since.
        if [n for n in shape if n != 1] == [n for n in result.shape if n != 1]:
            return result.reshape([int(n) for n in shape])
    return result
