import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import (
    DTYPES,
    EPS,
    close,
    distance,
    gaussian,
    integers,
    same,
    sigma,
    unsigma,
    with_spectrum,
)
from scipy.linalg import LinAlgWarning

import splitquat_dtype as sq
from splitquat_dtype.linalg import newton_schulz
from splitquat_dtype.linalg._newton_schulz import embedded

PAPER = {"scaled": False, "stop": "identity", "rho": 1.0}
STARTS = ["transpose", "neumann", "chebyshev", "ls-gram"]


def iterates(a, **options):
    seen = []
    result = newton_schulz(a, callback=seen.append, **options)
    assert len(seen) == result.iterations == len(result.history) - 1
    return [sigma(x) for x in seen]


@pytest.mark.parametrize("shape", [(9, 6), (6, 9)])
@pytest.mark.parametrize("init", STARTS)
@pytest.mark.parametrize("scaled", [False, True])
def test_the_backends_agree_step_by_step(shape, init, scaled):
    a = gaussian(*shape)
    both = [iterates(a, init=init, scaled=scaled, backend=name) for name in ("embedded", "native")]
    for on_sigma, native in zip(*both, strict=True):
        assert distance(native, on_sigma) < 1e-11


@pytest.mark.parametrize("shape", [(5, 3), (3, 5)])
@pytest.mark.parametrize("rank", [6, 3])
def test_the_papers_formulas_for_the_iterates(shape, rank):
    a, inverse = with_spectrum(*shape, np.linspace(2, 0.5, rank))
    m, alpha = sigma(a), 0.9 / 4
    u, s, vt = np.linalg.svd(m, full_matrices=False)
    previous = alpha * m.T
    for k, x in enumerate(iterates(a, scaled=False, stop="penrose", rho=4.0, beta=0.9), 1):
        gains = (1 - (1 - alpha * s[:rank] ** 2) ** 2**k) / s[:rank]
        assert distance(x, vt[:rank].T * gains @ u[:, :rank].T) < 1e-12
        error = previous - inverse
        assert np.allclose(x - inverse, -error @ m @ error, rtol=0, atol=1e-12)
        assert np.allclose(x - inverse, inverse @ (m @ x @ m - m) @ inverse, rtol=0, atol=1e-12)
        previous = x


def test_the_papers_three_step_sizes():
    values = np.linspace(1, 0.8, 8)
    a, inverse = with_spectrum(4, 6, values)
    for rho in (1.0, np.sum(values**2) / 8, (1 + 0.8**2) / 2):
        result = newton_schulz(a, scaled=False, stop="identity", rho=rho)
        assert result.history[0] == pytest.approx(np.sqrt(np.mean((1 - values**2 / rho) ** 2)))
        close(result.pinv, unsigma(inverse), 1e-9)
    with pytest.raises(ValueError, match="rho must be at least"):
        newton_schulz(a, rho=0.4)


@pytest.mark.parametrize(
    ("init", "degree", "steps", "start"),
    [
        ("transpose", 4, 25, 0.942),
        ("ls-gram", 0, 24, 0.925),
        ("ls-gram", 2, 21, 0.858),
        ("ls-gram", 4, 20, 0.818),
        ("ls-gram", 6, 19, 0.789),
    ],
)
def test_example_4_by_degree(init, degree, steps, start):
    a = sq.random.with_condition(200, 100, 1e3, rng=0)
    result = newton_schulz(a, init=init, degree=degree, **PAPER)
    assert (result.iterations, round(result.history[0], 3), result.init) == (steps, start, init)


@pytest.mark.parametrize(
    ("cond", "steps"),
    [(10, [12, 7, 6]), (1e2, [18, 13, 13]), (1e3, [25, 20, 19]), (1e4, [31, 27, 26])],
)
def test_example_4_by_condition(cond, steps):
    a = sq.random.with_condition(300, 150, cond, rng=0)
    names = ["transpose", "ls-gram", "chebyshev"]
    assert [
        newton_schulz(a, init=name, lower=cond**-2, **PAPER).iterations for name in names
    ] == steps


