"""All zeros of a polynomial, against the eigenvalues of one companion matrix."""

import numpy as np

import splitquat_dtype as sq

from .measure import SMOKE, ratio


def track_roots(kind):
    """Time at degree 20, over that of the eigenvalues of the real 40×40 companion matrix."""
    n = 3 if SMOKE else 20
    c = sq.random.standard_normal(n + 1, rng=0)
    c = sq.array(c.w) if kind == "real" else c
    companion = sq.array(np.eye(n, k=-1))
    companion[0] = -(1 / c[0]) * c[1:]
    matrix = sq.to_sigma(companion)
    return ratio(lambda: sq.polynomial.roots(c), lambda: np.linalg.eigvals(matrix))


track_roots.params = ["gaussian", "real"]
