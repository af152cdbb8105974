"""The kernels for one small square matrix: right results, and LAPACK's errors and warnings."""

import re
import subprocess
import sys
import warnings

import mpmath
import numpy as np
import pytest
from oracle import DTYPES, close, distance, gaussian, integers, same, sigma, unsigma, with_spectrum
from scipy.linalg import LinAlgWarning

import splitquat_dtype as sq
from splitquat_dtype._kernels import lu
from splitquat_dtype.linalg import _solve

CALLS = {
    "inv": lambda a, b: np.linalg.inv(a),
    "solve": np.linalg.solve,
    "det": lambda a, b: np.linalg.det(a),
    "slogdet": lambda a, b: np.linalg.slogdet(a),
}


def numbers(result):
    return np.asarray(getattr(result, "components", result))


def outcome(call, *args):
    """The result or None, and the text of each warning and error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, errors = call(*args), []
        except ValueError as error:
            result, errors = None, [repr(error)]
    return result, errors + [repr(each.message) for each in caught]


@pytest.fixture
def without_lapack(monkeypatch):
    for name in ("_solution_by_lapack", "embedded"):
        monkeypatch.setattr(_solve, name, lambda *args: pytest.fail("the kernel declined"))


@pytest.mark.usefixtures("without_lapack")
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_results_against_mpmath(n, dtype):
    a, b = gaussian(n, 2 * n, dtype=dtype)[::-1, ::2], gaussian(2, n, dtype=dtype).T
    with mpmath.workdps(40):
        matrix = mpmath.matrix(sigma(a).tolist())
        inverse, det = np.array((matrix**-1).tolist(), float), float(mpmath.det(matrix))
    tol = 4 * np.linalg.cond(sigma(a)) * np.finfo(float).eps + np.finfo(dtype).eps
    close(np.linalg.inv(a), unsigma(inverse), tol)
    close(np.linalg.solve(a, b), unsigma(inverse @ sigma(b)), tol)
    close(np.linalg.solve(a, b[:, 1]), unsigma(inverse @ sigma(b))[:, 1], tol)
    same(np.linalg.solve(a, 0 * b), 0 * b)
    value, both = np.linalg.det(a), np.linalg.slogdet(a)
    assert value == pytest.approx(det, rel=tol, abs=0)
    assert both.sign == np.sign(det)
    assert both.logabsdet == pytest.approx(np.log(abs(det)), rel=tol, abs=tol)
    assert {type(value), *map(type, both)} == {dtype}


@pytest.mark.usefixtures("without_lapack")
def test_exact_cases_stay_exact():
    real = sq.array(gaussian(9, 9).w)
    assert not np.linalg.inv(real).imag.any()
    assert not np.linalg.solve(real, real[0]).imag.any()
    twice = gaussian(5, 5)[[0, 1, 2, 3, 1]]
    for singular in (twice, sq.array([["1+j"]])):
        assert np.linalg.det(singular) == 0
        assert np.linalg.slogdet(singular) == (0, -np.inf)


@pytest.mark.usefixtures("without_lapack")
def test_an_ill_conditioned_system_has_a_small_residual():
    a, _ = with_spectrum(12, 12, np.geomspace(1, 1e-12, 24))
    b = a @ gaussian(12, 1)
    assert distance(sigma(a) @ sigma(np.linalg.solve(a, b)), sigma(b)) < 24 * np.finfo(float).eps


def hard_systems(dtype):
    """Systems on both sides of each reason to decline."""
    limits = np.finfo(dtype)
    for n in (1, 3, 13):
        b = gaussian(n, 2, dtype=dtype)
        for condition in np.geomspace(1e-4, 10, 11) / limits.eps:
            yield with_spectrum(n, n, np.geomspace(1, 1 / condition, 2 * n), dtype=dtype)[0], b
        a = gaussian(n, n, dtype=dtype)
        for scale in (0, limits.smallest_subnormal, limits.tiny, 1e-19, 1e18, limits.max / 4):
            yield from [(a * dtype(scale), b), (a, b * dtype(scale))]
        yield a * dtype(1e-19), b * dtype(1e18)
        yield a * (1 + sq.j), b
        yield a, b[1:]
        yield a[1:], b[1:]
        for bad in (np.inf, np.nan):
            yield from [(a + bad, b), (a, b + bad)]
    yield sq.array(np.diag([1e-19, 1e-23]), dtype), sq.array([1e18, 1e18], dtype)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", CALLS)
def test_errors_and_warnings_are_those_of_lapack(name, dtype, monkeypatch):
    systems = list(hard_systems(dtype))
    ours = [outcome(CALLS[name], *system)[1] for system in systems]
    monkeypatch.setattr(lu, "is_small", lambda n, k: False)
    assert ours == [outcome(CALLS[name], *system)[1] for system in systems]
    assert [] in ours
    assert any(ours)


def test_a_determinant_whose_partial_products_leave_the_range():
    a = sq.array(np.diag([1e18] * 9 + [1e-18] * 9))
    for matrix in (a, a[::-1, ::-1]):
        assert np.linalg.det(matrix) == pytest.approx(1)
    assert np.linalg.slogdet(a[:9, :9]).logabsdet == pytest.approx(18 * np.log(1e18))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", CALLS)
def test_the_same_bits_compiled_or_not(name, dtype, monkeypatch):
    systems = [(gaussian(n, n, dtype=dtype), gaussian(n, 3, dtype=dtype)) for n in (2, 5, 21)]
    systems += [(integers(4, 4).astype(dtype), integers(4).astype(dtype)), *hard_systems(dtype)]
    compiled = [outcome(CALLS[name], *system) for system in systems]
    kernels = {each: getattr(lu, each) for each in ("invert", "solve", "determinant")}
    for each, kernel in kernels.items():
        monkeypatch.setattr(lu, each, {np.dtype(dtype): kernel.uncompiled})
    for system, (result, messages) in zip(systems, compiled, strict=True):
        plain, plain_messages = outcome(CALLS[name], *system)
        assert messages == plain_messages
        assert result is plain is None or numbers(result).tobytes() == numbers(plain).tobytes()


def test_the_first_calls_load_no_compiler():
    code = """if True:
        import sys, numpy as np, splitquat_dtype as sq
        for n in (3, 12, 39):
            a = sq.random.standard_normal((n, n), rng=0)
            np.linalg.inv(a), np.linalg.solve(a, a[0]), np.linalg.det(a), np.linalg.slogdet(a)
        print("numba" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("solver", [np.linalg.inv, lambda a: np.linalg.solve(a, sq.ones(len(a)))])
def test_a_singular_matrix_without_a_small_pivot_warns(solver):
    triangle = np.eye(60) - np.tri(60, k=-1)  # its inverse has entries up to 2⁵⁸
    for matrix in (triangle, triangle.T):
        order = np.arange(60).reshape(30, 2).T.ravel()  # so that the interleaved σ is the triangle
        with pytest.warns(LinAlgWarning, match="singular to working precision"):
            solver(unsigma(matrix[order][:, order]))


@pytest.mark.parametrize(
    "solver",
    [
        np.linalg.inv,
        np.linalg.pinv,
        lambda a: np.linalg.solve(a, np.eye(max(a.shape, default=1))),
        lambda a: np.linalg.lstsq(a, np.eye(max(a.shape, default=1)))[0],
    ],
)
@pytest.mark.parametrize("a", [sq.array("2+j"), sq.array(["2+j"]), sq.array(["2+j", 3])])
def test_the_advice_on_a_missing_axis_works(solver, a):
    with pytest.raises(np.linalg.LinAlgError, match="needs a matrix") as caught:
        solver(a)
    advice = re.search(r"q\.reshape\(1, 1\)|np\.diag\(v\)|v\[:, None\]", str(caught.value))[0]
    matrix = eval(advice, {"np": np, "q": a, "v": a})
    close(solver(matrix), unsigma(np.linalg.pinv(sigma(matrix))))
