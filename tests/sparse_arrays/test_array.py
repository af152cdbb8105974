"""The sparse array against dense arrays, and against SciPy on σ."""

import copy
import operator
import pickle

import numpy as np
import pytest
import scipy.sparse
import threadpoolctl
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from oracle import DTYPES, close, gaussian, integers, same, sigma, thinned, unsigma

import splitquat_dtype as sq
from splitquat_dtype.sparse import csr_array

A, B = thinned(integers(7, 5)), thinned(integers(7, 5, seed=1), seed=1)
S, T = csr_array(A), csr_array(B)
Q = sq.array("1+2i-3j+k")


def holds(sparse, dense):
    assert type(sparse) is csr_array
    same(sparse.toarray(), dense)
    assert sparse.w.has_canonical_format


@pytest.mark.parametrize("index_type", [np.int32, np.int64, np.uint8])
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), max_size=20))
def test_unsorted_and_repeated_coordinates_are_summed(index_type, places):
    rows, cols = np.array(places, index_type).reshape(-1, 2).T
    values, expected = integers(len(places)), np.zeros((5, 3, 4))
    np.add.at(expected, (rows, cols), values.components)
    holds(csr_array((values, (rows, cols)), (5, 3)), sq.from_components(expected))
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], range(6)).astype(index_type)
    holds(csr_array((values[order], cols[order], starts), (5, 3)), sq.from_components(expected))


def test_stored_zeros_count_but_change_nothing():
    s = csr_array(([0, "j", 0], ([0, 1, 1], [1, 1, 0])))
    assert s.nnz == 3
    same(s @ [5, 7], [0, "7j"])
    holds(s.H @ s, [[0, 0], [0, 1]])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("form", ["csr_array", "csc_matrix", "coo_array", "lil_array", "dia_array"])
def test_components_of_different_patterns(form, dtype):
    parts = [
        scipy.sparse.random_array((6, 8), density=0.2, dtype=dtype, random_state=k)
        for k in range(4)
    ]
    s = sq.sparse.from_components(*map(getattr(scipy.sparse, form), parts))
    holds(s, sq.from_components(*(part.toarray() for part in parts)))
    for ours, theirs in zip((s.w, s.x, s.y, s.z), parts, strict=True):
        np.testing.assert_array_equal(ours.toarray(), theirs.toarray(), strict=True)


def test_sigma_is_a_scipy_array_and_comes_back():
    np.testing.assert_array_equal(sq.to_sigma(S).toarray(), sigma(A))
    holds(sq.sparse.from_sigma(scipy.sparse.csc_array(sigma(A))), A)


def test_constructors():
    holds(sq.sparse.eye_array(3, 5, k=1, dtype=np.float32), sq.eye(3, 5, 1, np.float32))
    v, w = integers(4), integers(3)
    holds(sq.sparse.diags_array(v), np.diag(v))
    holds(sq.sparse.diags_array([v, w], offsets=[0, -1]), np.diag(v) + np.diag(w, -1))
    holds(sq.sparse.kron(S, T[:2]), (A[:, None, :, None] * B[:2, None]).reshape(14, 25))
    holds(sq.sparse.block_array([[S, None], [A, T]]), np.block([[A, A * 0], [A, B]]))
    first, second = (sq.sparse.random_array((30, 20), density=0.1, rng=3) for _ in range(2))
    holds(first, second.toarray())
    assert np.count_nonzero(first.toarray()) == 60


EXPRESSIONS = """
a.T; a.H; a.H.H; a.H.T; a.conj(); a.tau(); -a; a + b; a - b; a.H - b.H; a * Q; Q * a;
a.H * Q; 2 * a; np.float64(2) * a; a / 4; a / (2 * sq.j); a @ b.H; a.H @ b; a.astype(np.float32);
a.astype(np.float32) * 2.0; a.astype(np.float32) + b; a[1:5]; a[:, ::-2]; a[[3, 0, 3]]; a.H[1:];
a[:, [4, 4, 0]]; a[np.arange(7) % 2 == 0]; a[np.ix_([1, 2], [0, 3])]; a[:0]; sum([a, b]);
np.matmul(a.T, b); np.negative(a); np.conj(a); np.transpose(a); copy.deepcopy(a.H);
pickle.loads(pickle.dumps(a))"""


