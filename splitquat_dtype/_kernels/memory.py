"""Keeps temporaries from coming fresh from the system, whose page faults cost as much as a pass
of arithmetic over them."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator

import numpy as np

from .._typing import Array, DType

_LARGEST_KEPT = 128 << 20  # bytes, enough for n = 1400; more is too much to hold unasked
_SMALLEST_KEPT = 1 << 20  # bytes; the heap gives less without page faults, and sooner
_CACHE_LINE = 64
_spare: list[Array] = []


@functools.cache
def prefer_the_heap() -> None:
    """glibc reuses freed blocks only up to the largest it has seen freed, 32 MB at most."""
    np.empty(30 << 20, np.uint8)


def scratch(count: int, dtype: DType) -> contextlib.AbstractContextManager[Array]:
    """A work array. A large one is aligned, and the process keeps one for the next call."""
    if count * dtype.itemsize < _SMALLEST_KEPT:
        return contextlib.nullcontext(np.empty(count, dtype))
    return _kept_scratch(count, dtype)


@contextlib.contextmanager
def _kept_scratch(count: int, dtype: DType) -> Iterator[Array]:
    size = count * dtype.itemsize
    try:
        buffer = _spare.pop()  # atomic, so no two threads get the same one
    except IndexError:
        buffer = np.empty(0, np.uint8)
    if buffer.size < size + _CACHE_LINE:
        buffer = np.empty(size + _CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % _CACHE_LINE
    yield buffer[start : start + size].view(dtype)
    if buffer.size <= _LARGEST_KEPT:
        _spare[:] = [buffer]
