import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from oracle import same

import splitquat_dtype as sq


@pytest.mark.parametrize(
    ("text", "components"),
    [
        ("1-2i+0.5k", [1, -2, 0, 0.5]),
        (" 1 + 2 * i\t- 3 j\r\n", [1, 2, -3, 0]),
        ("-k", [0, 0, 0, -1]),
        ("K + 1E-2J-.5e+1 + 3.I", [-5, 3, 0.01, 1]),
        ("\N{MINUS SIGN}1e\N{MINUS SIGN}1\N{NO-BREAK SPACE}\N{MINUS SIGN} j", [-0.1, 0, -1, 0]),
        ("\ufeff+i", [0, 1, 0, 0]),
        ("-inf+infi+Infinity*k", [-np.inf, np.inf, 0, np.inf]),
    ],
)
def test_what_people_type(text, components):
    assert sq.array(text).components.tolist() == components


@pytest.mark.parametrize(
    "text",
    [
        "", " ", "+", "1+", "1 2", "i j", "ij", "2i+3i", "1+2", "1+-2i", "*i", "2*", "i*2", "1e",
        "1,5", "1_0", "2x", "(1+i)", "1e999", "١", "ı", "1..2", "0x10", "[1, 2", "[1]]", "[1][2]",
        "[1,,2]", "[[1, 2], [3]]", "[1 ... 2]", "[1 + 2i]", "[[1], 2]", "[1] 2", "[1 2, 3]",
        "[1; 2]", "[1,5 2,5]",
    ],
)  # fmt: skip
def test_anything_else_is_refused_with_the_text(text):
    with pytest.raises(ValueError, match="cannot read") as error:
        sq.array(text)
    assert repr(text) in str(error.value)


def test_long_nonsense_is_refused_briefly():
    for text in ("1" * 10**5 + "x", " " * 10**5 + "?", "[" * 10**4 + "]" * 10**4):
        with pytest.raises(ValueError, match="cannot read") as error:
            sq.array(text)
        assert len(str(error.value)) < 400


@given(arrays(st.sampled_from([np.float32, np.float64]), 4))
def test_an_element_reads_back_exactly(c):
    q = sq.from_components(c)
    for text in (str(q), repr(q), f"{q:.17e}"):
        same(sq.array(text, c.dtype), q)


@given(arrays(float, array_shapes(max_side=4).map(lambda shape: (*shape, 4))))
def test_an_array_reads_back_exactly(c):
    a = sq.from_components(c)
    with np.printoptions(floatmode="unique"):
        same(sq.array(str(a)), a)
        same(sq.array(repr(a)), a)
