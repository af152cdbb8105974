"""Lazy results against those in memory, on threads and on two worker processes."""

import sys
import threading

import dask
import dask.array as da
import numpy as np
import pytest
from dask.diagnostics import ProgressBar
from distributed import Client, LocalCluster
from hypothesis import example, given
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

import splitquat_dtype as sq
from splitquat_dtype.dask import LazyArray, from_array, from_components

RAGGED = (3, 40, 1, 1, 30, 23, 2)  # of 100 rows; several are shorter than the matrices are wide


def local_cluster():
    return LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(params=["threads", "cluster"])
def scheduler(request):
    chosen = "threads" if request.param == "threads" else request.getfixturevalue("client")
    with dask.config.set(scheduler=chosen):
        yield


def never(*args, **kwargs):
    raise AssertionError("this must stay lazy")


EXPRESSIONS = """
A + B; A - v; v * A; A / (B + 9); -A; 2.5 * A; A * sq.j; (1 + sq.j) - A; A * q; A ** 2; A * r; r - A
np.exp(A); np.sin(A); A.conj(); A.tau(); abs(A); A == A; np.isnan(A); sq.quadratic_form(A); A.y
sq.pseudo_reciprocal(A); A.T; A.H; v.H; A[2]; A[1:6:2, ::-1]; A[..., 3]; A[1, 2]; A[[4, 0]]
A[:, None]; A[:, r > 0]; A[2, [1, 3]]; A.sum(); A.sum(0); np.mean(A, -1, keepdims=True); A.mean()
np.linalg.norm(A); np.linalg.norm(A, axis=0); A @ B.H; A @ M; M.T @ A.T; A @ v; v @ A.H; v @ v
A @ M.w; r @ A.T; A @ B.x.T; A.z @ B.H; A * B.w; np.concatenate([A, B], 1); A.astype(np.float32)
"""


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.usefixtures("scheduler")
def test_expressions(dtype):
    a, b, v, m = (
        gaussian(*s, seed=n, dtype=dtype) for n, s in enumerate([(7, 5), (7, 5), (5,), (5, 3)])
    )
    names = {"A": a, "B": b, "v": v, "M": m, "r": m.w[:, 0], "q": m[0, 0], "np": np, "sq": sq}
    lazies = {"A": from_array(a, (3, 2)), "B": from_array(b, (4, 3)), "v": from_array(v, 2)}
    texts = [text for line in EXPRESSIONS.strip().split("\n") for text in line.split("; ")]
    with dask.config.set(scheduler=never):
        pending = [eval(text, names | lazies) for text in texts]
    for text, lazy, result in zip(texts, pending, dask.compute(*pending), strict=True):
        expected = eval(text, names)
        assert (lazy.shape, lazy.dtype, result.dtype) == (expected.shape, *[expected.dtype] * 2), (
            text
        )
        assert isinstance(lazy, LazyArray) == isinstance(result, sq.SplitQuatArray), text
        close(sq.asarray(result), expected, 50 * np.finfo(dtype).eps)


def test_it_is_a_dask_collection(capsys, tmp_path):
    a = gaussian(6, 4)
    lazy = from_array(a, 2) * 2
    with ProgressBar():
        same(lazy.compute(), a * 2)
    assert "100% Completed" in capsys.readouterr().out
    kept = lazy.persist()
    assert (type(kept), len(kept.__dask_graph__())) == (LazyArray, 6)
    assert dask.base.tokenize(lazy) == dask.base.tokenize(lazy) != dask.base.tokenize(-lazy)
    same(dask.delayed(np.trace)(lazy).compute(), np.trace(a * 2))
    kept += 1
    da.to_zarr(kept.components, tmp_path / "a.zarr")
    same(from_components(da.from_zarr(tmp_path / "a.zarr")).compute(), a * 2 + 1)
    assert kept.rechunk({-1: -1}).chunks == kept.rechunk((2, -1)).chunks == ((2, 2, 2), (4,))


def test_a_result_shares_no_memory_with_the_graph():
    lazy = from_array(sq.ones(3)).persist()
    lazy.compute().fill(5)
    same(lazy.compute(), [1, 1, 1])


