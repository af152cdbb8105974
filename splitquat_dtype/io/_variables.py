"""What a file holds, described the same way for every format, and before any of it is read."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from .._core.dtypes import has_fields
from .._typing import Array, DType, Shape

Layout: TypeAlias = Literal["four", "struct", "cell", "components", "sigma", "blocks", "real"]
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
SPARSE_PARTS = ("data", "indices", "indptr", "shape")  # of a sparse matrix in a .npz file
SHAPE_SUFFIX = "_shape"  # of the variable that keeps a shape which MATLAB would change
_SUFFIXES = (".npy", ".npz", ".mat", *TABLE_SUFFIXES)
_BEST_COMPRESSION = 1100  # deflate cannot exceed 1032 to 1


def _unreadable() -> Array:
    raise Unreadable("that variable holds no numbers")


class Variable(NamedTuple):
    kind: str  # "real", "split-quaternion", "struct", "cell array", "class object", or other words
    shape: Shape = ()
    read: Callable[[], Array] = _unreadable  # or a SciPy sparse array, if `stored` is set
    members: Callable[[], dict[str, Variable]] = dict  # a struct's fields, or a short list of cells
    stored: int | None = None  # the number of entries, if it is sparse


Variables: TypeAlias = dict[str, Variable]


class Unreadable(ValueError):
    """A fault in the file, or in what was asked of it; `load` adds the path."""


def suffix_of(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise ValueError(f"the suffix names the format: {path.name!r} needs one of {_SUFFIXES}")
    return suffix


def kind_of(dtype: DType) -> str:
    if has_fields(dtype):
        return "split-quaternion"
    if dtype.hasobject:
        return "pickled Python objects, which are never loaded"
    return "real" if dtype.kind in "biuf" else "complex" if dtype.kind == "c" else str(dtype)


def kind_of_class(name: str) -> str:
    """Objects of MATLAB's own classes cannot be the matrix that is meant; any other can."""
    own = "string datetime duration calendarDuration categorical table timetable function_handle"
    is_own = name in own.split() or name.startswith(("matlab.", "containers."))
    return name if is_own else "class object"


def check_claim(shape: Shape, itemsize: int, available: int, compressed: bool) -> None:
    """Refuse a header that promises more than the file can hold, before memory is set aside."""
    claimed = math.prod(shape) * itemsize
    if min(shape, default=0) < 0 or claimed > available * (_BEST_COMPRESSION if compressed else 1):
        raise Unreadable(
            f"it is truncated or damaged: a header claims {claimed} bytes for the shape {shape}, "
            f"but there are {available}; copy or save the file again"
        )
