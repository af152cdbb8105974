"""Calls the BLAS and LAPACK routines that NumPy does not wrap, in place on views.

NumPy's and SciPy's wheels each ship an OpenBLAS whose idle threads spin, so a call into one
right after a call into the other takes up to twice as long. Users' code runs on NumPy's, so the
routines come from there if it exports them, and otherwise from SciPy's public C interface.
"""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np

from .._imports import load

_LENGTH = ctypes.c_size_t(1)  # Fortran passes the length of each string after all else
_REALS: dict[str, Any] = {"d": ctypes.c_double, "s": ctypes.c_float}
_PREFIXES = {np.dtype(np.float64): "d", np.dtype(np.float32): "s"}


def _from_numpy(name: str) -> Any:
    try:
        library = ctypes.CDLL(np.linalg._umath_linalg.__file__)  # type: ignore[attr-defined]
        return library[f"scipy_{name}_64_"], ctypes.c_int64  # the suffix promises the integer size
    except (AttributeError, OSError):
        return None


def _from_scipy(name: str) -> Any:
    cython_blas, cython_lapack = map(
        load, ("scipy.linalg.cython_blas", "scipy.linalg.cython_lapack")
    )
    module = cython_blas if name in cython_blas.__pyx_capi__ else cython_lapack
    is_wide = "int64" in repr(cython_blas.__pyx_capi__["dscal"])  # the capsule names its signature
    address = load("numba.extending").get_cython_function_address(module.__name__, name)
    return ctypes.CFUNCTYPE(None)(address), ctypes.c_int64 if is_wide else ctypes.c_int


@functools.cache
def _routine(name: str) -> Any:
    return _from_numpy(name) or _from_scipy(name)


class Integers:
    """An output argument: `count` Fortran integers, found in `values` after the call."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self.values: Any = None


def call(name: str, dtype: Any, *args: Any) -> None:
    """Call a routine, named without its prefix. A matrix stands for itself and its ``lda``."""
    prefix = _PREFIXES[dtype]
    routine, integer = _routine(prefix + name)
    passed: list[Any] = []
    lengths = []
    for arg in args:
        kind = type(arg)
        if kind is str:
            passed.append(arg.encode())
            lengths.append(_LENGTH)
        elif kind is int:
            passed.append(_integer(integer, arg))
        elif kind is float:
            passed.append(ctypes.byref(_REALS[prefix](arg)))
        elif kind is Integers:
            if arg.values is None:
                arg.values = (integer * arg.count)()
            passed.append(arg.values)
        else:
            if arg.dtype != dtype or (arg.strides[0] != arg.itemsize and len(arg) > 1):
                raise TypeError(f"{name} needs {dtype} in Fortran order")
            passed.append(ctypes.c_void_p(arg.ctypes.data))
            if arg.ndim == 2:
                passed.append(_integer(integer, max(arg.strides[1] // arg.itemsize, len(arg))))
    routine(*passed, *lengths)


@functools.lru_cache(maxsize=256)
def _integer(integer: Any, value: int) -> Any:
    if integer(value).value != value:
        raise OverflowError(f"this BLAS cannot count to {value}; split the matrix with sq.dask")
    return ctypes.byref(integer(value))