def test_from_components():
    c = np.arange(24).reshape(4, 6)
    same(from_components(da.from_array(c, 2), axis=0).compute(), sq.from_components(c, axis=0))
    with pytest.raises(ValueError, match="axis=0"):
        from_components(da.from_array(c))
    with pytest.raises(TypeError, match="complex"):
        from_components(da.ones(4, dtype=complex))


def test_a_mapped_file_is_not_read_until_it_is_needed(tmp_path):
    sq.io.save(tmp_path / "a.npy", sq.zeros(4))
    mapped = sq.io.load(tmp_path / "a.npy", mmap_mode="r+")
    lazy = from_array(mapped, 2)
    mapped[3] = sq.k
    same(lazy.sum().compute(), sq.k)


def test_the_norm_does_not_overflow():
    assert np.linalg.norm(from_array(sq.full((4, 4), 1e290), 2)).compute() == pytest.approx(4e290)


@pytest.mark.usefixtures("scheduler")
@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        (np.geomspace(1, 1e-8, 12), np.float64),
        (np.linspace(2e290, 1e290, 7), np.float64),
        (np.linspace(2, 1, 7), np.float32),
    ],
)
def test_tall_and_wide_solvers(values, dtype, wide):
    a, inverse = with_spectrum(100, 6, values, dtype=dtype)
    lazy, eps = from_array(a, (RAGGED, 6)), np.finfo(dtype).eps
    a, lazy, inverse = (a.H, lazy.H, inverse.T) if wide else (a, lazy, inverse)
    b = gaussian(len(a), 2, dtype=dtype)
    with dask.config.set(scheduler=never):
        pending = np.linalg.pinv(lazy), np.linalg.lstsq(lazy, b), np.linalg.qr(lazy)
        pending += np.linalg.svd(lazy, full_matrices=False), np.linalg.svdvals(lazy)
    x, fit, (q, r), (u, s, vh), alone = dask.compute(*pending)
    tol, here = 50 * eps * values[0] / values[-1], np.linalg.lstsq(a, b)
    assert x.dtype == fit[0].dtype == q.dtype == s.dtype == a.dtype
    close(x, unsigma(inverse), tol)
    close(fit[0], here[0], 10 * tol)
    assert (fit[1], fit[2]) == (pytest.approx(here[1]), len(values))
    for each in (fit[3], s, alone):
        close(each, here[3], 50 * eps)
    for left, right in ((q, r), (u * s, vh)):
        assert distance(sigma(left) @ sigma(right), sigma(a)) < 50 * eps
    for basis in (q, u, vh.H):
        assert distance(sigma(basis).T @ sigma(basis), np.eye(12)) < 50 * eps
    assert not np.tril(r, -1).any()


def test_q_and_r_share_one_pass_over_the_blocks(monkeypatch):
    shapes, qr = [], np.linalg.qr
    pending = np.linalg.pinv(from_array(gaussian(40, 2), (10, 2)))
    monkeypatch.setattr(np.linalg, "qr", lambda m: shapes.append(m.shape) or qr(m))
    pending.compute()
    assert shapes.count((20, 4)) == 4


def test_the_cutoff_is_that_of_the_whole_matrix():
    a, inverse = with_spectrum(2000, 2, [1, 1, 1, 1000 * EPS], keep=3)
    close(np.linalg.pinv(from_array(a, (500, 2))).compute(), unsigma(inverse))


@pytest.mark.parametrize("m", [4, 5, 60])
def test_lstsq_with_either_side_lazy(m):
    a, b = gaussian(m, 4), gaussian(m, 3)
    for left, right in (
        (from_array(a, (2, 4)), from_array(b, (3, 1))),
        (a, from_array(b[:, 0], 7)),
    ):
        x, residuals, *_ = dask.compute(*np.linalg.lstsq(left, right))
        expected = np.linalg.lstsq(a, right.compute())
        close(x, expected[0], 1e-11)
        assert residuals == pytest.approx(expected[1])


