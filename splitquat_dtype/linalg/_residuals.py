"""Penrose's four equations, as a measure of a computed pseudoinverse."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np

from .._core.array import SplitQuatArray
from .._core.dispatch import overridable
from .._core.matrices import check_shape, require_finite
from .._core.protocol import Block, Matrix, Products
from .._typing import Reals, SplitQuatLike
from ._estimates import as_matrix
from ._norms import norm

_NAME = "penrose_residuals"


class PenroseResiduals(NamedTuple):
    """The relative errors in Penrose's four equations, in the Frobenius norm."""

    r1: Reals  # ‖AXA − A‖ / ‖A‖
    r2: Reals  # ‖XAX − X‖ / ‖X‖
    r3: Reals  # ‖(AX).H − AX‖ / ‖AX‖
    r4: Reals  # ‖(XA).H − XA‖ / ‖XA‖


@overridable
def penrose_residuals(A: SplitQuatLike | Matrix, X: SplitQuatLike | Matrix) -> PenroseResiduals:
    """How far X is from being the pseudoinverse of A; arrays for a stack. 0/0 counts as 0.

    Returns
    -------
    PenroseResiduals
        The four relative errors. Where A or X is an operator, they are estimates from probes.

    Raises
    ------
    ValueError
        If X has not the shape of A.H.
    LinAlgError
        If it is no matrix, or holds inf or NaN.

    Examples
    --------
    >>> A = sq.random.standard_normal((4, 6), rng=0)
    >>> bool(max(sq.linalg.penrose_residuals(A, np.linalg.pinv(A))) < 1e-14)
    True
    """
    a, x = as_matrix(A), as_matrix(X)
    for each in (a, x):
        check_shape(_NAME, each.shape)
    if a.shape[-2:] != x.shape[:-3:-1]:
        raise ValueError(f"for A of shape {a.shape}, X needs the shape of A.H, not {x.shape}")
    a, x = _finite(a), _finite(x)
    ax, xa = a @ x, x @ a
    return PenroseResiduals(
        _relative(ax @ a, a), _relative(xa @ x, x), _relative(ax.H, ax), _relative(xa.H, xa)
    )


def _relative(value: Block, reference: Products) -> Reals:
    if isinstance(reference, SplitQuatArray) and isinstance(value, SplitQuatArray):
        error, size = (norm(each, axis=(-2, -1)) for each in (value - reference, reference))
    else:
        error, size = (
            np.float64(cast(Matrix, each)._size()) for each in (value - reference, reference)
        )
    return (error / np.where(size, size, math.inf))[()]


def _finite(matrix: Matrix) -> Matrix:
    if not isinstance(matrix, SplitQuatArray):
        return matrix._checked(_NAME)
    require_finite(_NAME, matrix.components)  # it may be a stack
    return matrix
