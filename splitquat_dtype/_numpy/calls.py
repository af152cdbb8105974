"""One call of a NumPy function, with its arguments by name: what the family rules work on."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.array import SplitQuatArray
from .._core.checks import NO_VALUE
from .._core.dispatch import Handler, public_name
from .._core.storage import Storage
from .._typing import Array

AnyArray: TypeAlias = SplitQuatArray | Array  # real operands stay real where they can

_NOWHERE = sys.maxsize  # the place of a parameter that can be given only by keyword
_INERT = frozenset({int, bool, str, type(None), np.ndarray})  # these hold no split quaternion


class Family(NamedTuple):
    """NumPy functions that share one rule, and the names of their parameters."""

    functions: str  # names in `np`, separated by spaces
    data: tuple[str, ...] = ()  # each holds an array of elements
    sequence: str | None = None  # holds several such arrays
    target: str | None = None  # is written to


# Before NumPy 2.4 these functions, which are written in C, do not report a signature.
_STAND_INS: dict[Handler, Handler] = {
    np.concatenate: lambda arrays, /, axis=0, out=None, *, dtype=None, casting="same_kind": None,
    np.copyto: lambda dst, src, casting="same_kind", where=True: None,
    np.putmask: lambda a, /, mask, values: None,
}


def numpy_functions(names: str) -> Iterator[Handler]:
    """The functions with these dotted names, as far as this NumPy has them."""
    for name in names.split():
        *path, last = name.split(".")
        if func := getattr(functools.reduce(getattr, path, np), last, None):
            yield func


class _Parameters(NamedTuple):
    """Those parameters of a function that can be given by position."""

    names: tuple[str, ...]
    places: dict[str, int]
    defaults: tuple[object, ...]
    rest: str  # the name of its ``*args``, if it has them


@functools.cache
def _parameters(func: Handler) -> _Parameters:
    listed = inspect.signature(_STAND_INS.get(func, func)).parameters.values()
    leading = [each for each in listed if each.kind < each.VAR_POSITIONAL]
    names = tuple(each.name for each in leading)
    places = {name: place for place, name in enumerate(names)}
    rest = "".join(each.name for each in listed if each.kind == each.VAR_POSITIONAL)
    return _Parameters(names, places, tuple(each.default for each in leading), rest)


class Call:
    """The arguments that were passed, found by their names in NumPy's own signature.

    NumPy has checked them against that signature before it dispatched.
    """

    __slots__ = ("_args", "_func", "_kwargs", "_parameters")

    def __init__(self, func: Handler, args: Sequence[object], kwargs: dict[str, object]) -> None:
        self._func, self._args, self._kwargs = func, list(args), kwargs
        self._parameters = _parameters(func)

    def get(self, name: str) -> Any:
        """The argument, or None if it was not given."""
        place = self._parameters.places.get(name, _NOWHERE)
        value = self._args[place] if place < len(self._args) else self._kwargs.get(name)
        return None if value is NO_VALUE else value

    def take(self, name: str) -> Any:
        """Remove an argument that the rule handles itself, and return it or None."""
        place = self._parameters.places.get(name, _NOWHERE)
        if place >= len(self._args):
            return self._kwargs.pop(name, None)
        value, self._args[place] = self._args[place], self._parameters.defaults[place]
        return value

    def run(self, replacements: Mapping[str, object]) -> Any:
        """Call NumPy with these arguments replaced; the others must hold no split quaternion."""
        args, kwargs = self._args, self._kwargs
        names, places, _, rest = self._parameters
        for name, value in replacements.items():
            if (place := places.get(name, _NOWHERE)) < len(args):
                args[place] = value
            else:
                kwargs[name] = value
        for place, value in enumerate(args):
            if type(value) not in _INERT:
                self._check_real(names[place] if place < len(names) else rest, value, replacements)
        for name, value in kwargs.items():
            self._check_real(name, value, replacements)
        return self._func(*args, **kwargs)

    def _check_real(self, name: str, value: object, replaced: Container[str]) -> None:
        if name in replaced:
            return
        items = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(item, Storage) for item in items):
            raise TypeError(
                f"the argument {name!r} of {public_name(self._func)} must be real, "
                "not split quaternions; compare them (A != 0) or take a part (A.w)"
            )
