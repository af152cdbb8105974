"""Reads an array from a file."""

from __future__ import annotations

import contextlib
import math
import os
import struct
import zipfile
import zlib
from collections.abc import Sequence, Set
from pathlib import Path
from tokenize import TokenError
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from .. import _imports
from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice, check_integer, check_number
from .._core.creation import asarray, from_components
from .._core.dtypes import holding
from .._core.operands import from_records
from .._core.sigma import from_sigma
from .._core.storage import mapping_of
from .._core.text.element import TextError
from .._typing import Array
from . import _npy, _tables
from ._choice import choose, described
from ._layouts import Reading
from ._variables import TABLE_SUFFIXES, Layout, Unreadable, Variable, Variables, suffix_of

if TYPE_CHECKING:
    from ..sparse import csr_array

# What NumPy, SciPy, h5py and zipfile raise on bytes that are not what they expect.
_DAMAGE = (
    ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError,
    SyntaxError, TokenError, struct.error, zipfile.BadZipFile, zlib.error,
)  # fmt: skip
_SPARSE_LAYOUTS = ("four", "struct", "cell", "sigma", "real")  # which need no dense step
_ALWAYS_ALLOWED = 1 << 30
_GROWTH = 64  # one byte of an integer matrix becomes 32, so no uncompressed file grows more
_ELEMENT = 32  # bytes


@overload
def load(
    path: str | os.PathLike[str],
    name: str | Sequence[str] | None = None,
    *,
    sparse: Literal[True],
    **options: object,
) -> csr_array: ...
@overload
def load(
    path: str | os.PathLike[str],
    name: str | Sequence[str] | None = None,
    *,
    layout: Layout | None = None,
    axis: int | None = None,
    sparse: Literal[False] | None = None,
    mmap_mode: Literal["r", "r+", "c"] | None = None,
    max_bytes: float | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_rows: int = 0,
) -> SplitQuatArray: ...
def load(  # type: ignore[misc]
    path: str | os.PathLike[str],
    name: str | Sequence[str] | None = None,
    *,
    layout: Layout | None = None,
    axis: int | None = None,
    sparse: bool | None = None,
    mmap_mode: Literal["r", "r+", "c"] | None = None,
    max_bytes: float | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_rows: int = 0,
) -> SplitQuatArray | csr_array:
    """Read an array from a .npy, .npz, .mat, .csv, .tsv or .txt file.

    Only the variables that are needed are read.

    Parameters
    ----------
    name : str or four str, optional
        A variable, or the stem of four ("A" for A1 to A4); or the four names in the order
        w, x, y, z. "S.f" is a field of a struct, at any depth.
    layout : {"four", "struct", "cell", "components", "sigma", "blocks", "real"}, optional
        Four real arrays; a struct or a 1×4 cell of them; one array with a last axis of 4; σ(A);
        [W, X; Y, Z]; or a real matrix as it is. The last three are never guessed.
    axis : int, optional
        The axis of 4 in one real array, if it is not the last.
    sparse : bool, optional
        Whether the result is a `sq.sparse.csr_array`. By default it is one only if a .npz file
        holds one; sparse components in a .mat file then become dense.
    mmap_mode : {"r", "r+", "c"}, optional
        Map a .npy file instead of reading it, as `numpy.load` does.
    max_bytes : number, optional
        The most that the result may take, at 32 bytes for each element. The default is 1 GiB, or
        64 times the file's size if that is more, which only a sparse or compressed file can pass.
    delimiter, decimal, skip_rows : optional
        For a table that does not show them itself: what separates the cells (" " for any spaces),
        the decimal mark, and the number of lines above the data.

    Returns
    -------
    SplitQuatArray
        A table gives a matrix, or a vector if its four columns are headed w, x, y, z.

    Raises
    ------
    ValueError
        If the file is damaged or too large, or can be read in no way or in several. The message
        lists what it holds, and the arguments that choose.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("A.csv").write_text("1+2i;0,5k\\n-j;3\\n")
    >>> sq.io.load("A.csv").shape
    (2, 2)
    """
    source = Path(path)
    suffix = suffix_of(source)
    _check_choice_of_variables(name, layout, axis)
    if max_bytes is not None:
        check_number("max_bytes", max_bytes, "[0, inf]")
    if mmap_mode is not None:
        check_choice("mmap_mode", mmap_mode, ("r", "r+", "c"))  # "w+" would erase the file
        if suffix != ".npy":
            raise ValueError(f"only .npy files can be memory-mapped; save {source.name} as one")
    dialect = _tables.Dialect(delimiter, decimal, skip_rows).checked()
    if suffix not in TABLE_SUFFIXES and dialect != _tables.Dialect():
        raise ValueError(
            f"delimiter, decimal and skip_rows are for tables, not for a {suffix} file"
        )
    source.open("r+b" if mmap_mode == "r+" else "rb").close()  # a missing file is no damaged one
    limit = (
        max(_ALWAYS_ALLOWED, _GROWTH * source.stat().st_size) if max_bytes is None else max_bytes
    )

    opened: contextlib.AbstractContextManager[Variables]
    if suffix in TABLE_SUFFIXES:
        opened = _tables.open_table(source, dialect, as_real=layout is not None or axis is not None)
    elif suffix == ".mat":
        opened = _imports.load(f"{__package__}._mat").open_mat(source)
    else:
        opened = _npy.open_npy(source, mmap_mode) if suffix == ".npy" else _npy.open_npz(source)
    try:
        with opened as variables:
            result = _result(choose(variables, name, layout, axis), limit, sparse)
    except (Unreadable, TextError) as error:
        raise ValueError(f"cannot load {source}: {error}") from None
    except _DAMAGE as error:
        raise ValueError(
            f"cannot load {source}: it is truncated, damaged or no {suffix} file ({error}); "
            "copy or save it again"
        ) from error
    if (
        mmap_mode
        and isinstance(result, SplitQuatArray)
        and result.size
        and mapping_of(result.components) is None
    ):
        raise ValueError(
            f"{source} needs converting, so it cannot be mapped; load and save it once"
        )
    return result


