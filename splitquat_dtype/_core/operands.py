"""Turns what users pass into real numbers or components, and promotes precisions."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import SupportsFloat, cast

import numpy as np

from .._typing import Array, DType, Precision, RealArray
from .dtypes import F64, FIELDS, STRUCTURED, component_dtype, from_cells, has_fields, holding
from .signals import warn
from .storage import Storage
from .text.parsing import parse

_HAMILTON_PACKAGES = ("quaternion", "quaternionic")
_CONVERTED_PACKAGES = ("pandas", "sympy")  # whose operators would only hand the call back
_PLAIN_TYPES = (Storage, int, float, complex, list, tuple, np.generic, numbers.Real)
_ARRAY_PROTOCOLS = ("__array__", "__array_interface__", "__array_struct__")
_SAMPLE = 1024  # elements looked at in one go, so that ordinary data is cleared at once
_PLAIN_NUMBERS = frozenset({int, float, bool, np.float64, np.int64})
# The usual types of operands. None is foreign, so one look-up spares them all such questions.
# `array.py` adds its class.
FAMILIAR: set[type] = {*_PLAIN_NUMBERS, np.float32, np.ndarray}


class Operand:
    """Real numbers, or components with their last axis of 4."""

    __slots__ = ("is_real", "values", "weak")

    def __init__(self, values: Array, is_real: bool, weak: bool = False) -> None:
        self.values, self.is_real, self.weak = values, is_real, weak

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape if self.is_real else self.values.shape[:-1]

    def components(self, dtype: DType) -> Array:
        """The components in this precision; not a copy unless one is needed."""
        if not self.is_real:
            return self.values.astype(dtype, copy=False)
        c = np.zeros((*self.values.shape, 4), dtype)
        c[..., 0] = self.values
        return c


def is_foreign(obj: object) -> bool:
    """Whether `obj` is no array data, or handles NumPy's functions by its own rules (NEP 13)."""
    if isinstance(obj, _PLAIN_TYPES) or _is_hamilton(obj) or package_of(obj) in _CONVERTED_PACKAGES:
        return False
    if hasattr(type(obj), "__array_ufunc__"):
        return type(obj).__array_ufunc__ is not np.ndarray.__array_ufunc__  # type: ignore[attr-defined]
    return not (isinstance(obj, Sequence) or any(hasattr(obj, name) for name in _ARRAY_PROTOCOLS))


def package_of(obj: object) -> str:
    return type(obj).__module__.partition(".")[0]


def operand(obj: object) -> Operand:
    """Read anything that `sq.array` accepts, without a copy where possible."""
    if isinstance(obj, Operand):
        return obj
    if isinstance(obj, Storage):
        return Operand(obj._c, False, obj._weak)
    if isinstance(obj, numbers.Real) and not isinstance(obj, np.generic):
        return Operand(np.array(float(obj)), True, True)
    if isinstance(obj, str):
        return _from_text(obj)
    if isinstance(obj, list | tuple):
        return _from_items(obj)
    if package_of(obj) == "sympy" and not hasattr(obj, "shape"):
        return _from_sympy(obj)
    return _from_array(_plain_array(obj))


def common_dtype(operands: Sequence[Operand]) -> DType:
    """NEP 50: Python numbers and the constants adapt, and integers become float64."""
    dtypes = {each.values.dtype for each in operands if not each.weak}
    if len(dtypes) > 1:
        return holding(np.result_type(*dtypes))
    return holding(dtypes.pop()) if dtypes else F64


def promote(*objs: object, dtype: Precision = None) -> list[Array]:
    """The components of each object, in `dtype` or in their common precision."""
    if dtype is None and len(objs) == 1 and isinstance(objs[0], Storage):
        return [objs[0]._c]
    operands = [operand(obj) for obj in objs]
    real = common_dtype(operands) if dtype is None else component_dtype(dtype)
    return [each.components(real) for each in operands]


def components_of(obj: object, dtype: Precision = None) -> Array:
    return promote(obj, dtype=dtype)[0]


def real_numbers(obj: object, role: str) -> Array:
    """`obj` as a real array; `role` names it in the error."""
    read = operand(obj)
    if not read.is_real:
        raise TypeError(f"{role} must be real, not split quaternions; .w is their real part")
    return read.values


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(shapes)) == 1:
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " ".join(map(str, shapes))
        raise ValueError(f"operands could not be broadcast together with shapes {listed}") from None


