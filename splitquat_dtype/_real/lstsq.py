"""Least squares M·X ≈ B of least norm for one real matrix, and its rank.

A large, well-conditioned, oblong M goes through its Gram matrix. Any other goes to LAPACK's SVD,
after a QR has cut a tall one down to its triangle. Singular values up to `cutoff` times the
largest, σ₁, count as zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._typing import RealArray
from . import lapack
from .lapack import Householder, lower_times
from .probes import probes
from .scaling import EPS
from .svd import above_cutoff, svd, svdvals
from .triangular import invert_cholesky

# Rows per column above which a recursive QR first pays; gelsd's own QR is 2 to 3 times slower.
_TALL = 1.5
_WORTH_A_GRAM = 50_000  # rows·cols² from which the Gram matrix repays its calls
# The Gram matrix gives a singular value to κ/2·eps·σ₁, which should stay near the SVD's error.
_WELL_CONDITIONED = 32.0
# A Gaussian matrix has κ ≈ 4/(the ratio of its sides − 1), so a squarer one would rarely pass.
_OBLONG = 1.0 + 4.0 / _WELL_CONDITIONED


class Fit(NamedTuple):
    """The solution, the rank, and the singular values of M."""

    x: RealArray
    rank: int
    values: RealArray


def least_squares(joined: RealArray, cols: int, cutoff: float) -> Fit:
    """Return the fit for ``joined = [M | B]``, of moderate scale and in Fortran order.

    M has `cols` columns, and `joined` is overwritten.
    """
    matrix, sides = joined[:, :cols], joined[:, cols:]
    if sides.size and (fit := _by_gram(matrix, sides, cutoff)):
        return fit
    if len(joined) > _TALL * joined.shape[1]:
        joined = Householder(joined, overwrite=True).upper()[:cols]
        matrix, sides = joined[:, :cols], joined[:, cols:]
    if 0.0 < cutoff < 1.0 and sides.size:  # gelsd replaces any other cutoff by eps
        try:
            x, _, found, spectrum = np.linalg.lstsq(matrix, sides, cutoff)
        except np.linalg.LinAlgError:
            pass  # no convergence; `svd` has a second driver
        else:
            return Fit(x, int(found), spectrum)
    u, values, vt = svd(matrix)
    rank = int(np.count_nonzero(above_cutoff(values, cutoff)))
    return Fit(vt[:rank].T @ (u[:, :rank].T @ sides / values[:rank, None]), rank, values)


def _gram(matrix: RealArray) -> RealArray:
    """Return the whole Gram matrix of the short side, in Fortran order."""
    return (matrix.T @ matrix if len(matrix) >= matrix.shape[1] else matrix @ matrix.T).T


def _by_gram(matrix: RealArray, sides: RealArray, cutoff: float) -> Fit | None:
    """Return the fit from the normal equations, or None unless M is large and well conditioned.

    One step of refinement on M itself leaves an error of κ·eps.
    """
    short, long = sorted(matrix.shape)
    if long * short**2 < _WORTH_A_GRAM or long < _OBLONG * short:
        return None
    gram = _gram(matrix)
    if not invert_cholesky(w := gram.copy("F")):
        return None

    def inverse(values: RealArray) -> RealArray:
        return lower_times(w, lower_times(w, values.copy("F")), "T")

    def solve(b: RealArray) -> RealArray:
        return inverse(matrix.T @ b) if len(matrix) == long else matrix.T @ inverse(b)

    # A lower bound on κ², to spare the eigenvalues where they would be of no use.
    with np.errstate(all="ignore"):
        large, small = gram @ (z := probes(short, 2, gram.dtype)), inverse(z)
        bound = np.linalg.norm(gram @ large) / np.linalg.norm(large)
        bound *= np.linalg.norm(inverse(small)) / np.linalg.norm(small)
    if not bound <= _WELL_CONDITIONED**2:
        return None
    values = np.sqrt(np.linalg.eigvalsh(gram)[::-1].clip(0.0))
    if not values[-1] > values[0] * max(1.0 / _WELL_CONDITIONED, 2.0 * cutoff):
        return None
    x = solve(sides)
    return Fit(x + solve(sides - matrix @ x), short, values)


def rank(matrix: RealArray, cutoff: float) -> int:
    """Return the number of singular values over the cutoff.

    A Cholesky factor of MᵀM − τ·I, with τ above cutoff and rounding, proves full rank with no SVD.
    """
    short, long = sorted(matrix.shape)
    if long * short**2 >= _WORTH_A_GRAM:
        gram = _gram(matrix)
        diagonal = np.einsum("ii->i", gram)
        diagonal -= (min(cutoff, 1.0) ** 2 + (long + short) * EPS) * diagonal.sum()
        if lapack.cholesky(gram) == short:
            return short
        if long > _TALL * short:
            matrix = Householder(matrix if len(matrix) == long else matrix.T).upper()
    return int(np.count_nonzero(above_cutoff(svdvals(matrix), cutoff)))
