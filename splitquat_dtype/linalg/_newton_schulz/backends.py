"""The matrices that Newton–Schulz works on: real σ, or split quaternions themselves.

Both kinds have ``@``, ``+``, ``-`` and real multiples. A backend supplies the rest, and measures
everything as σ would, so that the two give the same numbers.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.array import wrap
from ..._core.creation import eye
from ..._kernels.embedding import pack, unpack
from ..._real.probes import probes
from ..._typing import Array

# From a random start, this many Lanczos steps come within 1% of the largest eigenvalue on the
# spectra measured, and miss it by 10% with a probability under 1e-5·√order.
_LANCZOS_STEPS = 20


class Native:
    """Works on components, through the package's own product."""

    def lift(self, a: Any) -> Any:
        return a

    def lower(self, matrix: Any) -> Any:
        return matrix

    def adjoint(self, matrix: Any) -> Any:
        return matrix.H

    def inner(self, a: Any, b: Any) -> float:
        return 2.0 * float(np.vdot(a.components, b.components))

    def eye(self, a: Any) -> Any:
        """The split-quaternion identity that multiplies `a` from the right; not yet lifted."""
        return eye(a.shape[1], dtype=a.dtype)

    def probe(self, matrix: Any) -> Any:
        """A random column that multiplies `matrix` from the right."""
        return wrap(probes(4, matrix.shape[1], matrix.dtype["w"]).T[:, None])

    def dense(self, matrix: Any) -> Array:
        """A real matrix with the singular values and eigenvalues of σ."""
        return pack(matrix.components)

    def keep(self, matrix: Any) -> Any:
        """Called on what is used more than once; a lazy backend computes it here."""
        return matrix

    def norm(self, matrix: Any) -> float:
        return math.sqrt(self.inner(matrix, matrix))

    def spectral_norm(self, matrix: Any) -> float:
        """An estimate from below of the largest singular value."""
        adjoint = self.adjoint(matrix)
        return math.sqrt(self._lanczos(lambda v: adjoint @ (matrix @ v), self.probe(matrix)))

    def _lanczos(self, apply: Callable[[Any], Any], vector: Any) -> float:
        tridiagonal = np.zeros((_LANCZOS_STEPS + 1, _LANCZOS_STEPS))
        vector = vector / self.norm(vector)
        behind: Any = 0.0
        for step in range(_LANCZOS_STEPS):
            image = self.keep(apply(vector) - behind)
            tridiagonal[step, step] = along = self.inner(vector, image)
            image = self.keep(image - along * vector)
            tridiagonal[step + 1, step] = across = self.norm(image)
            if across <= 1e-5 * along:  # an invariant subspace, to float32's precision
                break
            behind, vector = across * vector, image / across
        return max(float(np.linalg.eigvalsh(tridiagonal[:-1])[-1]), 0.0)


class Embedded(Native):
    """Works on σ, through BLAS."""

    def lift(self, a: Any) -> Any:
        return pack(a.components)

    def lower(self, matrix: Any) -> Any:
        return wrap(unpack(matrix))

    def adjoint(self, matrix: Any) -> Any:
        return matrix.T

    def inner(self, a: Any, b: Any) -> float:
        return float(np.vdot(a, b))

    def probe(self, matrix: Any) -> Any:
        # The native probe, so that both backends choose the same scale factors.
        return pack(probes(4, matrix.shape[1] // 2, matrix.dtype).T[:, None])

    def dense(self, matrix: Any) -> Array:
        return matrix


BACKENDS = {"embedded": Embedded(), "native": Native()}
