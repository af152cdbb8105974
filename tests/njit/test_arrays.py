"""Elements and arrays under @njit: access, creation and arithmetic element by element."""

import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError
from oracle import DTYPES, blocks, close, gaussian, integers, same, sigma, unblocks, unsigma

import splitquat_dtype as sq


@numba.njit
def _triple_loop(a, b):
    out = sq.zeros((a.shape[0], b.shape[1]), a.components.dtype)
    for i in range(len(a)):
        for j in range(b.shape[1]):
            total = 0.0
            for t, q in enumerate(a[i]):
                total += q * b[t, j]
            out[i, j] = total
    return out


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_product_written_as_loops(dtype):
    a, b = integers(3, 4).astype(dtype), integers(2, 4).astype(dtype).T
    same(_triple_loop(a, b), unsigma(sigma(a) @ sigma(b), dtype))


def test_element_arithmetic():
    @numba.njit
    def work(p, q):
        elements = p + q, p - 2, 3 * p * q, p / q, 2 / q, p / 2, -p, p**2, p * sq.j
        conjugates = p.conj(), np.conj(p), p.tau()
        return elements, conjugates, (abs(p), sq.quadratic_form(p), p.y), (p == q, p != q, p == p)

    p, q = sq.array("1+2i+2j+4k"), sq.array("3-i+j")
    elements, conjugates, reals, verdicts = work(p, q)
    m, n, one = blocks(p), blocks(q), np.eye(2)
    inverse = np.linalg.inv(n)
    expected = (
        m + n,
        m - 2 * one,
        3 * m @ n,
        m @ inverse,
        2 * inverse,
        m / 2,
        -m,
        m @ m,
        m * [1, -1],
    )
    for value, block in zip(elements, expected, strict=True):
        close(value, unblocks(block))
    assert list(map(str, conjugates)) == ["1-2i-2j-4k", "1-2i-2j-4k", "1-2i+2j+4k"]
    assert (reals, verdicts) == ((5.0, -15.0, 2.0), (False, True, True))


def test_whole_arrays_and_attributes():
    @numba.njit
    def work(a, row):
        b = a.copy()
        b *= row
        return b + 1, a.H, np.exp(row), abs(a), a.x, (a.shape, a.ndim, a.size)

    a, row = gaussian(2, 3), gaussian(3)
    product, adjoint, exponential, size, x, facts = work(a, row)
    close(product, unblocks(blocks(a) @ blocks(row) + np.eye(2)))
    close(adjoint, unsigma(sigma(a).T))
    same(exponential, np.exp(row))
    np.testing.assert_allclose(size, np.linalg.norm(a.components, axis=-1))
    assert np.array_equal(x, a.components[..., 1])
    assert facts == ((2, 3), 2, 6)


def test_assignment_reaches_the_callers_array():
    @numba.njit
    def edit(a):
        a[1:] = a[:-1]
        a[0] = 7
        a[..., 1] = sq.k
        a[2, 0] = sq.from_components(1, 2, 3, 4)
        for row in a:
            row[2] *= 2
        return a[1]

    a = integers(3, 3)
    expected = a.components.copy()[[0, 0, 1]]
    expected[0], expected[:, 1], expected[2, 0] = [7, 0, 0, 0], [0, 0, 0, 1], [1, 2, 3, 4]
    expected[:, 2] *= 2
    view = edit(a)
    assert np.array_equal(a.components, expected)
    assert np.shares_memory(view, a)


def test_new_arrays_like_an_old_one():
    a = gaussian(2, 3, dtype=np.float32)
    zeros, twin = numba.njit(lambda a: (np.zeros_like(a), np.copy(a)))(a)
    same(zeros, sq.zeros((2, 3), np.float32))
    same(twin, a)


def test_the_component_axis_cannot_be_indexed():
    with pytest.raises(TypingError, match="too many indices"):
        numba.njit(lambda a: a[0, 0])(gaussian(3))


def test_calls_leak_no_references():
    a, func = gaussian(3, 2), numba.njit(lambda a: (a, [q for row in a for q in row][-1]))
    same(func(a)[1], a[2, 1])
    before = sys.getrefcount(a), sys.getrefcount(a.components)
    for _ in range(5):
        func(a)
    assert before == (sys.getrefcount(a), sys.getrefcount(a.components))


def test_the_entry_point_works_before_any_kernel_has_run():
    code = "import numba, splitquat_dtype as sq; print(numba.njit(lambda a: a[1])(sq.eye(2)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[0 1]\n"


def test_the_dtype_of_a_new_array():
    for dtype in (sq.splitquat_f32, np.float32):
        assert numba.njit(lambda d: sq.zeros(2, d))(dtype).dtype == sq.splitquat_f32
    assert numba.njit(lambda: sq.empty((2, 1), sq.splitquat_f32))().dtype == sq.splitquat_f32
    assert numba.njit(lambda a: sq.zeros(2, a.dtype))(sq.ones(1, "f")).dtype == sq.splitquat_f32
    with pytest.raises(numba.TypingError, match="no dtype int64"):
        numba.njit(lambda: sq.zeros(2, np.int64) + 0.5)()


def test_eye():
    eye = numba.njit(lambda n, m, k: sq.eye(n, m, k, np.float32))
    for n, m, k in [(2, 3, 1), (3, 2, -1), (2, 2, 5), (2, 2, -5), (0, 2, 0)]:
        same(eye(n, m, k), np.eye(n, m, k, np.float32))
    with pytest.raises(ValueError, match="negative dimensions"):
        eye(-1, 2, 0)


def test_broadcasting_against_a_real_array():
    scaled = numba.njit(lambda a, real: a * real)
    for left, right in [((2, 1, 3), (4, 1)), ((2, 4, 3), (1, 1)), ((1, 1, 0), (4, 1))]:
        a, real = integers(*left).astype(np.float32), integers(*right).w.copy()
        same(scaled(a, real), sq.from_components(a.components * real[..., None]))
    with pytest.raises(ValueError, match="could not be broadcast"):
        scaled(sq.ones((1, 2, 3), np.float32), np.ones((2, 2)))


def test_functions_cached_by_two_processes_keep_their_own_operations(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        """
import sys, numba, splitquat_dtype as sq
@numba.njit(cache=True)
def plus(a): return a + 2.0
@numba.njit(cache=True)
def minus(a): return a - 2.0
print(*[globals()[name](sq.ones(1)) for name in sys.argv[1:]])
"""
    )
    runs = [["plus"], ["minus"], ["plus", "minus"]]
    printed = [subprocess.check_output([sys.executable, script, *run], text=True) for run in runs]
    assert printed == ["[3]\n", "[-1]\n", "[3] [-1]\n"]
