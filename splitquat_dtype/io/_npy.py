"""NumPy's .npy and .npz, read without pickle."""

from __future__ import annotations

import contextlib
import functools
import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Literal

import numpy as np
from numpy.lib import format as npy

from .._typing import Array
from ._variables import SPARSE_PARTS, Variable, Variables, check_claim, kind_of


@contextlib.contextmanager
def open_npy(path: Path, mmap_mode: Literal["r", "r+", "c"] | None) -> Iterator[Variables]:
    with path.open("rb") as file:
        kind, shape = _header(file, path.stat().st_size)
    yield {"": Variable(kind, shape, lambda: np.load(path, mmap_mode, allow_pickle=False))}


@contextlib.contextmanager
def open_npz(path: Path) -> Iterator[Variables]:
    def read(member: zipfile.ZipInfo) -> Array:
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                compressed = member.compress_type != zipfile.ZIP_STORED
                check_claim((member.file_size,), 1, path.stat().st_size, compressed)
                with archive.open(member) as file:
                    kind, shape = _header(file, member.file_size)
                variables[member.filename[:-4]] = Variable(
                    kind, shape, functools.partial(read, member)
                )
        yield _with_sparse(variables)


def _with_sparse(variables: Variables) -> Variables:
    """The members A.data, A.indices, A.indptr and A.shape are one sparse matrix A."""
    for name in [key.removesuffix(".indptr") for key in variables if key.endswith(".indptr")]:
        keys = [f"{name}.{part}" for part in SPARSE_PARTS]
        if (
            all(key in variables for key in keys)
            and variables[keys[0]].kind == "split-quaternion"
            and variables[keys[3]].shape == (2,)
        ):
            parts = {part: variables.pop(key) for part, key in zip(SPARSE_PARTS, keys, strict=True)}
            shape = tuple(parts["shape"].read().tolist())
            stored = max(math.prod(part.shape) for part in parts.values())
            variables[name] = Variable(
                "sparse split-quaternion", shape, members=parts.copy, stored=stored
            )
    return variables


def _header(file: IO[bytes], size: int) -> tuple[str, tuple[int, ...]]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    if not dtype.hasobject:
        check_claim(shape, dtype.itemsize, size - file.tell(), compressed=False)
    return kind_of(dtype), shape
