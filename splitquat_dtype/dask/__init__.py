"""Split-quaternion arrays larger than memory, on Dask.

NumPy's calls and those of `splitquat_dtype.linalg` work on a `LazyArray`. What is not supported
raises and names ``.compute()``; nothing gathers a whole matrix unasked.

Examples
--------
>>> A = sq.random.standard_normal((400, 5), rng=0)
>>> X = np.linalg.pinv(sq.dask.from_array(A, chunks=(100, 5)))
>>> X
LazyArray(shape=(5, 400), dtype=splitquat_f64, chunksize=(5, 100))
>>> np.allclose(X.compute(), np.linalg.pinv(A))
True
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.creation import asarray, check_components
from .._core.dtypes import holding
from .._core.operands import real_numbers
from . import _library  # noqa: F401

# isort: split
from ..linalg import cur, newton_schulz, randomized_svd
from . import _iterative, _tall  # noqa: F401
from ._array import LazyArray, da, without_empty_chunks
from ._blocks import lazy

__all__ = ["LazyArray", "cur", "from_array", "from_components", "newton_schulz", "randomized_svd"]


def from_array(A: Any, chunks: Any = "auto") -> LazyArray:
    """Split an array in memory, or a memory-mapped one, into `chunks` of whole elements."""
    if isinstance(A, LazyArray | da.Array):
        raise TypeError("this array is lazy already; use its .rechunk(), or from_components")
    return lazy(asarray(A), chunks)


def from_components(components: Any, *, axis: int | None = None) -> LazyArray:
    """Wrap a real Dask array whose last axis, or `axis`, holds (w, x, y, z)."""
    if not isinstance(components, da.Array):
        raise TypeError(f"expected a Dask array, not {type(components).__name__}; see from_array")
    components = without_empty_chunks(components)
    real_numbers(components._meta, "components")
    check_components(components.shape, axis)
    c = np.moveaxis(components, -1 if axis is None else axis, -1)
    return LazyArray(c.astype(holding(c.dtype)).rechunk({c.ndim - 1: 4}))
