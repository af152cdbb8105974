"""A digest of a kernel and of all that it calls, for the name of its cache entry.

numba keys its cache by one source file, so it would serve code built from an older formula in
another. The digest is of the code in memory: the files may have been upgraded since the import.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

_PACKAGE = __name__.partition(".")[0]


def fingerprint(*roots: object) -> int:
    seen: set[FunctionType] = set()
    return zlib.crc32("".join(part for root in roots for part in _parts(root, seen)).encode())


def _parts(value: object, seen: set[FunctionType]) -> Iterator[str]:
    if isinstance(value, int | float | str | None):
        yield repr(value)
    elif isinstance(value, tuple):
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _parts((value.co_names, value.co_consts), seen)
    elif isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield value.__qualname__
        if value.__module__.startswith(_PACKAGE):
            own = value.__code__, value.__defaults__, vars(value).get("replacement")
            yield from _parts((*own, *_globals_used(value)), seen)


def _globals_used(func: FunctionType) -> list[object]:
    names = func.__code__.co_names
    values = [func.__globals__.get(name) for name in names]
    modules = [x for x in values if isinstance(x, ModuleType) and x.__name__.startswith(_PACKAGE)]
    return values + [vars(module).get(name) for module in modules for name in names]
