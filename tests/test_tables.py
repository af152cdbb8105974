import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracle import same

import splitquat_dtype as sq

DATA = Path(__file__).parent / "data"
A = sq.array([["1.5+2i", "-0.25j"], ["-k", 4]])
V = sq.array(["1+2i+3j+4k", "-0.5k"])


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, suffix=".csv", **options):
        path = tmp_path / f"a{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sq.io.load(path, **options)

    return write_and_load


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt"])
@given(
    st.sampled_from([(0,), (1,), (3,), (1, 1), (3, 1), (1, 2), (2, 4)]),
    st.sampled_from("fd"),
    st.data(),
)
def test_saving_is_exact_and_writes_no_formula(tmp_path_factory, suffix, shape, dtype, data):
    a = sq.from_components(data.draw(arrays(dtype, (*shape, 4))))
    path = tmp_path_factory.getbasetemp() / f"a{suffix}"
    sq.io.save(path, a)
    same(loaded := sq.io.load(path), a)
    assert np.all(
        (np.signbit(loaded.components) == np.signbit(a.components)) | np.isnan(a.components)
    )
    for row in csv.reader(
        path.read_text().splitlines(), delimiter="," if suffix == ".csv" else "\t"
    ):
        for cell in row:
            assert cell[0] not in "=+-@" or np.isfinite(float(cell))


def test_files_of_format_version_2():
    whole = sq.from_components(np.arange(24).reshape(2, 3, 4) / 4 - 1)
    same(sq.io.load(DATA / "v2_matrix.csv"), whole)
    same(sq.io.load(DATA / "v2_vector_f32.tsv"), whole[0].astype("f"))


@pytest.mark.parametrize(
    "content",
    [
        "1.5+2i,-0.25j\n-k,4",
        "\ufeff1.5+2i,-0.25j\r\n-k,4\r\n".encode(),
        "1.5+2i\t-0.25j\r\n-k\t4\r\n".encode("utf-16"),
        "1.5+2i,-0.25j\r-k,4".encode("utf-16-be"),
        "Größe; in m\n1,5+2i;–0,25j\n-k;4".encode("cp1252"),
        '"1,5+2i","-0,25j"\n"-k","4"',
        "sep=;\nMy matrix, final;;\n;;\na;b;\n1.5 + 2i;'-0.25j;\n\n-k;4;\n;;\n",
        "# a note, with 2 commas, in it\n1.5+2i   -0.25j\n-k  4\n",
        ",a,b\n0,1.5+2i,-0.25j\n1,-k,4\n",
    ],
    ids=range(9),
)
def test_what_people_save(load, content):
    same(load(content), A)


def test_four_columns(load):
    same(load("w,x,y,z\n1,2,3,4\n0,0,0,-0.5"), V)
    same(load("Title\nX;Y;Z;W\n2;3;4;1\n0;0;-0,5;0"), V)
    same(load(",real,i,j,k\n0,1,2,3,4\n1,0,0,0,-0.5"), V)
    same(load("# w x y z\n1 2 3 4\n0 0 0 -5e-1", ".txt"), V)
    same(load("1,2,3,4\n0,0,0,-0.5", layout="components"), V)
    assert load("1,2,3,4\n0,0,0,-0.5").shape == (2, 4)


@pytest.mark.parametrize(
    ("content", "words", "options", "meant"),
    [
        ("1+2x\n3", "line 1, column 1", {"skip_rows": 1}, [[3]]),
        ("size,2\n3,4", "skip_rows=1", {"skip_rows": 1}, [[3, 4]]),
        ("#N/A,NA\n3,4", "line 1, column 1", {"skip_rows": 1}, [[3, 4]]),
        ("1,05\n2,5", "decimal=','", {"decimal": ","}, [[1.05], [2.5]]),
        ("1,234\t2", "decimals or thousands", {"decimal": "."}, [[1234, 2]]),
        ("1,5;1.234", "has a point", None, None),
        ("1,2\n\n3", "line 3 has 1 entries", None, None),
        ("1,2\n3,4\nTotal,6", "line 3, column 1", None, None),
        ("1,2,3\n4,,6", "line 2, column 2 is '': it is empty", None, None),
        ("a,b\n1,\n2,", "line 2, column 2", None, None),
        ("1,(5)", "column 2", None, None),
        ('1,"2\n3,4', "stray quote", None, None),
        ("t,w,x,y,z\n0,1,2,3,4", "other columns", None, None),
        ("only words", "no row of numbers", None, None),
        (b"PK\3\4", "save it there as CSV", None, None),
    ],
)
def test_what_is_unclear_is_refused_with_a_way_out(load, content, words, options, meant):
    with pytest.raises(ValueError, match=words):
        load(content)
    if options:
        same(load(content, **options), meant)


def test_a_shape_that_no_table_holds(tmp_path):
    with pytest.raises(ValueError, match=r"\(2, 2, 2\).*npy"):
        sq.io.save(tmp_path / "a.csv", sq.ones((2, 2, 2)))
    assert not list(tmp_path.iterdir())
