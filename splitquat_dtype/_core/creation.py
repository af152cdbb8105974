"""Ways to make an array."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._typing import Array
from .array import SplitQuatArray, wrap
from .dtypes import F64, STRUCTURED, component_dtype, from_cells, holding
from .operands import common_dtype, common_shape, components_of, operand, real_numbers


def array(obj: Any, dtype: Any = None) -> SplitQuatArray:
    """A new array from reals, split quaternions, strings, or nested lists of these.

    Reals stay reals: a real (m, 4) array is an m×4 matrix. See `from_components`.

    Examples
    --------
    >>> sq.array([1, sq.j, "2 - 0.5k"])
    SplitQuatArray([  1+0j+0k,   0+1j+0k, 2+0j-0.5k])
    """
    return wrap(components_of(obj, dtype).copy())


def asarray(obj: Any, dtype: Any = None) -> SplitQuatArray:
    """As `array`, but shares memory with a `SplitQuatArray` or a structured array if it can."""
    c = components_of(obj, dtype)
    return obj if isinstance(obj, SplitQuatArray) and c is obj._c else wrap(c)


def from_components(*parts: Any, axis: int | None = None, dtype: Any = None) -> SplitQuatArray:
    """An array from one real array with an axis of 4, or from w, x, y and z that broadcast.

    That axis is the last unless `axis` names another. One array is not copied if it is float32
    or float64 and contiguous along that axis.

    Examples
    --------
    >>> print(sq.from_components([1, 2, -3, 4]))
    1+2i-3j+4k
    >>> print(sq.from_components([1, 2], 0, 1, 0))
    [1+1j 2+1j]
    """
    if len(parts) == 4 and axis is None:
        return _from_four(parts, dtype)
    if len(parts) != 1:
        raise TypeError("from_components takes one array, with an optional axis=, or w, x, y, z")
    values = real_numbers(parts[0], "components")
    check_components(values.shape, axis)
    c = np.moveaxis(values, -1 if axis is None else axis, -1)
    c = c.astype(holding(c.dtype) if dtype is None else component_dtype(dtype), copy=False)
    return wrap(c if c.flags.aligned else c.copy())


def check_components(shape: tuple[int, ...], axis: int | None) -> None:
    axis = -1 if axis is None else axis
    if -len(shape) <= axis < len(shape) and shape[axis] == 4:
        return
    way_out = "pass w, x, y, z as four arrays"
    if 4 in shape:
        way_out = f"if they lie along axis {shape.index(4)}, pass axis={shape.index(4)}"
    raise ValueError(f"components need length 4 along {axis=}, but the shape is {shape}; {way_out}")


def _from_four(parts: tuple[Any, ...], dtype: Any) -> SplitQuatArray:
    operands = [operand(part) for part in parts]
    values = [real_numbers(each, "w, x, y and z") for each in operands]
    real = common_dtype(operands) if dtype is None else component_dtype(dtype)
    c = np.empty((*common_shape(*(part.shape for part in values)), 4), real)
    c[..., 0], c[..., 1], c[..., 2], c[..., 3] = values
    return wrap(c)


def from_complex(z1: Any, z2: Any = 0) -> SplitQuatArray:
    """z1 + z2·j, with Python's imaginary unit read as i.

    Examples
    --------
    >>> print(sq.from_complex(1 + 2j, 3 + 4j))
    1+2i+3j+4k
    """
    pair = [np.asanyarray(z) if isinstance(z, list | tuple) else z for z in (z1, z2)]
    if any(isinstance(z, SplitQuatArray | str) for z in pair):
        raise TypeError("from_complex takes complex numbers, not split quaternions or text")
    return from_components(*(part(z) for z in pair for part in (np.real, np.imag)))


def to_complex(a: Any) -> tuple[Array, Array]:
    """The complex arrays (z1, z2) with a = z1 + z2·j."""
    c = components_of(a)
    pairs = c.view(np.result_type(c.dtype, np.complex64))
    return pairs[..., 0].copy()[()], pairs[..., 1].copy()[()]


def _allocate(func: Any, shape: Any, dtype: Any, order: Any, like: Any) -> SplitQuatArray:
    if not (like is None or isinstance(like, SplitQuatArray)):
        raise TypeError(f"like= must be a SplitQuatArray, not {type(like).__name__}")
    real = F64 if dtype is None else component_dtype(dtype)
    return wrap(from_cells(func(shape, STRUCTURED[real], order)))


def empty(shape: Any, dtype: Any = None, order: Any = "C", *, like: Any = None) -> SplitQuatArray:
    """An array whose elements are not set."""
    return _allocate(np.empty, shape, dtype, order, like)


def zeros(shape: Any, dtype: Any = None, order: Any = "C", *, like: Any = None) -> SplitQuatArray:
    """An array of zeros."""
    return _allocate(np.zeros, shape, dtype, order, like)


def ones(shape: Any, dtype: Any = None, order: Any = "C", *, like: Any = None) -> SplitQuatArray:
    """An array of ones, 1 + 0i + 0j + 0k."""
    return full(shape, 1.0, dtype, order, like=like)


def full(
    shape: Any, fill_value: Any, dtype: Any = None, order: Any = "C", *, like: Any = None
) -> SplitQuatArray:
    """An array filled with `fill_value`, in its precision unless `dtype` is given."""
    value = asarray(fill_value, dtype)
    result = empty(shape, value.dtype, order, like=like)
    result[...] = value
    return result


def eye(
    N: int,
    M: int | None = None,
    k: int = 0,
    dtype: Any = None,
    order: Any = "C",
    *,
    like: Any = None,
) -> SplitQuatArray:
    """An N×M matrix with ones on diagonal `k`."""
    result = zeros((N, N if M is None else M), dtype, order, like=like)
    result.w = np.eye(N, M, k, bool)
    return result


def _constant(part: int) -> SplitQuatArray:
    # Backed by bytes, so that not even the writeable flag can be set again.
    return wrap(np.frombuffer(np.eye(4)[part].tobytes()), weak=True)


one, i, j, k = map(_constant, range(4))
