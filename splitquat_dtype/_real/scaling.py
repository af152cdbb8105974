"""Exact scaling by powers of two."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._typing import Array


def exponents(c: Array, axes: Any = None) -> Array:
    """The e for which c·2^−e has its largest magnitude in [½, 1); dimensions are kept."""
    return np.frexp(abs(c).max(axes, keepdims=True, initial=0.0))[1]
