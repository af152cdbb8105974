"""The accuracy contract: on any route, errors of at most max(4·κ, 500)·eps."""

import inspect

import numpy as np
import pytest
import scipy.linalg
from everyday import EVERYDAY, everyday
from hypothesis import given
from hypothesis import strategies as st
from oracle import (
    DTYPES,
    EPS,
    close,
    default_cutoff,
    distance,
    gaussian,
    penrose,
    same,
    shares_of_the_bound,
    sigma,
    unsigma,
    with_spectrum,
)

import splitquat_dtype as sq
from splitquat_dtype._real import fortran
from splitquat_dtype.linalg import _routes

SHAPES = [(1, 1), (3, 1), (2, 5), (6, 6), (30, 30), (25, 60), (100, 52), (70, 70)]
SPECTRA = {
    "geometric": lambda r, cond: np.geomspace(1, 1 / cond, r),
    "one small": lambda r, cond: np.r_[np.linspace(1, 0.5, r - 1), 1 / cond],
    "one large": lambda r, cond: np.r_[1, np.linspace(2, 1, r - 1) / cond].clip(max=1),
    "two clusters": lambda r, cond: np.where(np.arange(r) < r / 2, 1, 1 / cond),
}


@pytest.fixture
def on_blas(monkeypatch):
    """Sends a matrix that is small enough to check quickly down the routes for large ones."""
    monkeypatch.setattr(_routes, "is_small", lambda m, n: False)


@pytest.fixture(params=["kernel", "blas"])
def either_way(request):
    if request.param == "blas":
        request.getfixturevalue("on_blas")


def by_hand(a):
    return sigma(unsigma(np.linalg.pinv(sigma(a), default_cutoff(a)), a.dtype))


def band(a, cutoff):
    """The manual's half-width of the band around the cutoff, as a share of σ₁."""
    width = 1.5 * np.sqrt(2 * max(a.shape)) * EPS
    return width / cutoff if a.dtype["w"] == np.float32 and cutoff > 4.7e-7 else width


def check_rank(a, rank, cutoff=None):
    """Assert that the rank is right outside the band. Return a cutoff that gives just this rank."""
    cutoff = default_cutoff(a) if cutoff is None else cutoff
    values = np.linalg.svdvals(np.ldexp(sigma(a), -np.frexp(abs(a.components).max())[1]))
    if not values.any():
        assert rank == 0
        return cutoff
    values, width = values / values[0], band(a, cutoff)
    assert np.sum(values > cutoff + width) <= rank <= np.sum(values > cutoff - width)
    return np.r_[2, values, 0][rank : rank + 2].mean()


def check_contract(a, truth=None, cutoff=None, result=None):
    """`truth` is the real pseudoinverse, or a function that gives it for a rank."""
    before = a.copy()
    x, rank = sq.linalg.pinv(a, cutoff, return_rank=True) if result is None else result
    assert (x.shape, x.dtype) == (a.shape[::-1], a.dtype)
    same(a, before)
    truth = truth(rank) if callable(truth) else truth
    assert max(shares_of_the_bound(a, x, truth, check_rank(a, rank, cutoff))) <= 1


def check_spectrum(shape, values, seed=0, dtype=None, cutoff=None):
    def truth(rank):
        return with_spectrum(*shape, values, seed, keep=rank)[1]

    check_contract(with_spectrum(*shape, values, seed, dtype)[0], truth, cutoff)


