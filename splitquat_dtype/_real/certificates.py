"""The tests that the result of a fast route must pass.

The contract is: the same singular values kept as by the SVD, and errors of at most 10 times the
SVD's or 500 eps. Errors are measured on fixed random probes,
against limits that leave a factor of 2 to 4 for the probes' scatter.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .._typing import Array
from .lapack import squared_norm

# With 8 probes, an error confined to one direction looks 4 times too small once in 10,000.
PROBES = 8
# In eps. An error that is known to be spread over many directions needs less room.
ERROR_FLOOR, _RESIDUAL_FLOOR = 125.0, 250.0
# The SVD's residuals r1 to r4 were measured, over many spectra, at no less than a fifth of these
# multiples of eps·q^¼·κ, where κ is the root mean square condition number ‖M‖‖X‖/√(pq).
_RESIDUAL_SLOPES = (1.5, 3.0, 6.0, 6.0)
# With fewer columns the SVD's residuals scatter too widely to be predicted.
PREDICTABLE_FROM = 48
# One isolated small singular value makes the error a single random number, which the SVD can
# get 10 times smaller by luck. That matters once it passes 500 eps, from a κ of about 400. The
# limit grows with the columns, so that only 1 to 3% of square Gaussian matrices need the SVD.
_ISOLATED_LIMIT, _ISOLATED_LIMIT_PER_COLUMN = 400.0, 4.0


@functools.lru_cache(maxsize=16)
def probes(rows: int, cols: int, dtype: Any) -> Array:
    """A Gaussian matrix that is the same in every call, so that results repeat."""
    values = np.random.default_rng(rows).standard_normal((cols, rows), dtype).T
    values.flags.writeable = False
    return values


def relative(error: Array, reference: Array) -> float:
    return math.sqrt(squared_norm(error) / squared_norm(reference))


def residuals_hold(tall: Array, transposed: Array, eps: float) -> bool:
    """Whether X = `transposed`ᵀ meets Penrose's equations as well as the SVD's would."""
    (rows, cols), inverse = tall.shape, transposed.T
    z, y = probes(cols, PROBES, tall.dtype), probes(rows, PROBES, tall.dtype)
    xy, xtz = inverse @ y, transposed @ z
    (mz, mxy), (mty, mtxtz) = _on_both(tall, z, xy), _on_both(tall.T, y, xtz)
    xmz, xmxy = _on_both(inverse, mz, mxy)
    residuals = (
        relative(tall @ xmz - mz, mz),
        relative(xmxy - xy, xy),
        relative(transposed @ mty - mxy, mxy),
        relative(mtxtz - xmz, xmz),
    )
    condition = math.sqrt(squared_norm(mz) * squared_norm(xy) / (rows * cols)) / PROBES
    if condition > max(_ISOLATED_LIMIT, _ISOLATED_LIMIT_PER_COLUMN * cols) and _is_rank_one(xy):
        return False
    if cols < PREDICTABLE_FROM:
        condition = 0.0
    # Scaling rows or columns raises κ, but not the SVD's r1 and r2.
    balanced = min(condition, _balanced(mz, xtz, cols), _balanced(mty, xy, rows))
    return all(
        residual <= eps * max(_RESIDUAL_FLOOR, slope * cols**0.25 * kappa)
        for residual, slope, kappa in zip(
            residuals, _RESIDUAL_SLOPES, (balanced, balanced, condition, condition), strict=True
        )
    )


def _on_both(matrix: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """Two thin products in one pass over the matrix."""
    both = np.vstack([first.T, second.T]) @ matrix.T
    return both[:PROBES].T, both[PROBES:].T


def _balanced(of_matrix: Array, of_inverse: Array, other_side: int) -> float:
    """κ after the best scaling of one side, from probes of the norms along that side."""
    products = np.square(of_matrix).sum(1) * np.square(of_inverse).sum(1)
    return math.sqrt(products.sum() / other_side) / PROBES


def _is_rank_one(probed: Array) -> bool:
    unit = probed / math.sqrt(squared_norm(probed))
    return squared_norm(unit.T @ unit) > 0.9
