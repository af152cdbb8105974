"""A matrix or operator as SciPy's solvers see it."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import scipy.sparse.linalg

from .._core.array import SplitQuatArray, wrap
from .._core.creation import asarray
from .._core.dtypes import F64
from .._core.matrices import require_finite
from .._kernels.embedding import pack, unpack
from .._real.lsmr import Product
from .._typing import DType, RealArray, SplitQuatLike
from ._array import as_sparse, csr_array, is_sparse
from ._entries import RealSparse
from ._operator import LinearOperator, aslinearoperator

AnyMatrix: TypeAlias = csr_array | LinearOperator | RealSparse | SplitQuatLike


def checked(name: str, A: AnyMatrix, square: bool = False) -> csr_array | LinearOperator:
    a = as_sparse(A) if is_sparse(A) else aslinearoperator(A)
    if square and a.shape[0] != a.shape[1]:
        raise np.linalg.LinAlgError(
            f"{name} needs a square matrix, but the shape is {a.shape}; pinv and lsmr take any"
        )
    return a._checked(name)


def right_side(name: str, b: SplitQuatLike, length: int, most_axes: int = 2) -> SplitQuatArray:
    side = asarray(b)
    if not 1 <= side.ndim <= most_axes or len(side) != length:
        shapes = f"({length},)" + f" or ({length}, k)" * (most_axes > 1)
        raise ValueError(f"{name} needs an operand of shape {shapes}, not {side.shape}")
    require_finite(name, side.components)
    return side


def result_dtype(*operands: csr_array | LinearOperator | SplitQuatArray) -> DType:
    return np.result_type(*(each.dtype["w"] for each in operands))


def flat(vector: SplitQuatArray) -> RealArray:
    return vector.components.astype(F64).ravel()


def unflat(values: RealArray, dtype: DType) -> SplitQuatArray:
    return wrap(values.reshape(-1, 4).astype(dtype, copy=False))


def in_double(a: csr_array | LinearOperator) -> csr_array | LinearOperator:
    return a if a.dtype["w"] == F64 else a.astype(F64)


def flat_products(a: csr_array | LinearOperator) -> tuple[Product, Product]:
    """x ↦ A @ x on flat components. Its transpose is y ↦ A.H @ y."""

    def product(matrix: csr_array | LinearOperator) -> Product:
        return lambda x: matrix._times(x.astype(F64, copy=False).reshape(-1, 1, 4)).ravel()

    return product(a := in_double(a)), product(a.H)


def on_components(a: csr_array | LinearOperator) -> scipy.sparse.linalg.LinearOperator:
    return scipy.sparse.linalg.LinearOperator(
        (4 * a.shape[0], 4 * a.shape[1]), *flat_products(a), dtype=F64
    )


def on_sigma(a: csr_array | LinearOperator) -> scipy.sparse.linalg.LinearOperator:
    """The interleaved σ. Two of its vectors make one column of split quaternions."""

    def product(matrix: csr_array | LinearOperator) -> Product:
        def times(x: RealArray) -> RealArray:
            columns = x.reshape(len(x), -1).astype(F64, copy=False)
            count = columns.shape[1]
            return pack(matrix._times(unpack(np.pad(columns, [(0, 0), (0, count % 2)]))))[:, :count]

        return times

    forward, backward = product(a := in_double(a)), product(a.H)
    return scipy.sparse.linalg.LinearOperator(
        (2 * a.shape[0], 2 * a.shape[1]), forward, backward, forward, F64, backward
    )
