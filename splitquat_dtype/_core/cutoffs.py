"""The cutoff under which a singular value counts as zero."""

from __future__ import annotations

import math

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from .._real.scaling import epsilon
from .._typing import DType, RealArray, Shape
from .checks import NO_VALUE
from .dtypes import F32
from .matrices import check_shape
from .operands import common_dtype, operand, real_numbers

_FEW_ROUNDINGS = 16  # room for data that were themselves computed in float32


def default_cutoff(shape: Shape, dtype: DType) -> float:
    """max(2m, 2n)·eps, capped in float32. NumPy's 1e-15 keeps rounding noise.

    In float32 that formula would drop real data: it is 0.01 at 40,000 rows. There the rank is
    decided in float64, so only the rounding of the data counts, which moves a singular value by
    at most ½·√(2·min(m, n))·eps·σ₁.
    """
    multiple: float = 2 * max(shape[-2:])
    if dtype == F32:
        multiple = min(multiple, max(_FEW_ROUNDINGS, math.sqrt(2 * min(shape[-2:]))))
    return multiple * epsilon(dtype)


def own_precision(matrix: object, promoted: DType) -> DType:
    """The precision that a matrix's cutoff belongs to: a wider right side adds no digits to it."""
    return F32 if promoted == F32 else common_dtype([operand(matrix)])


def cutoffs(
    name: str, given: ArrayLike | None, shape: tuple[int, ...], dtype: DType
) -> float | RealArray:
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


def pinv_cutoff(
    rcond: ArrayLike | None, rtol: ArrayLike | None, shape: tuple[int, ...], dtype: DType
) -> float | RealArray:
    if rtol is NO_VALUE:
        return cutoffs("rcond", rcond, shape, dtype)
    if rcond is not None:
        raise ValueError("rtol and rcond are two names for one cutoff; give only one of them")
    return cutoffs("rtol", rtol, shape, dtype)


def lstsq_cutoff(
    shape: tuple[int, ...], sides: tuple[int, ...], rcond: float | None, dtype: DType
) -> float:
    """Check the shapes of a and b, and read `rcond`; a negative one means eps, as in NumPy."""
    check_shape("lstsq", shape, stacks=False)
    if len(sides) not in (1, 2) or sides[0] != shape[0]:
        raise LinAlgError(
            f"lstsq: for a of shape {shape}, b needs shape ({shape[0]},) or ({shape[0]}, k), "
            f"not {sides}"
        )
    if rcond is not None and rcond < 0:
        return float(np.finfo(dtype).eps)
    return float(cutoffs("rcond", rcond, shape, dtype))