@pytest.mark.parametrize("least_kept", [1.4e-14, 3e-14])
def test_values_just_under_the_least_one_kept(least_kept):
    values = np.r_[1, np.linspace(2, 1, 19) * least_kept, np.linspace(1, 0.5, 10) * 1e-14]
    for seed in range(4):
        check_spectrum((30, 30), values, seed)


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("dtype", DTYPES)
def test_contract_over_spectra_and_ranks(shape, spectrum, dtype):
    full = 2 * min(shape)
    conds = [1, 8, 40, 1e3, 1e6, 1e10, 1e14] if dtype is np.float64 else [1, 8, 40, 1e3, 1e7]
    for cond in conds:
        for rank in sorted({full, full - 1, max(full // 4 * 2, 1), full // 4 * 2 + 1}):
            check_spectrum(shape, SPECTRA[spectrum](rank, cond), rank, dtype)


@pytest.mark.parametrize("shape", [(1, 1), (3, 3), (4, 9), (20, 16), (900, 2), (70, 66)])
@pytest.mark.parametrize(("dtype", "cutoff"), [(float, None), (float, 1e-9), (np.float32, None)])
def test_a_value_can_fall_on_either_side_only_inside_the_band(shape, dtype, cutoff):
    blank = sq.zeros(shape, dtype)
    middle = cutoff or default_cutoff(blank)
    for seed, widths in enumerate((-3, -1.3, -0.5, 0, 0.5, 1.3, 3)):
        last = max(middle + widths * band(blank, middle), 0.1 * middle)
        values = np.r_[np.linspace(1, 0.3, 2 * min(shape) - 1), last]
        a = with_spectrum(*shape, values, seed, dtype)[0]
        check_rank(a, np.linalg.matrix_rank(a, rtol=cutoff), cutoff)
        check_rank(a, np.linalg.lstsq(a, a[:, 0], cutoff)[2], cutoff)
        check_contract(a, cutoff=cutoff)


@pytest.mark.parametrize("method", ["auto", "svd", "newton-schulz"])
@pytest.mark.parametrize("dtype", DTYPES)
def test_return_rank(method, dtype):
    stack = np.stack([sq.zeros((3, 2)), sq.eye(3, 2) * (1 + sq.j), sq.ones((3, 2)), gaussian(3, 2)])
    stack, expected = stack.astype(dtype), [0, 2, 2, 4]
    for a, rank in zip([*stack, sq.zeros((0, 2), dtype)], [*expected, 0], strict=True):
        x, found = sq.linalg.pinv(a, method=method, return_rank=True)
        same(x, sq.linalg.pinv(a, method=method))
        assert (type(found), found) == (int, rank)
    for copies in (1, 6):
        _, found = sq.linalg.pinv(np.stack([stack] * copies), method=method, return_rank=True)
        np.testing.assert_array_equal(found, np.array([expected] * copies, np.intp), strict=True)


def test_help_shows_the_types():
    for func in (sq.linalg.pinv, sq.linalg.lstsq, sq.linalg.svd):
        assert "object" not in str(inspect.signature(func))
        assert "SplitQuatArray" in inspect.signature(func).return_annotation


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 99))
def test_contract_on_gaussian_matrices(m, n, seed):
    check_contract(gaussian(m, n, seed=seed))


@pytest.mark.parametrize("shape", [(4, 3), (30, 30), (40, 90)])
@pytest.mark.parametrize("cutoff", [0.0, 1e-12, 1e-4, 0.3, 1.0])
@pytest.mark.usefixtures("either_way")
def test_explicit_cutoffs_keep_what_the_svd_keeps(shape, cutoff):
    for cond in (5, 1e6, 1e13):
        values = np.geomspace(1, 1 / cond, 2 * min(shape))
        check_spectrum(shape, values, cutoff=cutoff)
        a = with_spectrum(*shape, values)[0]
        same(np.linalg.pinv(a, rtol=cutoff), np.linalg.pinv(a, rcond=cutoff))


@pytest.mark.parametrize("seed", range(6))
def test_what_a_narrow_matrix_drops_does_not_leak_into_its_inverse(seed):
    a, truth = with_spectrum(4100, 3, np.geomspace(1, 1e-6, 6), seed, keep=4)
    assert distance(sigma(np.linalg.pinv(a, 1e-4)), truth) <= 4 * 4000 * EPS


@pytest.mark.parametrize("tail", [1e-9, 1e-12, 1e-13])
def test_a_faint_tail_above_the_cutoff_is_kept(tail):
    check_contract(*with_spectrum(60, 80, np.r_[np.ones(10), tail]))


@pytest.mark.parametrize(
    ("dtype", "scale"),
    [(np.float64, s) for s in (1e-290, 1e-150, 1e-61, 1e59, 1e150, 1e290)]
    + [(np.float32, s) for s in (1e-30, 1e-7, 1e5, 1e30)],
)
@pytest.mark.usefixtures("either_way")
def test_any_scale(dtype, scale):
    for shape, values in [
        ((30, 40), np.linspace(1, 0.5, 60)),
        ((30, 30), np.geomspace(1, 1e-3, 60)),
        ((40, 30), [1, 1, 1]),
        ((1, 1), [1]),
    ]:
        a, truth = with_spectrum(*shape, np.multiply(values, scale), dtype=dtype)
        check_contract(a, truth)


def test_the_ends_of_the_range():
    close(np.linalg.pinv(sq.array([["1.6e308+1.6e308j"]])) * 1e300, [["1.5625e-9+1.5625e-9j"]])
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert np.isinf(np.linalg.pinv(sq.array([[1e-320]]))).all()


def kahan(n, angle=1.2):
    return np.sin(angle) ** np.arange(n)[:, None] * (np.eye(n) - np.cos(angle) * np.tri(n, k=-1).T)


def wilkinson(n):
    matrix = np.eye(n) - np.tri(n, k=-1)
    matrix[:, -1] = 1
    return matrix


CLASSICS = {
    "kahan": kahan,
    "wilkinson": wilkinson,
    "unit triangle": lambda n: np.eye(n) - np.tri(n, k=-1).T,
    "bidiagonal": lambda n: np.eye(n) + 2 * np.eye(n, k=1),
    "hilbert": scipy.linalg.hilbert,
    "vandermonde": lambda n: np.vander(np.linspace(0, 1, n)),
    "lauchli": lambda n: np.vstack([np.ones((2, n)), 1e-8 * np.eye(n)]),
    "ones": lambda n: np.ones((n, n)),
    "graded rows": lambda n: np.geomspace(1, 1e-8, n)[:, None] * gaussian(n, n).w,
    "graded columns": lambda n: np.geomspace(1, 1e-8, n) * gaussian(2 * n, n).w,
}


@pytest.mark.parametrize("name", CLASSICS)
@pytest.mark.parametrize("order", [20, 60, 100])
def test_matrices_that_defeat_pivots(name, order):
    matrix = CLASSICS[name](order)
    # As σ in block form, as σ interleaved, and as a real matrix; square and padded.
    shuffled = matrix[np.r_[: len(matrix) : 2, 1 : len(matrix) : 2]][:, np.r_[:order:2, 1:order:2]]
    for a in (unsigma(matrix), unsigma(shuffled), sq.array(matrix)):
        check_contract(a)
        check_contract(np.pad(a, ((0, 3), (0, 0))).H)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(1, 1), (3, 3), (2, 5), (6, 4), (14, 12), (26, 24)])
