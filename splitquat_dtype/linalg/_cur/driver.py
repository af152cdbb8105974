"""The public call, and the middle factor."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._core.array import SplitQuatArray
from ..._core.checks import check_choice, check_integer, check_number
from ..._core.cutoffs import default_cutoff
from ..._core.matrices import check_shape, require_finite
from ..._core.packing import doubled, restored
from ..._core.protocol import Matrix, SparseT
from ..._core.signals import warn_linalg
from ..._imports import load
from ..._kernels.embedding import pack
from ..._real.svd import inverted, svd
from ..._typing import IndexArray, RealArray, SplitQuatLike
from .._estimates import as_matrix, gathered
from .._norms import norm
from .._pinv import Method, pinv
from .result import CURResult
from .selection import Selection, choose

if TYPE_CHECKING:
    from ..._typing import Seed

Middle: TypeAlias = Literal["optimal", "cross"]
# With κ(C)·κ(R) or κ(W) above this, multiplying C, U and R as they stand loses over 3 digits.
_WELL_CONDITIONED = 1e3


@overload
def cur(A: SparseT, k: int | None = None, **options: object) -> CURResult[SparseT]: ...
@overload
def cur(
    A: SplitQuatLike | Matrix,
    k: int | None = None,
    *,
    rows: ArrayLike | None = None,
    cols: ArrayLike | None = None,
    select: Selection = "maxvol",
    middle: Middle = "optimal",
    method: Method = "auto",
    tol: float | None = None,
    rng: Seed = None,
) -> CURResult[SplitQuatArray]: ...
def cur(  # type: ignore[misc]
    A: SplitQuatLike | Matrix,
    k: int | None = None,
    *,
    rows: ArrayLike | None = None,
    cols: ArrayLike | None = None,
    select: Selection = "maxvol",
    middle: Middle = "optimal",
    method: Method = "auto",
    tol: float | None = None,
    rng: Seed = None,
) -> CURResult[Any]:
    """Approximate A by ``C @ U @ R``, where C holds k of its columns and R k of its rows.

    Parameters
    ----------
    k : int, optional
        Give this, or `rows` or `cols`, or `tol`.
    rows, cols : sequences of distinct integers, optional
        Indices to use; a side left out is selected. With both and ``middle="cross"``, nothing
        else of A is read.
    select : {"maxvol", "qr", "leverage", "uniform"}
        The first three look at a random sketch of A; the last two draw at random.
    middle : {"optimal", "cross"}
        U = C⁺AR⁺, the best in the Frobenius norm, or W⁺, where W is the intersection.
    method : {"auto", "svd", "newton-schulz"}
        That of the pseudoinverses.
    tol : float, optional
        Search for a small k with ‖A − CUR‖_F ≤ tol·‖A‖_F.
    rng : seed or numpy.random.Generator, optional
        Without it, "maxvol" and "qr" give the same indices in every call.

    Returns
    -------
    CURResult
        The three factors and the indices. It multiplies and indexes as a matrix does.

    Raises
    ------
    ValueError
        If the sizes conflict, or an option is out of range.
    LinAlgError
        If it is no matrix, or holds inf or NaN.

    Examples
    --------
    >>> A = sq.random.low_rank(30, 40, 3, rng=0)
    >>> F = sq.linalg.cur(A, tol=1e-10)
    >>> F.C.shape, F.U.shape, F.R.shape, np.allclose(F.to_array(), A)
    ((30, 3), (3, 3), (3, 40), True)
    """
    check_choice("select", select, Selection)
    check_choice("middle", middle, Middle)
    check_choice("method", method, Method)
    a = as_matrix(A)
    check_shape("cur", a.shape, stacks=False)
    if rows is None or cols is None or middle != "cross":
        a = a._checked("cur")
    given = _indices("rows", rows, a.shape[0]), _indices("cols", cols, a.shape[1])
    if k is not None:
        check_integer("k", k, 1, min(a.shape))
    counts = {len(each) for each in given if each is not None} | (set() if k is None else {k})
    if len(counts) + (tol is not None) != 1:
        raise ValueError("give either tol, or one size: k, rows and cols must agree where given")
    seed = 0 if rng is None and select in ("maxvol", "qr") else rng
    generator = load("numpy.random").default_rng(seed)

    def build(count: int) -> CURResult[object]:
        check_integer("the number of rows and of cols", count, 1, min(a.shape))
        return _factors(a, *choose(a, count, *given, select, generator), middle, method)

    if tol is None:
        return build(counts.pop())
    check_number("tol", tol, "(0, 1)")
    return _smallest(a, tol, build)


def _indices(name: str, given: ArrayLike | None, length: int) -> IndexArray | None:
    if given is None:
        return None
    indices = np.asarray(given)
    if indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise ValueError(f"{name} must be a non-empty sequence of integers, not {given!r}")
    if (outside := indices[(indices < -length) | (indices >= length)]).size:
        raise ValueError(f"{name} must lie in range({length}), but holds {outside[0]}")
    indices = indices.astype(np.intp) % max(length, 1)
    if len(np.unique(indices)) < len(indices):
        raise ValueError(f"{name} must be distinct, but an index is repeated in {given!r}")
    return indices


def _smallest(
    a: Matrix, tol: float, build: Callable[[int], CURResult[object]]
) -> CURResult[object]:
    """Double k until the measured error is under `tol`, then bisect."""
    size = float(norm(a)) or 1.0

    @functools.cache
    def attempt(k: int) -> tuple[float, CURResult[object]]:
        result = build(k)
        return a._distance(result._left, result._right) / size, result

    failed, k, best = 0, 1, 1
    while attempt(k)[0] > tol:
        best = min(best, k, key=lambda k: attempt(k)[0])
        if k == min(a.shape):
            error, result = attempt(best)
            warn_linalg(
                f"cur cannot reach tol={tol:g}: the least error is {error:.1e}, with k={best}"
            )
            return result
        failed, k = k, min(2 * k, *a.shape)
    k = bisect.bisect_left(range(k), True, failed + 1, key=lambda k: attempt(k)[0] <= tol)
    return attempt(k)[1]


def _factors(
    a: Matrix, rows: IndexArray, cols: IndexArray, middle: Middle, method: Method
) -> CURResult[object]:
    own_cols, own_rows = a[:, cols]._computed(), a[rows]._computed()  # sparse, if `a` is
    c, r = gathered(own_cols), gathered(own_rows)
    require_finite("cur (in the chosen columns)", c.components)
    require_finite("cur (in the chosen rows)", r.components)
    cores = [c[rows]] if middle == "cross" else [c, r]
    inverses = [pinv(each, method=method) for each in cores]
    u = inverses[0] if middle == "cross" else inverses[0] @ gathered(a @ inverses[1])
    sizes = (float(norm(x) * norm(y)) / len(rows) for x, y in zip(cores, inverses, strict=True))
    # If C or R is ill conditioned, the same product comes from factors that do not cancel.
    dtype = c.components.dtype
    if max(sizes) <= _WELL_CONDITIONED:
        left, right = c @ u, r
    elif middle == "cross":
        v, scales, ut = _inverse_factors(cores[0])
        left = restored(pack(c.components) @ v * scales, dtype)
        right = restored(ut @ pack(r.components), dtype)
    else:
        q_c, q_r = (restored(_inverse_factors(x)[2].T, dtype) for x in (c, r.H))
        left, right = q_c @ (q_c.H @ gathered(a @ q_r)), q_r.H
    return CURResult(own_cols, u, own_rows, rows, cols, left, right)


def _inverse_factors(a: SplitQuatArray) -> tuple[RealArray, RealArray, RealArray]:
    """V, 1/s and Uᵀ of σ(a)⁺, with zeros in place of what the cutoff drops."""
    u, values, vt = svd(doubled("cur", a.components))
    scales = inverted(values, default_cutoff(a.shape, a.components.dtype))
    return vt.T, scales, (u * (scales > 0)).T
