"""One call of a NumPy function, with its arguments by name: what the family rules work on."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.array import SplitQuatArray
from .._core.checks import NO_VALUE
from .._core.dispatch import Handler, public_name
from .._core.storage import Storage
from .._typing import Array

AnyArray: TypeAlias = SplitQuatArray | Array  # real operands stay real where they can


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


@functools.cache
def _signature(func: Handler) -> inspect.Signature:
    return inspect.signature(_STAND_INS.get(func, func))


class Call:
    """The arguments that were passed, bound by NumPy's own signature."""

    def __init__(self, func: Handler, args: Sequence[object], kwargs: Mapping[str, object]) -> None:
        self._func = func
        self._bound = _signature(func).bind(*args, **kwargs)
        self._extra = self._bound.arguments.get("kwargs", {})

    def get(self, name: str) -> Any:
        value = self._holder(name).get(name, NO_VALUE)
        return None if value is NO_VALUE else value

    def take(self, name: str) -> Any:
        """Remove an argument that the rule handles itself."""
        return self._bound.arguments.pop(name, None)

    def run(self, replacements: Mapping[str, object]) -> Any:
        """Call NumPy with these arguments replaced; the others must hold no split quaternion."""
        for name, value in replacements.items():
            self._holder(name)[name] = value
        for name, value in (self._bound.arguments | self._extra).items():
            items = value if isinstance(value, list | tuple) else [value]
            if name not in replacements and any(isinstance(item, Storage) for item in items):
                raise TypeError(
                    f"the argument {name!r} of {public_name(self._func)} must be real, "
                    "not split quaternions; compare them (A != 0) or take a part (A.w)"
                )
        return self._func(*self._bound.args, **self._bound.kwargs)

    def _holder(self, name: str) -> dict[str, object]:
        return self._extra if name in self._extra else self._bound.arguments
