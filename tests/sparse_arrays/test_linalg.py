"""The sparse solvers and operators, against NumPy and SciPy on the dense σ."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg
from everyday import EVERYDAY, everyday
from numpy.linalg import LinAlgError
from oracle import DTYPES, close, distance, gaussian, same, sigma, thinned, unsigma, with_spectrum

import splitquat_dtype as sq
from splitquat_dtype.sparse import csr_array
from splitquat_dtype.sparse import linalg as spla

SQUARE = thinned(gaussian(12, 12), 0.3) + 9 * sq.eye(12)
TALL = thinned(gaussian(30, 12), 0.4)


def by_products(a):
    return spla.LinearOperator(a.shape, lambda x: a @ x, lambda y: a.H @ y, dtype=a.dtype)


KINDS = pytest.mark.parametrize("kind", [csr_array, by_products])


def solution(a, b, cutoff=1e-12):
    x = unsigma(np.linalg.pinv(sigma(a), cutoff) @ sigma(b.reshape(len(b), -1)))
    return x.reshape(-1, *b.shape[1:])


@KINDS
@pytest.mark.parametrize("shape", [(9, 4), (4, 9), (6, 6), (1, 1)])
@pytest.mark.parametrize("rank", [1, 3, 7, 99])
def test_pinv_for_any_shape_and_rank(kind, shape, rank):
    a, inverse = with_spectrum(*shape, np.linspace(1, 0.1, min(rank, 2 * min(shape))))
    x = np.linalg.pinv(kind(a))
    assert distance(sigma(x.toarray()), inverse) < 1e-11
    assert distance(sigma(x.H.toarray()), inverse.T) < 1e-11
    b = gaussian(shape[1])
    close(b @ x, b @ unsigma(inverse), 1e-11)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", EVERYDAY)
def test_pinv_of_everyday_matrices_is_backward_stable_or_raises(name, dtype):
    a, b = everyday(name, 14, 9, dtype), gaussian(14, dtype=dtype)
    tolerance, values = {np.float64: 1.2e-13, np.float32: 2e-6}[dtype], np.linalg.svdvals(sigma(a))
    try:
        x = np.linalg.pinv(csr_array(a)) @ b
    except LinAlgError:
        assert (
            (values < 1e2 * tolerance * values[0]) & (values > 1e-2 * tolerance * values[0])
        ).any()
        return
    assert x.dtype == a.dtype
    cond = values[0] / values[values > tolerance * values[0]][-1] if values[0] else 1
    close(x, solution(a, b, tolerance), 10 * tolerance * cond**2)


def test_pinv_of_zero_divisors_and_of_nothing():
    a = thinned(gaussian(8, 6)) * (1 + sq.j)
    close(np.linalg.pinv(csr_array(a)) @ gaussian(8, 2), solution(a, gaussian(8, 2)), 1e-11)
    for m, n in (3, 2), (0, 2), (2, 0):
        same(np.linalg.pinv(csr_array((m, n))) @ sq.ones(m), sq.zeros(n))


@pytest.mark.parametrize("small", [1e-6, 1e-9, 1e-11])
def test_a_small_singular_value_is_not_overlooked(small):
    """A step-size rule stops once the large ones have converged."""
    x = np.linalg.pinv(sq.sparse.diags_array([1, 0.5, small])) @ sq.ones(3)
    close(x, [1, 2, 1 / small], 1e-13 / small)


@pytest.mark.parametrize("seed", range(10))
def test_rounding_in_the_null_space_is_not_inverted(seed):
    a, inverse = with_spectrum(30, 20, np.logspace(0, -3, 21), seed)
    b = gaussian(30, 1)
    close(np.linalg.pinv(csr_array(a)) @ b, unsigma(inverse @ sigma(b)), 1e-8)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_pinv_at_any_scale(scale):
    b = gaussian(30)
    close(np.linalg.pinv(csr_array(TALL * scale)) @ b * scale, solution(TALL, b), 1e-11)
    close(np.linalg.pinv(csr_array(TALL)) @ (b * scale) / scale, solution(TALL, b), 1e-11)


def test_pinv_takes_a_tolerance_a_limit_and_a_bar(capsys):
    s, b = csr_array(TALL), gaussian(30)
    with pytest.raises(LinAlgError, match=r"did not converge.*maxiter"):
        sq.linalg.pinv(s, maxiter=8) @ b
    close(sq.linalg.pinv(s, rtol=0.2, maxiter=8, progress=True) @ b, solution(TALL, b), 0.5)
    assert "LSMR" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["pinv", "splu", "svds", "spsolve", "lsmr", "gmres", "cg", "expm_multiply"]
)
def test_non_finite_input_is_named(name):
    func, s, b = getattr(spla, name), csr_array(SQUARE), sq.ones(12)
    bad = s + csr_array(([np.nan], ([3], [7])), s.shape)
    takes_b = name not in ("pinv", "splu", "svds")
    with pytest.raises(LinAlgError, match=r"NaN at index \(3, 7\)"):
        func(bad, *[b] * takes_b)
    if takes_b:
        with pytest.raises(LinAlgError, match="finite"):
            func(s, b * np.nan)
        with pytest.raises(ValueError, match=r"shape \(12,\)"):
            func(s, b[1:])


@KINDS
def test_krylov_methods(kind):
    b, positive, seen = gaussian(12), SQUARE.H @ SQUARE, []
    x, info = spla.gmres(kind(SQUARE), b, rtol=1e-12)
    close(x, solution(SQUARE, b), 1e-10)
    y, code = spla.cg(
        kind(positive), b, rtol=1e-12, M=np.linalg.inv(positive), callback=seen.append
    )
    close(y, solution(positive, b), 1e-10)
    assert (info, code, len(seen)) == (0, 0, 1)
    assert spla.cg(kind(positive), b, maxiter=2)[1] == 2
    damped = solution(np.concatenate([SQUARE, 3 * sq.eye(12)]), np.concatenate([b, b * 0]))
    close(spla.lsmr(kind(SQUARE), b, 3, 1e-13, 1e-13).x, damped, 1e-10)


@pytest.mark.parametrize("dtype", DTYPES)
def test_direct_solvers(dtype):
    a, b, tol = SQUARE.astype(dtype), gaussian(12, 3, dtype=dtype), 10 * np.finfo(dtype).eps
    x = np.linalg.solve(csr_array(a), b)
    assert x.dtype == a.dtype
    close(x, solution(a, b), tol)
    close(spla.splu(csr_array(a)).solve(b[:, 0], "H"), solution(a.H, b[:, 0]), tol)


def test_spsolve_needs_no_invertible_entry():
    a = sq.array([["1+j", "1-j"], ["1-j", "1+j"]])
    close(spla.spsolve(csr_array(a), ["i", 2]), solution(a, sq.array(["i", 2])))


@pytest.mark.parametrize(
    "a", [sq.eye(3) * (1 + sq.j), sq.zeros((2, 2)), with_spectrum(5, 5, np.ones(9))[0]]
)
def test_a_singular_spsolve(a):
    with pytest.raises(LinAlgError, match=r"singular.*pinv"):
        spla.spsolve(csr_array(a), sq.ones(len(a)))


@KINDS
@pytest.mark.parametrize(
    "a", [TALL, TALL.H, sq.asarray(TALL.w), TALL * (1 + sq.j), TALL * 0, sq.eye(9)]
)
def test_svds_finds_repeated_values_too(kind, a):
    u, s, vh = spla.svds(kind(a), 3)
    values = np.stack([s.w + s.y, s.w - s.y], -1)[::-1].ravel()
    np.testing.assert_allclose(values, np.linalg.svdvals(sigma(a))[:6], atol=1e-12)
    close(u.H @ u, sq.eye(3), 1e-10)
    close(a @ vh.H, u * s, 1e-10)


def test_the_smallest_singular_values():
    s = spla.svds(csr_array(SQUARE.w), 2, which="SM", return_singular_vectors=False)
    np.testing.assert_allclose(s.w, np.linalg.svdvals(SQUARE.w)[:-3:-1])


@KINDS
def test_expm_multiply(kind):
    a, b = SQUARE / 5, gaussian(12, 2)
    steps = spla.expm_multiply(kind(a), b, 0, 1, 3)
    for t, x in zip((0, 0.5, 1), steps, strict=True):
        close(x, unsigma(scipy.linalg.expm(t * sigma(a)) @ sigma(b)), 1e-12)
    close(spla.expm_multiply(kind(a), b[:, 0]), steps[-1, :, 0], 1e-12)


@pytest.mark.parametrize(
    "code", ["a.H", "a + b", "b - a", "a @ b.H", "b @ a", "q * a", "a * q", "a / q", "-a", "a[2:5]"]
)
@pytest.mark.parametrize("other", [csr_array, by_products])
def test_the_algebra_of_operators(code, other):
    b, q = gaussian(12, 12), sq.array("1+2i+k")
    result = eval(code, {"a": by_products(SQUARE), "b": other(b), "q": q})
    expected = eval(code, {"a": SQUARE, "b": b, "q": q})
    assert type(result) is spla.LinearOperator
    close(result.toarray(), expected)
    close(result.H.toarray(), expected.H)


def test_operators_of_scipy_and_faulty_ones():
    real = spla.aslinearoperator(scipy.sparse.linalg.aslinearoperator(TALL.w))
    close(real.H @ TALL, TALL.w.T @ TALL)
    with pytest.raises(TypeError, match="rmatvec"):
        np.linalg.pinv(spla.LinearOperator((2, 2), lambda x: x)) @ sq.ones(2)
    with pytest.raises(ValueError, match=r"matvec must give a vector of shape \(3,\)"):
        spla.LinearOperator((3, 2), lambda x: x) @ sq.ones(2)


@KINDS
def test_penrose_residuals(kind):
    x = np.linalg.pinv(TALL)
    wrong = x + 0.01 * gaussian(12, 30)
    for ours, exact in zip(
        sq.linalg.penrose_residuals(kind(TALL), wrong),
        sq.linalg.penrose_residuals(TALL, wrong),
        strict=True,
    ):
        assert ours == pytest.approx(exact, rel=1e-10 if kind is csr_array else 0.3)
    assert max(sq.linalg.penrose_residuals(kind(TALL), np.linalg.pinv(kind(TALL)))) < 1e-10


@KINDS
def test_low_rank_methods(kind):
    a = thinned(gaussian(40, 3), 0.6) @ thinned(gaussian(3, 30), 0.6)
    u, s, vh = sq.linalg.randomized_svd(kind(a), 3, rng=0)
    close(u * s @ vh, a, 1e-12)
    f = sq.linalg.cur(kind(a), 3, rng=0)
    close(f.to_array(), a, 1e-12)
    assert type(f.C) is type(f.R) is type(kind(a))
    same(f.C.toarray(), a[:, f.cols])
    same(f.R.toarray(), a[f.rows])


@KINDS
@pytest.mark.parametrize("init", ["transpose", "ls-gram", "chebyshev"])
@pytest.mark.parametrize("a", [TALL, TALL.H], ids=["tall", "wide"])
def test_newton_schulz(kind, init, a):
    result = sq.linalg.newton_schulz(kind(a), init=init)
    assert result.converged
    assert distance(sigma(result.pinv), np.linalg.pinv(sigma(a), 1e-12)) < 1e-10


def test_nothing_dense_is_formed_for_a_large_matrix():
    """As a dense one it would take 80 GB."""
    n = 50_000
    s = sq.sparse.diags_array([1, 6 + sq.k, sq.j], offsets=[-1, 0, 1], shape=(n, n))
    x = gaussian(n)
    inverse = np.linalg.pinv(s)
    close(inverse @ (s @ x), x, 1e-12)
    close(np.linalg.solve(s, s @ x), x)
    assert min(sq.linalg.penrose_residuals(s, s.H / 36)[:2]) > 0.1
    assert sq.linalg.cur(s, 2, rng=0).C.nnz <= 6