@pytest.mark.parametrize("code", [each.strip() for each in EXPRESSIONS.split(";")])
def test_a_sparse_result_is_the_dense_one(code):
    names = {"np": np, "sq": sq, "Q": Q, "copy": copy, "pickle": pickle}
    holds(eval(code, names, {"a": S, "b": T}), eval(code, names, {"a": A, "b": B}))


@pytest.mark.parametrize(
    "key", [2, -1, (3, 4), (slice(None), 1), (3, slice(1, 4)), ([0, 3], [1, 4])], ids=str
)
def test_an_element_or_a_vector_is_dense(key):
    same(S[key], A[key])


def along(length):
    """The keys for one axis, some of them out of range."""
    position = st.integers(-length - 1, length)
    return st.one_of(
        position,
        st.slices(length),
        st.lists(position, max_size=3),
        hnp.arrays(bool, length),
        hnp.arrays(np.int8, st.sampled_from([(), (2,), (2, 1), (1, 3), (2, 3)]), elements=position),
        st.sampled_from([..., 1.7, [0.0], slice(0.5, 2)]),
    )


@settings(max_examples=300)
@given(st.tuples(along(7), along(5)) | along(7) | hnp.arrays(bool, (7, 5)), st.booleans())
def test_indexing_is_that_of_the_dense_array(key, as_adjoint):
    s = csr_array(A.H).H if as_adjoint else S
    try:
        parts = np.stack([part[key] for part in (A.w, A.x, A.y, A.z)], -1)
    except (IndexError, TypeError):
        with pytest.raises((IndexError, TypeError)):
            s[key]
        return
    expected = sq.from_components(parts)
    if expected.ndim > 2:
        with pytest.raises(TypeError, match="toarray"):
            s[key]
    else:
        (holds if expected.ndim == 2 else same)(s[key], expected)


@settings(max_examples=25)
@given(*[st.integers(0, 4)] * 3, st.sampled_from([0, 0.4, 1]), st.integers(0, 99))
def test_arithmetic_and_members_are_those_of_the_dense_array(m, n, k, share, seed):
    rng = np.random.default_rng(seed)
    a, b, c = (
        integers(*shape, seed=seed + at) * (rng.random(shape) < share)
        for at, shape in enumerate([(m, n), (m, n), (n, k)])
    )
    s, t, u = csr_array(a), csr_array(b.H).H, csr_array(c)
    holds((s - Q * t).dot(u), (a - Q * b) @ c)
    holds(t.dot(Q), b * Q)
    same(t.dot(c), b @ c)
    holds(sq.sparse.vstack([s, t, a]), np.vstack([a, b, a]))
    holds(sq.sparse.hstack([s, t]), np.hstack([a, b]))
    for order in "CF":
        holds(t.reshape(n, m, order=order), b.reshape(n, m, order=order))
    holds(np.reshape(t, (1, -1)), b.reshape(1, -1))
    np.testing.assert_array_equal(np.nonzero(t - s + s), np.nonzero(b.components.any(-1)))
    for axis in (None, 0, -1):
        same(np.sum(t, axis), b.sum(axis))
        if m and n:
            close(t.mean(axis), b.mean(axis))


def test_reductions_keep_the_precision_and_fill_out():
    out = sq.zeros(5, np.float32)
    same(S.astype(np.float32).sum(0), A.astype(np.float32).sum(0))
    assert S.sum(0, out=out) is out
    same(out, A.sum(0).astype(np.float32))


def test_eliminate_zeros():
    s = csr_array(([0, "j", 0, 2], ([0, 1, 1, 2], [1, 1, 0, 0])))
    adjoint, dense = s.H, s.toarray()
    adjoint.eliminate_zeros()
    assert s.nnz == adjoint.nnz == 2
    holds(s, dense)


