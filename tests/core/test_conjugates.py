"""The four conjugates, and the real and complex representations."""

import numpy as np
import pytest
from oracle import DTYPES, close, gaussian, integers, same

import splitquat_dtype as sq

A, B = integers(3, 4), integers(4, 2)
FORMS = ["sigma", "real", "complex"]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("full", "1-2i-3j-4k"), ("i", "1-2i+3j+4k"), ("j", "1+2i-3j+4k"), ("k", "1+2i+3j-4k")],
)
def test_each_adjoint_reverses_products_on_every_kind_of_array(kind, expected):
    same(sq.conjugate("1+2i+3j+4k", kind), expected)
    same(sq.adjoint(A @ B, kind), sq.adjoint(B, kind) @ sq.adjoint(A, kind))
    same(sq.adjoint(sq.sparse.csr_array(A), kind).toarray(), sq.adjoint(A, kind))
    same(sq.adjoint(sq.dask.from_array(A), kind).compute(), sq.adjoint(A, kind))
    assert sq.adjoint(integers(5, 3, 4), kind).shape == (5, 4, 3)


def test_the_defaults():
    same(sq.adjoint(A), A.H)
    same(sq.conjugate(A.astype(np.float32)), A.astype(np.float32).conj())
    with pytest.raises(ValueError, match="kind must be one of"):
        sq.conjugate(A, "x")


def test_the_patterns():
    w, x, y, z = A.w, A.x, A.y, A.z
    real = np.block([[w, -x, y, z], [x, w, z, -y], [y, z, w, -x], [z, -y, x, w]])
    pairs = np.block([[w + 1j * x, y + 1j * z], [y - 1j * z, w - 1j * x]])
    np.testing.assert_array_equal(sq.to_representation(A, "real"), real)
    np.testing.assert_array_equal(sq.to_representation(A, "complex"), pairs)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_a_representation_multiplies_and_comes_back(form, dtype):
    a, b = (sq.to_representation(x.astype(dtype), form) for x in (np.stack([A, -A]), B))
    same(sq.from_representation(a @ b, form), np.stack([A @ B, -A @ B]).astype(dtype))
    inverse = np.linalg.pinv(sq.to_representation(x := gaussian(3, 5, dtype=dtype), form))
    close(sq.from_representation(inverse, form), np.linalg.pinv(x), 100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("form", FORMS[1:])
@pytest.mark.parametrize("change", [1e-5, np.nan, np.inf])
def test_a_matrix_without_the_pattern_is_refused(form, change):
    matrix = sq.to_representation(A, form)
    matrix[-1, 0] += change
    with pytest.raises(ValueError, match="pattern"):
        sq.from_representation(matrix, form)
    with pytest.raises(ValueError, match="shape"):
        sq.from_representation(matrix[1:], form)
