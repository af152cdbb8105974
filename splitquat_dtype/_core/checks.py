"""Checks of options. Each error names the argument and its range."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

NO_VALUE: Any = np._NoValue  # NumPy's mark for an argument that was not given


def axes_of(a: Any, axis: Any) -> tuple[int, ...]:
    """The axes of `a` that ``axis=`` names, counted from 0; None names them all."""
    return normalize_axis_tuple(range(a.ndim) if axis is None else axis, a.ndim)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_integer(name: str, value: Any, low: int, high: float = math.inf) -> None:
    is_integer = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (is_integer and low <= value <= high):
        bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {bounds}, not {value!r}")


def check_number(name: str, value: Any, interval: str) -> None:
    """`interval` is written as in mathematics: ``"(0, 2)"``, ``"[0, inf)"``."""
    low, high = map(float, interval[1:-1].split(","))
    ends = [low] * (interval[0] == "[") + [high] * (interval[-1] == "]")
    if not (isinstance(value, numbers.Real) and (low < float(value) < high or value in ends)):
        raise ValueError(f"{name} must be a real number in {interval}, not {value!r}")
