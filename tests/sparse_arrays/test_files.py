"""Sparse matrices in files, and in `spy`."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from oracle import DTYPES, gaussian, same, thinned

import splitquat_dtype as sq
from splitquat_dtype.sparse import csr_array

DATA = Path(__file__).parents[1] / "data"
STORED = sq.array([["1+2i+3j+4k", 0, 0, "-0.5j"], [0, 0, 0, 0], [0, "1+j", 0, 0]])


@pytest.mark.parametrize("name", ["v2_sparse.npz", "v2_sparse.mat"])
def test_stored_files_open(name):
    same(sq.io.load(DATA / name, sparse=True).toarray(), STORED)
    same(sq.io.load(DATA / name, sparse=False), STORED)


def test_a_stored_pickle_opens():
    same(pickle.loads((DATA / "v2_sparse.pickle").read_bytes()).toarray(), STORED)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(6, 4), (3, 9)])
def test_round_trips(tmp_path, dtype, shape):
    a = thinned(gaussian(*shape, dtype=dtype))
    sq.io.save(tmp_path / "s.npz", csr_array(a.H).H)
    same(sq.io.load(tmp_path / "s.npz").toarray(), a)
    for layout in ("four", "struct"):
        sq.io.save(tmp_path / "s.mat", csr_array(a), layout=layout)
        same(sq.io.load(tmp_path / "s.mat"), a.astype(np.float64))
        same(sq.io.load(tmp_path / "s.mat", sparse=True).toarray(), a.astype(np.float64))


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_matlab_sees_sparse_matrices_and_a_huge_one_stays_sparse(tmp_path):
    path, n = tmp_path / "s.mat", 100_000
    sq.io.save(path, sq.sparse.eye_array(n, k=1) * (2 * sq.j), layout="sigma")
    assert scipy.io.loadmat(path)["A"].nnz == 2 * (n - 1)
    same(sq.io.load(path, layout="sigma", sparse=True).diagonal(1), sq.full(n - 1, "2j"))
    with pytest.raises(ValueError, match="sparse=True"):
        sq.io.load(path, layout="sigma")


def test_bad_files_and_formats(tmp_path):
    with np.load(DATA / "v2_sparse.npz") as stored:
        np.savez(tmp_path / "s.npz", **(dict(stored) | {"A.indices": np.array([0, 99, 1])}))
    with pytest.raises(ValueError, match="column indices"):
        sq.io.load(tmp_path / "s.npz")
    with pytest.raises(ValueError, match="toarray"):
        sq.io.save(tmp_path / "s.npy", csr_array(STORED))
    assert not (tmp_path / "s.npy").exists()


@pytest.mark.parametrize("kind", [csr_array, sq.asarray])
def test_spy_marks_each_entry(kind):
    ax = sq.plot.spy(kind(STORED))
    assert {line.get_label(): line.get_xydata().tolist() for line in ax.lines} == {
        "invertible: 2": [[0, 0], [3, 0]],
        "zero divisor: 1": [[1, 2]],
    }
    ax.figure.clear()


def test_a_stored_pseudoinverse_opens():
    inverse = pickle.loads((DATA / "v3_sparse_pinv.pickle").read_bytes())
    assert np.allclose(inverse @ [4, 4], ["1+j", 2])