def test_stacks_that_mix_every_case(shape, dtype):
    full, far = 2 * min(shape), 1e250 if dtype is np.float64 else 1e25
    cases = [
        with_spectrum(*shape, scale * np.geomspace(1, 1 / cond, rank), seed, dtype)[0]
        for seed, scale in enumerate((1, far, 1 / far))
        for cond in (1, 30, 500, 1e4, 1e9)
        for rank in (full, full - 1, 1)
    ]
    stack = np.stack([*cases, sq.zeros(shape, dtype), *gaussian(154, *shape, dtype=dtype)])
    xs, ranks = sq.linalg.pinv(stack.reshape(2, 100, *shape), return_rank=True)
    for a, *result in zip(stack[:60], xs[0], ranks[0], strict=False):
        check_contract(a, result=result)


def test_a_cutoff_for_each_matrix():
    a, cutoffs = sq.array(np.diag([1, 0.1, 0.01])), np.tile([0.5, 0.05, 0.0], 8)
    results, ranks = sq.linalg.pinv(np.broadcast_to(a, (24, 3, 3)), cutoffs, return_rank=True)
    assert ranks.tolist() == [2, 4, 6] * 8
    close(np.trace(results, 0, 1, 2), np.tile([1, 11, 111], 8))


@pytest.mark.parametrize(
    "make",
    [
        lambda: gaussian(50, 60),
        lambda: gaussian(70, 80),
        lambda: gaussian(70, 80, dtype=np.float32),
        lambda: gaussian(50, 60, dtype=np.float32),
        lambda: gaussian(40, 40),
        lambda: gaussian(150, 150),
        lambda: sq.random.with_condition(120, 60, 1e8, rng=0),
        lambda: gaussian(120, 60) * np.geomspace(1, 1e-8, 60)[np.arange(60) * 7 % 60],
        lambda: sq.random.with_condition(120, 60, 1e3, rng=0, dtype=np.float32),
        lambda: sq.random.low_rank(90, 120, 10, rng=0),
        lambda: sq.random.low_rank(90, 90, 10, rng=0, dtype=np.float32),
        lambda: with_spectrum(90, 120, np.linspace(1, 0.2, 21))[0],
        lambda: gaussian(200, 4, 6),
        lambda: gaussian(200, 3, 2) @ gaussian(200, 2, 3),
        lambda: gaussian(12, 12),
        lambda: gaussian(5000, 3),
        lambda: sq.random.low_rank(60, 80, 55, rng=0),
        lambda: sq.random.low_rank(60, 80, 40, rng=0, dtype=np.float32),
        lambda: everyday("repeated column", 80, 60),
        lambda: everyday("zero-divisor column", 60, 60),
        lambda: everyday("indicators", 9000, 6),
        lambda: gaussian(700, 875, dtype=np.float32),  # needs the tighter bound on κ
    ],
)
@pytest.mark.parametrize("library", ["the first found", "SciPy's"])
def test_common_cases_need_no_svd(make, library, monkeypatch):
    a = make()
    if library == "SciPy's":
        monkeypatch.setattr(fortran, "_routine", fortran._from_scipy)
    monkeypatch.delattr(np.linalg, "svd")
    close(a @ np.linalg.pinv(a) @ a, a, np.finfo(a.dtype["w"]).eps ** 0.5)


