"""LSMR on real matrices, against NumPy's pseudoinverse."""

import numpy as np
import pytest
from oracle import distance

from splitquat_dtype._real.lsmr import MAXITER, TOLERANCE, NotConverged, Solver

SINGLE = 16 * float(np.finfo(np.float32).eps)


def solve(a, b, cutoff=0.0, maxiter=MAXITER):
    solver = Solver(a.shape, a.__matmul__, a.T.__matmul__)
    return solver.solve(b, TOLERANCE, maxiter, lambda: None, cutoff)


def with_values(m, n, values):
    u, v = (np.linalg.qr(np.random.default_rng(k).normal(size=(k, len(values))))[0] for k in (m, n))
    return u * values @ v.T


def side(m):
    return np.random.default_rng(m).standard_normal(m)


def test_the_recurrences_follow_the_true_figures():
    a, b, x = with_values(40, 30, np.linspace(1, 0.1, 30)), side(40), np.zeros(30)
    solver = Solver(a.shape, a.__matmul__, a.T.__matmul__)
    unit = a / solver._top
    for _, figures in zip(range(12), solver._iterates(b.copy(), x), strict=False):
        assert figures.residual == pytest.approx(np.linalg.norm(b - unit @ x))
        assert figures.slope == pytest.approx(np.linalg.norm(unit.T @ (b - unit @ x)))


@pytest.mark.parametrize("ends", [1, 2], ids=["singular", "regular"])
def test_a_high_cutoff_costs_no_accuracy(ends):
    a = 2 * np.eye(200) - np.eye(200, k=1) - np.eye(200, k=-1)
    a[0, 0] = a[-1, -1] = ends
    assert distance(solve(a, side(200), SINGLE), np.linalg.pinv(a, SINGLE) @ side(200)) < 1e-9


@pytest.mark.parametrize("is_consistent", [False, True])
@pytest.mark.parametrize("condition", [1, 1e2, 1e4])
def test_values_under_the_cutoff_are_dropped(condition, is_consistent):
    a = with_values(50, 40, np.geomspace(1, 1 / condition, 20)).astype(np.float32).astype(float)
    b = (a @ side(40)).astype(np.float32).astype(float) if is_consistent else side(50)
    assert distance(solve(a, b, SINGLE), np.linalg.pinv(a, SINGLE) @ b) < condition * SINGLE / 4


@pytest.mark.parametrize(
    ("of_a", "of_b"), [(1e-9, 1), (1, 1e-170), (1e-250, 1e-300), (1e300, 1e307)]
)
def test_any_scale(of_a, of_b):
    a, b = with_values(9, 6, [3, 2, 1]), side(9)
    assert distance(solve(a * of_a, b * of_b), np.linalg.pinv(a, 1e-9) @ b * (of_b / of_a)) < 1e-13


def test_products_in_float32_are_solved_to_the_cutoff_and_no_further():
    a, b = with_values(20, 20, np.linspace(1, 0.1, 20)).astype(np.float32), side(20)
    products = [lambda x, m=m: (m @ x.astype(np.float32)).astype(float) for m in (a, a.T)]
    solver = Solver(a.shape, *products)
    x = solver.solve(b, TOLERANCE, MAXITER, lambda: None, SINGLE)
    assert distance(x, np.linalg.solve(a.astype(float), b)) < 10 * SINGLE
    with pytest.raises(NotConverged, match="raise rtol"):
        solver.solve(b, TOLERANCE, MAXITER, lambda: None)


@pytest.mark.parametrize("maxiter", [0, 3])
def test_too_few_steps(maxiter):
    with pytest.raises(NotConverged, match=f"in {maxiter} steps, which is maxiter"):
        solve(np.diag(np.arange(1.0, 9)), side(8), maxiter=maxiter)
