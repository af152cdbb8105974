"""What can be typed: long expressions, masks, other libraries' operands, and stored pickles."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from oracle import close, gaussian, same, sigma, unsigma

import splitquat_dtype as sq
from splitquat_dtype.equations import Unknown, solve

METHODS = pytest.mark.parametrize("method", ["auto", "direct", "iterative"])
A, E = gaussian(3, 3), gaussian(3, 3, seed=1)
X = Unknown((3, 3))


def test_a_long_recurrence_whose_bound_by_norms_is_far_too_large():
    """Multiplied out it has 2^400 terms, whose norms add up to 1e40, though the map is near 1."""
    a, state = 0.01 * (A + A.H) / float(np.linalg.norm(A + A.H, 2)) - 0.3 * sq.eye(3), X
    for _ in range(400):
        state = 1.3 * state + a @ state
    assert len(repr(state)) < 3000
    assert state._repr_latex_().count(r"\left(") == state._repr_latex_().count(r"\right)")
    result = solve(pickle.loads(pickle.dumps(state == E)))
    power = np.linalg.matrix_power(1.3 * np.eye(6) + sigma(a), 400)
    close(result[X], unsigma(np.linalg.solve(power, sigma(E))), 1e-10)
    assert (result.consistent, result.nullity) == (True, 0)


def test_a_long_sum_and_a_long_product_of_numbers():
    total, scaled = sum(X * (k % 3) for k in range(1200)), X
    for _ in range(1200):
        scaled = scaled * 0.5
    close(solve(total == E)[X], E / 1200)
    close(solve(scaled == E * 2.0**-1000)[X], E * 2.0**200)


@METHODS
def test_terms_that_cancel_deep_inside_are_not_inverted(method):
    result = solve(E @ (A @ ((A @ E) @ X - A @ (E @ X))) == E, method=method)
    same(result[X], sq.zeros((3, 3)))
    zero = X - X
    close(solve(A @ (A @ (zero - zero)) + X == E, method=method)[X], E)


@METHODS
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, sq.sparse.csr_array])
def test_a_mask_fixes_its_entries_and_leaves_the_others_free(method, kind):
    mask = A.w > 0
    result = solve(kind(mask * 1.0) * X == mask * E, nearest={X: A}, method=method)
    close(result[X], np.where(mask, E, A), 1e-11)
    assert result.nullity == (None if method == "iterative" else 4 * (~mask).sum())


def test_weights_keep_their_side_broadcast_and_adapt_to_float32():
    close(solve(A * X == E)[X], 1 / A * E, 1e-11)
    close(solve(X * A[0] == E)[X], E / A[0], 1e-11)
    close(solve(np.conj(X) / A == E)[X], np.conj(E * A), 1e-11)
    v, weights = Unknown(3), abs(A.w)
    mean = (weights**2 * E).sum(0) / (weights**2).sum(0)
    close(solve(weights * v == weights * E)[v], mean)
    single = E.astype(np.float32)
    assert solve((A.w > 0) * X == single)[X].dtype == single.dtype


def test_a_data_frame_is_an_operand_but_for_its_own_matmul():
    frame = pytest.importorskip("pandas").DataFrame(A.w)
    close(solve(frame * X - X @ frame == A.w * E - E @ A.w)[X], E, 1e-10)
    for left in frame, frame[0]:
        with pytest.raises(TypeError, match=r"to_numpy\(\) @ X"):
            left @ X
    close(solve(frame.to_numpy() @ X == A.w @ E)[X], E, 1e-11)


def test_other_operands_that_never_defer_get_advice():
    operator = scipy.sparse.linalg.aslinearoperator(A.w)
    with pytest.raises(TypeError, match="aslinearoperator"):
        operator @ X
    close(solve(sq.sparse.linalg.aslinearoperator(operator) @ X == A.w @ E)[X], E, 1e-11)
    with pytest.raises(TypeError, match="filled"):
        np.ma.array(A.w) * X


@METHODS
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
@pytest.mark.parametrize("structure", [None, "real"])
def test_empty_operands(method, shape, structure):
    none, (m, n) = Unknown(shape, structure=structure), shape
    left = sq.eye(m) @ none + np.ones(shape) * none @ sq.eye(n) + none.H.T
    result = solve(left == sq.ones(shape), nearest={none: sq.ones(shape)}, method=method)
    assert (result[none].shape, result.consistent, result.residual) == (shape, True, 0)
    result = solve(X[:0] == 0, left == 0, subject_to=[X[:, :0] == 0], method=method)
    same(result[X], sq.zeros((3, 3)))
    assert result.nullity == (None if method == "iterative" else 36)
    close(solve(X == E, subject_to=left == 0, method=method)[X], E)


def test_released_pickles_open_whole():
    stored = pickle.loads((Path(__file__).parents[1] / "data" / "v2_equations.pickle").read_bytes())
    x, y, a, low, e = (stored[name] for name in "XYALE")
    value = solve(stored["equation"])[x]
    close(2 * (a @ value + value.H) @ a - value[::-1] / 4 + 9 * value, e)
    close(solve(pickle.loads(pickle.dumps(stored["equation"])))[x], value)
    for method, nullity in {"closed form": 8, "schur": 0, "direct": 15, "iterative": None}.items():
        result = pickle.loads(pickle.dumps(stored[method]))
        assert (result.method, result.nullity) == (method, nullity)
        assert len(result.null_space or []) == (nullity or 0)
    close(stored["closed form"][x], np.linalg.pinv(low) @ e)
    for each in stored["direct"].null_space:
        assert np.linalg.norm(low @ (each[x] + each[y])) + abs(each[y][0, 0]) < 1e-13
