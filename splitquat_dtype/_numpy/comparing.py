"""Closeness, equality, membership, and the functions that only ask which elements are zero."""

from __future__ import annotations

import functools
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.dispatch import FUNCTIONS, handles
from .._core.dtypes import cells
from .._core.operands import operand, promote, real_numbers
from .._typing import Axes, Bools, SplitQuatLike
from .calls import numpy_functions
from .ufuncs import on_truth, truth


@handles(np.isclose)
def _isclose(
    a: SplitQuatLike,
    b: SplitQuatLike,
    rtol: ArrayLike = 1e-05,
    atol: ArrayLike = 1e-08,
    equal_nan: bool = False,
) -> Bools:
    a, b = map(wrap, promote(a, b))
    rtol, atol = real_numbers(rtol, "rtol"), real_numbers(atol, "atol")
    with np.errstate(invalid="ignore", over="ignore"):
        size = abs(b)
        if np.isinf(size).any():  # finite components can have a size beyond the largest float
            close = abs(a / 2 - b / 2) <= atol / 2 + rtol * abs(b / 2)
        else:
            close = abs(a - b) <= atol + rtol * size
    close = (close & np.isfinite(b)) | (a == b)
    return close | (np.isnan(a) & np.isnan(b)) if equal_nan else close


@handles(np.allclose)
def _allclose(
    a: SplitQuatLike,
    b: SplitQuatLike,
    rtol: ArrayLike = 1e-05,
    atol: ArrayLike = 1e-08,
    equal_nan: bool = False,
) -> bool:
    return bool(np.all(_isclose(a, b, rtol, atol, equal_nan)))


@handles(np.array_equal)
def _array_equal(a1: SplitQuatLike, a2: SplitQuatLike, equal_nan: bool = False) -> bool:
    if a1 is None or a2 is None:
        return False
    a, b = map(wrap, promote(a1, a2))
    if a.shape != b.shape:
        return False
    return bool(np.all((a == b) | (np.isnan(a) & np.isnan(b)) if equal_nan else a == b))


@handles(np.array_equiv)
def _array_equiv(a1: SplitQuatLike, a2: SplitQuatLike) -> bool:
    return bool(np.array_equiv(*promote(a1, a2)))


@handles(np.isin)
def _isin(
    element: SplitQuatLike,
    test_elements: SplitQuatLike,
    assume_unique: bool = False,
    invert: bool = False,
    *,
    kind: Literal["sort", "table"] | None = None,
) -> Bools:
    # Cells compare by their bytes: adding 0.0 removes −0.0, and NaN equals nothing.
    a, b = (c + 0.0 for c in promote(element, test_elements))
    found = np.isin(cells(wrap(a)._c), cells(wrap(b)._c), assume_unique, kind=kind)
    return (found & ~np.isnan(a).any(-1)) != bool(invert)


@handles(np.trim_zeros)
def _trim_zeros(
    filt: SplitQuatArray, trim: Literal["f", "b", "fb", "bf"] = "fb", axis: Axes = None
) -> SplitQuatArray:
    if filt.ndim == 0:
        return filt
    # Label each element that is not zero with its position; what NumPy keeps gives the box.
    labels = np.arange(1, filt.size + 1).reshape(filt.shape) * truth(filt)
    kept = np.trim_zeros(labels, trim, **({} if axis is None else {"axis": axis}))
    if not kept.any():
        return filt[tuple(slice(n) for n in kept.shape)]
    corner = np.argwhere(labels)[0] - np.argwhere(kept)[0]
    return filt[tuple(slice(at, at + n) for at, n in zip(corner, kept.shape, strict=True))]


@handles(np.isreal)
def _isreal(x: SplitQuatLike) -> Bools:
    return ~operand(x).values[..., 1:].any(-1)


for _func in numpy_functions("all any argwhere count_nonzero flatnonzero nonzero"):
    FUNCTIONS[_func] = functools.partial(on_truth, _func)
