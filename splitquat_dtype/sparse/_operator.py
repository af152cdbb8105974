"""Matrices that are known only by their products."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, cast, overload

import numpy as np
import scipy.sparse.linalg
from numpy.linalg import LinAlgError
from numpy.typing import DTypeLike

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray, eye, from_components, zeros
from .._core.dtypes import F64, STRUCTURED, component_dtype
from .._core.operands import components_of
from .._real.probes import probes
from .._typing import DType, Key, Precision, RealArray, Shape, SplitQuatLike
from ..linalg import norm
from ._array import as_sparse, csr_array
from ._base import BLOCK, Implicit, element, invertible, opts_out, unsupported
from ._entries import RealSparse, checked_shape

_Product: TypeAlias = Callable[[SplitQuatArray], SplitQuatArray]  # with a matrix of columns
_PROBES = 4  # of four components each: a norm comes out within a factor of 2, but for 1 in 1,000


class LinearOperator(Implicit):
    """A matrix known by its products with vectors. It has ``@``, ``.H``, sums and products.

    Parameters
    ----------
    matvec : callable
        Gives ``A @ x`` for a vector x. It must keep factors on the right: f(x·q) = f(x)·q.
    rmatvec : callable, optional
        Gives ``A.H @ y``. All but `gmres` and `cg` need it.
    dtype : optional
        The precision of the operator's own data; float64 by default.

    Examples
    --------
    >>> from_the_end = lambda y: np.cumsum(y[::-1])[::-1]
    >>> sums = sq.sparse.linalg.LinearOperator((3, 3), np.cumsum, from_the_end)
    >>> print((np.linalg.pinv(sums) @ ["j", "2j", "4j"]).round(9))
    [0+1j 0+1j 0+2j]
    """

    __module__ = "splitquat_dtype.sparse.linalg"

    def __init__(
        self,
        shape: Shape,
        matvec: Callable[[SplitQuatArray], SplitQuatLike],
        rmatvec: Callable[[SplitQuatArray], SplitQuatLike] | None = None,
        *,
        dtype: Precision = None,
    ) -> None:
        if not (callable(matvec) and (rmatvec is None or callable(rmatvec))):
            raise TypeError("matvec and rmatvec must be functions of a vector")
        self._shape = m, n = checked_shape(shape)
        self._real = F64 if dtype is None else component_dtype(dtype)
        self._forward = _by_columns("matvec", matvec, m)
        self._backward = _no_adjoint if rmatvec is None else _by_columns("rmatvec", rmatvec, n)

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape

    @property
    def dtype(self) -> DType:
        return STRUCTURED[self._real]

    @property
    def H(self) -> LinearOperator:
        """The adjoint."""
        return composed(self.shape[::-1], self._real, self._backward, self._forward)

    def matvec(self, x: SplitQuatLike) -> SplitQuatArray:
        """``A @ x``."""
        return self._times_dense(x)

    def rmatvec(self, y: SplitQuatLike) -> SplitQuatArray:
        """``A.H @ y``."""
        return self.H._times_dense(y)

    matmat, rmatmat = matvec, rmatvec

    def toarray(self) -> SplitQuatArray:
        """The dense matrix, from one product for each column."""
        return self @ eye(self.shape[1], dtype=self.dtype)

    def astype(self, dtype: DTypeLike) -> LinearOperator:
        """The same products, with results in at least this precision."""
        return composed(self.shape, component_dtype(dtype), self._forward, self._backward)

    def _times(self, columns: RealArray) -> RealArray:
        return components_of(self._forward(wrap(columns)), columns.dtype)

    @overload
    def __matmul__(self, other: SplitQuatLike) -> SplitQuatArray: ...
    @overload
    def __matmul__(self, other: Implicit | RealSparse) -> LinearOperator: ...
    def __matmul__(self, other: Any) -> LinearOperator | SplitQuatArray:
        if opts_out(other):
            return NotImplemented
        if not _is_implicit(other):
            return self._times_dense(other)
        right = aslinearoperator(other)
        self._check_product(right.shape)
        shape, real = (self.shape[0], right.shape[1]), np.result_type(self._real, right._real)
        return composed(shape, real, lambda x: self @ (right @ x), lambda y: right.H @ (self.H @ y))

    def __rmatmul__(self, other: Any) -> Any:
        return aslinearoperator(other) @ self if _is_implicit(other) else self._dense_times(other)

    def __add__(self, other: Implicit | RealSparse | SplitQuatLike) -> LinearOperator:
        right = aslinearoperator(other)
        self._check_sum(right.shape)
        real = np.result_type(self._real, right._real)
        return composed(
            self.shape, real, lambda x: self @ x + right @ x, lambda y: self.H @ y + right.H @ y
        )

    __radd__ = __add__

    def __sub__(self, other: Implicit | RealSparse | SplitQuatLike) -> LinearOperator:
        return self + -aslinearoperator(other)

    def __rsub__(self, other: Implicit | RealSparse | SplitQuatLike) -> LinearOperator:
        return -self + other

    def __neg__(self) -> LinearOperator:
        return self * -1.0

    def __mul__(self, factor: SplitQuatLike) -> LinearOperator:
        q = asarray(element(factor), (zeros((), self._real) * factor).dtype)
        return composed(
            self.shape, q.dtype["w"], lambda x: self @ (q * x), lambda y: q.tau() * (self.H @ y)
        )

    def __rmul__(self, factor: SplitQuatLike) -> LinearOperator:
        return (self.H * asarray(element(factor), (zeros((), self._real) * factor).dtype).tau()).H

    def __truediv__(self, divisor: SplitQuatLike) -> LinearOperator:
        return self * (eye(1, dtype=self.dtype)[0, 0] / invertible(divisor))

    def __repr__(self) -> str:
        return f"LinearOperator(shape={self.shape}, dtype=splitquat_f{8 * self._real.itemsize})"

    def __getitem__(self, key: Key) -> LinearOperator:
        """Some rows, or some columns."""
        rows, cols = key if isinstance(key, tuple) and len(key) == 2 else (key, slice(None))
        if not (isinstance(rows, slice) or isinstance(cols, slice)):
            raise unsupported("this index")
        picks = [np.arange(n)[cast(Any, x)] for n, x in zip(self.shape, (rows, cols), strict=True)]
        if any(each.ndim != 1 for each in picks):
            raise unsupported("this index")
        left, right = (
            csr_array((np.ones(len(x)), (np.arange(len(x)), x)), (len(x), n), self.dtype)
            for x, n in zip(picks, self.shape, strict=True)
        )
        return aslinearoperator(left) @ self @ right.H

    def _slices(self) -> Iterator[tuple[slice, SplitQuatArray]]:
        m, n = self.shape
        step = max(BLOCK // max(m, n, 1), 1)
        for at in range(0, n, step):
            yield slice(at, at + step), self @ eye(n, min(step, n - at), -at, self.dtype)

    # What `protocol.Matrix` asks for.

    def _filled(self) -> SplitQuatArray:
        return self.toarray() if self.shape[1] <= self.shape[0] else self.H.toarray().H

    def _on_probes(self, count: int) -> SplitQuatArray:
        n = self.shape[1]
        return self @ wrap(probes(4 * n, count, self._real).T.reshape(count, n, 4).swapaxes(0, 1))

    def _checked(self, name: str) -> LinearOperator:
        with np.errstate(all="ignore"):
            if not np.isfinite(self._on_probes(1)).all():
                raise LinAlgError(f"{name} needs finite input, but the operator gives inf or NaN")
        return self

    def _largest(self) -> float:
        return self._on_probes(1)._largest()

    def _size(self) -> float:
        return float(norm(self._on_probes(_PROBES))) / math.sqrt(4 * _PROBES)

    def _above(self, factor: float) -> LinearOperator:
        m, n = self.shape
        return composed(
            (m + n, n),
            self._real,
            lambda x: asarray(np.concatenate([self @ x, factor * x])),
            lambda y: self.H @ y[:m] + factor * y[m:],
        )

    def _distance(self, left: SplitQuatArray, right: SplitQuatArray) -> float:
        return math.hypot(
            *(float(norm(block - left @ right[:, at])) for at, block in self._slices())
        )


def composed(
    shape: tuple[int, int], real: DType, forward: _Product, backward: _Product
) -> LinearOperator:
    """The operator with these products, which take whole matrices and need no checks."""
    result = object.__new__(LinearOperator)
    result._shape, result._real, result._forward, result._backward = shape, real, forward, backward
    return result


def aslinearoperator(A: Implicit | RealSparse | SplitQuatLike) -> LinearOperator:
    """A dense or sparse matrix, or a real matrix or operator of SciPy's, as a `LinearOperator`.

    Returns
    -------
    LinearOperator
        A itself, if it is one.

    Raises
    ------
    ValueError
        If A is no matrix.

    Examples
    --------
    >>> sq.sparse.linalg.aslinearoperator(sq.eye(2, 3)).H
    LinearOperator(shape=(3, 2), dtype=splitquat_f64)
    """
    if isinstance(A, LinearOperator):
        return A
    if isinstance(A, scipy.sparse.linalg.LinearOperator):
        return _from_real(A)
    a = as_sparse(A) if _is_implicit(A) else asarray(cast(SplitQuatLike, A))
    return composed(checked_shape(a.shape), a.dtype["w"], lambda x: a @ x, lambda y: a.H @ y)


def _from_real(real: scipy.sparse.linalg.LinearOperator) -> LinearOperator:
    def on_parts(operator: scipy.sparse.linalg.LinearOperator) -> _Product:
        return lambda x: from_components(
            (operator @ x.components.reshape(len(x), -1)).reshape(-1, x.shape[1], 4)
        )

    return composed(
        real.shape, components_of(np.empty(0, real.dtype)).dtype, on_parts(real), on_parts(real.H)
    )


def _is_implicit(obj: object) -> bool:
    return isinstance(obj, Implicit | scipy.sparse.linalg.LinearOperator) or scipy.sparse.issparse(
        obj
    )


def _by_columns(
    name: str, func: Callable[[SplitQuatArray], SplitQuatLike], length: int
) -> _Product:
    def product(columns: SplitQuatArray) -> SplitQuatArray:
        result = zeros((length, columns.shape[1]), columns.dtype)
        for at in range(columns.shape[1]):
            image = asarray(func(columns[:, at].copy()))  # so that `func` cannot spoil a solver
            if image.shape != (length,):
                raise ValueError(
                    f"{name} must give a vector of shape ({length},), not {image.shape}"
                )
            result[:, at] = image
        return result

    return product


def _no_adjoint(columns: SplitQuatArray) -> SplitQuatArray:
    raise TypeError("this needs products with A.H; give the LinearOperator an rmatvec")
