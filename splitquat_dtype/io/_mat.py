"""MATLAB's .mat: up to version 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

from __future__ import annotations

import contextlib
import io
import struct
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse
from scipy.io import matlab

from .._imports import load, optional
from ._variables import Unreadable, Variable, Variables, check_claim, kind_of

_HEADER = 128
_NUMERIC = {"double", "single", "logical"} | {
    f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)
}


@contextlib.contextmanager
def open_mat(path: Path) -> Iterator[Variables]:
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(_HEADER).startswith((b"#", b"Octave", b"\x89HDF")):
            raise Unreadable("it is in one of Octave's own formats; write it with save -v7")
        version = matlab.matfile_version(file)[0]
        if version < 2:
            yield _classic(_single_variables(file, size) if version else [file], size, version > 0)
            return
    with optional("h5py", "hdf5", "A version 7.3 .mat file").File(path, "r") as group:
        yield _members(group, size)


def _single_variables(file: IO[bytes], size: int) -> Iterator[IO[bytes]]:
    """Each variable of a version 5 file, as a file of its own.

    SciPy would trust the stated lengths, and give every class object the same name.
    """
    file.seek(0)
    header = file.read(_HEADER)
    order = "<" if header.endswith(b"IM") else ">"
    while tag := file.read(8):
        _, length = struct.unpack(order + "II", tag)
        check_claim((length,), 1, size - file.tell(), compressed=False)
        yield io.BytesIO(header + tag + file.read(length))


def _classic(parts: Iterable[IO[bytes]], size: int, may_be_compressed: bool) -> Variables:
    variables: Variables = {}
    for part in parts:
        with contextlib.suppress(TypeError):  # it cannot list a class object
            for _, shape, kind in scipy.io.whosmat(part):
                check_claim(shape, kind != "sparse", size, may_be_compressed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on class objects and on SciPy's sparse types
            loaded = scipy.io.loadmat(part)
        for key, value in loaded.items():
            if isinstance(value, matlab.MatlabOpaque) and "s0" in value.dtype.names:
                key = value["s0"][0].decode()
            if not key.startswith("__"):
                variables[key] = _described(value)
    return variables


def _described(value: Any) -> Variable:
    if isinstance(value, matlab.MatlabObject | matlab.MatlabOpaque):
        return Variable("class object")
    if scipy.sparse.issparse(value):
        return Variable(kind_of(value.dtype), value.shape, lambda: _dense(value))
    if not isinstance(value, np.ndarray) or isinstance(value, matlab.MatlabFunction):
        return Variable("not data")
    if value.dtype.names is None:
        kind = {"O": "cell array", "U": "text"}.get(value.dtype.kind) or kind_of(value.dtype)
        return Variable(kind, value.shape, lambda: value)
    if value.size != 1:
        return Variable("struct array", value.shape)
    return Variable(
        "struct", (), lambda: {f: _described(value[f].item()) for f in value.dtype.names}
    )


def _dense(sparse: Any) -> Any:
    if sparse.format == "csc":
        sparse.check_format()  # toarray would write wherever a damaged index points
    return sparse.toarray()


def _members(group: Any, size: int) -> Variables:
    h5py = load("h5py")
    # A link can lead into another file, and names that start with # are MATLAB's bookkeeping.
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: _node(group[name], size) for name in names if not name.startswith("#")}


def _node(node: Any, size: int) -> Variable:
    kind = node.attrs.get("MATLAB_class", b"double" if hasattr(node, "dtype") else b"struct")
    kind = kind.decode() if isinstance(kind, bytes) else kind

    def values(dataset: Any) -> Any:
        check_claim(dataset.shape, dataset.dtype.itemsize, size, compressed=True)
        if dataset.external or dataset.is_virtual:
            raise Unreadable(f"{dataset.name} keeps its data in another file")
        return dataset[()]

    if kind == "struct":
        return Variable("struct", (), lambda: _members(node, size) if hasattr(node, "keys") else {})
    if kind not in _NUMERIC:
        return Variable({"cell": "cell array", "char": "text"}.get(kind, "class object"))
    if "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
        if "data" not in node:
            return Variable("real", shape, lambda: np.zeros(shape))

        def sparse() -> Any:
            data, rows, starts = (values(node[name]) for name in ("data", "ir", "jc"))
            return _dense(
                scipy.sparse.csc_array((data, rows.astype(int), starts.astype(int)), shape)
            )

        return Variable("complex" if node["data"].dtype.names else "real", shape, sparse)
    if node.attrs.get("MATLAB_empty"):  # the dataset holds the dimensions
        empty = np.zeros(tuple(map(int, values(node))), "f4" if kind == "single" else "f8")
        return Variable("real", empty.shape, lambda: empty)
    # HDF5 is row-major, so MATLAB's axes come in reverse.
    kind = "complex" if node.dtype.names else kind_of(node.dtype)
    return Variable(kind, node.shape[::-1], lambda: values(node).T)
