"""Fast routes to the pseudoinverse of a tall matrix of full rank.

Each returns the transposed pseudoinverse in Fortran order, or None with the matrix untouched.
"""

from __future__ import annotations

import functools

import numpy as np

from .._kernels.jit import Array
from .certificates import ERROR_FLOOR, PROBES, keeps_all, probes, relative, residuals_hold
from .lapack import Householder, call, gemm, squared_norm, times_upper, upper_times
from .triangular import inverse_cholesky, inverse_upper

# The Gram route errs by at least eps·κ²/3, with κ the root mean square condition number; beyond
# this κ² it is not worth finishing.
_GRAM_LIMIT = 3.0 * ERROR_FLOOR


class Problem:
    """A tall Fortran-ordered matrix whose squares are in range, and what its routes share.

    `eps` is that of the data, which may be coarser than the matrix's dtype.
    """

    def __init__(self, tall: Array, cutoff: float, eps: float) -> None:
        self.tall, self.cutoff, self.eps = tall, cutoff, eps
        self.squared = squared_norm(tall)
        self.looks_singular = False

    @functools.cached_property
    def gram(self) -> Array:
        """The upper triangle of MᵀM."""
        return call("syrk", self.tall, 1.0, self.tall, trans=1)

    def has_full_rank(self, inverse: Array) -> bool:
        """`inverse` is anything with the Frobenius norm of the pseudoinverse."""
        # Under the default cutoff, a computed inverse is too inexact to bound anything.
        cutoff = max(self.cutoff, len(self.tall) * np.finfo(self.tall.dtype).eps)
        return keeps_all(self.squared, squared_norm(inverse), float(cutoff))

    def checked(self, transposed: Array) -> Array | None:
        return transposed if residuals_hold(self.tall, transposed, self.eps) else None


def gram_route(problem: Problem) -> Array | None:
    """X = (MᵀM)⁻¹Mᵀ, for well-conditioned M. On success the result takes M's memory."""
    tall, cols = problem.tall, problem.tall.shape[1]
    spare = problem.eps / float(np.finfo(tall.dtype).eps)
    try:
        w = inverse_cholesky(problem.gram, _GRAM_LIMIT * spare * cols**2 / problem.squared)
    except np.linalg.LinAlgError:
        problem.looks_singular = True
        return None
    if w is None or not problem.has_full_rank(w):
        return None
    # XM − I on z measures the residuals; on Wz, which is spread as X's columns are, the error.
    z = probes(cols, PROBES, tall.dtype)
    both = np.concatenate([z.T, upper_times(w, z.copy("F")).T]).T
    error = upper_times(w, upper_times(w, gemm(tall.T, gemm(tall, both)), transposed=True)) - both
    for half in (np.s_[:, :PROBES], np.s_[:, PROBES:]):
        if not relative(error[half], both[half]) <= ERROR_FLOOR * problem.eps:
            return None
    del problem.gram
    return times_upper(times_upper(tall, w), w, transposed=True)


def lu_route(problem: Problem) -> Array | None:
    """The inverse of a square M."""
    square = problem.tall
    lu, pivots, singular = call("getrf", square, square)
    if singular:
        return None
    identity = np.eye(len(square), dtype=square.dtype, order="F")
    transposed = call("getrs", lu, lu, pivots, identity, trans=1, overwrite_b=True)[0]
    return problem.checked(transposed) if problem.has_full_rank(transposed) else None


def qr_route(problem: Problem) -> Array | None:
    """X = R⁻¹Qᵀ, for ill-conditioned M."""
    qr = Householder(problem.tall)
    # A small pivot proves a small singular value, though large ones prove nothing.
    pivots = abs(qr.upper.diagonal())
    if pivots.min() <= max(problem.cutoff, problem.eps) * pivots.max():
        return None
    inverse = inverse_upper(qr.upper)
    return problem.checked(qr.times(inverse.T)) if problem.has_full_rank(inverse) else None
