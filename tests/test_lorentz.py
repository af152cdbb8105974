import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from oracle import blocks, close, distance, gaussian, unblocks

import splitquat_dtype as sq
from splitquat_dtype import lorentz

METRIC = np.diag([1.0, -1, -1])
T, X, Y = np.eye(3)


def boost_along_x(rapidity):
    return scipy.linalg.block_diag(
        np.cosh(rapidity) * np.eye(2) + np.sinh(rapidity) * np.eye(2)[::-1], 1
    )


def test_classify():
    q = sq.array(["1", "i", "j", "1+j", "0", "1e-200i", "1e200+2e200k", "0.5i+0.3j+0.4k"])
    assert [kind[0] for kind in lorentz.classify(q)] == list("ttslltsl")
    assert lorentz.classify([X, T + Y]).tolist() == ["spacelike", "lightlike"]
    assert lorentz.classify(sq.array("1+0.999j"), tol=0.01) == "lightlike"


def test_the_three_kinds_against_their_matrices():
    assert np.allclose(lorentz.apply(lorentz.rotation(3 * T, np.pi / 2), [X, Y]), [Y, -X])
    assert np.allclose(lorentz.to_matrix(lorentz.boost(2 * Y, 0.7)), boost_along_x(0.7))
    shear = lorentz.to_matrix(lorentz.null_rotation(T + X, 2))
    assert np.allclose(shear, [[3, -2, -2], [2, -1, -2], [-2, 2, 1]])


@pytest.mark.parametrize(
    ("make", "axis"),
    [(lorentz.rotation, [3, 1, 2]), (lorentz.boost, [1, 3, 2]), (lorentz.null_rotation, [5, 3, 4])],
)
def test_an_axis_is_fixed_and_amounts_add(make, axis):
    q = make(axis, [0.3, 0.5, 0.8])
    assert np.allclose(lorentz.apply(q, axis), axis)
    close(q[0] * q[1], q[2])
    close(make(lorentz.from_vector(axis), 0.8), q[2])


@given(st.integers(0, 1000))
def test_any_invertible_element_preserves_the_metric(seed):
    q, v = gaussian(5, seed=seed), gaussian(2, 1, seed=seed)
    expected = unblocks(blocks(q) @ blocks(v) @ np.linalg.inv(blocks(q)))
    close(lorentz.apply(q, v), expected, 1e-10)
    assert distance(lorentz.apply(q, lorentz.to_vector(v)), expected.components[..., 1:]) < 1e-10
    for matrix, each in zip(lorentz.to_matrix(q * 1e200), q, strict=True):
        assert abs(matrix.T @ METRIC @ matrix - METRIC).max() < 1e-14 * np.sum(matrix**2)
        close(
            lorentz.from_matrix(matrix),
            each * np.sign(each.w) / abs(np.linalg.det(blocks(each))) ** 0.5,
            1e-10,
        )


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9, 1e-4, -1e-9])
def test_conversions_near_half_turns(gap):
    q = lorentz.rotation([3, 1, 2], np.pi - gap)
    back = lorentz.from_matrix(lorentz.to_matrix(q))
    close(back * np.sign(back.x), q, 1e-14)


@pytest.mark.parametrize("rapidity", [1e-9, 5, 20, -30])
def test_conversions_of_large_boosts(rapidity):
    q, matrix = lorentz.boost(Y, rapidity), boost_along_x(rapidity)
    assert distance(lorentz.to_matrix(q), matrix) < 1e-15
    close(lorentz.from_matrix(matrix), q, 1e-15)
    close(lorentz.interpolate(1, q, 0.25), lorentz.boost(Y, rapidity / 4), 1e-14)


def test_interpolation():
    p, t = lorentz.boost([1, 3, 2], 0.9), np.array([0, 0.3, 1, 1.5])
    for make, axis in (
        (lorentz.rotation, [3, 1, 2]),
        (lorentz.boost, X),
        (lorentz.null_rotation, T + Y),
    ):
        for start in (p, p * sq.j):
            close(
                lorentz.interpolate(start, -3 * start * make(axis, 2), t), start * make(axis, 2 * t)
            )
    close(
        lorentz.interpolate(1, lorentz.rotation(T, 1.5 * np.pi), 0.5),
        lorentz.rotation(T, -np.pi / 4),
    )
    close(lorentz.interpolate(p, p, 0.5), p)


def test_float32_stays_float32():
    q = lorentz.boost(np.float32([0, 0, 1]), 0.5)
    assert lorentz.apply(q, np.float32(T)).dtype == np.float32
    assert (
        lorentz.from_matrix(lorentz.to_matrix(q)).dtype
        == lorentz.interpolate(q, q, 0.5).dtype
        == q.dtype
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lorentz.rotation(X, 1), "timelike axis, but one is spacelike"),
        (lambda: lorentz.boost(T + X, 1), "but one is lightlike"),
        (lambda: lorentz.null_rotation([0, 0, 0], 1), "not zero"),
        (lambda: lorentz.boost(X, np.inf), "finite"),
        (lambda: lorentz.apply(1 + sq.j, T), "no inverse"),
        (lambda: lorentz.to_matrix(lorentz.boost(X, 40)), "rapidity"),
        (lambda: lorentz.apply(sq.one, [1, 2]), "last axis of 3"),
        (lambda: lorentz.from_matrix(np.diag([1, 1, -1])), "determinant"),
        (lambda: lorentz.from_matrix(2 * np.eye(3)), "no Lorentz matrix"),
        (lambda: lorentz.from_matrix(np.zeros((3, 3))), "no Lorentz matrix"),
        (lambda: lorentz.from_matrix(np.eye(4)), "3×3"),
        (lambda: lorentz.interpolate(1, sq.j, 0.5), "no path"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(("dtype", "rapidity"), [("f", 9), ("f", 13), ("d", 20), ("d", 30)])
def test_a_reflection_does_not_hide_beside_a_large_boost(dtype, rapidity):
    c, s = np.cosh(rapidity), np.sinh(rapidity)
    boost = np.array([[c, s, 0], [s, c, 0], [0, 0, 1]], dtype)
    assert sq.lorentz.from_matrix(boost).w == pytest.approx(np.cosh(rapidity / 2))
    for reflected in (boost * np.array([1, 1, -1], dtype), -boost):
        with pytest.raises(ValueError, match="determinant 1"):
            sq.lorentz.from_matrix(reflected)
