"""What the algorithms that need only products ask of a matrix.

Newton–Schulz, sketching, CUR and the residual estimates are written once against `Matrix`, which
arrays in memory, lazy arrays, sparse arrays and operators all meet. Their products with dense
matrices are `Block`s: in memory, or lazy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from .._typing import DType, Key, Shape

if TYPE_CHECKING:
    from .array import SplitQuatArray


_Inverse = TypeVar("_Inverse", covariant=True)


class Products(Protocol):
    """The part that the two share."""

    @property
    def shape(self) -> Shape: ...

    @property
    def dtype(self) -> DType: ...

    @property
    def H(self) -> Self: ...

    def __matmul__(self, other: Any, /) -> Block: ...

    def __mul__(self, factor: float, /) -> Self: ...

    def _kept(self) -> Self:
        """The same matrix, cheap to use many times: a lazy one is persisted."""

    def _computed(self) -> Products:
        """The same matrix, not lazy."""

    def _filled(self) -> Block:
        """The same matrix, with every entry stored."""

    def _identity(self) -> Block:
        """The identity that multiplies it from the right."""

    def _lifted(self, a: SplitQuatArray, /) -> Block:
        """A matrix in memory, in the form that multiplies with this one."""


class Block(Products, Protocol):
    """A dense matrix."""

    def __add__(self, other: Any, /) -> Self: ...

    def __sub__(self, other: Any, /) -> Self: ...

    def __truediv__(self, divisor: float, /) -> Self: ...

    def __getitem__(self, key: Key, /) -> Self: ...

    def astype(self, dtype: DType, /) -> Self: ...

    def _inner(self, other: Any, /) -> float:
        """The sum of the products of all components."""


class Matrix(Products, Protocol):
    """The argument of an algorithm."""

    def __getitem__(self, key: Key, /) -> Matrix: ...

    def astype(self, dtype: DType, /) -> Self: ...

    def _checked(self, name: str, /) -> Self:
        """The same matrix; LinAlgError for the function `name`, now or when it is computed,
        unless it is one finite matrix."""

    def _largest(self) -> float:
        """The size of the largest component, at least roughly; 0 only for a zero matrix."""

    def _size(self) -> float:
        """The Frobenius norm; for an operator, an estimate from probes."""

    def _above(self, factor: float, /) -> Matrix:
        """The matrix with `factor` times the identity below it."""

    def _distance(self, left: SplitQuatArray, right: SplitQuatArray, /) -> float:
        """The Frobenius norm of ``self - left @ right``."""


class Lazy(Matrix, Protocol):
    """For annotations: a function that is given a lazy array returns lazy ones."""

    def compute(self) -> SplitQuatArray: ...


class Sparse(Matrix, Protocol):
    """For annotations, likewise."""

    @property
    def nnz(self) -> int: ...


class Invertible(Protocol[_Inverse]):
    """For annotations: a matrix whose pseudoinverse is an operator."""

    def _as_operator(self) -> _Inverse: ...


LazyT = TypeVar("LazyT", bound=Lazy)
SparseT = TypeVar("SparseT", bound=Sparse)