@pytest.mark.usefixtures("scheduler")
def test_newton_schulz_on_a_matrix_chunked_both_ways():
    a, inverse = with_spectrum(9, 12, np.linspace(1, 0.5, 7))
    sizes = []
    result = sq.linalg.newton_schulz(
        from_array(a, 6), callback=lambda x: sizes.append(len(x.__dask_graph__()))
    )
    assert (result.converged, len(set(sizes))) == (True, 1)
    close(result.pinv.compute(), unsigma(inverse))


def test_newton_schulz_with_a_ridge():
    a = gaussian(6, 4)
    close(
        sq.dask.newton_schulz(from_array(a, 3), ridge=9.0).pinv.compute(),
        sq.linalg.newton_schulz(a, ridge=9.0).pinv,
    )


@pytest.mark.usefixtures("scheduler")
def test_randomized_svd_and_cur_on_a_matrix_chunked_both_ways():
    a = sq.random.low_rank(40, 50, 3, rng=0)
    lazy = from_array(a, (20, 25))
    u, s, vh = dask.compute(*sq.linalg.randomized_svd(lazy, 3, rng=0))
    close((u * s) @ vh, a)
    for f in (sq.linalg.cur(lazy, 3, middle="cross"), sq.linalg.cur(lazy, tol=1e-9)):
        assert len(f.rows) == 3
        close(f.to_array(), a)


@pytest.mark.usefixtures("scheduler")
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_non_finite_input_raises_when_computed(bad):
    a = gaussian(40, 3)
    a[33, 1] = bad
    lazy = from_array(a, (10, 3))
    pending = [np.linalg.pinv(lazy), np.linalg.qr(lazy.H).R, np.linalg.svdvals(lazy)]
    pending += [np.linalg.lstsq(gaussian(40, 2), lazy)[0], sq.linalg.randomized_svd(lazy, 1).S]
    calls = [lambda: sq.linalg.newton_schulz(lazy), lambda: sq.linalg.cur(lazy, 1)]
    for call in calls + [each.compute for each in pending]:
        with pytest.raises(np.linalg.LinAlgError, match="inf or NaN"):
            call()


UNSUPPORTED = """
np.asarray(A); sq.array(A); sq.to_sigma(A); np.linalg.inv(A); sq.linalg.expm(A); np.linalg.pinv(A)
bool(A); np.linalg.qr(A); np.linalg.lstsq(A, A); np.linalg.svd(A[:, :2]); np.linalg.norm(A, 2)
np.cumsum(A); list(A); np.add.reduce(A); np.add(A, A, where=True); A.reshape(-1); A[[0, 1], [0, 1]]
A[abs(A) > 1]; A[None] @ A; np.allclose(sq.eye(4), A); sq.linalg.newton_schulz(A, init=A)
A.__setitem__(0, 1); A.sum(where=True); np.add(A, 1, out=sq.eye(4))
sq.linalg.pinv(A[:, :2], method="newton-schulz"); sq.io.save("a.npy", A)
"""


@pytest.mark.parametrize("text", UNSUPPORTED.strip().replace("\n", "; ").split("; "))
def test_what_is_unsupported_names_compute_and_gathers_nothing(text):
    with (
        dask.config.set(scheduler=never),
        pytest.raises((TypeError, AttributeError), match=r"\.compute\(\)"),
    ):
        eval(text, {"np": np, "sq": sq, "A": from_array(gaussian(4, 4), 2)})


def test_a_worker_closes_during_a_computation():
    from distributed import Event

    def wait_at_the_last(block, block_id=None):
        if block_id[0] == 9:
            Event("reached").set()
            Event("closed").wait(120)
        return block

    a = gaussian(500, 4)
    c = from_array(a, (50, 4)).components
    pending = np.linalg.pinv(from_components(c.map_blocks(wait_at_the_last, meta=c._meta)))
    with local_cluster() as cluster, Client(cluster) as client:
        future = client.compute(pending)
        assert Event("reached").wait(120)
        busy = next(
            worker for worker, tasks in client.call_stack().items() if "wait_at" in str(tasks)
        )
        nanny = next(each for each in cluster.workers.values() if each.worker_address == busy)
        closing = threading.Thread(target=cluster.sync, args=(nanny.close, 1))
        closing.start()
        closing.join(60)
        assert not future.done()
        Event("closed").set()
        close(future.result(120), unsigma(np.linalg.pinv(sigma(a))))
        assert busy not in client.nthreads()


