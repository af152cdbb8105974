"""Picks the one reading that was asked for, or says what the file holds and how to choose."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Sequence

from ._layouts import Evidence, Reading, readings
from ._variables import Layout, Unreadable, Variable, Variables

_MOST_LISTED, _MOST_CHOICES = 10, 6


def choose(
    variables: Variables, name: str | Sequence[str] | None, layout: Layout | None, axis: int | None
) -> Reading:
    if not isinstance(name, str | None):
        parts = {f"{path}{' ' * at}": _find(variables, path) for at, path in enumerate(name)}
        return Reading("", "four", parts, "", Evidence.PLAIN)
    found = list(readings(variables, only=name))
    named = [each for each in found if name in (None, each.name)]
    named = named or [each for each in found if each.name.startswith(f"{name}.")]
    if axis is not None:
        fitting = [each for each in named if _has_axis(each, axis)]
    elif layout is not None:
        fitting = [each for each in named if each.layout == layout and each.axis < 0]
    else:
        best = min([each.evidence for each in named], default=Evidence.NONE)
        is_stray = (
            best == Evidence.SCALARS
            and name is None
            and any(map(_may_be_meant, variables.values()))
        )
        fitting = [each for each in named if each.evidence == best < Evidence.NONE and not is_stray]
    objects = [
        key
        for key, each in variables.items()
        if each.kind == "class object" and name in (None, key)
    ]
    if len(fitting) == 1 and not objects:
        return fitting[0]

    if objects:
        problem = (
            f"{objects[0]} is a MATLAB class object, which only MATLAB can read. Export its four "
            f"real parts there, as in [A,B,C,D] = parts({objects[0]}); "
            "save('file.mat', 'A', 'B', 'C', 'D')"
        )
    elif fitting:
        problem = "it can be read in more than one way"
    else:
        given = (("name", name), ("layout", layout), ("axis", axis))
        asked = " with ".join(f"{key}={value!r}" for key, value in given if value is not None)
        problem = f"nothing in it fits {asked or 'without a layout'}"
    offered = fitting or sorted(named or readings(variables), key=_plausibility)
    raise Unreadable(f"{problem}. It holds {_contents(variables)}. {_advice(variables, offered)}")


def _has_axis(reading: Reading, axis: int) -> bool:
    ndim = len(next(iter(reading.parts.values())).shape)
    return (
        reading.layout == "components"
        and -ndim <= axis < ndim
        and (axis - reading.axis) % ndim == 0
    )


def _plausibility(reading: Reading) -> tuple[bool, Evidence]:
    return all(math.prod(part.shape) == 1 for part in reading.parts.values()), reading.evidence


def _may_be_meant(variable: Variable) -> bool:
    is_array = variable.kind in ("real", "complex") and math.prod(variable.shape) > 1
    return is_array or variable.kind in ("struct", "struct array", "cell array")


def _find(variables: Variables, path: str) -> Variable:
    if path in variables:
        return variables[path]
    scope, (*structs, last) = variables, path.split(".")
    for key in structs:
        scope = scope[key].members() if key in scope else {}
    if last not in scope:
        raise Unreadable(f"it has no {path!r}; it holds {_contents(variables)}")
    return scope[last]


def _some(items: Iterable[str], count: int, most: int = _MOST_LISTED, joint: str = ", ") -> str:
    shown = [item for item, _ in zip(items, range(most), strict=False)]
    return joint.join(shown) + f" and {count - most} more" * (count > most)


def _contents(variables: Variables) -> str:
    return _some((described(*item) for item in variables.items()), len(variables)) or "nothing"


def described(name: str, variable: Variable) -> str:
    shape = "×".join(map(str, variable.shape))
    fields = variable.members() if variable.kind == "struct" else {}
    inside = f" with the fields {_some(fields, len(fields))}" * bool(fields)
    return f"{name.rstrip() or 'one array'} ({shape}{' ' * bool(shape)}{variable.kind}{inside})"


def _advice(variables: Variables, offered: list[Reading]) -> str:
    choices = list(dict.fromkeys(each.arguments for each in offered))
    advice = (
        f"Choose with {_some(choices, len(choices), _MOST_CHOICES, ', or ')}"
        if choices
        else "It needs four real arrays"
    )
    if "layout='sigma'" in advice:
        advice += ". 'sigma' is [W+Y, Z−X; X+Z, W−Y], and 'blocks' is [W, X; Y, Z]"
    by_shape = collections.defaultdict(list)
    for key, variable in variables.items():
        if variable.kind == "complex":
            by_shape[variable.shape].append(key)
    if pair := next((keys for keys in by_shape.values() if len(keys) == 2), None):
        advice += (
            f". If the complex pair means {pair[0]} + {pair[1]}·j, read the two with SciPy "
            f"and call sq.from_complex({pair[0]}, {pair[1]})"
        )
    return advice
