"""Penrose's four equations, as a measure of a computed pseudoinverse."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.array import wrap
from .._core.matrices import matrices, require_finite
from ._norms import norm


class PenroseResiduals(NamedTuple):
    """The relative errors in Penrose's four equations, in the Frobenius norm."""

    r1: Any  # ‖AXA − A‖ / ‖A‖
    r2: Any  # ‖XAX − X‖ / ‖X‖
    r3: Any  # ‖(AX).H − AX‖ / ‖AX‖
    r4: Any  # ‖(XA).H − XA‖ / ‖XA‖


def penrose_residuals(A: Any, X: Any) -> PenroseResiduals:
    """How far X is from being the pseudoinverse of A; arrays for a stack. 0/0 counts as 0.

    Examples
    --------
    >>> A = sq.random.standard_normal((4, 6), rng=0)
    >>> bool(max(sq.linalg.penrose_residuals(A, np.linalg.pinv(A))) < 1e-14)
    True
    """
    left, right = matrices("penrose_residuals", A, X)
    if left.shape[-3:-1] != right.shape[-2:-4:-1]:
        raise ValueError(
            f"for A of shape {left.shape[:-1]}, X needs the shape of A.H, not {right.shape[:-1]}"
        )
    require_finite("penrose_residuals", left)
    require_finite("penrose_residuals", right)
    a, x = wrap(left), wrap(right)
    ax, xa = a @ x, x @ a

    def relative(value: Any, reference: Any) -> Any:
        size = norm(reference, axis=(-2, -1))
        return (norm(value - reference, axis=(-2, -1)) / np.where(size, size, math.inf))[()]

    return PenroseResiduals(
        relative(ax @ a, a), relative(xa @ x, x), relative(ax.H, ax), relative(xa.H, xa)
    )
