"""Picks the one reading that was asked for, or says what the file holds and how to choose."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Sequence

from ._layouts import Evidence, Reading, readings
from ._variables import Layout, Unreadable, Variable, Variables, listed

_MOST_CHOICES = 6


def choose(
    variables: Variables, name: str | Sequence[str] | None, layout: Layout | None, axis: int | None
) -> Reading:
    if not isinstance(name, str | None):
        return four_parts(name, [_find(variables, path) for path in name])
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

    arguments = (("name", name), ("layout", layout), ("axis", axis))
    given = {key: value for key, value in arguments if value is not None}
    if objects:
        problem = (
            f"{objects[0]} is a MATLAB class object, which only MATLAB can read. Export its four "
            f"real parts there, as in [A,B,C,D] = parts({objects[0]}); "
            "save('file.mat', 'A', 'B', 'C', 'D')"
        )
    elif fitting:
        problem = "it can be read in more than one way"
    else:
        asked = " with ".join(f"{key}={value!r}" for key, value in given.items())
        problem = f"nothing in it fits {asked or 'without a layout'}"
    offered = fitting or sorted(named or readings(variables), key=_plausibility)
    advice = _advice(variables, offered, list(given)) + ways_out(variables.values())
    raise Unreadable(f"{problem}. It holds {_contents(variables)}. {advice}")


def four_parts(names: Sequence[str], parts: Sequence[Variable]) -> Reading:
    """Return the reading with these parts w, x, y and z, which messages call by `names`."""
    keys = (name + " " * at for at, name in enumerate(names))  # One name may serve twice.
    return Reading("", "four", dict(zip(keys, parts, strict=True)), "", Evidence.PLAIN)


def real_part(variables: Variables, name: str | None) -> Variable:
    """Return the variable `name`, or else the only real array, of a file that holds one part."""
    if name is not None:
        return _find(variables, name)
    real = [each for each in variables.values() if each.kind == "real"]
    if len(real) != 1 or any(each.way_out for each in variables.values()):
        advice = ". Choose with name=, which takes one name or one for each file" * bool(real)
        raise Unreadable(
            f"as one of four files it must hold one real array, but it holds {_contents(variables)}"
            + advice
            + ways_out(variables.values())
        )
    return real[0]


def ways_out(variables: Iterable[Variable]) -> str:
    """Return further sentences for a message, on how to get at variables that cannot be read."""
    return "".join(dict.fromkeys(f". {each.way_out}" for each in variables if each.way_out))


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
    is_container = variable.kind in ("struct", "struct array", "cell array")
    return is_array or is_container or bool(variable.way_out)


def _find(variables: Variables, path: str) -> Variable:
    if path in variables:
        return variables[path]
    scope, (*structs, last) = variables, path.split(".")
    for key in structs:
        scope = scope[key].members() if key in scope else {}
    if last not in scope:
        raise Unreadable(f"it has no {path!r}; it holds {_contents(variables)}")
    return scope[last]


def _contents(variables: Variables) -> str:
    return listed((described(*item) for item in variables.items()), len(variables)) or "nothing"


def described(name: str, variable: Variable) -> str:
    shape = "×".join(map(str, variable.shape))
    fields = variable.members() if variable.kind == "struct" else {}
    inside = f" with the fields {listed(fields, len(fields))}" * bool(fields)
    return f"{name.rstrip() or 'one array'} ({shape}{' ' * bool(shape)}{variable.kind}{inside})"


def _advice(variables: Variables, offered: list[Reading], given: list[str]) -> str:
    """Return what to pass for one of the offered readings, where the arguments `given` failed."""
    choices = list(dict.fromkeys(each.arguments for each in offered if each.arguments))
    choice = f"with {listed(choices, len(choices), _MOST_CHOICES, ', or ')}"
    if any(not each.arguments for each in offered):
        advice = f"Leave out {' and '.join(given)}" + f", or choose {choice}" * bool(choices)
    else:
        advice = f"Choose {choice}" if choices else "It needs four real arrays"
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
