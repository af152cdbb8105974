"""What an editor knows of a user's script. mypy checks it; it is not run."""

from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import splitquat_dtype as sq
from splitquat_dtype import SplitQuatArray as Array
from splitquat_dtype.dask import LazyArray

Reals = np.floating | NDArray[np.floating]

A = sq.random.standard_normal((3, 3), rng=0)
B = sq.array([[1, 2], [3, 4]])
assert_type(A @ B, Array)
assert_type(2 * A + 1 - A / sq.j, Array)
assert_type((-A) ** 2, Array)
assert_type(A.T.H.conj()[0, 1:], Array)
assert_type(A.sum(axis=0).reshape(3, 1), Array)
assert_type(A.w, NDArray[np.floating])
assert_type(A.components, NDArray[np.floating])
assert_type(abs(A), Reals)
assert_type(A == B, np.bool | NDArray[np.bool])
assert_type(A.shape, tuple[int, ...])
assert_type(sq.to_sigma(A), NDArray[np.floating])
assert_type(sq.quadratic_form(A), Reals)
A.w = 0
A += B

assert_type(sq.linalg.pinv(A, method="svd"), Array)
assert_type(sq.linalg.svd(A).U, Array)
assert_type(sq.linalg.svd(A, compute_uv=False), Array)
assert_type(sq.linalg.qr(A).R, Array)
assert_type(sq.linalg.qr(A, "r"), Array)
assert_type(sq.linalg.eig(A).eigenvalues, Array)
assert_type(sq.linalg.lstsq(A, B)[2], int)
assert_type(sq.linalg.norm(A, "fro"), Reals)
assert_type(sq.linalg.newton_schulz(A, stop="penrose").pinv, Array)
assert_type(sq.linalg.penrose_residuals(A, B).r1, Reals)
assert_type(sq.linalg.randomized_svd(A, 2, rng=0).S, Array)
assert_type(sq.linalg.cur(A, 2).C, Array)
assert_type(sq.linalg.cur(A, 2) @ B, Array)
assert_type(sq.lorentz.apply(sq.i, [1, 0, 0]), NDArray[np.floating])
assert_type(sq.io.load("a.npy"), Array)

L = sq.dask.from_array(A)
assert_type(A @ L.H + 1, LazyArray)
assert_type(sq.linalg.pinv(L), LazyArray)
assert_type(sq.linalg.svd(L, full_matrices=False).U, LazyArray)
assert_type(sq.linalg.newton_schulz(L).pinv.compute(), Array)

S = sq.sparse.eye_array(3)
assert_type(S @ S.H + S * sq.j, sq.sparse.csr_array)
assert_type(S @ A, Array)
assert_type(sq.linalg.pinv(S) @ A, Array)
assert_type(sq.sparse.linalg.svds(S, 1).U, Array)

X = sq.equations.Unknown((3, 3), structure=("hermitian", "pure"))
assert_type(sq.equations.solve(X @ A + sq.adjoint(X, "j") == B)[X], Array)
assert_type(sq.conjugate(S, "k"), sq.sparse.csr_array)
assert_type(sq.adjoint(A), Array)

# Each of these must be an error, or its ignore is reported as unused.
sq.linalg.pinv(A, method="qr")  # type: ignore[call-overload]
sq.linalg.cur(A, 2, select="best")  # type: ignore[call-overload]
A.transposed  # type: ignore[attr-defined]  # noqa: B018
