"""The stored entries of a sparse matrix, and the pattern work that SciPy does on them.

To move entries, SciPy gets a real matrix of labels: each entry's position, counted from 1.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .._core.checks import check_integer
from .._core.dtypes import holding
from .._core.operands import components_of, real_numbers
from .._kernels.embedding import pack, unpack
from .._real.patterns import check_indptr, check_pattern
from .._typing import DType, IndexArray, RealArray, Shape

RealSparse: TypeAlias = scipy.sparse.sparray


class Entries(NamedTuple):
    """CSR with sorted, distinct and valid indices. They are read-only, since kernels trust them."""

    values: RealArray  # of shape (nnz, 4)
    indices: IndexArray
    indptr: IndexArray
    shape: tuple[int, int]

    def real(self, data: ArrayLike) -> RealSparse:
        """A new SciPy matrix with this pattern."""
        return scipy.sparse.csr_array((data, self.indices, self.indptr), self.shape, copy=True)

    def labels(self) -> RealSparse:
        return self.real(np.arange(1, len(self.values) + 1))

    def rows(self) -> IndexArray:
        return np.repeat(np.arange(self.shape[0]), np.diff(self.indptr))

    def blocks(self, data: RealArray) -> RealSparse:
        """A real matrix with one block of `data`, which is (nnz, r, c), for each entry."""
        shape = self.shape[0] * data.shape[1], self.shape[1] * data.shape[2]
        return scipy.sparse.bsr_array((data, self.indices, self.indptr), shape)

    def interleaved(self, dtype: DType) -> RealSparse:
        """σ, with entry (i, j) as the 2×2 block at (2i, 2j)."""
        return self.blocks(pack(self.values.astype(dtype, copy=False)[:, None, None]))


def _on_pattern(values: RealArray, pattern: RealSparse, shape: tuple[int, int]) -> Entries:
    # Backed by bytes, so that not even the writeable flag can be set again.
    indices, indptr = (
        np.frombuffer(x.astype(np.intp, copy=False).tobytes(), np.intp)
        for x in (pattern.indices, pattern.indptr)
    )
    return Entries(np.ascontiguousarray(values), indices, indptr, (int(shape[0]), int(shape[1])))


def from_labels(labels: RealSparse, values: RealArray) -> Entries:
    labels = scipy.sparse.csr_array(labels)
    labels.eliminate_zeros()
    labels.sort_indices()
    return _on_pattern(values[labels.data.astype(np.intp) - 1], labels, labels.shape)


def from_blocks(matrix: RealSparse, shape: tuple[int, int]) -> Entries:
    """From a BSR matrix whose blocks are the components, 1×4, or σ, 2×2."""
    matrix.sort_indices()
    data = matrix.data if matrix.blocksize == (1, 4) else unpack(matrix.data)
    return _on_pattern(data.reshape(-1, 4), matrix, shape)


def checked_shape(shape: Shape) -> tuple[int, int]:
    if np.shape(shape) != (2,):
        raise ValueError(f"a sparse matrix has two axes, but the shape is {shape}")
    for length in shape:
        check_integer("each length of the shape", length, 0)
    return int(shape[0]), int(shape[1])


def _checked_indices(name: str, given: ArrayLike, count: int, length: int | None) -> IndexArray:
    indices = np.asarray(given)
    if indices.shape != (count,) or (count and indices.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} must be {count} integers, one for each value, "
            f"but are {indices.shape} of {indices.dtype}"
        )
    end = np.iinfo(np.intp).max if length is None else length
    if count and not 0 <= int(indices.min()) <= int(indices.max()) < end:
        outside = indices.min() if indices.min() < 0 else indices.max()
        raise ValueError(f"{name} must lie in range({length or 'the length'}), but hold {outside}")
    return indices.astype(np.intp, copy=False)


def from_coordinates(
    values: RealArray, rows: ArrayLike, cols: ArrayLike, shape: Shape | None
) -> Entries:
    """Values at the same place are summed."""
    if values.ndim != 2:
        raise ValueError(f"the values must have one axis, but their shape is {values.shape[:-1]}")
    m, n = (None, None) if shape is None else checked_shape(shape)
    i = _checked_indices("the row indices", rows, len(values), m)
    j = _checked_indices("the column indices", cols, len(values), n)
    size = (
        (int(i.max(initial=-1)) + 1, int(j.max(initial=-1)) + 1)
        if m is None or n is None
        else (m, n)
    )
    labels = scipy.sparse.coo_array((np.arange(1, len(values) + 1), (i, j)), size).tocsr()
    if labels.nnz == len(values):
        return from_labels(labels, values)
    parts = [scipy.sparse.coo_array((values[:, at], (i, j)), size).tocsr() for at in range(4)]
    return _on_pattern(np.stack([part.data for part in parts], -1), parts[0], size)


def from_rows(
    values: RealArray, indices: ArrayLike, indptr: ArrayLike, shape: Shape | None
) -> Entries:
    """From SciPy's three arrays, which may be unsorted and hold duplicates."""
    starts = np.asarray(indptr)
    check_indptr(starts, len(values))
    if shape is None:
        shape = len(starts) - 1, int(np.max(indices, initial=-1)) + 1
    if checked_shape(shape)[0] != len(starts) - 1:
        raise ValueError(
            f"for the shape {shape}, indptr needs length {shape[0] + 1}, not {len(starts)}"
        )
    rows = np.repeat(np.arange(shape[0]), np.diff(starts).astype(np.intp))
    return from_coordinates(values, rows, indices, shape)


def from_dense(c: RealArray) -> Entries:
    shape = checked_shape(c.shape[:-1])
    rows, cols = np.nonzero(c.any(-1))
    return from_coordinates(c[rows, cols], rows, cols, shape)


def coordinates_of(matrix: object) -> RealSparse:
    """A real matrix, dense or SciPy's, in COO form and in float32 or float64."""
    if not scipy.sparse.issparse(matrix):
        dense = real_numbers(matrix, "a component")
        checked_shape(dense.shape)
        return scipy.sparse.coo_array(dense.astype(holding(dense.dtype), copy=False))
    return _checked_coordinates(matrix)


def _checked_coordinates(matrix: RealSparse) -> RealSparse:
    checked_shape(matrix.shape)
    real_numbers(np.empty(0, matrix.dtype), "a SciPy matrix")
    check_pattern(matrix)
    result = scipy.sparse.coo_array(matrix)
    return scipy.sparse.coo_array(
        (result.data.astype(holding(result.dtype)), result.coords), result.shape
    )


def from_real(matrix: RealSparse) -> Entries:
    real = coordinates_of(matrix)
    return from_coordinates(components_of(real.data), real.row, real.col, real.shape)
