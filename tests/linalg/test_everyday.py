"""Every solver on the matrices that people bring, against NumPy and SciPy on σ by hand."""

import numpy as np
import pytest
import scipy.linalg
from everyday import EVERYDAY, everyday
from oracle import (
    DTYPES,
    blocks,
    default_cutoff,
    distance,
    gaussian,
    shares_of_the_bound,
    sigma,
    unsigma,
)
from scipy.linalg import LinAlgWarning

import splitquat_dtype as sq

pytestmark = [pytest.mark.parametrize("name", EVERYDAY), pytest.mark.parametrize("dtype", DTYPES)]


def spectrum(a):
    """The rank, and κ·eps for the singular values that are kept."""
    values = np.linalg.svdvals(sigma(a))
    rank = np.count_nonzero(values > default_cutoff(a) * values[0])
    return rank, values[0] / values[rank - 1] * np.finfo(a.dtype["w"]).eps


@pytest.mark.parametrize("shape", [(12, 7), (30, 45), (2000, 4)])
def test_rank_and_least_squares(name, dtype, shape):
    a, b = everyday(name, *shape, dtype), gaussian(shape[0], 2)
    rank, error = spectrum(a)
    truth = np.linalg.pinv(sigma(a), default_cutoff(a))
    x, _, found, s = np.linalg.lstsq(a, b)
    assert found == rank == np.linalg.matrix_rank(a)
    assert distance(sigma(x), truth @ sigma(b)) < 100 * error
    assert distance(s.w + s.y, np.linalg.svdvals(sigma(a))[::2]) < 100 * np.finfo(float).eps
    iterated = sq.linalg.newton_schulz(a).pinv
    assert distance(sigma(iterated), truth) < 300 * error


def test_lazy_solvers(name, dtype):
    a, b = everyday(name, 1500, 4, dtype), gaussian(1500, 1)
    lazy, (rank, error) = sq.dask.from_array(a, (500, 4)), spectrum(a)
    assert max(shares_of_the_bound(a, np.linalg.pinv(lazy).compute())) <= 1
    x, _, found, _ = np.linalg.lstsq(lazy, b)
    assert found.compute() == rank
    assert (
        distance(sigma(x.compute()), np.linalg.pinv(sigma(a), default_cutoff(a)) @ sigma(b))
        < 100 * error
    )


def test_factorizations(name, dtype):
    a, tol = everyday(name, 14, 14, dtype), 200 * np.finfo(dtype).eps
    (u, s, vh), (t, z) = np.linalg.svd(a), sq.linalg.schur(a)
    low = sq.linalg.randomized_svd(a, 14, rng=0)
    for factors in (
        np.linalg.qr(a),
        sq.linalg.lu(a),
        (u * s, vh),
        (z, t, z.H),
        (low.U * low.S, low.Vh),
    ):
        assert distance(np.linalg.multi_dot([sigma(each) for each in factors]), sigma(a)) < tol
    for matrix, solver in ((a, np.linalg.eig), (a + a.H, np.linalg.eigh)):
        w, v = solver(matrix)
        assert np.linalg.norm(sigma(matrix) @ sigma(v) - sigma(v * w)) < tol * np.linalg.norm(
            sigma(matrix)
        )
        if np.linalg.cond(np.linalg.eig(sigma(matrix))[1]) < 1e4:
            assert np.linalg.cond(sigma(v)) < 1e6
    positive = a @ a.H + np.linalg.norm(a) ** 2 * sq.eye(14, dtype=dtype)
    lower = sigma(np.linalg.cholesky(positive))
    assert distance(lower @ lower.T, sigma(positive)) < tol


@pytest.mark.parametrize("stack", [(), (150,)])
@pytest.mark.parametrize("order", [3, 14])
def test_square_solvers(name, dtype, order, stack):
    one, b = everyday(name, order, order, dtype), gaussian(order, 2, dtype=dtype)
    a, (rank, error) = np.broadcast_to(one, stack + one.shape), spectrum(one)
    assert np.all(np.linalg.matrix_rank(a) == rank)
    values = np.linalg.svdvals(sigma(a))
    assert (
        distance(np.linalg.svdvals(a).w, (values[..., ::2] + values[..., 1::2]) / 2)
        < 50 * np.finfo(dtype).eps
    )
    for solver, side in (
        (np.linalg.inv, np.eye(2 * order)),
        (lambda a: np.linalg.solve(a, b), sigma(b)),
    ):
        if values.flat[-1] < 0.1 * np.finfo(dtype).eps * values.flat[0]:
            with pytest.raises((np.linalg.LinAlgError, LinAlgWarning), match="ingular"):
                solver(a)
        elif rank == 2 * order:
            assert distance(sigma(solver(a)), np.linalg.solve(sigma(a), side)) < 10 * error
    if rank == 2 * order and order == 3:
        assert distance(np.linalg.det(a), np.linalg.det(sigma(a))) < 50 * error


def test_functions_and_equations(name, dtype):
    a = everyday(name, 8, 8, dtype)
    a, tol = a / float(np.linalg.norm(a)), 100 * np.finfo(dtype).eps
    m, shift = sigma(a), 4 * sq.eye(8, dtype=dtype)
    assert distance(sigma(sq.linalg.expm(a)), scipy.linalg.expm(m)) < tol
    x = sigma(sq.linalg.solve_sylvester(a, a.H + shift, a))
    assert distance(m @ x + x @ (m.T + sigma(shift)), m) < tol
    try:
        x = sigma(sq.linalg.drazin(a))
    except LinAlgWarning:  # it may give up, but only on an ill-conditioned matrix
        assert spectrum(a)[1] > 1e-5
    else:
        assert distance(m @ x, x @ m) < 1e4 * spectrum(a)[1]
        assert distance(x @ m @ x, x) < 1e4 * spectrum(a)[1]


def test_cur_and_maxvol(name, dtype):
    a = everyday(name, 30, 8, dtype)
    rank, error = spectrum(a)
    tol = 1e-4 if dtype is np.float32 else 1e-11
    assert distance(sigma(sq.linalg.cur(a, tol=tol).to_array()), sigma(a)) <= 1.01 * tol
    if rank == 16:
        weights = unsigma(np.linalg.solve(sigma(a[sq.linalg.maxvol(a)]).T, sigma(a).T).T)
        assert abs(np.linalg.det(blocks(weights))).max() <= 1.0101 + error
