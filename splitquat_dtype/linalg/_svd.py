"""Singular value decompositions: exact, and randomized."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice, check_integer
from .._core.dispatch import handles, overridable
from .._core.matrices import matrices, require_finite
from .._core.packing import embedded, from_pairs, restored
from .._kernels.embedding import unpack
from .._kernels.stacks import jacobi, suits_jacobi
from .._real import svd as real
from .._typing import RealArray
from ._factors import qr
from ._hermitian import hermitian_from
from ._stacks import flattened, left_over, singular_values

PAIRINGS = ("neighbours", "halves")


class SVDResult(NamedTuple):
    """What `svd` and `randomized_svd` return."""

    U: Any
    S: Any
    Vh: Any


@overridable
def svd(
    a: Any,
    full_matrices: bool = True,
    compute_uv: bool = True,
    hermitian: bool = False,
    *,
    pairing: str = "neighbours",
) -> Any:
    """U, S, Vh with U and Vh unitary and ``(U * S) @ Vh == a`` (for ``full_matrices=False``).

    Each entry of S is a split quaternion s + tj, where s ± t are two singular values of σ(a).

    Parameters
    ----------
    pairing : {"neighbours", "halves"}
        With "neighbours", cutting S short gives the best approximation. "halves" pairs value t
        with value t + min(m, n), as Wang et al. (2024) do.

    Examples
    --------
    >>> print(np.linalg.svd(sq.array([["3+4j"]])).S)
    [4+3j]
    """
    check_choice("pairing", pairing, PAIRINGS)
    (c,) = matrices("svd", a, square=hermitian)
    c, count = hermitian_from("svd", c) if hermitian else c, 2 * min(c.shape[-3:-1])
    is_halved = pairing == "halves"
    order = np.arange(count).reshape(2, -1).T.ravel() if is_halved else np.s_[:]
    if not compute_uv:
        return from_pairs(singular_values("svd", c)[..., order]).astype(c.dtype, copy=False)
    if suits_jacobi(c) and not is_halved and not (full_matrices and c.shape[-3] != c.shape[-2]):
        return _in_lanes(c)
    u, values, vt = real.svd(embedded("svd", c), full_matrices)
    if is_halved:
        u[..., :count], vt[..., :count, :] = u[..., order], vt[..., order, :]
    return SVDResult(restored(u, c.dtype), from_pairs(values[..., order]), restored(vt, c.dtype))


def _in_lanes(c: RealArray) -> SVDResult:
    u, values, vh, done = jacobi.factors(flattened(c))
    if not done.all():
        left, values[~done], right = real.svd(embedded("svd", left_over("svd", c, done)))
        u[~done], vh[~done] = unpack(left), unpack(right)
    parts = u, from_pairs(values).components.astype(c.dtype, copy=False), vh
    return SVDResult(*(wrap(part.reshape(c.shape[:-3] + part.shape[1:])) for part in parts))


@handles(np.linalg.svd)
def _numpy_svd(
    a: Any, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    return svd(a, full_matrices, compute_uv, hermitian)


@handles(np.linalg.svdvals)
def svdvals(x: Any, /) -> SplitQuatArray:
    """The S of `svd`."""
    return svd(x, compute_uv=False)


@overridable
def randomized_svd(
    a: Any, k: int, *, oversample: int = 10, power_iterations: int = 2, rng: Any = None
) -> SVDResult:
    """The first `k` columns of U, entries of S and rows of Vh, from a few products with `a`.

    Parameters
    ----------
    oversample : int
        Extra columns in the random sketch.
    power_iterations : int
        Each costs two more products, and helps where the singular values fall slowly.
    rng : seed or numpy.random.Generator, optional

    Examples
    --------
    >>> A = sq.random.low_rank(60, 80, 3, rng=0)
    >>> U, S, Vh = sq.linalg.randomized_svd(A, 3, rng=0)
    >>> np.allclose((U * S) @ Vh, A)
    True
    """
    (c,) = matrices("randomized_svd", a, stacks=False)
    require_finite("randomized_svd", c)
    return sketched_svd(wrap(c), k, oversample, power_iterations, rng)


def sketched_svd(a: Any, k: int, oversample: int, power_iterations: int, rng: Any) -> SVDResult:
    """`randomized_svd` of a finite matrix, in memory or lazy."""
    check_integer("k", k, 1, min(a.shape))
    check_integer("oversample", oversample, 0)
    check_integer("power_iterations", power_iterations, 0)
    q, b = sketch(a, k + oversample, power_iterations, np.random.default_rng(rng))
    u, s, vh = svd(b, full_matrices=False)
    return SVDResult(q @ u[:, :k], s[:k], vh[:k])


def sketch(a: Any, width: int, passes: int, rng: Any) -> tuple[Any, Any]:
    """Q with orthonormal columns, and B = Q.H @ a, so that a ≈ Q @ B."""
    shape = a.shape[1], min(width, *a.shape), 4
    q = qr(a @ wrap(rng.standard_normal(shape, a.dtype["w"]) / shape[0])).Q
    for _ in range(passes):
        q = qr(a @ qr((q.H @ a).H).Q).Q
    return q, q.H @ a
