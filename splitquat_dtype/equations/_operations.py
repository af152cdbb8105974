"""The step that each operator stands for, with the checks of its shapes.

`shape` is that of the expression, and `code` is the text of the operation, for errors. A known
operand stands on the left if `is_left`.
"""

from __future__ import annotations

import math

import numpy as np

from .._core.array import SplitQuatArray
from .._typing import Key, Shape
from ..sparse import csr_array
from ..sparse.linalg import LinearOperator
from ._steps import Coefficient, Elementwise, Product


def matrix_product(shape: Shape, known: Coefficient, is_left: bool, code: str) -> Product:
    """Return the step of ``@`` with a known matrix or vector."""
    left, right = (known.shape, shape) if is_left else (shape, known.shape)
    if not (0 < len(left) <= 2 and 0 < len(right) <= 2 and left[-1] == right[0]):
        hint = "; * multiplies by an element" if () in (left, right) else ""
        raise ValueError(f"{code}: the shapes {left} and {right} do not fit{hint}")
    matrix = known if known.ndim == 2 else known[None] if is_left else known[:, None]
    free = math.prod(right[1:] if is_left else left[:-1])
    return Product(matrix, is_left, shape, left[:-1] + right[1:], free)


def entries_of(known: Coefficient, code: str) -> SplitQuatArray:
    """Return the operand of ``*`` or ``/`` as a dense array."""
    if isinstance(known, LinearOperator):
        raise TypeError(f"{code}: an operator has no entries; @ multiplies matrices")
    return known._densified()


def entry_product(
    shape: Shape, factors: SplitQuatArray, is_left: bool, code: str
) -> Product | Elementwise:
    """Return the step of ``*``. With one element on either side it is a matrix product."""
    if factors.ndim > 2:
        raise ValueError(f"{code}: an expression has at most two axes")
    if not (factors.ndim and shape):
        matrix = factors.reshape((factors.size, 1) if is_left else (1, factors.size))
        return Product(matrix, is_left, shape, shape or factors.shape, math.prod(shape))
    try:
        after = np.broadcast_shapes(shape, factors.shape)
    except ValueError:
        raise ValueError(
            f"{code}: * works entry by entry, but the shapes {factors.shape} and {shape} "
            "do not broadcast; @ multiplies matrices"
        ) from None
    return Elementwise(factors, is_left, shape, after)


def selection(shape: Shape, key: Key) -> Product:
    """Return the step of indexing: a sparse matrix of ones times the column of all entries."""
    size = math.prod(shape)
    places = np.asarray(np.arange(size).reshape(shape)[key])  # type: ignore[index]
    if places.ndim > 2:
        raise IndexError(f"an expression has at most two axes, but the index gives {places.ndim}")
    entries = np.ones(places.size), (np.arange(places.size), places.ravel())
    return Product(csr_array(entries, (places.size, size)), True, shape, places.shape, 1)
