"""Triangular factorizations. With σ interleaved, triangular means the same on both sides."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray
from .._core.checks import check_choice
from .._core.dispatch import handles, overridable
from .._core.matrices import matrices
from .._core.packing import embedded, restored
from .._imports import load
from .._real.batches import each_matrix
from .._real.lapack import Householder
from ._hermitian import triangle_to_read


class QRResult(NamedTuple):
    """What `qr` returns."""

    Q: Any
    R: Any


@handles(np.linalg.qr)
@overridable
def qr(a: Any, mode: str = "reduced") -> Any:
    """Q with ``Q.H @ Q`` the identity and upper triangular R, with ``Q @ R == a``.

    `mode` is "reduced", "complete" or "r". There is no "raw": the reflectors are real.
    """
    check_choice("mode", mode, ("reduced", "complete", "r"))
    (c,) = matrices("qr", a)
    matrix = embedded("qr", c)
    result: Any
    if c.ndim == 3 and len(c) >= c.shape[1] > 0 and mode != "complete":
        # Recursive panels: several times as fast as NumPy's geqrf on a tall matrix.
        factors = Householder(matrix.astype(float, order="F"), overwrite=True)
        result = factors.upper() if mode == "r" else (factors.basis(), factors.upper())
    else:
        result = np.linalg.qr(matrix, mode)
    if mode == "r":
        return restored(result, c.dtype)
    return QRResult(*(restored(factor, c.dtype) for factor in result))


@handles(np.linalg.cholesky)
def cholesky(a: Any, /, *, upper: bool = False) -> SplitQuatArray:
    """Lower triangular L with ``L @ L.H == a``; only the lower triangle of `a` is read.

    With `upper`, it gives L.H from the upper triangle. σ(a) must be positive definite.
    """
    (c,) = matrices("cholesky", a, square=True)
    matrix = triangle_to_read("cholesky", c)
    try:
        factor = np.linalg.cholesky(matrix, upper=upper)
    except LinAlgError:
        raise LinAlgError(
            f"the matrix of shape {c.shape[:-1]} is not positive definite: "
            "each eigenvalue s + tj from np.linalg.eigvalsh needs s > |t|"
        ) from None
    return restored(factor, c.dtype)


def lu(a: Any, permute_l: bool = False) -> tuple[SplitQuatArray, ...]:
    """P, L, U with ``P @ L @ U == a``, L lower and U upper triangular; or P @ L and U.

    σ(P) is a permutation, but P itself can hold zero divisors such as (1 + j)/2: no reordering
    of whole rows would do for ``[[1+j, 1-j], [1-j, 1+j]]``. L's diagonal is 1 + t·(i + k).
    """
    real_lu = load("scipy.linalg").lu
    (c,) = matrices("lu", a)
    matrix = embedded("lu", c)
    (rows, cols), inner = matrix.shape[-2:], min(matrix.shape[-2:])
    shapes = [(rows, rows)] * (not permute_l) + [(rows, inner), (inner, cols)]
    factors = each_matrix(lambda m: real_lu(m, permute_l, check_finite=False), shapes, matrix)
    if cols == 0 and not permute_l:
        factors[0][...] = np.eye(rows)
    return tuple(restored(factor, c.dtype) for factor in factors)
