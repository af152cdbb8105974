"""numba's decorators for overloads, with the settings that every overload here needs.

An overload is called at compile time with numba's types of the arguments. It returns the function
to compile, or None if the types are not its business.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import FunctionType
from typing import TypeAlias

from numba import extending, types

from .model import Implementation

Overload: TypeAlias = Callable[..., Implementation | None]
_Decorator: TypeAlias = Callable[[Overload], Overload]

_SETTINGS = {
    # numba would otherwise compare the annotations of an overload with those of its lambdas.
    "strict": False,
    # The caller's fastmath would otherwise be inherited, and remove the checks for inf and NaN.
    "jit_options": {"fastmath": False, "error_model": "numpy"},
}


def overload(*functions: Callable[..., object]) -> _Decorator:
    """Return a decorator that registers an overload of each of these functions."""

    def register(typed: Overload) -> Overload:
        for func in functions:
            name = f"{getattr(func, '__module__', 'numpy')}.{func.__name__}"
            # The target puts ours first: numba's own np.empty_like takes any type for a scalar.
            extending.overload(func, target="cpu", **_SETTINGS)(_labelled(typed, name))
        return typed

    return register


def overload_method(kind: type[types.Type], name: str, typed: Overload) -> None:
    extending.overload_method(kind, name, **_SETTINGS)(_labelled(typed, name))


def overload_attribute(kind: type[types.Type], name: str, typed: Overload) -> None:
    extending.overload_attribute(kind, name, **_SETTINGS)(_labelled(typed, name))


def is_omitted(argument: types.Type | None) -> bool:
    """Return whether an argument whose default is None was left out, or given as None."""
    return argument is None or isinstance(argument, types.NoneType | types.Omitted)


def _labelled(typed: Overload, label: str) -> Overload:
    """Return the overload, with `label` added to the name of each function that it returns.

    numba names machine code by the function's name, its argument types and a counter. One closure
    serves both + and −, so code that two processes cached could otherwise hold both under one
    name, and a process that loads the two would add where it should subtract.
    """

    @functools.wraps(typed)
    def labelled(*args: types.Type, **kwargs: types.Type) -> Implementation | None:
        func = typed(*args, **kwargs)
        if not isinstance(func, FunctionType):
            return func
        twin = FunctionType(
            func.__code__, func.__globals__, None, func.__defaults__, func.__closure__
        )
        twin.__qualname__ = f"{func.__qualname__}.{label}"
        return twin

    return labelled