def _check_choice_of_variables(name: object, layout: Layout | None, axis: int | None) -> None:
    if layout is not None:
        check_choice("layout", layout, Layout)
    if axis is not None:
        check_integer("axis", axis, -64, 64)
        if layout not in (None, "components") or not isinstance(name, str | None):
            raise ValueError("axis is for one array that holds all four components")
    if isinstance(name, Set):
        raise ValueError("a set of names has no order; give a tuple in the order w, x, y, z")
    if not isinstance(name, str | None) and (
        np.shape(name) != (4,) or layout not in (None, "four")
    ):  # type: ignore[arg-type]
        raise ValueError(f"name must be one name, or four with no other layout, not {name!r}")


def _result(reading: Reading, limit: float, sparse: bool | None) -> SplitQuatArray | csr_array:
    first, *others = parts = list(reading.parts.values())
    if others and {(part.kind, part.shape) for part in parts} != {("real", first.shape)}:
        found = ", ".join(described(*item) for item in reading.parts.items())
        raise Unreadable(f"the four components must be real arrays of one shape, but are {found}")
    is_ours = first.kind == "sparse split-quaternion"
    if not (sparse or is_ours):
        return _assembled(reading, limit)
    module = _imports.load(f"{__package__.rpartition('.')[0]}.sparse")
    if len(first.shape) != 2 and reading.layout != "components":
        raise Unreadable(f"a sparse matrix has two axes, but the shape is {first.shape}")
    if not is_ours and (reading.layout not in _SPARSE_LAYOUTS or first.kind != "real"):
        return module.csr_array(_assembled(reading, limit))
    sizes = [
        math.prod(part.shape) if part.stored is None else part.stored + sum(part.shape) // 4
        for part in parts
    ]
    _check_size(_ELEMENT * (math.prod(first.shape) if sparse is False else max(sizes)), limit)
    if is_ours:
        data, indices, indptr, _ = (part.read() for part in first.members().values())
        matrix = module.csr_array((wrap(from_records(data)), indices, indptr), first.shape)
        return matrix.toarray() if sparse is False else matrix
    arrays = [part.read() for part in parts]
    return (
        module.from_sigma(*arrays) if reading.layout == "sigma" else module.from_components(*arrays)
    )


def _assembled(reading: Reading, limit: float) -> SplitQuatArray:
    first, *others = parts = list(reading.parts.values())
    numbers_per_element = 4 if reading.layout in ("components", "sigma", "blocks") else 1
    _check_size(
        _ELEMENT * max(math.prod(first.shape) // numbers_per_element, first.stored or 0), limit
    )
    arrays = [_dense(part) for part in parts]
    if others:
        real = np.result_type(*(holding(each.dtype) for each in arrays))
        return _reshaped(from_components(*arrays, dtype=real), reading.marker)
    (values,) = arrays
    match reading.layout:
        case "struct":
            return wrap(from_records(values))
        case "components":
            return from_components(values, axis=reading.axis)
        case "sigma":
            return from_sigma(values)
        case "blocks":
            return from_components(
                *(x for half in np.split(values, 2, -2) for x in np.split(half, 2, -1))
            )
    return asarray(values)


def _check_size(needed: int, limit: float) -> None:
    if needed > limit:
        raise Unreadable(
            f"it would expand to {needed / 1e9:.3g} GB, over the limit of {limit / 1e9:.3g} GB; "
            f"if that is meant, pass max_bytes={needed}; sparse=True keeps a sparse matrix small"
        )


def _dense(variable: Variable) -> Array:
    values = variable.read()
    if variable.stored is None:
        return values
    sparse = _imports.load("scipy.sparse").csc_array(values)
    sparse.check_format()  # toarray would write wherever a damaged index points
    return sparse.toarray()


def _reshaped(a: SplitQuatArray, marker: Variable | None) -> SplitQuatArray:
    if marker is not None and marker.kind == "real" and math.prod(marker.shape) <= 64:
        shape = _dense(marker).ravel().tolist()
        # It may only restore axes of length 1, in case the matrices were changed since.
        if [n for n in shape if n != 1] == [n for n in a.shape if n != 1]:
            return a.reshape([int(n) for n in shape])
    return a