def test_neumann_and_the_defaults_on_example_4():
    for seed in range(3):
        a = sq.random.with_condition(200, 100, 1e3, rng=seed)
        assert newton_schulz(a, init="neumann", **PAPER).iterations == 22
        assert newton_schulz(a).iterations <= 16
        assert newton_schulz(a, stop="identity", rho=1.0, lower=1e-6).iterations == 14


def test_two_products_per_step_and_none_for_the_stop(monkeypatch):
    products = []

    class Counting(np.ndarray):
        def __matmul__(self, other):
            products.append(min(other.shape) > 2)
            return super().__matmul__(other)

    pack = embedded.pack
    monkeypatch.setattr(embedded, "pack", lambda c: pack(c).view(Counting))
    result = newton_schulz(gaussian(30, 20))
    assert sum(products) == 2 * result.iterations


def test_the_papers_counter_example_falls_back():
    values = np.r_[1, np.full(1001, 0.1)]
    result = newton_schulz(unsigma(np.diag(values)), init="ls-gram", degree=0, **PAPER)
    assert (result.init, result.converged, round(result.eta, 1)) == ("transpose", True, 9.0)
    close(result.pinv, unsigma(np.diag(1 / values)), 1e-9)


def test_acceptance():
    a = sq.random.with_condition(300, 150, 1e4, rng=0)
    accepted = newton_schulz(a, init="ls-gram")
    assert (accepted.init, 1 - 1e-6 < accepted.eta < 1) == ("ls-gram", True)
    assert newton_schulz(a, init="ls-gram", margin=1e-6).init == "transpose"
    for init in STARTS:
        result = newton_schulz(sq.random.low_rank(9, 8, 3, rng=0), init=init)
        assert (result.init, result.converged) == ("transpose", True)


@pytest.mark.parametrize("degree", range(1, 9))
def test_a_fit_that_rounding_would_ruin_is_rejected(degree):
    for values in ([1, 1, 0.003, 0.003], np.geomspace(1, 0.003, 4)):
        a, inverse = with_spectrum(2, 5, values, dtype=np.float32)
        close(newton_schulz(a, init="ls-gram", degree=degree).pinv, unsigma(inverse), 1e-3)


@pytest.mark.parametrize("init", STARTS[1:])
@pytest.mark.parametrize("degree", [0, 1, 30, 34, "auto"])
def test_any_degree_is_stable(init, degree):
    for values in (np.geomspace(1, 1e-2, 80), np.ones(80)):
        a, inverse = with_spectrum(60, 40, values)
        result = newton_schulz(a, init=init, degree=degree)
        assert result.init == init or degree in (0, 1)
        close(result.pinv, unsigma(inverse), 1e-12)


@given(
    st.integers(1, 16),
    st.integers(1, 16),
    st.integers(0, 31),
    st.floats(0, 0.55),
    st.sampled_from(DTYPES),
    st.booleans(),
    st.booleans(),
)
def test_converged_means_the_pseudoinverse(m, n, lost, digits, dtype, isolated, scaled):
    rank, eps = max(2 * min(m, n) - lost % 2 * lost, 1), np.finfo(dtype).eps
    values = np.geomspace(1, float(eps) ** digits, rank)
    values[:-1] = 1 if isolated else values[:-1]
    a, inverse = with_spectrum(m, n, values, dtype=dtype)
    result = newton_schulz(a, scaled=scaled, beta=np.float64(1))
    assert (result.converged, result.pinv.dtype) == (True, a.dtype)
    assert distance(sigma(result.pinv), inverse) < 20 * eps * values[0] / values[-1]


