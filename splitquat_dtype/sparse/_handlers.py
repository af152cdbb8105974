"""The functions of NumPy and of this package that take sparse matrices and operators."""

from __future__ import annotations

import inspect
import math

import numpy as np
import scipy.sparse

from .. import linalg
from .._core.array import SplitQuatArray, wrap
from .._core.checks import axes_of
from .._core.conjugates import Kind, conjugate
from .._core.sigma import to_sigma
from .._kernels.algebra import to_block
from .._typing import Axes, Reals, SplitQuatLike
from ._array import csr_array
from ._base import HANDLERS, Implicit, handles, unsupported
from ._direct import spsolve
from ._entries import RealSparse
from ._operator import LinearOperator, aslinearoperator
from ._pinv import pinv
from ._real_forms import AnyMatrix
from ._spectral import svds

_LONGEST_SQUARE = 2048  # side of a dense A @ X that `penrose_residuals` forms: 130 MB


def _stored(name: str, a: object) -> csr_array:
    if not isinstance(a, csr_array):
        raise unsupported(f"{name} of an operator")
    return a


@handles(to_sigma)
def _to_sigma(a: Implicit) -> RealSparse:
    entries = _stored("to_sigma", a)._entries
    blocks = [entries.real(part) for part in to_block(tuple(entries.values.T))]
    result = scipy.sparse.block_array([blocks[:2], blocks[2:]], format="csr")
    result.eliminate_zeros()
    return result


@handles(np.linalg.pinv, linalg.pinv)
def _pinv(
    a: AnyMatrix,
    rcond: float | None = None,
    hermitian: bool = False,
    *,
    rtol: float | None = None,
    method: str = "auto",
    maxiter: int | None = None,
    progress: bool = False,
) -> LinearOperator:
    if hermitian or method != "auto":
        raise unsupported(f"pinv with {hermitian=} and {method=}")
    if rcond is not None and rtol is not None:
        raise ValueError("rtol and rcond are two names for one cutoff; give only one of them")
    return pinv(a, rtol=rtol if rcond is None else rcond, maxiter=maxiter, progress=progress)


@handles(np.linalg.solve, linalg.solve)
def _solve(a: AnyMatrix, b: SplitQuatLike) -> SplitQuatArray:
    if isinstance(a, LinearOperator):
        raise TypeError(
            "an operator cannot be factored; use gmres or pinv of sq.sparse.linalg, or .toarray()"
        )
    return spsolve(a, b)


@handles(np.linalg.norm, linalg.norm)
def _norm(
    x: csr_array | LinearOperator,
    ord: float | str | None = None,
    axis: Axes = None,
    keepdims: bool = False,
) -> Reals:
    axes, real = axes_of(2, axis), x.dtype["w"].type
    if keepdims or ord in ("nuc", -2):
        raise unsupported(f"norm with {ord=} and {keepdims=}")
    if len(axes) == 2 and ord == 2:
        if min(x.shape) < 2:  # a vector is as small when dense
            return linalg.norm(x._filled(), 2)
        s = svds(x, 1, return_singular_vectors=False)[0]
        return real(s.w + s.y)
    if isinstance(x, LinearOperator) and len(axes) == 2 and ord in (None, "fro"):
        return real(math.hypot(*(float(linalg.norm(block)) for _, block in x._slices())))
    entries = _stored("this norm", x)._entries
    sizes = np.asarray(abs(wrap(entries.values)))
    if len(axes) == 2 and ord in (None, "fro"):
        return linalg.norm(sizes)
    unit = sizes.max(initial=0.0) or 1.0  # against overflow in the powers
    matrix = entries.real(sizes / unit)
    if len(axes) == 1:
        return scipy.sparse.linalg.norm(matrix, ord, axes[0]) * unit
    # SciPy 1.13 has these norms only for its matrix classes.
    if ord not in (1, -1, np.inf, -np.inf):
        raise ValueError(f"norm: {ord=} is no matrix norm; use 'fro', 2, ±1 or ±inf")
    sums = matrix.sum(axis=axes[0 if ord in (1, -1) else 1])
    return (sums.max(initial=0.0) if ord in (1, np.inf) else sums.min()) * unit


@handles(linalg.penrose_residuals)
def _penrose_residuals(A: AnyMatrix, X: AnyMatrix) -> linalg.PenroseResiduals:
    """In full where the products stay sparse or small, and otherwise on operators."""
    pair = [csr_array(each) if scipy.sparse.issparse(each) else each for each in (A, X)]
    is_small = max(np.shape(pair[0])) <= _LONGEST_SQUARE
    if any(isinstance(x, LinearOperator) for x in pair) or not (
        is_small or all(isinstance(x, csr_array) for x in pair)
    ):
        pair = [aslinearoperator(each) for each in pair]
    return inspect.unwrap(linalg.penrose_residuals)(*pair)


@handles(conjugate)
def _conjugate(A: Implicit, kind: Kind = "full") -> csr_array:
    return _stored("a conjugate (.H is the adjoint)", A)._mapped(lambda x: conjugate(x, kind))


@handles(np.transpose, np.matrix_transpose, np.linalg.matrix_transpose)
def _transpose(a: Implicit) -> csr_array:
    return _stored("the transpose (.H is the adjoint)", a).T


HANDLERS.update({np.shape: lambda a: a.shape, np.ndim: lambda a: a.ndim})
