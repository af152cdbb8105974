import pickle

import numpy as np
import pytest
from oracle import blocks, close, distance, gaussian, same, sigma, unsigma, with_spectrum
from scipy.linalg import LinAlgWarning, hilbert

import splitquat_dtype as sq
from splitquat_dtype.linalg import cur, maxvol

SELECTIONS = ["maxvol", "qr", "leverage", "uniform"]
MIDDLES = ["optimal", "cross"]
THIN = gaussian(20, 4).w @ gaussian(4, 25).w
EXACT = {
    "generic": (sq.random.low_rank(20, 25, 4, rng=0), 4),
    "odd rank": (with_spectrum(20, 25, np.linspace(2, 1, 7))[0], 4),
    "k above the rank": (sq.random.low_rank(20, 25, 2, rng=0), 9),
    "zero divisors": (THIN * (1 + sq.j), 4),
    "zero divisors of full rank": (sq.array([["1+j", "1-j"], ["1-j", "1+j"]]), 2),
    "one-sided zero divisors": ((1 + sq.j) * sq.random.low_rank(20, 25, 2, rng=0), 4),
    "zero": (sq.zeros((5, 6)), 2),
    "tiny": (sq.random.low_rank(20, 25, 4, rng=0) * 1e-290, 4),
    "huge": (sq.random.low_rank(20, 25, 4, rng=0) * 1e290, 4),
}


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("select", SELECTIONS)
@pytest.mark.parametrize("middle", MIDDLES)
def test_a_matrix_of_low_rank_is_reproduced(name, select, middle):
    a, k = EXACT[name]
    f = cur(a, k, select=select, middle=middle, rng=1)
    assert len(set(f.rows)) == len(set(f.cols)) == k
    same(f.C, a[:, f.cols])
    same(f.R, a[f.rows])
    assert distance(sigma(f.C) @ sigma(f.U) @ sigma(f.R), sigma(a)) < 1e-10
    close(f.to_array(), a, 1e-10)


@pytest.mark.parametrize("middle", MIDDLES)
@pytest.mark.parametrize("method", ["auto", "svd", "newton-schulz"])
def test_example_3(middle, method):
    a = sq.random.low_rank(300, 400, 20, rng=0)
    close(cur(a, 20, middle=middle, method=method).to_array(), a, 1e-13)


def test_float32():
    a = sq.random.low_rank(30, 40, 3, rng=0, dtype=np.float32)
    f = cur(a, 5)
    assert f.U.dtype == f.to_array().dtype == a.dtype
    close(f.to_array(), a, 1e-5)


def test_the_optimal_middle_obeys_pythagoras():
    a = gaussian(9, 8)
    f = cur(a, rows=[0, 3, 5], cols=[7, 1, 2])
    c, r, m, other = sigma(f.C), sigma(f.R), sigma(a), sigma(gaussian(3, 3))
    best = c @ sigma(f.U) @ r
    assert distance(best, c @ np.linalg.pinv(c) @ m @ np.linalg.pinv(r) @ r) < 1e-13
    parts = np.sum((m - best) ** 2) + np.sum((best - c @ other @ r) ** 2)
    assert np.sum((m - c @ other @ r) ** 2) == pytest.approx(parts)


def test_an_exact_cross_equals_the_optimal_middle():
    a, _ = with_spectrum(9, 8, [5, 4, 3, 2, 1])
    close(*(cur(a, rows=[0, 3, 5], cols=[7, 1, 2], middle=middle).U for middle in MIDDLES), 1e-11)


@pytest.mark.parametrize("select", ["maxvol", "qr"])
def test_selection_finds_the_few_rows_and_columns_that_matter(select):
    a = sq.zeros((40, 50))
    a[3, 7], a[20, 9], a[31, 44] = "1+j", "1e-5k", "1e-9-1e-9j"
    f = cur(a, 3, select=select, middle="cross")
    assert (f.rows.tolist(), f.cols.tolist()) == ([3, 20, 31], [7, 9, 44])


@pytest.mark.parametrize("middle", MIDDLES)
def test_near_the_best_error_on_a_decaying_spectrum(middle):
    values = 0.7 ** np.arange(80.0)
    a, _ = with_spectrum(50, 40, values)
    assert np.linalg.norm(sigma(a - cur(a, 8, middle=middle).to_array()), 2) < 20 * values[16]


@pytest.mark.parametrize("middle", MIDDLES)
def test_ill_conditioned_factors_do_not_cost_digits(middle):
    a = hilbert(60) * sq.array("2+i+j")
    close(cur(a, 20, middle=middle).to_array(), a, 1e-12)


@pytest.mark.parametrize("select", SELECTIONS)
def test_tol_chooses_k(select):
    assert len(cur(sq.random.low_rank(30, 40, 6, rng=0), tol=1e-9, select=select, rng=0).rows) == 6
    a, _ = with_spectrum(30, 40, 0.5 ** np.arange(60.0))
    f = cur(a, tol=1e-4, select=select, rng=0)
    assert len(f.rows) < 12
    close(f.to_array(), a, 1e-4)


def test_a_tol_out_of_reach_warns():
    with pytest.warns(LinAlgWarning, match="cannot reach"):
        assert cur(gaussian(4, 5), tol=1e-20).shape == (4, 5)


def test_one_side_given():
    a = sq.random.low_rank(20, 25, 3, rng=0)
    for f in (cur(a, rows=[5, -1, 2]), cur(a, cols=np.array([5, 19, 2], np.uint8))):
        assert [5, 19, 2] in (f.rows.tolist(), f.cols.tolist())
        close(f.to_array(), a, 1e-12)


