"""Square sparse systems, by an LU factorization of σ, which has a real 2×2 block for each entry.

Rows and columns are first scaled by powers of two. If the scaled matrix has a condition number of
1/eps or more, other scalings are tried before it counts as singular.
"""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice
from .._core.packing import scaled_back
from .._real.scaling import epsilon
from .._typing import SplitQuatLike
from ._array import as_sparse, csr_array
from ._entries import RealSparse
from ._equilibrated import SCALINGS, Factored, equilibration, scaled_sigma
from ._numerics.superlu import factors_of, is_structurally_singular
from ._real_forms import as_columns, checked, right_side

_Ordering: TypeAlias = Literal["NATURAL", "MMD_ATA", "MMD_AT_PLUS_A", "COLAMD"]


class SuperLU:
    """What `splu` returns: a factorization that solves for many right sides.

    Attributes
    ----------
    shape : tuple
        That of the matrix.
    nnz : int
        The real numbers in the factors of σ.
    """

    __module__ = "splitquat_dtype.sparse.linalg"

    def __init__(
        self, name: str, a: csr_array, ordering: _Ordering | None, pivot_threshold: float | None
    ) -> None:
        checked(name, a, square=True)
        self.shape, self._real = a.shape, a.dtype["w"]
        self._factored = _factored(name, a, ordering, pivot_threshold)
        self.nnz = self._factored.nnz

    def solve(self, rhs: SplitQuatLike, trans: Literal["N", "H"] = "N") -> SplitQuatArray:
        """The x with ``A @ x == rhs``, or for "H" with ``A.H @ x == rhs``."""
        check_choice("trans", trans, ("N", "H"))
        side = right_side("solve", rhs, self.shape[0])
        x, powers = self._factored.solve(as_columns(side), trans == "H")
        dtype = np.result_type(self._real, side.dtype["w"])
        return wrap(scaled_back("solve", x, powers, dtype)).reshape(side.shape)


def _factored(
    name: str, a: csr_array, ordering: _Ordering | None, pivot_threshold: float | None
) -> Factored:
    """Return the factors for the first scaling under which the matrix is not singular."""
    entries = a._entries
    for attempt in range(SCALINGS):
        scales = equilibration(entries, attempt)
        matrix = scaled_sigma(entries, scales)
        if is_structurally_singular(matrix):
            break
        norm = float(abs(matrix).sum(1).max(initial=0.0))
        if (factors := factors_of(matrix.T, ordering, pivot_threshold)) is not None:
            factored = Factored(matrix, norm, scales, factors)
            if factored.condition() * epsilon(a.dtype["w"]) < 1.0:
                return factored
        if scales.are_balanced():
            break
    advice = "np.linalg.pinv(S) @ b gives the least-squares solution"
    if a.dtype["w"] == np.float32:
        advice += ", and S.astype(np.float64) has more precision, if its entries are exact"
    raise LinAlgError(
        f"{name}: the sparse matrix of shape {a.shape} is singular to working precision; {advice}"
    )


def splu(
    A: csr_array | RealSparse | SplitQuatLike,
    permc_spec: _Ordering | None = None,
    diag_pivot_thresh: float | None = None,
) -> SuperLU:
    """The LU factorization of a square sparse matrix, with the options of SciPy's `splu`.

    Rows and columns are equilibrated first, and each solution is checked on its residual.

    Parameters
    ----------
    A : sparse matrix
        Square and finite.
    permc_spec : {"COLAMD", "NATURAL", "MMD_ATA", "MMD_AT_PLUS_A"}, optional
        The ordering that keeps the factors sparse.
    diag_pivot_thresh : float, optional
        A diagonal entry is the pivot if it has this share of the largest candidate; 1 by default.

    Returns
    -------
    SuperLU
        Its `solve` takes the right sides.

    Raises
    ------
    LinAlgError
        If A is singular to working precision, not square, or not finite.

    Examples
    --------
    >>> S = sq.sparse.diags_array([1, 4, sq.j], offsets=[-1, 0, 1], shape=(5, 5))
    >>> np.allclose(S @ sq.sparse.linalg.splu(S).solve(sq.ones(5)), 1)
    True
    """
    return SuperLU("splu", as_sparse(A), permc_spec, diag_pivot_thresh)


def spsolve(
    A: csr_array | RealSparse | SplitQuatLike, b: SplitQuatLike, permc_spec: _Ordering | None = None
) -> SplitQuatArray:
    """The x with ``A @ x == b``, for a square sparse A and a dense vector or matrix b.

    Parameters
    ----------
    A : sparse matrix
        Square and finite.
    b : array_like
        Of shape (n,) or (n, k).
    permc_spec : str, optional
        The ordering, as in `splu`.

    Returns
    -------
    SplitQuatArray
        Of the shape of b.

    Raises
    ------
    LinAlgError
        If A is singular to working precision, not square, or not finite.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> S = sq.sparse.diags_array([1, 4, sq.j], offsets=[-1, 0, 1], shape=(5, 5))
    >>> np.allclose(S @ sq.sparse.linalg.spsolve(S, sq.ones(5)), 1)
    True
    """
    a = as_sparse(A)
    side = right_side("spsolve", b, a.shape[0])
    return SuperLU("spsolve", a, permc_spec, None).solve(side)
