"""Against the real xarray, pandas, SciPy and SymPy."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
import xarray as xr
from oracle import close, integers, same

import splitquat_dtype as sq

A = integers(4, 2)
C = A.components


def test_xarray_keeps_the_type():
    labelled = xr.DataArray(A, {"group": ("t", [0, 1, 0, 1])}, ("t", "n"))
    same(labelled.sum().data, sq.from_components(C.sum((0, 1))))
    same(labelled.mean("t").data, sq.from_components(C.mean(0)))
    same(labelled.cumsum("t").data, sq.from_components(C.cumsum(0)))
    same(labelled.groupby("group").sum().data, sq.from_components(C[:2] + C[2:]))
    same((sq.j * labelled).data, sq.j * A)
    same((labelled * sq.j).data, A * sq.j)
    same(A.real + A.imag, A)


def test_pandas():
    frame, series = pd.DataFrame(np.eye(2) + 1), pd.Series([1.0, 2.0])
    same(A @ frame, A @ frame.to_numpy())
    same(series * A, A * [1, 2])
    same(frame + A[:2], A[:2] + frame.to_numpy())
    same(sq.array(pd.DataFrame([["1+j", 2]])), [["1+j", 2]])
    with pytest.raises(TypeError, match=r"df.to_numpy\(\) @ A"):
        frame @ A.T


def test_scipys_sparse_matrices():
    identity = scipy.sparse.eye_array(4, format="csr")
    with pytest.raises(TypeError, match=r"sq.sparse.csr_array\(S\) @ A"):
        identity @ A
    with pytest.raises(TypeError, match="toarray"):
        sq.array(identity)


def test_sympy():
    same(sympy.Rational(1, 2) * A, A / 2)
    close(A * sympy.pi + sympy.sqrt(2), A * np.pi + 2**0.5)
    assert (sympy.pi * A.astype("f")).dtype == sq.splitquat_f32
    same(A @ sympy.Matrix([[sympy.sqrt(4), 0], [0, 1]]), A * [2, 1])
    for other in (sympy.I, sympy.Symbol("x")):
        with pytest.raises(TypeError, match="no real number"):
            other * A


def test_the_assertions_pass_on_what_agrees():
    sq.testing.assert_allclose(A * (1 + 1e-9), A)
    sq.testing.assert_allclose(A * 1e-12, 0, atol=1e-9)
    sq.testing.assert_array_equal(sq.array(["nan+j", 1], "f"), ["nan+j", 1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: sq.testing.assert_allclose([1e9, "1+j"], [1e9 + 5, "1"]),
            r"1 of 2.*\(1,\), by 1:",
        ),
        (lambda: sq.testing.assert_allclose([np.nan], [np.nan], equal_nan=False), "nan"),
        (lambda: sq.testing.assert_allclose(A[0], A[:1]), r"shapes differ: \(2,\) and \(1, 2\)"),
        (
            lambda: sq.testing.assert_array_equal([[1, 2, 3]], [[1, "2+k", 9]], "why"),
            r"why\n2 of 3.*\(0, 2\)",
        ),
        (lambda: sq.testing.assert_array_equal("nan+j", "nan"), "not equal"),
        (lambda: sq.testing.assert_array_equal(A.astype("f"), A, strict=True), "precisions differ"),
    ],
)
def test_the_assertions_show_the_worst_element(call, words):
    with pytest.raises(AssertionError, match=words):
        call()
