"""Element arithmetic: the table, the paper's identities, extreme scales and warnings."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracle import DTYPES, EPS, blocks, close, integers, same, sigma, unblocks

import splitquat_dtype as sq
from splitquat_dtype import i, j, k


def exact(*shape):
    return arrays(float, (*shape, 4), elements=st.integers(-99, 99)).map(sq.from_components)


def test_the_multiplication_table():
    units = sq.array([i, j, k])
    same(units[:, None] * units, [[-1, "k", "-j"], ["-k", 1, "-i"], ["j", "i", 1]])


@given(exact(), exact(), exact())
def test_identities_of_elements(p, q, r):
    same((p * q) * r, p * (q * r))
    same(p * (q + r), p * q + p * r)
    same((p * q).conj(), q.conj() * p.conj())
    same((p * q).tau(), q.tau() * p.tau())
    same(p * p.conj(), sq.quadratic_form(p))
    assert sq.quadratic_form(p * q) == sq.quadratic_form(p) * sq.quadratic_form(q)


@given(exact(2, 3), exact(3, 4))
def test_identities_of_matrices(a, b):
    assert np.array_equal(sigma(a @ b), sigma(a) @ sigma(b))
    assert np.array_equal(sigma(a.H), sigma(a).T)
    same((a @ b).H, b.H @ a.H)
    same(sq.from_sigma(sq.to_sigma(a)), a)
    assert np.sum(sigma(a) ** 2) == pytest.approx(2 * np.linalg.norm(a) ** 2)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((), ()),
        ((5,), ()),
        ((3, 1), (4,)),
        ((0, 2), (2,)),
        ((70, 1), (1, 70)),
        ((300_000,), (300_000,)),
    ],
)
def test_products_and_quotients_broadcast(left, right, dtype):
    a, b = integers(*left).astype(dtype), (integers(*right, seed=1) + 20).astype(dtype)
    same(a * b, unblocks(blocks(a) @ blocks(b)).astype(dtype))
    close(a / b, unblocks(blocks(a) @ np.linalg.inv(blocks(b))), 4 * np.finfo(dtype).eps)


def test_strided_operands():
    a = integers(90, 90)
    same(a.T[::-1] * a[:, ::-1], unblocks(blocks(a).swapaxes(0, 1)[::-1] @ blocks(a)[:, ::-1]))


def test_real_operands_on_either_side():
    q = sq.array("1+2i+3j+4k")
    same(np.arange(4) * q, [0, q, "2+4i+6j+8k", "3+6i+9j+12k"])
    same(np.float64(2) * q, "2+4i+6j+8k")
    same(q / [2], ["0.5+i+1.5j+2k"])
    same(np.ones(1) - q, ["-2i-3j-4k"])
    same(20 / q, "-1+2i+3j+4k")
    same(sq.array("inf+j") * 2, "inf+2j")
    with pytest.raises(ValueError, match=r"shapes \(3,\) \(4,\)"):
        sq.ones(3) * np.ones(4)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-8, 1.0, 1e160, 1e300])
def test_no_result_depends_on_the_scale(scale):
    q = sq.array("1+2i+2j+4k") * scale
    assert abs(q) == pytest.approx(5 * scale, rel=2 * EPS, abs=0)
    close(1 / q, sq.array("-1+2i+2j+4k") / 15 / scale)
    close(q / q, 1)
    close(sq.pseudo_reciprocal(q), 1 / q)
    close(sq.pseudo_reciprocal((1 + j) * scale), (1 + j) / 4 / scale)


@given(st.floats(0.1, 10), st.floats(0.1, 10), st.floats(0, 6))
def test_the_quadratic_form_is_accurate_next_to_the_light_cone(w, x, angle):
    c = [w, x, np.hypot(w, x) * np.cos(angle), np.hypot(w, x) * np.sin(angle)]
    form = sum(sign * Fraction(part) ** 2 for sign, part in zip((1, 1, -1, -1), c, strict=True))
    assert sq.quadratic_form(sq.from_components(c)) == pytest.approx(form, rel=1e-12, abs=1e-28)


@given(exact())
def test_pseudo_reciprocal_is_the_pseudoinverse(q):
    for each in (q, q * (1 + j), (i + k) * q):
        close(sq.pseudo_reciprocal(each), unblocks(np.linalg.pinv(blocks(each), 1e-12)), 1e-10)
        close(sq.pseudo_reciprocal(each), np.linalg.pinv(each[None, None])[0, 0], 1e-10)


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: 1 / (1 + j), "divide", "divide by zero encountered in divide"),
        (lambda: sq.ones(2) / 0, "divide", "divide by zero"),
        (lambda: (1 + j) ** -1, "divide", "in power"),
        (lambda: np.log(sq.zeros(1)), "divide", "in log"),
        (lambda: (1 + j) / (1 + j), "invalid", "invalid value"),
        (lambda: np.sqrt(j), "invalid", "in sqrt"),
        (lambda: sq.array(1e200) * sq.array(1e200), "over", "overflow encountered in multiply"),
        (lambda: sq.array(1e30, np.float32) * 1e30, "over", "overflow"),
        (lambda: sq.full((2, 2), 1e200) @ sq.full((2, 2), 1e200), "over", "in matmul"),
        (lambda: sq.full(2, 1e200).prod(), "over", "overflow"),
    ],
)
def test_floating_point_trouble_follows_errstate(call, kind, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        assert not np.isfinite(call()).any()
    assert caught[0].filename == __file__
    with np.errstate(**{kind: "raise"}), pytest.raises(FloatingPointError):
        call()
    heard = []
    with np.errstate(**{kind: "call"}, call=lambda *args: heard.append(args)):
        call()
    assert len(heard) == 1


def test_nan_passes_through_silently():
    a = sq.array(["nan", "infk", 1])
    assert np.isnan(a + 1).tolist() == [True, False, False]
    assert np.isinf(abs(a)).tolist() == np.isinf(a).tolist() == [False, True, False]
    assert (a == a).tolist() == [False, True, True]
