"""The result of `cur`, which acts as a matrix and stays factored.

Beside C, U and R it holds two factors with the same product, `_left` and `_right`. They stay
accurate where C or R is ill conditioned, so every product and entry is computed from them.
"""

from __future__ import annotations

import operator
from typing import Any, Generic, NoReturn, TypeVar, cast

import numpy as np

from ..._core.array import SplitQuatArray
from ..._typing import IndexArray, Key, SplitQuatLike

_Side = TypeVar("_Side", covariant=True)


class CURResult(Generic[_Side]):
    """A ≈ C @ U @ R. ``F @ x``, ``x @ F`` and ``F[i, j]`` never form the whole matrix.

    Attributes
    ----------
    C, U, R : SplitQuatArray
        ``A[:, cols]``, the middle factor, and ``A[rows]``; C and R are sparse if A is. If C or R
        is ill conditioned, U is large and ``C @ U @ R`` loses digits; the products, entries and
        `to_array` of this object do not.
    rows, cols : ndarray of int
        The indices of the chosen rows and columns.
    shape : tuple
        That of A.
    """

    __array_ufunc__ = None  # so that ``array @ F`` comes to __rmatmul__

    def __init__(
        self,
        c: _Side,
        u: SplitQuatArray,
        r: _Side,
        rows: IndexArray,
        cols: IndexArray,
        left: SplitQuatArray,
        right: SplitQuatArray,
    ) -> None:
        self.C, self.U, self.R, self.rows, self.cols = c, u, r, rows, cols
        self.shape: tuple[int, int] = (len(left), right.shape[1])
        self._left, self._right = left, right  # m×k and k×n, with the same product

    def to_array(self) -> SplitQuatArray:
        """The whole m×n approximation.

        Returns
        -------
        SplitQuatArray
            More accurate than ``C @ U @ R``.

        Examples
        --------
        >>> sq.linalg.cur(sq.ones((3, 4)), 1).to_array().shape
        (3, 4)
        """
        return self._left @ self._right

    def __matmul__(self, other: SplitQuatLike) -> SplitQuatArray:
        return self._left @ (self._right @ other)

    def __rmatmul__(self, other: SplitQuatLike) -> SplitQuatArray:
        return operator.matmul(other, self._left) @ self._right

    def __getitem__(self, key: Key) -> SplitQuatArray:
        m, n = self.shape
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) == 2 and all(type(part) is int for part in parts):
            return self._left[parts[0]] @ self._right[:, parts[1]]
        # NumPy indexes two views that hold each entry's row and column number.
        i, j = (np.broadcast_to(grid, (m, n))[cast(Any, key)] for grid in np.ogrid[:m, :n])
        rows, at_row = np.unique(i, return_inverse=True)
        cols, at_col = np.unique(j, return_inverse=True)
        if len(rows) * len(cols) <= 4 * i.size:  # they fill a block, so one product serves
            block = self._left[rows] @ self._right[:, cols]
            return block[at_row.reshape(i.shape), at_col.reshape(j.shape)]
        return (self._left[i] * self._right.T[j]).sum(-1)

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a CUR result stays factored; call .to_array() for the whole matrix")

    def __repr__(self) -> str:
        return f"CURResult(shape={self.shape}, k={len(self.rows)})"
