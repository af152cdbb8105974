"""The ways in which a file's variables can be read as one split-quaternion array."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator
from typing import NamedTuple

from ._variables import SHAPE_SUFFIX, Layout, Variable, Variables

_ENDINGS = ("1234", "0123", "wxyz", "WXYZ", "rijk")
_RARER_ENDINGS = ("RIJK", "ABCD")
_DEEPEST = 4  # structs within structs that are searched unasked


class Evidence(enum.IntEnum):
    """Without `layout`, the one reading with the best evidence is taken."""

    PLAIN = 0
    FAIR = 1  # these names may as well belong to unrelated variables beside a plain reading
    SCALARS = 2  # i, j, k and t1 are what any script leaves behind
    NONE = 3  # only `layout`, `axis` or four names can ask for it


class Reading(NamedTuple):
    name: str
    layout: Layout
    parts: Variables  # one, or four in the order w, x, y, z
    arguments: str  # those that choose this reading
    evidence: Evidence
    marker: Variable | None = None
    axis: int = -1


def readings(variables: Variables, path: str = "", only: str | None = None) -> Iterator[Reading]:
    """Of a file's variables, or of the struct at `path`. With `only`, other structs stay shut."""
    in_marked_group: set[str] = set()
    groups = list(_groups(variables))
    for stem, keys, evidence in groups:
        marker = variables.get(stem + SHAPE_SUFFIX)
        in_marked_group.update((*keys, stem + SHAPE_SUFFIX) if marker else ())
        parts = {path + key: variables[key] for key in keys}
        if not marker and all(math.prod(part.shape) == 1 for part in parts.values()) and not path:
            evidence = max(evidence, Evidence.SCALARS)
        if path.count(".") > 1:
            evidence = max(evidence, Evidence.FAIR)
        is_whole_struct = bool(path) and (len(groups) == 1 or not stem)
        name = path[:-1] if is_whole_struct else path + stem
        is_unique = sum(other == stem for other, _, _ in groups) == 1
        by_name = name and is_unique and evidence < Evidence.NONE
        choice = f"name={name if by_name else tuple(parts)!r}"
        yield Reading(name, "struct" if path else "four", parts, choice, evidence, marker)
    for key, variable in variables.items():
        name = path + key
        is_wanted = only is None or only == name or only.startswith(f"{name}.")
        if key not in in_marked_group and is_wanted:
            yield from _of_one(name, variable, only, is_nested=bool(path))


def _of_one(name: str, variable: Variable, only: str | None, is_nested: bool) -> Iterator[Reading]:
    best = Evidence.FAIR if is_nested else Evidence.PLAIN

    def reading(layout: Layout, evidence: Evidence, axis: int = -1) -> Reading:
        option = f"axis={axis}" if axis >= 0 else f"layout={layout!r}"
        arguments = [f"name={name!r}"] * bool(name) + [option] * (evidence == Evidence.NONE)
        return Reading(
            name, layout, {name: variable}, " and ".join(arguments), evidence, None, axis
        )

    shape = variable.shape
    if variable.kind.endswith("split-quaternion"):
        yield reading("struct", best)
    elif variable.kind == "struct" and name.count(".") < _DEEPEST + (only or "").count("."):
        yield from readings(variable.members(), f"{name}.", None if only == name else only)
    elif variable.kind == "cell array" and _are_alike(list(variable.members().values())):
        parts = {f"{name}{{{key}}}": cell for key, cell in variable.members().items()}
        yield Reading(name, "cell", parts, f"name={name!r}", Evidence.FAIR)
    elif variable.kind == "real" and (only == name or not is_nested or len(shape) > 2):
        if shape[-1:] == (4,):
            yield reading("components", best if len(shape) > 2 else Evidence.NONE)
        for axis in (at for at, length in enumerate(shape[:-1]) if length == 4):
            yield reading("components", Evidence.NONE, axis)
        if len(shape) > 1 and shape[-2] % 2 == shape[-1] % 2 == 0:
            yield reading("sigma", Evidence.NONE)
            yield reading("blocks", Evidence.NONE)
        yield reading("real", Evidence.NONE)


def _are_alike(parts: list[Variable]) -> bool:
    return bool(parts) and {(part.kind, part.shape) for part in parts} == {("real", parts[0].shape)}


def _groups(variables: Variables) -> Iterator[tuple[str, tuple[str, ...], Evidence]]:
    """The stem and the four names of each group such as A1 to A4."""
    for prefix in sorted({key[:-1] for key in variables}):
        for endings in _ENDINGS + _RARER_ENDINGS:
            keys = tuple(prefix + ending for ending in endings)
            if not all(key in variables for key in keys):
                continue
            evidence = Evidence.PLAIN if endings in _ENDINGS else Evidence.FAIR
            if evidence == Evidence.FAIR and not _are_alike([variables[key] for key in keys]):
                continue
            series = "012345" if endings.isdigit() else "ABCDE" if endings == "ABCD" else endings
            goes_on = sum(prefix + each in variables for each in series) > 4
            yield prefix.removesuffix("_"), keys, Evidence.NONE if goes_on else evidence
