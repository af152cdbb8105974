"""Fast routes to the pseudoinverse of a tall matrix of full rank.

Each returns the transposed pseudoinverse in Fortran order, or None with the matrix untouched.
"""

from __future__ import annotations

import math

import numpy as np

from .._typing import Array
from . import lapack
from .certificates import ERROR_FLOOR, PROBES, probes, relative, residuals_hold
from .lapack import lower_times, squared_norm, times_lower
from .triangular import invert_cholesky, invert_lower

# The Gram route errs by at least eps·κ²/3, with κ the root mean square condition number; beyond
# this κ² it is not worth finishing.
_GRAM_LIMIT = 3.0 * ERROR_FLOOR


class Problem:
    """A tall Fortran-ordered matrix M, and what its routes share.

    `eps` is that of the data, which may be coarser than the matrix's dtype. The routes need
    `squared`, which is ‖M‖_F², to be far from overflow and underflow.
    """

    def __init__(self, tall: Array, cutoff: float, eps: float) -> None:
        self.tall, self.cutoff, self.eps = tall, cutoff, eps
        self.looks_singular = False
        self._gram: Array | None = None
        is_square = len(tall) == tall.shape[1]  # the others start from the Gram matrix anyway
        self.squared = squared_norm(tall) if is_square else sum(self.gram().diagonal().tolist())

    def gram(self) -> Array:
        """The lower triangle of MᵀM."""
        if self._gram is None:
            self._gram = lapack.gram(self.tall)
        return self._gram

    def has_full_rank(self, inverse: Array) -> bool:
        """Whether no singular value can lie under the cutoff; `inverse` has those of M⁺.

        κ is at most ‖M‖·‖M⁺‖ in the Frobenius norm and, tighter but dearer, in the Schatten
        4-norm. A factor of 2 covers the error of `inverse` itself.
        """
        # Under the default cutoff, a computed inverse is too inexact to bound anything.
        cutoff = 2.0 * max(self.cutoff, len(self.tall) * float(np.finfo(self.tall.dtype).eps))
        bound = cutoff * math.sqrt(self.squared * squared_norm(inverse))
        if bound < 1.0 or not bound < math.sqrt(inverse.shape[1]):
            return bound < 1.0
        fourth_powers = 4.0 * squared_norm(self.gram()) * squared_norm(lapack.gram(inverse))
        return cutoff * fourth_powers**0.25 < 1.0 and fourth_powers > 0.0

    def checked(self, transposed: Array) -> Array | None:
        return transposed if residuals_hold(self.tall, transposed, self.eps) else None


def gram_route(problem: Problem) -> Array | None:
    """X = (MᵀM)⁻¹Mᵀ, for well-conditioned M. On success the result takes M's memory."""
    tall, cols = problem.tall, problem.tall.shape[1]
    spare = problem.eps / float(np.finfo(tall.dtype).eps)
    w = problem.gram().copy("F")
    try:
        if not invert_cholesky(w, _GRAM_LIMIT * spare * cols**2 / problem.squared):
            return None
    except np.linalg.LinAlgError:
        problem.looks_singular = True
        return None
    if not problem.has_full_rank(w):
        return None
    # XM − I on z measures the residuals; on Wᵀz, which is spread as X's columns are, the error.
    both = probes(cols, 2 * PROBES, tall.dtype).copy("F")
    lower_times(w, both[:, PROBES:], "T")
    error = lower_times(w, lower_times(w, ((both.T @ tall.T) @ tall).T), "T") - both
    for half in (np.s_[:, :PROBES], np.s_[:, PROBES:]):
        if not relative(error[half], both[half]) <= ERROR_FLOOR * problem.eps:
            return None
    return times_lower(times_lower(tall, w, "T"), w)


def lu_route(problem: Problem) -> Array | None:
    """The inverse of a square M."""
    transposed = lapack.transposed_inverse(problem.tall)
    if transposed is None or not problem.has_full_rank(transposed):
        return None
    return problem.checked(transposed)


def qr_route(problem: Problem) -> Array | None:
    """X = R⁻¹Qᵀ, for ill-conditioned M."""
    qr = lapack.Householder(problem.tall)
    # A small pivot proves a small singular value, though large ones prove nothing.
    if abs(qr.pivots).min() <= max(problem.cutoff, problem.eps) * abs(qr.pivots).max():
        return None
    invert_lower(inverse := qr.upper().T)
    return problem.checked(qr.times(inverse)) if problem.has_full_rank(inverse) else None