@pytest.mark.parametrize("as_adjoint", [False, True])
@pytest.mark.parametrize("code", ["a *= Q", "a /= 2 * sq.j", "a += b", "a -= a", "a @= b.H @ b"])
def test_an_operator_in_place_reaches_every_name_of_the_matrix(code, as_adjoint):
    s = csr_array(A.H, dtype=np.float32).H if as_adjoint else S.astype(np.float32)
    adjoint, dense = s.H, A.astype(np.float32)
    exec(code, {"a": s, "b": T, "Q": Q, "sq": sq})
    exec(code, {"a": dense, "b": B, "Q": Q, "sq": sq})
    holds(s, dense)
    holds(adjoint, dense.H)


def test_a_view_of_the_values_follows_a_multiple():
    s = S.copy()
    values = s.data
    s *= 2
    same(values, 2 * S.data)


@pytest.mark.parametrize("other", [S, scipy.sparse.csr_array(A.w)], ids=["ours", "scipy"])
def test_a_sparse_matrix_is_added_into_a_dense_view(other):
    whole = sq.zeros((9, 5))
    view = whole[1:8]
    view += other
    same(whole[1:8], other.toarray())


@pytest.mark.parametrize(
    ("diagonals", "options", "words"),
    [
        ([1, 2, 3, 4], {"shape": (3, 3)}, "has length 3, but 4"),
        ([[1, 2, 3], [4, 5, 6]], {"offsets": [0, 1]}, "has length 2, but 3"),
        ([1, 2], {"shape": (3, 3)}, "has length 3, but 2"),
        ([1, 2], {"offsets": [0, 0], "shape": (3, 3)}, "distinct"),
        (1, {"offsets": 4, "shape": (3, 3)}, "outside"),
        (1, {"offsets": 0.5, "shape": (3, 3)}, "integer"),
    ],
)
def test_a_diagonal_that_does_not_fit(diagonals, options, words):
    with pytest.raises(ValueError, match=words):
        sq.sparse.diags_array(diagonals, **options)


def test_diagonals_and_values():
    for k in range(-7, 6):
        same(S.diagonal(k), np.diagonal(A, k).copy())
    s = S.copy()
    s.data *= 2
    holds(s, A * 2)
    holds(S, A)
    for frozen in (s.indices, s.indptr, s.H.data):
        with pytest.raises(ValueError, match="read-only"):
            frozen[0] = 1


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("columns", [(), (1,), (3,), (0,)])
def test_products_with_dense_and_real_operands(dtype, columns):
    s, a = S.astype(dtype), A.astype(dtype)
    x, y = integers(5, *columns).astype(dtype), integers(7, *columns).astype(dtype)
    for right, left in ((x, y), (x.w, y.w), (x[::-1], y.astype(np.float64))):
        same(s @ right, a @ right)
        same(s.H @ left, a.H @ left)
        same(left.T @ s, left.T @ a)


def test_scipy_operands_are_real_matrices():
    real = scipy.sparse.csr_array(B.w)
    holds(S @ real.T, A @ B.w.T)
    holds(S + real, A + B.w)
    same(A @ real.T, A @ B.w.T)
    same(A - real, A - B.w)
    same(S + B, A + B)
    same(B - S, B - A)


@pytest.mark.parametrize("dtype", DTYPES)
def test_large_products_agree_with_scipy_on_any_number_of_threads(dtype):
    s = sq.sparse.random_array((30_000, 5000), density=2e-3, dtype=dtype, rng=0)
    w, x, y, z = (part.astype(float) for part in (s.w, s.x, s.y, s.z))
    real = scipy.sparse.block_array([[w + y, z - x], [x + z, w - y]])
    for ours, theirs in ((s, real), (s.H, real.T)):
        v = gaussian(ours.shape[1], 2, dtype=dtype)
        close(ours @ v, unsigma(theirs @ sigma(v)), 10 * np.finfo(dtype).eps)
        with threadpoolctl.threadpool_limits(1):
            alone = ours @ v
        same(ours @ v, alone)