def _is_hamilton(obj: object) -> bool:
    kind = obj.dtype.type if type(obj) is np.ndarray else type(obj)
    return kind.__module__.partition(".")[0] in _HAMILTON_PACKAGES


def _plain_array(obj: object) -> Array:
    if _is_hamilton(obj):
        raise TypeError(
            "Hamilton quaternions (j² = −1) are not split quaternions (j² = 1); "
            "to reuse their four numbers, pass those to sq.from_components"
        )
    if isinstance(obj, np.ndarray) and hasattr(obj, "mask") and hasattr(obj, "filled"):
        raise TypeError("a masked array would lose its mask here; call its .filled() first")
    if package_of(obj) == "scipy" and hasattr(obj, "toarray"):
        raise TypeError(
            "a SciPy sparse matrix is not made dense unasked; call its .toarray(), or use sq.sparse"
        )
    return np.asarray(obj)


def _from_sympy(obj: object) -> Operand:
    try:
        return operand(float(cast(SupportsFloat, obj)))
    except TypeError:
        raise TypeError(
            f"the SymPy expression {obj} is no real number; substitute its symbols, "
            "and write sq.i for its I"
        ) from None


def _from_array(array: Array) -> Operand:
    kind = array.dtype.kind
    if kind in "biuf" and array.itemsize <= 8:
        return Operand(array, True)
    if has_fields(array.dtype):
        _warn_if_filled(array)
        return Operand(from_records(array), False)
    if kind in "OUT" and (array.ndim or not _is_opaque(array[()])):
        return operand(array.tolist()) if array.size else Operand(np.empty(array.shape), True)
    if kind == "c":
        raise TypeError(
            "complex numbers are ambiguous here, since Python's 1j is not the split quaternion j: "
            "write sq.j for j (j² = 1), or use sq.from_complex to read 1j as i"
        )
    if kind == "f":
        raise TypeError(f"{array.dtype} would lose digits; convert it with .astype(float) first")
    what = type(array[()]).__name__ if kind == "O" else f"an array of dtype {array.dtype}"
    raise TypeError(
        f"cannot read {what} as split quaternions; give real numbers, strings such as '1-2i+k', "
        "or a structured array with the fields w, x, y, z"
    )


def from_records(records: Array) -> RealArray:
    """The components of a structured array, taken on trust; a view if possible."""
    real = np.result_type(*(holding(records.dtype[name]) for name in FIELDS))
    in_order = records if records.dtype.names == FIELDS else records[list(FIELDS)]
    c = from_cells(in_order.astype(STRUCTURED[real], copy=False))
    return c if c.flags.aligned else c.copy()


def _warn_if_filled(records: Array) -> None:
    """NumPy casts a real number to a record by copying it into every field."""
    has_nonzero, start, count = False, 0, _SAMPLE
    while start < records.size:
        part = records.flat[start : start + count]
        if not all(np.array_equal(part["w"], part[name], equal_nan=True) for name in "xyz"):
            return
        has_nonzero |= bool(np.nan_to_num(part["w"]).any())
        start, count = start + count, min(2 * count, _SAMPLE**2)
    if has_nonzero:
        warn(
            "this structured array has w = x = y = z throughout, as NumPy makes it for "
            "np.eye(n, dtype=A.dtype), np.ones or astype: each 1 became 1+i+j+k. Pass like=A too, "
            "or use sq.eye, sq.ones or sq.array; if the values are meant, "
            "sq.SplitQuatArray(records) takes them as they are",
            UserWarning,
        )


def _is_opaque(item: object) -> bool:
    return not (isinstance(item, str | Storage | numbers.Real) or package_of(item) == "sympy")


def _from_text(text: str) -> Operand:
    c = parse(text)
    return Operand(c, False, c.dtype == F64)


def _from_items(items: Sequence[object]) -> Operand:
    if set(map(type, items)) <= _PLAIN_NUMBERS:
        return Operand(np.array(items, F64), True)
    parts = [operand(item) for item in items]
    if len(shapes := {part.shape for part in parts}) > 1:
        raise ValueError(f"the nested lists are ragged: their items have shapes {sorted(shapes)}")
    for part in parts:
        part.weak &= not part.is_real  # in a list a Python number is a float64, as in NumPy
    dtype = common_dtype(parts)
    if all(part.is_real for part in parts):
        return Operand(np.array([part.values for part in parts], dtype), True)
    return Operand(np.array([part.components(dtype) for part in parts]), False)
