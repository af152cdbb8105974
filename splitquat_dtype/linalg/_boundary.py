"""What every solver does first and last: check its arguments, pack to σ, unpack."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap
from .._core.dtypes import DType
from .._core.operands import promote, real_numbers
from .._kernels.embedding import pack, unpack
from .._kernels.jit import Array


def matrices(name: str, *objs: Any, square: bool = False, stacks: bool = True) -> list[Array]:
    """The components of each matrix argument of the function `name`, in one precision."""
    arrays = promote(*objs)
    for c in arrays:
        check_shape(name, c.shape[:-1], square, stacks)
    return arrays


def check_shape(
    name: str, shape: tuple[int, ...], square: bool = False, stacks: bool = True
) -> None:
    if len(shape) < 2:
        raise LinAlgError(
            f"{name} needs a matrix, but the shape is {shape}; add an axis, as in v[:, None]"
        )
    if len(shape) > 2 and not stacks:
        raise LinAlgError(f"{name} takes one matrix, but the shape is {shape}; loop over the stack")
    if square and shape[-1] != shape[-2]:
        raise LinAlgError(
            f"{name} needs a square matrix, but the shape is {shape}; pinv and lstsq take any"
        )


def require_finite(name: str, c: Array) -> None:
    """LAPACK can loop forever on inf or NaN, so nothing non-finite may reach it."""
    if not np.isfinite(c).all():
        index = tuple(map(int, np.argwhere(~np.isfinite(c))[0][:-1]))
        raise LinAlgError(
            f"{name} needs finite input, but the array of shape {c.shape[:-1]} has inf or NaN "
            f"at index {index}; np.isfinite finds such entries and np.nan_to_num replaces them"
        )


def embedded(name: str, c: Array) -> Array:
    """σ of finite components, with rows and columns interleaved."""
    matrix = pack(c)
    if not np.isfinite(matrix).all():
        require_finite(name, c)
        raise LinAlgError(f"{name}: sums of components overflow; scale the matrix down first")
    return matrix


def restored(matrix: Array, dtype: DType) -> SplitQuatArray:
    return wrap(unpack(matrix).astype(dtype, copy=False))


def each_matrix(func: Callable[..., Any], shapes: list[Any], *stacks: Array) -> list[Array]:
    """Apply a routine for single matrices over stacks; `shapes` are those of its results."""
    stack = np.broadcast_shapes(*(each.shape[:-2] for each in stacks))
    spread = [np.broadcast_to(each, stack + each.shape[-2:]) for each in stacks]
    results = [np.zeros(stack + tuple(shape), stacks[0].dtype) for shape in shapes]
    for at in np.ndindex(stack) if all(each.size for each in stacks) else ():
        parts = func(*(each[at] for each in spread))
        for result, part in zip(results, parts if len(shapes) > 1 else [parts], strict=True):
            result[at] = part
    return results


def exponents(c: Array, axes: Any = None) -> Array:
    """The e for which c·2^−e has its largest magnitude in [½, 1); dimensions are kept."""
    return np.frexp(abs(c).max(axes, keepdims=True, initial=0.0))[1]


def symmetric_diagonal(matrix: Array) -> Array:
    """Drop i from the diagonal elements in place, as LAPACK does for a complex Hermitian matrix."""
    even = np.arange(0, matrix.shape[-1], 2)
    mean = 0.5 * matrix[..., even, even + 1] + 0.5 * matrix[..., even + 1, even]
    matrix[..., even, even + 1] = matrix[..., even + 1, even] = mean
    return matrix


def hermitian_from(name: str, c: Array) -> Array:
    """The Hermitian matrix with the lower triangle of `c`; i on the diagonal is dropped."""
    require_finite(name, c)
    a: Any = wrap(c)
    half: Any = np.tril(a, -1)
    whole, diagonal = (half + half.H).components, np.arange(a.shape[-1])
    whole[..., diagonal, diagonal, :] = c[..., diagonal, diagonal, :]
    whole[..., diagonal, diagonal, 1] = 0.0
    return whole


def from_pairs(values: Array) -> SplitQuatArray:
    """The elements a + bj whose σ is diag(s, t), for consecutive reals s and t."""
    blocks = np.zeros((*values.shape[:-1], values.shape[-1] // 2, 2, 2), values.dtype)
    blocks[..., 0, 0], blocks[..., 1, 1] = values[..., ::2], values[..., 1::2]
    return wrap(unpack(blocks)[..., 0, 0, :])


def default_cutoff(shape: tuple[int, ...], dtype: DType) -> float:
    """max(2m, 2n)·eps. NumPy's 1e-15 keeps rounding noise, and means nothing in float32."""
    return 2 * max(shape[-2:]) * float(np.finfo(dtype).eps)


def cutoffs(name: str, given: Any, shape: tuple[int, ...], dtype: DType) -> Any:
    """A relative cutoff: one float, or an array that broadcasts against the stack."""
    if given is None:
        return default_cutoff(shape, dtype)
    values = real_numbers(given, name).astype(float)
    if not (values >= 0).all():
        raise ValueError(f"{name} must be at least 0, but got {given!r}")
    try:
        np.broadcast_shapes(values.shape, shape[:-2])
    except ValueError:
        raise ValueError(
            f"{name} has shape {values.shape}, which does not fit a stack of shape {shape[:-2]}"
        ) from None
    return values if values.ndim else float(values)
