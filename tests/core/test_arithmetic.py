"""The four operations, with each kind of operand, in each form and at each size of route."""

import operator

import numpy as np
import pytest
import scipy.sparse
from oracle import DTYPES, gaussian, integers, same, sigma, unsigma

import splitquat_dtype as sq

IN_PLACE = [operator.iadd, operator.isub, operator.imul, operator.itruediv]


def product(a, b):
    """Element by element, through σ of 1×1 matrices."""
    return unsigma(sigma(a[..., None, None]) @ sigma(b[..., None, None]))[..., 0, 0]


@pytest.mark.parametrize("n", [3, 130])
def test_operands_of_every_layout_broadcast(n):
    a = integers(n, n, seed=1)
    others = [a.T, a[::-1], a[0], a[:, :1], a[0, 0], a[:1, :1], np.broadcast_to(a[0], (n, n))]
    for b in others:
        same(a * b, product(a, b))
        same(b * a, product(b, a))
        same(b - a, sq.from_components(b.components - a.components))
        same(b.w * a, sq.from_components(b.w[..., None] * a.components))
        same(b * a.w, sq.from_components(a.w[..., None] * b.components))
        assert np.array_equal(a == b, (a.components == b.components).all(-1))


def assert_same_bits(actual, expected):
    """NaNs count as one value, and the two zeros as two."""
    np.testing.assert_array_equal(actual, expected, strict=True)
    assert np.array_equal(np.signbit(actual[actual == 0]), np.signbit(expected[actual == 0]))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("operation", [operator.add, operator.sub])
def test_a_real_term_has_three_positive_zeros(operation, dtype):
    rng, values = np.random.default_rng(0), [0.0, -0.0, 0.1, -3.0, np.inf, np.nan]
    a = sq.from_components(rng.choice(values, (8, 9, 4)).astype(dtype))
    table = rng.choice(values, (8, 9)).astype(dtype)
    for reals in (table, table[0], table[:, :1], 0.1, -0.0):
        c = np.zeros((8, 9, 4), dtype)
        c[..., 0] = reals
        with np.errstate(invalid="ignore"):
            assert_same_bits(operation(a, reals).components, operation(a.components, c))
            assert_same_bits(operation(reals, a).components, operation(c, a.components))


def test_a_quotient_does_not_depend_on_its_neighbours():
    rng = np.random.default_rng(0)
    scales = [0.0, 1.0, 1.0, 2.0**-191, 2.0**189, 2.0**-600, 2.0**600, np.inf, np.nan]
    top, bottom = rng.standard_normal((2, 300, 4)) * rng.choice(scales, (2, 300, 1))
    bottom[::5, 1:], bottom[1::9] = 0.0, (1.0, 0.0, 1.0, 0.0)
    a, b = sq.from_components(top), sq.from_components(bottom)
    with np.errstate(all="ignore"):
        one_by_one = np.array([(p / q).components for p, q in zip(a, b, strict=True)])
        assert_same_bits((a / b).components, one_by_one)


def test_many_quotients_warn_only_of_real_trouble():
    a = sq.full(100, "1+j") * 2.0**600
    b = sq.full(100, "i") * 2.0**600
    with np.errstate(all="raise"):
        same(a / b, sq.full(100, "-i+k"))
    b[70] = 0
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        a / b


def test_a_recipe_is_not_reused_for_another_kind_of_operand():
    single, reals = sq.ones(4, np.float32), np.arange(4.0)
    for _ in range(2):
        same(single * 2.0, sq.full(4, 2, np.float32))
        same(single * np.float64(2), sq.full(4, 2))
        same(single * reals, [0, 1, 2, 3])
        same(single * sq.from_components(reals), sq.full(4, "i+2j+3k"))
        same(single * sq.j, sq.full(4, "j", np.float32))
        same(single * sq.array("j"), sq.full(4, "j"))


@pytest.mark.parametrize("operation", IN_PLACE)
def test_an_error_in_place_changes_nothing(operation):
    a = sq.full((2, 1), np.inf)
    with pytest.raises(ValueError, match=r"result has shape \(2, 3\)"):
        operation(a, sq.ones(3))
    spoiler = {operator.iadd: -np.inf, operator.imul: 0.0}.get(operation, np.inf)
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        operation(a, spoiler)
    same(a, sq.full((2, 1), np.inf))


def test_an_overflow_in_the_cast_back_changes_nothing():
    a = sq.ones(2, np.float32)
    with np.errstate(over="raise"), pytest.raises(FloatingPointError):
        a *= np.float64(1e300)
    same(a, sq.ones(2, np.float32))


def test_a_warning_points_at_the_users_line():
    with pytest.warns(RuntimeWarning, match="overflow encountered in multiply") as caught:
        1e300 * sq.full(2, 1e300)
    assert [each.filename for each in caught] == [__file__]


def test_a_broadcast_array_changes_its_precision():
    a = np.broadcast_to(integers(3), (2, 3))
    single = sq.zeros((2, 3), np.float32)
    single[[0, 1]] = a
    same(single, a.astype(np.float32))
    same(np.negative(a, dtype=np.float32), -single)


@pytest.mark.parametrize("operation", [operator.iadd, operator.isub, operator.imatmul])
@pytest.mark.parametrize("kind", [sq.sparse.csr_array, lambda s: scipy.sparse.csr_array(s.w)])
def test_a_sparse_operand_writes_through_a_view(operation, kind):
    a, s = integers(3, 3), sq.array([[0, 2], [-1, 0]])
    expected = a.copy()
    operation(expected[1:, 1:], s)
    view = a[1:, 1:]
    assert operation(view, kind(s)) is view
    same(a, expected)


def test_two_arrays_of_a_subclass_give_that_subclass():
    class Own(sq.SplitQuatArray):
        pass

    a = gaussian(2)
    assert type(Own(a) - Own(a)) is Own
    same(a + Own(a), 2 * a)


@pytest.mark.parametrize("constructor", [sq.array, sq.SplitQuatArray])
@pytest.mark.parametrize("numbers", [(1, 2), (1, 2, 3), (1, 2, 3, 4)])
def test_loose_numbers_get_a_hint_that_works(constructor, numbers):
    with pytest.raises(TypeError, match=r"sq.from_components\(w, x, y, z\).*sq.array\(\[a, b, c"):
        constructor(*numbers)
    same(sq.from_components(1, 2, 3, 4), "1+2i+3j+4k")
    assert constructor(list(numbers), np.float32).w.tolist() == list(numbers)