@pytest.mark.parametrize("shape", [(5, 4), (2, 5, 4)])
def test_gesvd_steps_in_when_gesdd_fails(shape, monkeypatch):
    def fails(*args, **kwargs):
        raise np.linalg.LinAlgError("SVD did not converge")

    a = gaussian(*shape)
    expected = unsigma(by_hand(a))
    monkeypatch.setattr(np.linalg, "svd", fails)
    close(sq.linalg.pinv(a, method="svd"), expected)


def test_hermitian_reads_the_lower_triangle():
    half = gaussian(6, 3)
    a = half @ half.H
    close(np.linalg.pinv(np.tril(a) + sq.i * sq.eye(6), hermitian=True), unsigma(by_hand(a)))


@pytest.mark.parametrize("method", ["auto", "svd", "newton-schulz"])
def test_zeros_empty_shapes_and_zero_divisors(method):
    for shape in [(3, 2), (0, 3), (3, 0), (0, 2, 3), (20, 2, 3)]:
        same(sq.linalg.pinv(sq.zeros(shape), method=method), sq.zeros(shape).mT)
    close(sq.linalg.pinv([[1 + sq.j]], method=method), [["0.25+0.25j"]])
    close(sq.linalg.pinv([[1e-8]], method=method), [[1e8]])


@pytest.mark.parametrize(
    ("kwargs", "words"),
    [
        ({"method": "qr"}, "method must be one of"),
        ({"rcond": 1e-3, "rtol": 1e-3}, "only one"),
        ({"rtol": -1}, "rtol must be at least 0"),
        ({"rcond": np.nan}, "rcond must be at least 0"),
        ({"rcond": [1, 2, 3]}, r"stack of shape \(2,\)"),
        ({"hermitian": True}, r"square.*\(2, 3, 4\)"),
    ],
)
def test_bad_options(kwargs, words):
    with pytest.raises(ValueError, match=words):
        sq.linalg.pinv(gaussian(2, 3, 4), **kwargs)


def test_penrose_residuals():
    a, x = gaussian(2, 3, 4), gaussian(2, 4, 3)
    for scale in (1, 1e290, 1e-290):
        result = sq.linalg.penrose_residuals(a * scale, x / scale)
        assert np.array(result)[:, 1] == pytest.approx(penrose(sigma(a[1]), sigma(x[1])))
    assert sq.linalg.penrose_residuals(sq.zeros((2, 1)), sq.zeros((1, 2))) == (0, 0, 0, 0)
    with pytest.raises(ValueError, match=r"\(2, 3, 4\)"):
        sq.linalg.penrose_residuals(a, a)


@pytest.mark.parametrize("name", EVERYDAY)
@pytest.mark.parametrize("dtype", DTYPES)
def test_contract_on_everyday_matrices(name, dtype):
    wide_or_square = (1, 1), (3, 3), (9, 14), (36, 36), (26, 50)
    for shape in [*wide_or_square, (70, 62), (100, 12), (1024, 3), (4200, 3), (600, 10)]:
        a = everyday(name, *shape, dtype)
        check_contract(a)
        check_contract(a, result=sq.linalg.pinv(a, method="svd", return_rank=True))


@pytest.mark.parametrize("seed", range(12, 18))
@pytest.mark.usefixtures("on_blas")
def test_an_isolated_small_value_needs_no_svd(seed, monkeypatch):
    a = unsigma(np.random.default_rng(seed).standard_normal((40, 40)) + 1e5)
    check_contract(a)
    square = gaussian(60, 60, seed=seed)
    with monkeypatch.context() as patch:
        patch.delattr(np.linalg, "svd")
        result = sq.linalg.pinv(square, return_rank=True)
    check_contract(square, np.linalg.inv(sigma(square)), result=result)


@pytest.mark.parametrize("lost", [1, 2, 12, 70])
@pytest.mark.parametrize("tiny", [1e-5, 1e-8, 1e-10, 1e-12, 2e-13, 1e-14, 2e-15])
@pytest.mark.usefixtures("either_way")
def test_a_tiny_value_hidden_beside_a_null_space(tiny, lost):
    values = np.r_[np.linspace(1, 0.5, 109 - lost), tiny]
    check_spectrum((70, 55), values)


