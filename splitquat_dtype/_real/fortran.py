"""Calls the BLAS and LAPACK routines that NumPy does not wrap, in place on views.

NumPy's and SciPy's wheels each ship an OpenBLAS whose idle threads spin, so a call into one
right after a call into the other takes up to twice as long. Users' code runs on NumPy's, so the
routines come from there if it exports them, and otherwise from SciPy's public C interface.
"""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable, Sequence
from typing import TypeAlias, cast

import numpy as np

from .._imports import load
from .._typing import Array, DType

_LENGTH = ctypes.c_size_t(1)  # Fortran passes the length of each string after all else
_REALS: dict[str, Callable[[float], ctypes.c_double | ctypes.c_float]] = {
    "d": ctypes.c_double,
    "s": ctypes.c_float,
}
_PREFIXES = {np.dtype(np.float64): "d", np.dtype(np.float32): "s"}


_Integer: TypeAlias = type[ctypes.c_int] | type[ctypes.c_int64]
_Routine: TypeAlias = tuple[Callable[..., object], _Integer]


def _from_numpy(name: str) -> _Routine | None:
    try:
        library = ctypes.CDLL(np.linalg._umath_linalg.__file__)  # type: ignore[attr-defined]
        return library[f"scipy_{name}_64_"], ctypes.c_int64  # the suffix promises the integer size
    except (AttributeError, OSError):
        return None


def _from_scipy(name: str) -> _Routine:
    cython_blas, cython_lapack = map(
        load, ("scipy.linalg.cython_blas", "scipy.linalg.cython_lapack")
    )
    module = cython_blas if name in cython_blas.__pyx_capi__ else cython_lapack
    is_wide = "int64" in repr(cython_blas.__pyx_capi__["dscal"])  # the capsule names its signature
    address = load("numba.extending").get_cython_function_address(module.__name__, name)
    return ctypes.CFUNCTYPE(None)(address), ctypes.c_int64 if is_wide else ctypes.c_int


@functools.cache
def _routine(name: str) -> _Routine:
    return _from_numpy(name) or _from_scipy(name)


class Integers:
    """An output argument: `count` Fortran integers, found in `values` after the call."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self.values: Sequence[int] = ()


def call(name: str, dtype: DType, *args: str | float | Integers | Array) -> None:
    """Call a routine, named without its prefix. A matrix stands for itself and its ``lda``."""
    prefix = _PREFIXES[dtype]
    routine, integer = _routine(prefix + name)
    passed: list[object] = []
    lengths = []
    for arg in args:
        if isinstance(arg, np.ndarray):
            strides = arg.strides
            if arg.dtype != dtype or (strides[0] != arg.itemsize and len(arg) > 1):
                raise TypeError(f"{name} needs {dtype} in Fortran order")
            passed.append(ctypes.c_void_p(arg.ctypes.data))
            if arg.ndim == 2:
                passed.append(_scalar(max(strides[1] // arg.itemsize, len(arg)), integer, prefix))
        elif isinstance(arg, Integers):
            if not arg.values:
                arg.values = cast(Sequence[int], (integer * arg.count)())
            passed.append(arg.values)
        else:
            passed.append(_scalar(arg, integer, prefix))
            if isinstance(arg, str):
                lengths.append(_LENGTH)
    routine(*passed, *lengths)


@functools.lru_cache(maxsize=512, typed=True)
def _scalar(value: str | float, integer: _Integer, prefix: str) -> object:
    """An input argument, which the routine only reads."""
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, float):
        return ctypes.byref(_REALS[prefix](value))
    if integer(value).value != value:
        raise OverflowError(f"this BLAS cannot count to {value}; split the matrix with sq.dask")
    return ctypes.byref(integer(value))