@pytest.mark.parametrize("backend", ["embedded", "native"])
@pytest.mark.parametrize(
    "values", [[1, 1, 1, 1e-9], [1, 1, 1e-9], [1, 1, 1, 1e-13], [1], [1, 0.1, 0.01]]
)
@pytest.mark.parametrize("scale", [1e-290, 1, 1e290])
def test_tiny_singular_values_odd_ranks_and_scales(values, scale, backend):
    a, inverse = with_spectrum(2, 2, np.multiply(values, scale))
    assert distance(sigma(newton_schulz(a, backend=backend).pinv), inverse) < 20 * EPS / values[-1]


def test_the_papers_rule_accepts_what_the_default_does_not():
    a = unsigma(np.diag([1, 1, 1, 1e-9]))
    assert sigma(newton_schulz(a, scaled=False, stop="penrose", rho=1.0).pinv)[3, 3] < 1
    assert sigma(newton_schulz(a).pinv)[3, 3] == pytest.approx(1e9, rel=1e-6)


def test_no_gap_at_the_cutoff_is_reported():
    a, _ = with_spectrum(20, 24, np.geomspace(1, 1e-20, 40))
    with pytest.warns(LinAlgWarning, match="cutoff"):
        result = newton_schulz(a)
    assert not result.converged
    assert np.isfinite(result.pinv).all()
    with pytest.raises(np.linalg.LinAlgError, match="did not converge"):
        sq.linalg.pinv(a, method="newton-schulz")


@pytest.mark.parametrize("options", [{"stop": "identity"}, {"stop": "penrose", "tol": 0.0}])
def test_a_rule_that_cannot_be_met_gives_the_best_iterate(options):
    a, inverse = with_spectrum(30, 40, np.linspace(1, 0.5, 10))
    with pytest.warns(LinAlgWarning, match="cannot reach"):
        result = newton_schulz(a, scaled=False, **options)
    close(result.pinv, unsigma(inverse), 1e-9)


@pytest.mark.parametrize("maxiter", [0, 3])
def test_maxiter(maxiter):
    with pytest.warns(LinAlgWarning, match=f"maxiter={maxiter}"):
        result = newton_schulz(gaussian(9, 8), maxiter=maxiter)
    assert (result.converged, result.iterations) == (False, maxiter)


def test_a_loose_tolerance_stops_sooner():
    a = gaussian(30, 20)
    exact, rough = newton_schulz(a), newton_schulz(a, tol=1e-2)
    assert rough.iterations < exact.iterations
    close(rough.pinv, exact.pinv, 1e-2)


@pytest.mark.parametrize("backend", ["embedded", "native"])
@pytest.mark.parametrize("shape", [(30, 20), (20, 30), (20, 20)])
@pytest.mark.parametrize("cond", [5, 1e2, 1e4])
def test_a_warm_start_reaches_the_pseudoinverse(shape, cond, backend):
    old, inverse = with_spectrum(*shape, np.geomspace(1, 1 / cond, 40))
    a = old + gaussian(*shape) * (1e-3 / cond)
    result = newton_schulz(a, init=unsigma(inverse), backend=backend)
    assert result.init == "warm"
    assert result.iterations < newton_schulz(a).iterations
    close(result.pinv, unsigma(np.linalg.pinv(sigma(a))), 20 * cond * EPS)


def test_a_start_that_cannot_serve_is_replaced():
    full, deficient = gaussian(8, 5), sq.random.low_rank(8, 5, 2, rng=0)
    for a, start in [
        (full, sq.zeros((5, 8))),
        (full, gaussian(5, 8) * 1e300),
        (full, -np.linalg.pinv(full)),
        (deficient, np.linalg.pinv(deficient) + 1e-4 * gaussian(5, 8)),
    ]:
        result = newton_schulz(a, init=start)
        assert result.init == "transpose"
        close(result.pinv, unsigma(np.linalg.pinv(sigma(a), 1e-12)))


