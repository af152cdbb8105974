"""Sparse products and least squares, against SciPy on a ready-made sparse σ."""

import time

import numpy as np
import scipy.fft
import scipy.sparse
import scipy.sparse.linalg

import splitquat_dtype as sq

from .measure import SMOKE, called_in_new_process, peak_bytes, ratio, sigma, unsigma

_ENTRIES = 2000 if SMOKE else 2_000_000


def _matrix(pattern, entries=_ENTRIES):
    """Nine Gaussian entries in a row, and a diagonal that keeps κ moderate."""
    side = round((entries / 9) ** 0.5)
    if pattern == "stencil":
        line = scipy.sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(side, side))
        s = sq.sparse.csr_array(scipy.sparse.kron(line, line, "csr"))
        s.data = sq.random.standard_normal(s.nnz, rng=0)
    else:
        s = sq.sparse.random_array((side**2, side**2), density=8 / side**2, rng=0)
    return s + 12 * sq.sparse.eye_array(side**2)


def _problem(pattern, entries=_ENTRIES):
    s = _matrix(pattern, entries)
    return s, sq.random.standard_normal(s.shape[0], rng=1)


def track_product(pattern, side):
    s, x = _problem(pattern)
    real, columns = sq.to_sigma(s), sigma(x.components[:, None])
    if side == "adjoint":
        s, real = s.H, real.T
    return ratio(lambda: real @ columns, lambda: s @ x)


track_product.params = ["stencil", "random"], ["plain", "adjoint"]


def track_least_squares(pattern):
    """Both stop at the same residual, which is checked."""
    (s, b), rtol, results = _problem(pattern), 1e-4, {}
    real, columns = sq.to_sigma(s), sigma(b.components[:, None])

    def ours():
        results["ours"] = sq.linalg.pinv(s, rtol=rtol) @ b

    ours()
    reached = np.linalg.norm(s @ results["ours"] - b) / np.linalg.norm(b)

    def theirs():
        results["theirs"] = [scipy.sparse.linalg.lsmr(real, y, 0, 0, reached) for y in columns.T]

    speedup = ratio(theirs, ours)
    assert all(run[1] == 1 for run in results["theirs"])
    return speedup


track_least_squares.params = ["stencil", "random"]
track_least_squares.timeout = 600


_GRID = 8 if SMOKE else 100
_ELEMENTS = {"real": "1", "general": "1+0.5i-0.3j+0.2k", "zero-divisor": "1+k"}


def _grid_problem(element):
    """A grid's Laplacian times an element, a right side outside its range, and the solution.

    The cosine transform diagonalizes the Laplacian, so the solution owes nothing to a solver.
    """
    edges = scipy.sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(_GRID - 1, _GRID))
    q = sq.array([[_ELEMENTS[element]]])
    s = sq.sparse.csr_array(scipy.sparse.kronsum(edges.T @ edges, edges.T @ edges)) * q[0, 0]
    b = sq.random.standard_normal(_GRID**2, rng=1)
    line = 4 * np.sin(np.pi * np.arange(_GRID) / (2 * _GRID)) ** 2
    values = np.add.outer(line, line)
    values[0, 0] = np.inf
    side = (np.linalg.pinv(q)[0, 0] * b).components.reshape(_GRID, _GRID, 4)
    modes = scipy.fft.dctn(side, axes=(0, 1)) / values[..., None]
    return s, b, scipy.fft.idctn(modes, axes=(0, 1)).reshape(-1, 4)


def _timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def track_grid_least_squares():
    """SciPy's lsmr takes too long to repeat, so it runs once, to an error no smaller than ours."""
    s, b, exact = _grid_problem("real")
    real, columns = sq.to_sigma(s), sigma(b.components[:, None])
    runs = [_timed(lambda: np.linalg.pinv(s) @ b) for _ in range(3)]
    theirs, seconds = _timed(
        lambda: [scipy.sparse.linalg.lsmr(real, y, 0, 1e-13, 1e-13, 0, 10**6)[0] for y in columns.T]
    )
    errors = [
        np.linalg.norm(x - exact) / np.linalg.norm(exact)
        for x in (runs[0][0].components, unsigma(np.transpose(theirs))[:, 0])
    ]
    assert errors[0] <= max(errors[1], 1e-12) <= 1e-7
    return seconds / min(run[1] for run in runs)


track_grid_least_squares.timeout = 600


def track_further_right_side(element):
    """The time of a second right side on the grid, over that of the first."""
    s, b, _ = _grid_problem(element)

    def share():
        inverse = np.linalg.pinv(s)
        first, second = (_timed(lambda side=side: inverse @ side)[1] for side in (b, b[::-1]))
        return second / first

    return float(np.median([share() for _ in range(3)]))


track_further_right_side.params = list(_ELEMENTS)


def track_time_growth():
    """Time per step and stored entry, over that with a tenth of the entries."""

    def twenty_steps(entries):
        s, b = _problem("stencil", entries)
        return lambda: sq.sparse.linalg.lsmr(s, b, atol=0, btol=0, maxiter=20)

    return ratio(twenty_steps(_ENTRIES), twenty_steps(_ENTRIES // 10)) / 10


def _peaks(rows, method):
    """Peak bytes of the process: after a small tridiagonal system, and after one of `rows`."""
    peaks = []
    for n in (100 if SMOKE else 10_000, rows):
        diagonals = [sq.random.standard_normal(n - abs(k), rng=k + 1) for k in (-1, 0, 1)]
        diagonals[1].w += 12
        s = sq.sparse.diags_array(diagonals, offsets=[-1, 0, 1])
        del diagonals
        b = sq.ones(n)
        x = np.linalg.pinv(s) @ b if method == "pinv" else np.linalg.solve(s, b)
        peaks.append(peak_bytes())
        assert np.allclose(s @ x, b, rtol=0, atol=1e-8)
    return peaks


def track_peak_gigabytes(method):
    return called_in_new_process(_peaks, _ENTRIES // 2, method)[1] / 1e9


track_peak_gigabytes.params = ["pinv", "solve"]


def track_memory_growth():
    """Extra memory per stored entry, over that with a tenth of the entries."""
    large, small = (
        np.diff(called_in_new_process(_peaks, _ENTRIES // k, "pinv"))[0] + 1 for k in (2, 20)
    )
    return large / small / 10
