"""The keywords that say where and how a result is stored: out, casting, order, subok, device."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np

from .._core.array import SplitQuatArray
from .._core.dtypes import FIELDS, STRUCTURED, cells
from .._core.operands import Reading, components_of
from .._core.storage import wrap_cells
from .._typing import Array, Casting, DType, Order
from .calls import AnyArray

_Result = TypeVar("_Result", bound="AnyArray | np.generic")


def deliver(result: _Result, out: AnyArray | None, casting: Casting = "same_kind") -> _Result:
    """Return `result`, or copy it to `out`: operands that overlap `out` have been read by now."""
    if out is None:
        return result
    check_target(out, isinstance(result, SplitQuatArray))
    if out.shape != result.shape:
        raise ValueError(f"the result has shape {result.shape}, but out has shape {out.shape}")
    if isinstance(out, SplitQuatArray) and casting == "same_kind":
        out._c[...] = components_of(result, out._c.dtype)
    else:
        np.copyto(cast(Array, out), result, casting=casting)
    return cast(_Result, out)


def as_target(target: object) -> SplitQuatArray:
    """What is written to. A structured array will do, as in ``np.full(n, q, A.dtype)``."""
    if (
        isinstance(target, np.ndarray)
        and target.dtype in STRUCTURED.values()
        and target.flags.aligned
    ):
        return wrap_cells(target)
    check_target(target)
    assert isinstance(target, SplitQuatArray)
    return target


def check_target(target: object, needs_components: bool = True) -> None:
    if isinstance(target, SplitQuatArray):
        return
    if isinstance(target, np.ndarray) and target.dtype.names == FIELDS:
        raise TypeError("the target is a plain structured array; pass sq.asarray(target) instead")
    if needs_components or not isinstance(target, np.ndarray):
        raise TypeError(
            f"cannot store split quaternions in a real {type(target).__name__}; "
            "make the target with sq.zeros or sq.array, or write a = a + b for a += b"
        )


def check_casting(operands: Iterable[Reading], dtype: DType, casting: Casting) -> None:
    for values, is_real, weak in operands:
        widens = is_real and casting in ("no", "equiv")
        if not weak and (widens or not np.can_cast(values.dtype, dtype, casting)):
            raise TypeError(
                f"cannot cast {'real ' * is_real}{values.dtype} data to split "
                f"quaternions of {dtype} under casting={casting!r}; use casting='same_kind'"
            )


def check_device(device: str | None) -> None:
    if device not in (None, "cpu"):
        raise ValueError(f"device must be 'cpu' or None, not {device!r}")


def laid_out(result: _Result, order: Order, subok: bool = True) -> _Result:
    """`result` in the memory order that a ufunc's caller asked for."""
    if not subok:
        raise TypeError("subok=False asks for an ndarray; np.asarray(A) gives the structured one")
    if order == "K" or np.ndim(result) == 0:
        return result
    if isinstance(result, SplitQuatArray):
        return cast(_Result, wrap_cells(np.asarray(cells(result._c), order=order)))
    return cast(_Result, np.asarray(result, order=order))