def test_a_multiple_of_the_transpose_is_used_as_it_is():
    a, _ = with_spectrum(8, 5, np.linspace(1, 0.3, 10))
    for own, built in zip(iterates(a, init=a.H, **PAPER), iterates(a, **PAPER), strict=True):
        assert distance(own, built) < 1e-13


@pytest.mark.parametrize("shape", [(8, 5), (5, 8)])
@pytest.mark.parametrize("ridge", [1e-4, 1.0, 1e6])
def test_ridge(shape, ridge):
    a, _ = with_spectrum(*shape, [3, 2, 1])
    m = sigma(a)
    expected = unsigma(np.linalg.solve(m.T @ m + ridge * np.eye(m.shape[1]), m.T))
    for options in ({}, {"init": "ls-gram"}, {"rho": 9.0, "backend": "native"}, {"init": expected}):
        close(newton_schulz(a, ridge=ridge, **options).pinv, expected, 1e-10)


def test_extrapolation_is_kept_only_if_it_helps():
    a, options = gaussian(12, 8), {"scaled": False, "stop": "penrose", "tol": 0.1}
    plain, helped, harmed = (newton_schulz(a, extrapolate=w, **options) for w in (0, 0.5, 50))
    residuals = [sq.linalg.penrose_residuals(a, run.pinv).r1 for run in (helped, plain)]
    assert residuals[0] < residuals[1]
    assert np.array_equal(helped.history, plain.history)
    same(harmed.pinv, plain.pinv)


def test_the_callback_cannot_disturb_the_run_and_progress_shows(capsys):
    a = gaussian(5, 4)
    result = newton_schulz(a, backend="native", callback=lambda x: x.fill(0), progress=True)
    close(result.pinv @ a, np.eye(4))
    assert f"{result.iterations}step" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("init", "qr"),
        ("init", sq.ones((3, 2))),
        ("init", np.full((2, 3), np.nan)),
        ("init", None),
        ("degree", -1),
        ("degree", 2.5),
        ("backend", "gpu"),
        ("stop", None),
        ("tol", -1),
        ("tol", np.nan),
        ("maxiter", -1),
        ("maxiter", 2.0),
        ("rho", 0),
        ("rho", 1e300),
        ("beta", 2),
        ("beta", 0),
        ("lower", 0),
        ("lower", 2),
        ("margin", 1),
        ("ridge", -1),
        ("extrapolate", np.inf),
        ("callback", 3),
    ],
)
def test_invalid_options_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}.* must"):
        newton_schulz(gaussian(3, 2), **{name: value})


@pytest.mark.parametrize("backend", ["embedded", "native"])
def test_float32_converges_with_noise_on_both_sides_of_the_cutoff(backend):
    values = np.r_[1, 0.5, np.geomspace(2e-5, 2e-7, 18)]
    cutoff = 16 * np.finfo("f").eps
    a, _ = with_spectrum(300, 10, values, dtype=np.float32)
    result = newton_schulz(a, backend=backend)
    assert (result.converged, result.pinv.dtype) == (True, a.dtype)
    close(result.pinv, unsigma(np.linalg.pinv(sigma(a), cutoff)), 1e-5)


@pytest.mark.parametrize("ridge", [1e-2, 1e-4, 1e-6, 1e-8, 1e-10])
def test_a_small_ridge_on_low_rank_in_float32(ridge):
    a = (integers(20, 3) @ integers(3, 15)).astype("f")
    u, s, vt = np.linalg.svd(sigma(a), full_matrices=False)
    ridge *= s[0] ** 2
    expected = vt[:6].T * (s / (s**2 + ridge))[:6] @ u[:, :6].T
    close(newton_schulz(a, ridge=ridge).pinv, unsigma(expected), 1e-3)


def test_a_ridge_too_small_for_float64_is_reported():
    a = integers(20, 3) @ integers(3, 15)
    with pytest.warns(LinAlgWarning, match="ridge is too small"):
        assert not newton_schulz(a, ridge=1e-18 * np.linalg.norm(a) ** 2).converged
