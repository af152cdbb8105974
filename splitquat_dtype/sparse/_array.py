"""The sparse array."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, cast, overload

import numpy as np
import scipy.sparse
from numpy.linalg import LinAlgError
from numpy.typing import DTypeLike

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray, zeros
from .._core.dtypes import F64, STRUCTURED, component_dtype
from .._core.operands import components_of
from .._core.signals import signal_product
from .._kernels import sparse as kernels
from .._real.scaling import EPS, largest
from .._typing import DType, IndexArray, Key, Precision, RealArray, Shape, SplitQuatLike
from ..linalg import norm
from . import _entries as patterns
from ._base import BLOCK, Implicit, element, invertible, opts_out, unsupported
from ._entries import Entries, RealSparse


class csr_array(Implicit):
    """A sparse matrix with one pattern, and four components for each stored entry.

    Its indices are sorted and read-only; the values in `data` can be changed.

    Parameters
    ----------
    arg
        A dense matrix; a real SciPy one; a `csr_array`; ``(values, (rows, cols))``, in which values
        at the same place are summed; ``(values, indices, indptr)``; or a shape, for zeros.
    shape : tuple, optional
        By default the smallest that holds the indices.

    Raises
    ------
    ValueError
        If an index lies outside the shape, or the lengths do not agree.

    Examples
    --------
    >>> S = sq.sparse.csr_array((["1+j", 2, "k"], ([0, 1, 1], [0, 2, 2])))
    >>> print(S.shape, S.nnz, S[1, 2])
    (2, 3) 2 2+1k
    """

    __module__ = "splitquat_dtype.sparse"

    _stored: Entries
    _is_adjoint = False  # then this matrix is the adjoint of the stored one, whose memory it shares

    def __init__(self, arg: object, shape: Shape | None = None, dtype: Precision = None) -> None:
        entries = _read(arg, shape)
        if shape is not None and entries.shape != tuple(shape):
            raise ValueError(f"shape={shape} was given, but the matrix has shape {entries.shape}")
        real = entries.values.dtype if dtype is None else component_dtype(dtype)
        self._stored = entries._replace(
            values=entries.values.astype(real, copy=isinstance(arg, csr_array))
        )

    @property
    def _entries(self) -> Entries:
        if not self._is_adjoint:
            return self._stored
        entries = patterns.from_labels(
            self._stored.labels().T, wrap(self._stored.values).tau().components
        )
        entries.values.flags.writeable = False  # a copy, so that writing to it would be lost
        return entries

    @property
    def shape(self) -> tuple[int, int]:
        m, n = self._stored.shape
        return (n, m) if self._is_adjoint else (m, n)

    @property
    def dtype(self) -> DType:
        return STRUCTURED[self._stored.values.dtype]

    @property
    def nnz(self) -> int:
        """The number of stored entries, zeros included."""
        return len(self._stored.values)

    @property
    def data(self) -> SplitQuatArray:
        """The stored entries, row by row, as a view; read-only for the result of `H`."""
        return wrap(self._entries.values)

    @data.setter
    def data(self, values: SplitQuatLike) -> None:
        self.data[...] = values

    @property
    def indices(self) -> IndexArray:
        """The column of each stored entry."""
        return self._entries.indices

    @property
    def indptr(self) -> IndexArray:
        """Where each row starts in `data`, and where the last one ends."""
        return self._entries.indptr

    def _part(self, at: int) -> RealSparse:
        entries = self._entries
        part = entries.real(entries.values[:, at])
        part.eliminate_zeros()
        return part

    @property
    def w(self) -> RealSparse:
        """The real part, as a new SciPy matrix; likewise `x`, `y` and `z`."""
        return self._part(0)

    @property
    def x(self) -> RealSparse:
        return self._part(1)

    @property
    def y(self) -> RealSparse:
        return self._part(2)

    @property
    def z(self) -> RealSparse:
        return self._part(3)

    @property
    def H(self) -> csr_array:
        """The adjoint. It shares this matrix's memory, so it costs nothing."""
        result = holding(self._stored)
        result._is_adjoint = not self._is_adjoint
        return result

    @property
    def T(self) -> csr_array:
        """The transpose, as a new matrix; no conjugate."""
        return self.H.tau()

    def tau(self) -> csr_array:
        """The i-conjugate of each entry."""
        return self._mapped(SplitQuatArray.tau)

    def conjugate(self) -> csr_array:
        """The conjugate w − xi − yj − zk of each entry."""
        return self._mapped(SplitQuatArray.conjugate)

    conj = conjugate

    def astype(self, dtype: DTypeLike) -> csr_array:
        """A copy in this precision."""
        return self._mapped(lambda values: values.astype(dtype))

    def copy(self) -> csr_array:
        """A matrix with its own values."""
        return self._mapped(SplitQuatArray.copy)

    def _mapped(self, func: Callable[[SplitQuatArray], SplitQuatArray]) -> csr_array:
        entries = self._entries
        return holding(
            entries._replace(values=np.ascontiguousarray(func(wrap(entries.values)).components))
        )

    def toarray(self) -> SplitQuatArray:
        """The dense matrix."""
        entries, result = self._entries, zeros(self.shape, self.dtype)
        result.components[entries.rows(), entries.indices] = entries.values
        return result

    def diagonal(self, k: int = 0) -> SplitQuatArray:
        """Diagonal `k`, as a dense vector."""
        entries = self._entries
        return _labelled(entries.labels().diagonal(k), entries.values)

    @overload
    def __getitem__(self, key: int | tuple[int, Key] | tuple[Key, int]) -> SplitQuatArray: ...
    @overload
    def __getitem__(self, key: Key) -> csr_array: ...
    def __getitem__(self, key: Any) -> csr_array | SplitQuatArray:
        """As NumPy's. A result with two axes is sparse; an element, row or column is dense."""
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) > 2 or any(x is None or isinstance(x, Implicit) for x in parts):
            raise unsupported("this index")
        rows, cols = (*(slice(None) if x is ... else x for x in parts), slice(None), slice(None))[
            :2
        ]
        is_single = [not isinstance(x, slice) and np.ndim(x) == 0 for x in (rows, cols)]
        if any(is_single):  # older SciPy has no sparse vectors
            rows, cols = (
                [x] if single else x for x, single in zip((rows, cols), is_single, strict=True)
            )
        entries = self._entries
        picked = entries.labels()[rows, cols]
        if scipy.sparse.issparse(picked) and picked.ndim == 2 and not any(is_single):
            return holding(patterns.from_labels(picked, entries.values))
        labels = picked.toarray() if scipy.sparse.issparse(picked) else np.asarray(picked)
        return _labelled(labels.reshape(() if all(is_single) else -1), entries.values)

    def _times(self, columns: RealArray) -> RealArray:
        values, indices, indptr, (_, n) = self._stored
        values, columns = values.astype(columns.dtype, copy=False), np.ascontiguousarray(columns)
        if self._is_adjoint:
            result = kernels.adjoint_product(values, indices, indptr, n, columns)
        else:
            result = kernels.product(values, indices, indptr, columns)
        if not np.isfinite(result).all():
            signal_product("matmul", values, columns)
        return result

    @overload
    def __matmul__(self, other: SplitQuatLike) -> SplitQuatArray: ...
    @overload
    def __matmul__(self, other: csr_array | RealSparse) -> csr_array: ...
    def __matmul__(self, other: Any) -> csr_array | SplitQuatArray:
        if (right := _sparse(other)) is None:
            return NotImplemented if _defers(other) else self._times_dense(other)
        self._check_product(right.shape)
        real = np.result_type(self.dtype["w"], right.dtype["w"])
        first, second = (each._entries.interleaved(real) for each in (self, right))
        return holding(patterns.from_blocks(first @ second, (self.shape[0], right.shape[1])))

    def __rmatmul__(self, other: SplitQuatLike) -> SplitQuatArray:
        return (
            self._dense_times(other) if (left := _sparse(other)) is None else cast(Any, left @ self)
        )

    @overload
    def __add__(self, other: SplitQuatLike) -> SplitQuatArray: ...
    @overload
    def __add__(self, other: csr_array | RealSparse) -> csr_array: ...
    def __add__(self, other: Any) -> csr_array | SplitQuatArray:
        if (right := _sparse(other)) is not None:
            self._check_sum(right.shape)
            first, second = (
                each.blocks(each.values[:, None]) for each in (self._entries, right._entries)
            )
            return holding(patterns.from_blocks(first + second, self.shape))
        if _defers(other):
            return NotImplemented
        if isinstance(other, int) and other == 0:  # so that sum() works
            return self.copy()
        if (dense := asarray(other)).ndim < 2:
            raise unsupported("adding an element or a vector to every entry")
        self._check_sum(dense.shape)
        return self.toarray() + other

    __radd__ = __add__

    @overload
    def __sub__(self, other: SplitQuatLike) -> SplitQuatArray: ...
    @overload
    def __sub__(self, other: csr_array | RealSparse) -> csr_array: ...
    def __sub__(self, other: Any) -> csr_array | SplitQuatArray:
        return NotImplemented if _defers(other) else -(-self + other)

    def __rsub__(self, other: SplitQuatLike) -> SplitQuatArray:
        return -self + other

    def __neg__(self) -> csr_array:
        return self._mapped(SplitQuatArray.__neg__)

    def __mul__(self, factor: SplitQuatLike) -> csr_array:
        return self._mapped(lambda values: values * element(factor))

    def __rmul__(self, factor: SplitQuatLike) -> csr_array:
        return self._mapped(lambda values: values.__rmul__(element(factor)))

    def __truediv__(self, divisor: SplitQuatLike) -> csr_array:
        return self._mapped(lambda values: values / invertible(divisor))

    def __reduce__(self) -> tuple[object, ...]:
        # This is the stored format of a pickle.
        values, indices, indptr, shape = self._entries
        return csr_array, ((wrap(values), indices, indptr), shape)

    def __repr__(self) -> str:
        dtype = f"splitquat_f{8 * self.dtype['w'].itemsize}"
        return f"csr_array(shape={self.shape}, nnz={self.nnz}, dtype={dtype})"

    # What `protocol.Matrix` asks for.

    def _checked(self, name: str) -> csr_array:
        if not np.isfinite(self._stored.values).all():
            entries = self._entries
            at = int(np.argmin(np.isfinite(entries.values).all(1)))
            raise LinAlgError(
                f"{name} needs finite input, but the sparse matrix has inf or NaN at index "
                f"({entries.rows()[at]}, {entries.indices[at]}); np.isfinite(S.data) finds them"
            )
        return self

    def _largest(self) -> float:
        return largest(self._stored.values)

    def _size(self) -> float:
        return float(norm(wrap(self._stored.values)))

    def _above(self, factor: float) -> csr_array:
        entries, (m, n) = self._entries, self.shape
        values = np.concatenate([entries.values, components_of(np.full(n, factor), self.dtype)])
        rows, cols = np.r_[entries.rows(), m : m + n], np.r_[entries.indices, :n]
        return holding(patterns.from_coordinates(values, rows, cols, (m + n, n)))

    def _distance(self, left: SplitQuatArray, right: SplitQuatArray) -> float:
        """From inner products; only if they cancel, from the entries that can be nonzero."""
        size, left, right = self._size() or 1.0, left.astype(F64), right.astype(F64)
        right = right / size
        mixed, own = (x._inner(right) for x in ((left.H @ self) / size, (left.H @ left) @ right))
        if (squared := (self._size() / size) ** 2 - 2.0 * mixed + own) > math.sqrt(EPS):
            return size * math.sqrt(squared)
        entries = self._entries
        rows = np.union1d(entries.rows(), np.flatnonzero(left.any(1)))
        cols = np.union1d(entries.indices, np.flatnonzero(right.any(0)))
        part, right, step = (
            self[rows][:, cols].astype(F64) / size,
            right[:, cols],
            max(BLOCK // max(len(cols), 1), 1),
        )
        slices = (slice(at, at + step) for at in range(0, len(rows), step))
        return size * math.hypot(*(float(norm(part[at] - left[rows[at]] @ right)) for at in slices))


def holding(entries: Entries) -> csr_array:
    """The matrix with these entries; not a copy."""
    result = object.__new__(csr_array)
    result._stored = entries
    return result


def is_sparse(obj: object) -> bool:
    """Whether it is a sparse matrix of this package or of SciPy."""
    return isinstance(obj, csr_array) or scipy.sparse.issparse(obj)


def as_sparse(obj: object) -> csr_array:
    return obj if isinstance(obj, csr_array) else csr_array(obj)


def adopt(args: Sequence[object]) -> list[object] | None:
    """For an operator between a SciPy sparse matrix and a dense one of ours."""
    if not any(map(scipy.sparse.issparse, args)):
        return None
    return [csr_array(arg) if scipy.sparse.issparse(arg) else arg for arg in args]


def _read(arg: object, shape: Shape | None) -> Entries:
    match arg:
        case csr_array():
            return arg._entries
        case tuple([int() | np.integer() as m, int() | np.integer() as n]):
            return patterns.from_coordinates(np.empty((0, 4)), [], [], (int(m), int(n)))
        case tuple([values, [rows, cols]]) if np.ndim(rows) == 1:
            return patterns.from_coordinates(components_of(values), rows, cols, shape)
        case tuple([values, indices, indptr]):
            return patterns.from_rows(components_of(values), indices, indptr, shape)
    return (
        patterns.from_real(arg)
        if scipy.sparse.issparse(arg)
        else patterns.from_dense(components_of(arg))
    )


def _sparse(obj: object) -> csr_array | None:
    return as_sparse(obj) if is_sparse(obj) else None


def _defers(obj: object) -> bool:
    """Whether `obj` is an operator or an expression, which knows what to do with a matrix."""
    is_operator = isinstance(obj, Implicit) and not isinstance(obj, csr_array)
    return is_operator or opts_out(obj)


def _labelled(labels: IndexArray, values: RealArray) -> SplitQuatArray:
    result = np.zeros((*labels.shape, 4), values.dtype)
    result[labels > 0] = values[labels[labels > 0] - 1]
    return wrap(result)
