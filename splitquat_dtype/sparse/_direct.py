"""The sparse LU factorization, by SuperLU on σ."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np
import scipy.sparse.linalg
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice
from .._core.dtypes import F64
from .._core.packing import moderate, scaled_back
from .._kernels.embedding import pack, unpack
from .._real.scaling import epsilon
from .._typing import SplitQuatLike
from ._array import as_sparse, csr_array
from ._entries import RealSparse
from ._real_forms import checked, right_side

_Ordering: TypeAlias = Literal["NATURAL", "MMD_ATA", "MMD_AT_PLUS_A", "COLAMD"]
# SuperLU keeps 16 bytes for each row and each column of a panel, 20 by default. This many bytes
# of them may be spent, and more would outweigh the factors of a long band.
_PANEL_BYTES, _WIDEST_PANEL = 1 << 25, 20


class SuperLU:
    """What `splu` returns: a factorization that solves for many right sides.

    Attributes
    ----------
    shape : tuple
    nnz : int
        The real numbers in the factors of σ.
    """

    __module__ = "splitquat_dtype.sparse.linalg"

    def __init__(self, name: str, a: csr_array, options: Mapping[str, object]) -> None:
        checked(name, a, square=True)
        self.shape, self._real = a.shape, a.dtype["w"]
        entries = a._entries
        values, self._exponent = moderate(name, entries.values)
        matrix = entries._replace(values=values).interleaved(F64).tocsr()
        matrix.eliminate_zeros()
        size = abs(matrix).sum(1).max(initial=0.0)
        panel = min(max(_PANEL_BYTES // (16 * matrix.shape[0] + 1), 1), _WIDEST_PANEL)
        singular = LinAlgError(
            f"{name}: the sparse matrix of shape {a.shape} is singular to working precision; "
            "np.linalg.pinv(S) @ b gives the least-squares solution"
        )
        try:  # its transpose, which is in the order that SuperLU wants
            self._factors = scipy.sparse.linalg.splu(
                matrix.T, panel_size=panel, relax=panel, **options
            )
        except RuntimeError as error:
            raise singular if "singular" in str(error) else error from None
        self.nnz: int = self._factors.nnz
        if size and not size * self._norm_of_inverse() * epsilon(self._real) < 1.0:
            raise singular

    def _norm_of_inverse(self) -> float:
        solve = self._factors.solve
        inverse = scipy.sparse.linalg.LinearOperator(
            self._factors.shape, solve, lambda y: solve(y, "T"), dtype=F64
        )
        with np.errstate(all="ignore"):
            return float(scipy.sparse.linalg.onenormest(inverse, t=1))  # one column: no randomness

    def solve(self, rhs: SplitQuatLike, trans: Literal["N", "H"] = "N") -> SplitQuatArray:
        """The x with ``A @ x == rhs``, or for "H" with ``A.H @ x == rhs``."""
        check_choice("trans", trans, ("N", "H"))
        side = right_side("solve", rhs, self.shape[0])
        columns, exponent = moderate(
            "solve", (side if side.ndim == 2 else side[:, None]).components
        )
        x = unpack(self._factors.solve(pack(columns), "T" if trans == "N" else "N"))
        dtype = np.result_type(self._real, side.dtype["w"])
        return wrap(scaled_back("solve", x, exponent - self._exponent, dtype)).reshape(side.shape)


def splu(
    A: csr_array | RealSparse | SplitQuatLike,
    permc_spec: _Ordering | None = None,
    diag_pivot_thresh: float | None = None,
) -> SuperLU:
    """The LU factorization of a square sparse matrix, with the options of SciPy's `splu`.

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
    return SuperLU(
        "splu", as_sparse(A), {"permc_spec": permc_spec, "diag_pivot_thresh": diag_pivot_thresh}
    )


def spsolve(
    A: csr_array | RealSparse | SplitQuatLike, b: SplitQuatLike, permc_spec: _Ordering | None = None
) -> SplitQuatArray:
    """The x with ``A @ x == b``, for a square sparse A and a dense vector or matrix b.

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
    return SuperLU("spsolve", a, {"permc_spec": permc_spec}).solve(side)
