"""What a file holds, described the same way for every format."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from .._core.dtypes import FIELDS
from .._typing import DType

_BEST_COMPRESSION = 1100  # deflate cannot exceed 1032 to 1


class Variable(NamedTuple):
    kind: str  # "real", "split-quaternion", "struct", "class object", or words for anything else
    shape: tuple[int, ...] = ()
    read: Callable[[], Any] = dict  # gives the array, or a struct's own Variables


Variables: TypeAlias = dict[str, Variable]


class Unreadable(ValueError):
    """A fault in the file, or in what was asked of it; `load` adds the path."""


def kind_of(dtype: DType) -> str:
    if dtype.names == FIELDS:
        return "split-quaternion"
    if dtype.hasobject:
        return "pickled Python objects, which are never loaded"
    return {"b": "real", "i": "real", "u": "real", "f": "real", "c": "complex"}.get(
        dtype.kind, str(dtype)
    )


def check_claim(shape: tuple[int, ...], itemsize: int, available: int, compressed: bool) -> None:
    """Refuse a header that promises more than the file can hold, before memory is set aside."""
    claimed = math.prod(shape) * itemsize
    if min(shape, default=0) < 0 or claimed > available * (_BEST_COMPRESSION if compressed else 1):
        raise Unreadable(
            f"it is truncated or damaged: a header claims {claimed} bytes for the shape {shape}, "
            f"but there are {available}; copy or save the file again"
        )
