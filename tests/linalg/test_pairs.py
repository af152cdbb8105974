"""`pair` and `unpair`, against NumPy and SciPy on σ."""

import numpy as np
import pytest
import scipy.linalg
from oracle import DTYPES, close, gaussian, same, sigma, unsigma

import splitquat_dtype as sq
from splitquat_dtype.linalg import pair, unpair


@pytest.mark.parametrize("dtype", DTYPES)
def test_singular_values_descend(dtype):
    odd_rank = gaussian(50, 5, 1) * (1 + sq.j) @ gaussian(50, 1, 4)
    for a in (gaussian(50, 5, 4), odd_rank, sq.random.unitary(9, rng=0)):
        a = a.astype(dtype)
        values, expected = unpair(np.linalg.svdvals(a)), np.linalg.svdvals(sigma(a))
        assert values.dtype == dtype and np.all(np.diff(values) <= 0)
        assert abs(values - expected).max() <= 20 * np.finfo(dtype).eps * expected.max()


def test_shrinking_singular_values():
    a = gaussian(6, 4)
    (U, S, Vh), (u, s, vt) = (np.linalg.svd(each, full_matrices=False) for each in (a, sigma(a)))
    close((U * pair(np.maximum(unpair(S) - 4, 0))) @ Vh, unsigma(u * np.maximum(s - 4, 0) @ vt))


def test_eigenvalues_and_a_function_of_them():
    a = gaussian(5, 5) / 3
    np.testing.assert_allclose(
        unpair(np.linalg.eigvalsh(a + a.H)), np.linalg.eigvalsh(sigma(a + a.H)), 1e-12
    )
    w, V = np.linalg.eig(a)
    assert w.x.any() and w.y.any()
    close((V * pair(np.exp(unpair(w)))) @ np.linalg.inv(V), unsigma(scipy.linalg.expm(sigma(a))))


def test_the_layout():
    assert unpair(["1+2i", "3-j"]).tolist() == [1 + 2j, 1 - 2j, 2, 4]
    assert unpair("3+j").tolist() == [4, 2]
    same(pair([1 - 2j, 1 + 2j, 2, 4]), ["1-2i", "3-j"])
    assert pair(unpair(sq.zeros((3, 0)))).shape == (3, 0)


def test_what_is_no_pair_is_refused():
    for values, words in [([1, 2, 3], "even"), (1, "even"), ([1j, 1j], "conjugates")]:
        with pytest.raises(ValueError, match=words):
            pair(values)
    with pytest.raises(TypeError, match="must be real"):
        pair(sq.ones(2))
    q = sq.array(["1+5i+4j", "2+k"])
    with pytest.raises(ValueError, match="eigvals"):
        unpair(q)
    values = np.sort(unpair(np.linalg.eigvals(q[..., None, None])))
    np.testing.assert_allclose(values.round(12), [[1 - 3j, 1 + 3j], [1, 3]])
