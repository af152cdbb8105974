"""Checks of options. Each error names the argument and its range."""

from __future__ import annotations

import math
import numbers
from typing import Any, get_args

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .._typing import Axes

NO_VALUE: Any = np._NoValue  # NumPy's mark for an argument that was not given


def axes_of(ndim: int, axis: Axes) -> tuple[int, ...]:
    """The axes that ``axis=`` names, counted from 0; None names them all."""
    return normalize_axis_tuple(tuple(range(ndim)) if axis is None else axis, ndim)


def check_choice(name: str, value: object, allowed: object) -> None:
    """`allowed` is a ``Literal`` type, or a tuple of its values."""
    choices = allowed if isinstance(allowed, tuple) else get_args(allowed)
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Integral) and low <= int(value) <= high
    ):
        bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {bounds}, not {value!r}")


def check_number(name: str, value: object, interval: str) -> None:
    """`interval` is written as in mathematics: ``"(0, 2)"``, ``"[0, inf)"``."""
    low, high = map(float, interval[1:-1].split(","))
    ends = [low] * (interval[0] == "[") + [high] * (interval[-1] == "]")
    if not (isinstance(value, numbers.Real) and (low < float(value) < high or value in ends)):
        raise ValueError(f"{name} must be a real number in {interval}, not {value!r}")


def check_stopping(rtol: float | None, maxiter: int | None) -> None:
    """The limits of an iteration; None stands for its default."""
    if rtol is not None:
        check_number("rtol", rtol, "[0, 1)")
    if maxiter is not None:
        check_integer("maxiter", maxiter, 1)
