"""Writes a table, with the shortest digits that read back exactly."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ..._core.array import SplitQuatArray
from ..._core.dtypes import F32, FIELDS
from ..._core.text.element import UNITS
from ..._typing import RealArray

SINGLE_MARK = "# splitquat_f32"  # the first line of a table of float32


def lines_of(a: SplitQuatArray, delimiter: str) -> Iterator[str]:
    """Check the shape at once, and return the lines, which are made on demand."""
    if not (a.ndim == 1 or (a.ndim == 2 and a.size)):
        raise ValueError(
            f"a table holds a vector, or a matrix with entries, "
            f"but the shape is {a.shape}; save it as .npy"
        )
    top = [SINGLE_MARK] * (a.components.dtype == F32)
    if a.ndim == 1:
        top.append(delimiter.join(FIELDS))
        rows = (map(_guarded, _digits(q)) for q in a.components)
    else:
        rows = (map(_guarded, map(_element, row)) for row in a.components)
    return itertools.chain(top, map(delimiter.join, rows))


def _digits(q: RealArray) -> list[str]:
    """Return the four numbers as Python writes them; NumPy's str would obey its print options."""
    if q.dtype == F32:
        return [repr(float(np.format_float_scientific(x, unique=True))) for x in q]
    return list(map(repr, q.tolist()))


def _element(q: RealArray) -> str:
    terms = [x + unit for x, unit in zip(_digits(q), UNITS, strict=True) if x != "0.0" or not unit]
    return "+".join(terms).replace("+-", "-")


def _guarded(cell: str) -> str:
    """Return the cell in parentheses if a spreadsheet would run it as a formula for its minus."""
    return f"({cell})" if cell.startswith("-") and not cell[-1].isdigit() else cell