@pytest.mark.parametrize("order", [None, "fro", 1, -1, 2, np.inf, -np.inf])
def test_norms(order):
    assert np.linalg.norm(S, order) == pytest.approx(np.linalg.norm(A, order), rel=1e-12)
    assert np.linalg.norm(S * 1e200, order) == pytest.approx(1e200 * np.linalg.norm(A, order))


def test_norms_of_rows():
    np.testing.assert_allclose(np.linalg.norm(S, axis=1), np.linalg.norm(A, axis=1))


@pytest.mark.parametrize("order", [None, 0, 1, 3, -1, np.inf, -np.inf])
def test_each_line_has_its_own_scale_and_its_unstored_zeros(order):
    sizes = np.array([[5.0, 2, 1], [0, 3, 4], [0, 0, 0], [1, 2, 2]])
    scales = np.array([1, 1e-200, 1, 1e200])
    s = sq.sparse.csr_array(sizes * scales[:, None] * sq.j)
    with np.errstate(divide="ignore"):
        expected = np.linalg.norm(sizes, order, 1) * (1 if order == 0 else scales)
    np.testing.assert_allclose(np.linalg.norm(s, order, 1), expected, 1e-14)
    np.testing.assert_allclose(np.linalg.norm(s.H, order, 0), expected, 1e-14)


@pytest.mark.parametrize(
    "call",
    [
        np.asarray, sq.asarray, np.exp, np.prod, np.linalg.inv, np.linalg.svd, sq.linalg.svd, bool,
        sq.linalg.expm, list, lambda s: s + 1, lambda s: s * s, lambda s: s * A, lambda s: A * s,
        lambda s: s == s, lambda s: np.concatenate([A, s]), lambda s: np.allclose(s, A),
        lambda s: np.linalg.lstsq(s, A), lambda s: np.linalg.pinv(s, hermitian=True),
    ],
)  # fmt: skip
def test_nothing_densifies_unasked(call):
    with pytest.raises(TypeError, match=r"toarray\(\)"):
        call(S)


@pytest.mark.parametrize(
    ("arg", "words"),
    [
        (([1], ([3], [0])), "row indices must lie"),
        (([1], ([0], [-1])), "column indices must lie"),
        (([1], ([0.5], [0])), "integers"),
        (([1, 2], ([0], [0])), "one for each value"),
        (([1], [7], [0, 1, 1, 1]), "column indices must lie"),
        (([1], [0], [0, 5, 0, 1]), "indptr"),
        (([1], [0], [0, 1]), "indptr needs length 4"),
        (sq.ones(3), "two axes"),
    ],
)
def test_bad_indices_never_reach_a_kernel(arg, words):
    with pytest.raises(ValueError, match=words):
        csr_array(arg, (3, 3))


def test_a_corrupt_scipy_matrix_is_refused():
    real = scipy.sparse.csr_array(np.eye(3))
    real.indices[1] = 10**6
    with pytest.raises(ValueError, match="ind"):
        csr_array(real)


@pytest.mark.parametrize("form", ["csr", "csc", "bsr"])
@pytest.mark.parametrize(
    "indptr", [[0, 1, 50_000_000, 0], [0, 2, 1, 3], [1, 1, 2, 3], [0, 1, 2, 9]]
)
def test_a_corrupt_indptr_is_refused(form, indptr):
    real = scipy.sparse.csr_array(np.eye(3)).asformat(form)
    real.indptr[:] = indptr
    for call in (csr_array, sq.sparse.from_components, sq.eye(3).__matmul__):
        with pytest.raises(ValueError, match="indptr"):
            call(real)


@pytest.mark.parametrize("op", [operator.matmul, operator.add])
@pytest.mark.parametrize("other", [sq.ones((4, 4)), sq.sparse.eye_array(4)], ids=type)
def test_shapes_that_do_not_fit(op, other):
    for pair in ((S, other), (other, S)):
        with pytest.raises(ValueError, match=r"\(7, 5\)"):
            op(*pair)


def test_division_by_a_zero_divisor():
    with pytest.raises(ZeroDivisionError, match="no inverse"):
        S / (1 + sq.j)