BOUNDS = st.none() | st.integers(-15, 15)
SLICES = st.builds(slice, BOUNDS, BOUNDS, st.none() | st.integers(-7, 7).filter(bool))


@pytest.mark.filterwarnings("ignore:Increasing number of chunks")
@given(st.tuples(SLICES, SLICES), st.tuples(st.integers(1, 12), st.integers(1, 5)))
@example((np.s_[:6:6], np.s_[:]), (4, 5))
@example((np.s_[-15::-1], np.s_[:]), (4, 5))
def test_random_slices_and_chunks(key, chunks):
    a = integers(12, 5)
    lazy = from_array(a, chunks)
    cases = [lambda x: x[key], lambda x: x[key] @ x[key].H, lambda x: x[key].sum(0)]
    cases.append(lambda x: x[:, key[1]][:, None] * x[key])
    for case in cases:
        pending = case(lazy)
        assert pending.shape == case(a).shape
        same(pending.compute(scheduler="sync"), case(a))


def test_real_dask_arrays_beside_ours():
    a, real = integers(12, 3), da.ones((12, 3), chunks=4)
    same((da.ones(3, dtype="f") * sq.j).compute(), sq.full(3, "j", "f"))
    same((a * real[:6:6]).compute(), a)
    same((real.T @ a).compute(), np.ones((3, 12)) @ a)
    same(np.concatenate([a, real]).compute(), np.concatenate([a, sq.ones((12, 3))]))
    assert (sq.ones((12, 3)) == real).all().compute()


def test_a_part_refuses_what_would_be_lost():
    lazy = from_array(sq.ones(4), 2)
    with pytest.raises(TypeError, match=r"assign to \.components"):
        lazy.w[0] = 9
    with pytest.raises(TypeError, match="out= with a part"):
        np.add(lazy.w, 1, out=lazy.w)
    lazy.components[0, 0] = 9
    assert (np.sqrt(lazy.w) + lazy.x).compute().tolist() == [3, 1, 1, 1]


def test_rechunk_sum_and_true_messages():
    lazy = from_array(sq.ones((12, 4)), 4)
    assert lazy.rechunk((None, 2)).chunks == ((4, 4, 4), (2, 2))
    same(np.sum(lazy, out=None).compute(), 48)
    same(np.mean(lazy, 0, None, None).compute(), sq.ones(4))
    with pytest.raises(TypeError, match="lazy mask"):
        lazy[lazy.w[:, 0] > 0]
    unknown = lazy.w[0][lazy.w[0] > 0]
    for call in (lambda: lazy * unknown, lambda: lazy @ unknown, lambda: sq.j * unknown):
        with pytest.raises(ValueError, match="compute_chunk_sizes"):
            call()


def test_float32_keeps_its_own_cutoff_and_real_data():
    low = from_array(sq.random.low_rank(8, 6, 2, rng=0, dtype="f"), (4, 6))
    assert np.linalg.lstsq(low, np.arange(8.0))[2].compute() == 4
    x = np.linspace(0, 100, 40000, dtype="f")
    a = from_array(np.c_[np.ones_like(x), x], (10000, 2))
    close(np.linalg.lstsq(a, 5 + 2 * x)[0].compute(), [5, 2], 1e-5)
    close((np.linalg.pinv(a) @ (5 + 2 * x)).compute(), [5, 2], 1e-4)


@pytest.mark.parametrize("is_wide", [False, True])
def test_pinv_returns_its_rank(is_wide):
    a = gaussian(40, 3) * sq.array([1, "1+j", 1])
    a = a.H if is_wide else a
    x, rank = sq.linalg.pinv(sq.dask.from_array(a, chunks=10), return_rank=True)
    close(x.compute(), unsigma(np.linalg.pinv(sigma(a), 1e-12)))
    assert rank.compute() == 5


def test_tab_completion_offers_it_only_where_it_imports(monkeypatch):
    assert "dask" in dir(sq)
    monkeypatch.setitem(sys.modules, "dask", None)
    assert "dask" not in dir(sq)
