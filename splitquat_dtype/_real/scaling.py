"""Precision, and exact scaling by powers of two."""

from __future__ import annotations

import functools
import math

import numpy as np

from .._typing import Array, DType, RealArray

EPS = float(np.finfo(np.float64).eps)


@functools.cache
def epsilon(dtype: DType) -> float:
    """Return the distance from 1 to the next number of this precision."""
    return float(np.finfo(dtype).eps)


def largest(values: RealArray) -> float:
    """Return the largest magnitude, without a temporary array; NaN if there is one."""
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))


def exponents(c: RealArray, axes: int | tuple[int, ...] | None = None) -> Array:
    """Return the e for which c·2^−e has its largest magnitude in [½, 1), with all axes kept."""
    return np.frexp(abs(c).max(axes, keepdims=True, initial=0.0))[1]


def shifted(values: RealArray, exponent: int | Array) -> RealArray:
    """Return values·2^exponent in float64. Overflow shows as inf, for the caller to report."""
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(values, exponent, dtype=np.float64)


def frobenius(matrices: RealArray) -> RealArray:
    """Return the Frobenius norm over the last two axes, with no guard against overflow."""
    flat = matrices.reshape(*matrices.shape[:-2], math.prod(matrices.shape[-2:]))
    with np.errstate(all="ignore"):
        return np.sqrt(np.vecdot(flat, flat))
