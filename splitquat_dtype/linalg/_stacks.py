"""Long stacks of small matrices go through the lane kernels, and what those leave through LAPACK.

A lane kernel works on several matrices at once, and marks those that are done. It may leave what
is singular, not finite or of extreme scale, so errors and warnings come from the same code as for
one matrix. Below, `c` holds the components, of shape (..., m, n, 4).
"""

from __future__ import annotations

import numpy as np

from .._core.crossovers import suits_jacobi
from .._core.matrices import require_finite
from .._core.packing import doubled
from .._kernels.stacks import jacobi
from .._real.svd import svdvals
from .._typing import BoolArray, RealArray


def flattened(c: RealArray) -> RealArray:
    """Return the components of a stack with one axis for all of its matrices."""
    return c.reshape(-1, *c.shape[-3:])


def left_over(name: str, c: RealArray, done: BoolArray) -> RealArray:
    """Return the matrices that are not done. An error for inf or NaN names the index in `c`."""
    rest = flattened(c)[~done]
    if not np.isfinite(rest).all():
        require_finite(name, c)
    return rest


def singular_values(name: str, c: RealArray) -> RealArray:
    """Return the singular values of σ in float64, for any stack."""
    if not suits_jacobi(c):
        return svdvals(doubled(name, c))
    values, done = jacobi.singular_values(flattened(c))
    if not done.all():
        values[~done] = svdvals(doubled(name, left_over(name, c, done)))
    return values.reshape(*c.shape[:-3], -1)
