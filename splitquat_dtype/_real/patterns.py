"""The check of a SciPy sparse matrix's indices, which its compiled code follows without looking."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._typing import Array

if TYPE_CHECKING:
    from scipy.sparse import sparray


def check_indptr(indptr: Array, count: int) -> None:
    """Raise ValueError unless `indptr` holds integers that rise from 0 to `count`."""
    is_vector = indptr.ndim == 1 and indptr.size > 0 and indptr.dtype.kind in "iu"
    if not (
        is_vector and indptr[0] == 0 and indptr[-1] == count and (indptr[1:] >= indptr[:-1]).all()
    ):
        raise ValueError(
            f"indptr must be integers that rise from 0 to the number of values, {count}"
        )


def check_pattern(matrix: sparray) -> None:
    """Raise ValueError if a CSR, CSC or BSR matrix points outside its arrays or its shape.

    SciPy's own `check_format` skips the order of `indptr` when its last entry is 0. The other
    formats are checked by SciPy when they are converted to COO.
    """
    if not hasattr(matrix, "indptr"):
        return
    lines, places = np.floor_divide(matrix.shape, getattr(matrix, "blocksize", 1))
    if matrix.format == "csc":
        lines, places = places, lines
    if matrix.indptr.shape != (lines + 1,):
        raise ValueError(f"indptr needs length {lines + 1}, but has shape {matrix.indptr.shape}")
    # SciPy allows unused room at the end of both arrays.
    count = min(len(matrix.indices), len(matrix.data), max(int(matrix.indptr[-1]), 0))
    check_indptr(matrix.indptr, count)
    used = matrix.indices[:count]
    if count and not 0 <= used.min() <= used.max() < places:
        raise ValueError(
            f"the indices must lie in range({places}), but run from {used.min()} to {used.max()}"
        )
