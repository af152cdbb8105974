"""Matrix equations, against what one would write by hand."""

import numpy as np
import scipy.linalg

import splitquat_dtype as sq
from splitquat_dtype.equations import Unknown, solve

from .measure import SMOKE, called_in_new_process, peak_bytes, ratio, sigma, sized


def _gaussians(n, count):
    return [sq.random.standard_normal((n, n), rng=seed) for seed in range(count)]


def track_closed_form():
    """Time for a consistent AXB = C, over that of pinv(A) @ C @ pinv(B)."""
    a, b, truth = _gaussians(*sized(500), 3)
    c, x, pinv = a @ truth @ b, Unknown(a.shape), np.linalg.pinv
    return ratio(lambda: solve(a @ x @ b == c), lambda: pinv(a) @ c @ pinv(b))


def track_two_terms():
    """Time for a Gaussian AXB + CXD = E, over that of two real QZ decompositions of σ's size."""
    a, b, c, d, truth = _gaussians(*sized(200), 5)
    e, x = a @ truth @ b + c @ truth @ d, Unknown(a.shape)
    pairs = [[sigma(each.components) for each in pair] for pair in ((a, c), (b, d))]

    def by_qz():
        assert np.allclose(solve(a @ x @ b + c @ x @ d == e)[x], truth, atol=1e-6)

    return ratio(by_qz, lambda: [scipy.linalg.qz(*pair) for pair in pairs])


def _solve_recurrence(steps):
    a, e = _gaussians(3, 2)
    state = Unknown(a.shape)
    for _ in range(steps):
        state = state + 0.01 * (a @ state)
    return repr(state), solve(state == e)


def track_recurrence():
    """Time to build, print and solve 150 steps of e = e + 0.01 * (A @ e), over that for 15."""
    return ratio(lambda: _solve_recurrence(150), lambda: _solve_recurrence(15))


def _two_terms(n):
    """The map X ↦ AXB + CXD with a κ of about 3, and a right side."""
    *parts, e = _gaussians(n, 5)
    a, b, c, d = (part / (4 * n**0.5) for part in parts)
    a, b = a + 3 * sq.eye(n), b + 3 * sq.eye(n)
    return lambda x: a @ x @ b + c @ x @ d, e


def track_hermitian_speedup():
    """Against lstsq on the real matrix, which is ready-made and has only the free columns."""
    n = 5 if SMOKE else 25
    (left, e), x = _two_terms(n), Unknown((n, n), structure="hermitian")
    units = sq.from_components(np.eye(4 * n * n).reshape(-1, n, n, 4))
    basis = np.unique(
        abs((units + units.H).components.reshape(len(units), -1)), axis=0, return_index=True
    )[1]
    matrix = left((units + units.H)[basis]).components.reshape(len(basis), -1).T
    return ratio(lambda: np.linalg.lstsq(matrix, e.components.ravel()), lambda: solve(left(x) == e))


def _peak(n):
    (left, e), x = _two_terms(n), Unknown((n, n), structure="hermitian")
    assert np.allclose(solve(left(x) == left(e + e.H))[x], e + e.H)
    return peak_bytes()


def track_peak_gigabytes():
    """Of the whole process, for a Hermitian 300×300 unknown."""
    return called_in_new_process(_peak, *sized(300)) / 1e9
