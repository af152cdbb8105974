"""The pseudoinverse as an operator."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_stopping
from .._core.creation import zeros
from .._core.matrices import require_finite
from .._core.packing import scaled_back
from .._core.progress import progress_bar
from .._real.lsmr import MAXITER, Solver, default_tolerance
from .._real.scaling import EPS, epsilon
from ._array import csr_array
from ._operator import LinearOperator, composed
from ._real_forms import AnyMatrix, checked, flat, flat_products


def pinv(
    A: AnyMatrix, *, rtol: float | None = None, maxiter: int | None = None, progress: bool = False
) -> LinearOperator:
    """An operator that applies A⁺, by one run of LSMR for each column. Nothing dense is formed.

    ``pinv(A) @ b`` is the least-squares solution of least norm, for any shape and rank, of a
    problem within `rtol` of the given one. ``np.linalg.pinv`` and ``sq.linalg.pinv`` call this.

    Parameters
    ----------
    rtol : float, optional
        It also acts as the cutoff. The default is 1e-13, and 2e-6 for a float32 matrix.
    maxiter : int, optional
        For each column; 20,000 by default.
    progress : bool
        Show a tqdm bar.

    Returns
    -------
    LinearOperator
        Of the shape of ``A.H``.

    Raises
    ------
    LinAlgError
        If A holds inf or NaN; and from a product, if its iteration does not converge.

    Examples
    --------
    >>> S = sq.sparse.csr_array([["1+j", 0]])
    >>> print((np.linalg.pinv(S) @ [4]).round(9))
    [1+1j 0+0j]
    """
    a = checked("pinv", A)
    check_stopping(rtol, maxiter)
    tolerance = (
        default_tolerance(epsilon(a.dtype["w"])) if rtol is None else max(float(rtol), 4 * EPS)
    )

    def inverse_of(
        matrix: csr_array | LinearOperator,
    ) -> Callable[[SplitQuatArray], SplitQuatArray]:
        @functools.cache
        def solver() -> Solver:
            return Solver((4 * matrix.shape[0], 4 * matrix.shape[1]), *flat_products(matrix))

        def apply(sides: SplitQuatArray) -> SplitQuatArray:
            require_finite("pinv(A) @ b", sides.components)
            x = zeros((matrix.shape[1], sides.shape[1]))
            with progress_bar(progress, "LSMR") as advance, np.errstate(over="ignore"):
                for at in range(sides.shape[1]):
                    note = functools.partial(advance, f"column {at + 1} of {sides.shape[1]}")
                    solution = solver().solve(
                        flat(sides[:, at]), tolerance, maxiter or MAXITER, note
                    )
                    x.components[:, at] = solution.reshape(-1, 4)
            return wrap(scaled_back("pinv", x.components, 0, sides.dtype["w"]))

        return apply

    return composed(a.shape[::-1], a.dtype["w"], inverse_of(a), inverse_of(a.H))