@pytest.mark.parametrize("tiny", [1e-4, 1e-7, 1e-9, 1e-12, 2e-14, 2e-15])
@pytest.mark.usefixtures("either_way")
def test_a_column_that_nearly_repeats_beside_one_that_does(tiny):
    a = gaussian(70, 40)
    a[:, 9], a[:, -1] = a[:, 2], a[:, 0] + tiny * gaussian(70)
    check_contract(a)


@pytest.mark.parametrize("rank", [10, 90, 108])
@pytest.mark.parametrize("noise", [1e-9, 1e-6, 3e-5, 3e-4])
@pytest.mark.usefixtures("either_way")
def test_noise_under_and_over_an_explicit_cutoff(rank, noise):
    values = np.r_[np.linspace(1, 0.1, rank), np.linspace(noise, noise / 2, 110 - rank)]
    check_contract(*with_spectrum(65, 55, values, keep=np.count_nonzero(values > 1e-4)), 1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (3, 3), (2, 4), (5, 4), (66, 1)])
def test_stacks_of_deficient_rank_and_with_hidden_values(shape):
    full = 2 * min(shape)
    cases = [
        with_spectrum(*shape, np.r_[np.linspace(1, 0.5, rank - 1), tiny], seed)
        for seed in range(5 if full > 2 else 30)
        for rank in range(1, full + 1)
        for tiny in (0.3, 1e-3, 1e-8, 1e-13)
    ]
    xs, ranks = sq.linalg.pinv(np.stack([a for a, _ in cases] * 4), return_rank=True)
    for (a, truth), *result in zip(cases, xs, ranks, strict=False):
        check_contract(a, truth, result=result)


@pytest.mark.usefixtures("either_way")
def test_a_real_valued_matrix_has_a_real_pseudoinverse():
    for shape in [(2, 2), (40, 50), (500, 3)]:
        assert np.isreal(np.linalg.pinv(everyday("graph", *shape))).all()


@pytest.mark.usefixtures("either_way")
def test_noise_that_the_gram_matrix_barely_shows_is_still_corrected():
    rng = np.random.default_rng(0)
    matrix = scipy.linalg.block_diag(
        rng.standard_normal((20, 10)), 1e-3 * rng.random((110, 100)) / 50
    )
    a = unsigma(matrix + 1e-9 * rng.standard_normal(matrix.shape))
    check_contract(a, cutoff=1e-2)


@pytest.mark.parametrize("shape", [(2, 66), (600, 3), (40, 17), (60, 52)])
@pytest.mark.parametrize("cond", [2e3, 3e6])
@pytest.mark.usefixtures("either_way")
def test_a_null_vector_that_barely_involves_the_last_column(shape, cond):
    rng, (rows, cols) = np.random.default_rng(0), sorted(2 * np.array(shape))[::-1]
    v = np.linalg.qr(
        np.c_[np.r_[rng.standard_normal(cols - 1), 0.01], rng.standard_normal((cols, cols - 1))]
    )[0]
    u = np.linalg.qr(rng.standard_normal((rows, cols - 1)))[0]
    check_contract(unsigma(u * np.r_[1, np.full(cols - 2, 1 / cond)] @ v[:, 1:].T))


@pytest.mark.parametrize(
    ("shape", "rank", "cond"),
    [((66, 52), 103, 1e7), ((40, 17), 33, 4e7), ((40, 52), 54, 1e10), ((66, 1), 2, 40)],
)
@pytest.mark.usefixtures("on_blas")
def test_the_edges_of_what_a_gram_matrix_resolves(shape, rank, cond):
    for seed in range(40):
        check_contract(*with_spectrum(*shape, np.r_[np.ones(rank - 1), 1 / cond], seed))


@pytest.mark.parametrize("kept", [(5, 24), (24, 5), (12, 12), (1, 1)])
@pytest.mark.parametrize("cond", [3, 1e9])
def test_zero_rows_and_columns_around_any_shape(kept, cond):
    rng, matrix = np.random.default_rng(0), np.zeros((60, 50))
    inner, _ = with_spectrum(*kept, np.geomspace(1, 1 / cond, 2 * min(kept) - 1))
    places = (rng.permutation(n)[: 2 * k] for n, k in zip(matrix.shape, kept, strict=True))
    matrix[np.ix_(*places)] = sigma(inner)
    check_contract(unsigma(matrix))
    check_contract(sq.array(matrix))
