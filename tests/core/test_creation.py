from fractions import Fraction

import numpy as np
import pytest
from oracle import DTYPES, gaussian, same, sigma

import splitquat_dtype as sq


def test_nested_lists_of_anything():
    a = sq.array([[1, "1-2i+0.5k"], [sq.j, Fraction(1, 4)]])
    assert a.components.tolist() == [
        [[1, 0, 0, 0], [1, -2, 0, 0.5]],
        [[0, 0, 1, 0], [0.25, 0, 0, 0]],
    ]
    same(sq.array(list(a)), a)
    same(sq.array(a.tolist()), a)
    same(sq.array(np.array(["i", "2"])), ["i", 2])
    same(sq.array(np.array([sq.i, 2], object)), ["i", 2])
    same(sq.array(list(np.asarray(a[0]))), a[0])


def test_reals_stay_reals():
    a = sq.array(np.arange(8).reshape(2, 4))
    assert (a.shape, a.dtype, a.w[1, 3], a.components[..., 1:].any()) == (
        (2, 4),
        sq.splitquat_f64,
        7,
        False,
    )


def test_array_copies_and_asarray_does_not():
    a = gaussian(3)
    assert sq.asarray(a) is a
    assert not np.shares_memory(sq.array(a), a)
    assert np.shares_memory(sq.asarray(np.asarray(a)), a)


@pytest.mark.parametrize("dtype", DTYPES)
def test_the_structured_form_loses_nothing(dtype):
    a = gaussian(2, 3, dtype=dtype).T
    records = np.asarray(a)
    assert (records.shape, records.dtype.names) == ((3, 2), ("w", "x", "y", "z"))
    assert np.array_equal(records["y"], a.components[..., 2])
    same(sq.asarray(records.astype(records.dtype.newbyteorder())), a)
    with pytest.raises(TypeError, match=r"A\.components"):
        np.asarray(a, dtype=float)


def test_unaligned_records_work():
    records = np.frombuffer(b"\0" + np.arange(8.0).tobytes(), sq.splitquat_f64, offset=1)
    same(-sq.asarray(records), ["-i-2j-3k", "-4-5i-6j-7k"])


def test_numpy_never_unpacks_elements_in_a_list():
    q = sq.array("1+2i+3j+4k")
    with pytest.raises((TypeError, ValueError)):
        np.array([q, q])
    with pytest.raises(TypeError, match=r"q\.w"):
        float(q)
    assert np.array([q[None], q[None]]).shape == (2, 1)


def test_from_components():
    c = np.arange(24.0).reshape(2, 3, 4)
    a = sq.from_components(c)
    assert a.shape == (2, 3)
    assert np.shares_memory(a.components, c)
    same(sq.from_components(c.transpose(2, 0, 1).copy(), axis=0), a)
    same(sq.from_components(*c.transpose(2, 0, 1)), a)
    same(sq.from_components([1, 2], 0, [[3], [4]], 0), [["1+3j", "2+3j"], ["1+4j", "2+4j"]])
    assert sq.from_components(np.ones(2, np.float32), 0, 1.0, 0).dtype == sq.splitquat_f32


def test_components_on_the_first_axis_are_pointed_out():
    with pytest.raises(ValueError, match=r"\(4, 2, 3\).*axis=0"):
        sq.from_components(np.zeros((4, 2, 3)))


def test_parts_are_writable_views():
    a = sq.zeros(2)
    a.w[0], a.x, a.components[1, 3] = 1, 2, 4
    a.y += 3
    a.real[1] = 5
    same(a, ["1+2i+3j", "5+2i+3j+4k"])
    with pytest.raises(TypeError, match="complex"):
        a.w = np.array([1j, 2])


def test_complex_pairs():
    a = sq.from_complex([1 + 2j, 3], 3 + 4j)
    same(a, ["1+2i+3j+4k", "3+3j+4k"])
    same(sq.from_complex(1j) * sq.j, sq.k)
    assert [z.tolist() for z in sq.to_complex(a)] == [[1 + 2j, 3], [3 + 4j, 3 + 4j]]
    assert sq.from_complex(np.ones(1, np.complex64)).dtype == sq.splitquat_f32


def test_filled_arrays():
    same(sq.ones(2), [1, 1])
    same(sq.zeros(()), 0)
    same(sq.full((1, 2), "i", np.float32), sq.array([["i", "i"]], np.float32))
    same(sq.eye(2, 3, 1), [[0, 1, 0], [0, 0, 1]])
    assert sq.empty((2, 0), sq.splitquat_f32, like=sq.one).shape == (2, 0)


def test_constants_cannot_change():
    q = sq.one
    q += sq.i
    for change in (lambda: sq.j.fill(0), lambda: np.negative(sq.j, out=sq.j)):
        with pytest.raises(ValueError, match="read-only"):
            change()
    same(sq.array([q, sq.one, sq.j]), ["1+i", 1, "j"])


def test_sigma_and_its_inverse():
    a = gaussian(2, 3, 5)
    assert np.array_equal(sq.to_sigma(a), sigma(a))
    assert np.allclose(sq.from_sigma(sigma(a)).components, a.components, rtol=0, atol=1e-15)
    assert sq.to_sigma(sq.zeros((0, 2))).shape == (0, 4)
    same(sq.from_sigma(np.eye(2) * 1.7e308), [[1.7e308]])
    assert sq.array("1e-20+j").w == 1e-20


class Hamilton:
    __module__ = "quaternion"


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: sq.array([1, 1j]), TypeError, r"sq\.j.*sq\.from_complex"),
        (lambda: sq.array(np.ones(2, complex)), TypeError, "from_complex"),
        (lambda: sq.array(np.ma.array([1.0])), TypeError, "masked"),
        (lambda: sq.array([Hamilton()]), TypeError, "Hamilton"),
        (lambda: sq.array([1, None]), TypeError, "NoneType"),
        (lambda: sq.array({"w": 1}), TypeError, "dict"),
        (lambda: sq.array(np.zeros(2, "f8,f8,f8,f8")), TypeError, "w, x, y, z"),
        (lambda: sq.array([[1, 2], [sq.j]]), ValueError, "ragged"),
        (lambda: sq.array(1, int), TypeError, "splitquat_f64"),
        (lambda: sq.from_components(1, 2), TypeError, "w, x, y, z"),
        (lambda: sq.from_components(sq.ones(4)), TypeError, "must be real"),
        (lambda: sq.from_components([1, 2], [1, 2, 3], 0, 0), ValueError, r"\(2,\) \(3,\)"),
        (lambda: sq.from_sigma(np.ones((3, 2))), ValueError, r"even.*\(3, 2\)"),
        (lambda: sq.to_sigma(sq.ones(3)), ValueError, r"\(3,\)"),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()