def test_the_result_acts_as_a_matrix():
    f = cur(gaussian(12, 9), 3)
    whole = unsigma(sigma(f.C) @ sigma(f.U) @ sigma(f.R))
    mask, steps = gaussian(12, 9).w > 1, np.arange(9)
    for key in [
        (2, -1),
        3,
        (slice(None), 4),
        (slice(1, 9, 3), [0, 2]),
        (steps, steps),
        mask,
        ...,
        (np.int64(1), np.int64(2)),
        slice(0, 0),
    ]:
        close(f[key], whole[key])
    close(f @ gaussian(9), whole @ gaussian(9))
    close(gaussian(2, 12) @ f, gaussian(2, 12) @ whole)
    close(np.ones(12) @ f, whole.sum(0))
    close(pickle.loads(pickle.dumps(f)).to_array(), whole)
    with pytest.raises(IndexError):
        f[12, 0]
    with pytest.raises(TypeError, match="to_array"):
        np.asarray(f)


def test_a_cross_reads_and_forms_nothing_else():
    huge = np.broadcast_to(sq.array("1+2k"), (10**5, 10**5))  # 320 GB if it were ever copied
    f = cur(huge, rows=[3], cols=[4], middle="cross")
    close(f[77, 99_999], "1+2k")
    close(f[[1, 2], [3, 4]], ["1+2k"] * 2)
    close((f @ np.ones(10**5))[5], "1e5+2e5k", 1e-10)
    a = sq.full((4, 4), np.nan)
    a[1], a[:, 2] = 2, 2
    close(cur(a, rows=[1], cols=[2], middle="cross").to_array(), np.full((4, 4), 2))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give either"),
        ({"k": 2, "tol": 0.1}, "give either"),
        ({"k": 2, "rows": [1]}, "must agree"),
        ({"rows": [0], "cols": [0, 1]}, "must agree"),
        ({"k": 0}, "k must"),
        ({"k": 5}, "from 1 to 4"),
        ({"k": 2.0}, "k must"),
        ({"tol": 0}, "tol must"),
        ({"rows": [0, -4]}, "rows must be distinct"),
        ({"cols": [6]}, r"cols must lie in range\(6\)"),
        ({"rows": [0.0]}, "rows must"),
        ({"rows": []}, "rows must"),
        ({"rows": [True]}, "rows must"),
        ({"cols": range(5)}, "from 1 to 4"),
        ({"k": 1, "select": "x"}, "select must"),
        ({"k": 1, "middle": "x"}, "middle must"),
        ({"k": 1, "method": "x"}, "method must"),
    ],
)
def test_invalid_options_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        cur(gaussian(4, 6), **options)


@pytest.mark.parametrize("seed", range(4))
def test_no_swap_improves_maxvol(seed):
    a = gaussian(25, 4, seed=seed) * np.geomspace(1, 1e-8, 4)
    rows = maxvol(a)
    volume = abs(np.linalg.det(sigma(a[rows])))
    for at, new in np.ndindex(4, 25):
        assert (
            abs(np.linalg.det(sigma(a[np.where(np.arange(4) == at, new, rows)]))) <= 1.0101 * volume
        )


@pytest.mark.parametrize("middle", MIDDLES)
def test_large_zero_divisors_do_not_hide_the_columns_that_are_needed(middle):
    a = sq.random.low_rank(20, 25, 3, rng=0) * np.where(np.arange(25) % 3, 1e3 * (1 + sq.j), 1)
    close(cur(a, 3, middle=middle).to_array(), a, 1e-9)
    assert not np.any(maxvol(a[:3].H) % 3)


def test_maxvol_among_zero_divisors():
    signs = np.random.default_rng(0).choice([-1, 1], (12, 3))
    a = gaussian(12, 3).w * (1 + signs * sq.j)
    assert np.linalg.matrix_rank(sigma(a[maxvol(a)])) == 6


@pytest.mark.parametrize(("rows", "cols"), [(32, 24), (40, 20), (48, 32), (60, 30)])
def test_maxvol_is_dominant_where_every_volume_is_small(rows, cols):
    a = unsigma(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, rows), cols - 1))
    weights = unsigma(np.linalg.solve(sigma(a[maxvol(a)]).T, sigma(a).T).T)
    assert abs(np.linalg.det(blocks(weights))).max() <= 1.0101


def test_maxvol_ignores_the_scale_of_a_column():
    a = gaussian(25, 4)
    assert maxvol(a * [1, 2.0**-80, 2.0**80, 1]).tolist() == maxvol(a).tolist()


def test_a_tol_out_of_reach_gives_the_best_attempt():
    a = np.diag(np.r_[1, 3e-15, 1e-17, np.zeros(13)])  # a larger k has a cutoff above 3e-15
    with pytest.warns(LinAlgWarning, match="least error is 1.0e-17"):
        close(cur(a, tol=1e-20, middle="cross").to_array(), a, 2e-17)


@pytest.mark.parametrize("gap", [1e-1, 1e-2, 2e-3, 1e-3, 1e-4])
def test_the_conditions_of_rows_and_columns_count_together(gap):
    a, (down, across) = gaussian(30, 30).w.copy(), gaussian(2, 30).w
    a[:, 1] = a[:, 0] + gap * down
    a[1] = a[0] + gap * across
    a = a.astype(np.float32).astype(float)
    expected = a[:, :2] @ np.linalg.pinv(a[:, :2]) @ a @ np.linalg.pinv(a[:2]) @ a[:2]
    result = sq.linalg.cur(sq.array(a, dtype=np.float32), rows=[0, 1], cols=[0, 1])
    close(result.to_array(), expected, 1e3 * np.finfo(np.float32).eps)
