"""Files: NumPy's .npy and .npz, and MATLAB's .mat. Loading never unpickles."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import struct
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from .._core.array import SplitQuatArray
from .._core.checks import check_choice
from .._core.creation import asarray
from .._core.sigma import to_sigma
from .._core.storage import mapping_of
from .._imports import load as load_module
from . import _npy as npy
from ._layouts import LAYOUTS, SHAPE_SUFFIX, resolve
from ._variables import Unreadable

__all__ = ["load", "save"]

_SUFFIXES = (".npy", ".npz", ".mat")
# What NumPy, SciPy, h5py and zipfile raise on bytes that are not what they expect.
_DAMAGE = (
    ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError,
    SyntaxError, TokenError, struct.error, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def save(
    path: str | os.PathLike[str], A: Any, name: str = "A", *, layout: str | None = None
) -> None:
    """Write an array in the format that the suffix names. If it fails, an old file stays whole.

    .npy and .npz hold the structured dtype, which plain NumPy opens. A .mat file holds the four
    real arrays A1 to A4 of A = A1 + A2·i + A3·j + A4·k.

    Parameters
    ----------
    name : str
        Stands for "A" in a .npz or .mat file.
    layout : {"four", "struct", "components", "sigma"}, optional
        For .mat only; see `load`.
    """
    target, a = Path(path), asarray(A)
    suffix = _suffix(target)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,56}", name):
        raise ValueError(f"name must be a letter and up to 56 letters, digits or _, not {name!r}")
    if layout is not None and suffix != ".mat":
        raise ValueError(f"layout is for .mat files; {suffix} always holds the structured dtype")
    variables = _matlab_variables(a, name, layout or "four") if suffix == ".mat" else {}
    with _replacing(target) as file:
        if suffix == ".mat":
            load_module("scipy.io").savemat(file, variables)
        elif suffix == ".npy":
            np.save(file, np.asarray(a), allow_pickle=False)
        else:  # not np.savez, for which a name such as "file" is a keyword of its own
            with (
                zipfile.ZipFile(file, "w") as archive,
                archive.open(f"{name}.npy", "w", force_zip64=True) as member,
            ):
                np.lib.format.write_array(member, np.asarray(a), allow_pickle=False)


def load(
    path: str | os.PathLike[str],
    name: str | Sequence[str] | None = None,
    *,
    layout: str | None = None,
    mmap_mode: str | None = None,
) -> SplitQuatArray:
    """Read an array from a .npy, .npz or .mat file.

    If the file can be read in several ways, ``ValueError`` lists what it holds and how to choose.

    Parameters
    ----------
    name : str or four str, optional
        A variable, or the stem of four ("A" for A1 to A4); or the four names in the order
        w, x, y, z, with "S.f" for a field of a struct.
    layout : {"four", "struct", "components", "sigma", "real"}, optional
        Four real arrays; a struct of them; one array with a last axis of 4; σ(A); or a real
        matrix as it is. The last two are never guessed.
    mmap_mode : {"r", "r+", "c"}, optional
        Map a .npy file instead of reading it, as `numpy.load` does.
    """
    source = Path(path)
    suffix = _suffix(source)
    if layout is not None:
        check_choice("layout", layout, LAYOUTS)
    if not isinstance(name, str | None) and (len(name) != 4 or layout not in (None, "four")):
        raise ValueError(f"name must be one name, or four with no other layout, not {name!r}")
    if mmap_mode is not None:
        check_choice("mmap_mode", mmap_mode, ("r", "r+", "c"))  # "w+" would erase the file
        if suffix != ".npy":
            raise ValueError(f"only .npy files can be memory-mapped; save {source.name} as one")
    source.open("r+b" if mmap_mode == "r+" else "rb").close()  # a missing file is no damaged one

    damage: tuple[type[Exception], ...] = _DAMAGE
    if suffix == ".mat":
        mat = load_module(f"{__name__}._mat")
        opened, damage = mat.open_mat(source), (*damage, mat.matlab.MatReadError)
    else:
        opened = npy.open_npy(source, mmap_mode) if suffix == ".npy" else npy.open_npz(source)
    try:
        with opened as variables:
            result = resolve(variables, name, layout)
    except Unreadable as error:
        raise ValueError(f"cannot load {source}: {error}") from None
    except damage as error:
        raise ValueError(
            f"cannot load {source}: it is truncated, damaged or no {suffix} file ({error}); "
            "copy or save it again"
        ) from error
    if mmap_mode and result.size and mapping_of(result.components) is None:
        raise ValueError(
            f"{source} needs converting, so it cannot be mapped; load and save it once"
        )
    return result


def _suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise ValueError(f"the suffix names the format: {path.name!r} needs one of {_SUFFIXES}")
    return suffix


def _matlab_variables(a: SplitQuatArray, name: str, layout: str) -> dict[str, Any]:
    check_choice("layout", layout, LAYOUTS[:-1])
    if layout == "four":
        parts = np.moveaxis(a.components[(None,) * (2 - a.ndim)], -1, 0)
        variables = {f"{name}{number}": part for number, part in enumerate(parts, 1)}
        if a.ndim != 2:  # under the stem that `load` finds, which has no closing underscore
            variables[name.removesuffix("_") + SHAPE_SUFFIX] = np.array(a.shape, float)
        return variables
    if a.ndim < 2:
        raise ValueError(f"layout={layout!r} needs a matrix, but the shape is {a.shape}")
    if layout == "struct":
        return {name: {"w": a.w, "x": a.x, "y": a.y, "z": a.z}}
    return {name: to_sigma(a) if layout == "sigma" else a.components}


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the target, and move into place only what is complete."""
    target = path.resolve()  # through a link, not over it
    if target.exists():
        target.open("ab").close()  # a rename would get round a read-only file
    elif not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: the folder {path.parent} does not exist")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def __dir__() -> list[str]:
    return sorted(__all__)
