"""A few singular values, and the action of the exponential, by SciPy on σ."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, TypeAlias, overload

import numpy as np
import scipy.sparse.linalg
from numpy.random import default_rng

from .._core.array import SplitQuatArray
from .._core.checks import check_choice, check_integer
from .._core.dtypes import F64
from .._core.packing import from_pairs, restored
from .._kernels.embedding import pack
from .._real.scaling import EPS
from .._typing import RealArray, SplitQuatLike
from ..linalg import SVDResult
from ._array import csr_array
from ._real_forms import AnyMatrix, checked, in_double, on_sigma, result_dtype, right_side

if TYPE_CHECKING:
    from .._typing import Seed

_Triples: TypeAlias = tuple[RealArray, RealArray, RealArray]  # U, the values, and Vᵀ


@overload
def svds(
    A: AnyMatrix, k: int = 6, *, return_singular_vectors: Literal[False], **options: object
) -> SplitQuatArray: ...
@overload
def svds(
    A: AnyMatrix,
    k: int = 6,
    ncv: int | None = None,
    tol: float = 0.0,
    which: Literal["LM", "SM"] = "LM",
    *,
    maxiter: int | None = None,
    return_singular_vectors: Literal[True] = True,
    rng: Seed = None,
) -> SVDResult[SplitQuatArray]: ...
def svds(  # type: ignore[misc]
    A: AnyMatrix,
    k: int = 6,
    ncv: int | None = None,
    tol: float = 0.0,
    which: Literal["LM", "SM"] = "LM",
    *,
    maxiter: int | None = None,
    return_singular_vectors: bool = True,
    rng: Seed = None,
) -> SVDResult[SplitQuatArray] | SplitQuatArray:
    """The k largest entries of the SVD, or for "SM" the smallest, by ARPACK.

    Each entry stands for two singular values of σ(A), as in `svd`. As in SciPy, they ascend.

    Returns
    -------
    SVDResult
        U, S and Vh, of shapes (m, k), (k,) and (k, n); or S alone.

    Raises
    ------
    ValueError
        Unless k is under both m and n.
    LinAlgError
        If A is not finite, or ARPACK does not converge.

    Examples
    --------
    >>> print(sq.sparse.linalg.svds(sq.sparse.diags_array([1, 2, "5+j"]), 1).S.round(9))
    [5+1j]
    """
    a = checked("svds", A)
    check_integer("k", k, 1, min(a.shape) - 1)
    check_choice("which", which, ("LM", "SM"))
    size, generator = a._largest(), default_rng(0 if rng is None else rng)

    def arpack(operator: scipy.sparse.linalg.LinearOperator, count: int, which: str) -> _Triples:
        start = generator.standard_normal(min(operator.shape))
        try:
            return scipy.sparse.linalg.svds(operator, count, ncv, tol, which, start, maxiter)
        except scipy.sparse.linalg.ArpackError as error:
            raise np.linalg.LinAlgError(
                f"svds failed ({error}); raise ncv, maxiter or tol"
            ) from None

    if size:
        u, values, vt = _with_repeats(on_sigma(in_double(a) / size), 2 * k, which, tol, arpack)
    else:
        u, values, vt = (
            np.eye(2 * a.shape[0], 2 * k),
            np.zeros(2 * k),
            np.eye(2 * k, 2 * a.shape[1]),
        )
    order = np.argsort(values).reshape(k, 2)[:, ::-1].ravel()  # the larger of each pair first
    dtype = a.dtype["w"]
    s = from_pairs(values[order] * size).astype(dtype)
    return (
        SVDResult(restored(u[:, order], dtype), s, restored(vt[order], dtype))
        if return_singular_vectors
        else s
    )


def _with_repeats(
    matrix: scipy.sparse.linalg.LinearOperator,
    count: int,
    which: str,
    tol: float,
    arpack: Callable[..., _Triples],
) -> _Triples:
    """One Krylov space can miss the copies of a repeated value, and σ of a real or complex matrix
    has each twice. So what was found is moved out of the way, and the rest is searched again."""
    u, values, vt = arpack(matrix, count, which)
    top = values.max() if which == "LM" else arpack(matrix, 1, "LM")[1][0]
    sign, away = (1.0, 0.0) if which == "LM" else (-1.0, top)
    operator = scipy.sparse.linalg.aslinearoperator
    for _ in range(count):
        worst = int(np.argmin(sign * values))
        if which == "LM" and values[worst] <= math.sqrt(EPS) * top:
            break  # the rank is exhausted, as far as ARPACK can see
        rest = matrix + operator(u * (away - values)) @ operator(vt)
        if which == "LM" and not abs(rest @ np.cos(np.arange(rest.shape[1]))).max() > EPS * top:
            break
        left, (value,), right = arpack(rest, 1, which)
        if not sign * (value - values[worst]) > max(tol, 1e3 * EPS) * top:
            break
        u[:, worst], values[worst], vt[worst] = left[:, 0], value, right[0]
    return u, values, vt


def expm_multiply(
    A: AnyMatrix,
    B: SplitQuatLike,
    start: float | None = None,
    stop: float | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
) -> SplitQuatArray:
    """``expm(A) @ B`` without forming the exponential.

    With `start` and `stop` it is ``expm(t * A) @ B`` for each t of `numpy.linspace`.

    Returns
    -------
    SplitQuatArray
        Of the shape of B, after the axis of t if there is one.

    Raises
    ------
    LinAlgError
        If an operand holds inf or NaN, or A is not square.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> print(sq.sparse.linalg.expm_multiply(sq.sparse.eye_array(2, k=1) * sq.j, [0, 1]))
    [0+1j 1+0j]
    """
    a = checked("expm_multiply", A, square=True)
    side = right_side("expm_multiply", B, a.shape[0])
    columns = pack((side if side.ndim == 2 else side[:, None]).components.astype(F64))
    if isinstance(a, csr_array):
        matrix, trace = a._entries.interleaved(F64).tocsr(), None
    else:
        matrix, trace = on_sigma(a), 0.0  # the trace only shifts the series
    result = scipy.sparse.linalg.expm_multiply(matrix, columns, start, stop, num, endpoint, trace)
    x = restored(result, result_dtype(a, side))
    return x if side.ndim == 2 else x[..., 0]
