"""CUR approximation: A ≈ C·U·R from k of A's own columns and rows."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.array import wrap
from ..._core.checks import check_choice, check_integer, check_number
from ..._core.cutoffs import default_cutoff
from ..._core.dispatch import overridable
from ..._core.matrices import matrices, require_finite
from ..._core.packing import doubled, restored
from ..._core.signals import warn_linalg
from ..._kernels.embedding import pack
from ..._real import selection
from ..._real.lapack import Householder
from ..._real.scaling import epsilon, exponents
from ..._real.svd import inverted, kept, svd
from ..._typing import Array, DType
from .._norms import norm
from .._pinv import METHODS, pinv
from .._svd import sketch
from .result import CURResult

SELECTIONS = ("maxvol", "qr", "leverage", "uniform")
_OVERSAMPLE = 8  # extra columns in the sketch that the selections look at
_SWAP_GAIN = 0.05  # smaller gains in volume hardly change the approximation
# With κ(C)·κ(R) or κ(W) above this, multiplying C, U and R as they stand loses over 3 digits.
_WELL_CONDITIONED = 1e3


@overridable
def cur(
    A: Any,
    k: int | None = None,
    *,
    rows: Any = None,
    cols: Any = None,
    select: str = "maxvol",
    middle: str = "optimal",
    method: str = "auto",
    tol: float | None = None,
    rng: Any = None,
) -> CURResult:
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

    Examples
    --------
    >>> A = sq.random.low_rank(30, 40, 3, rng=0)
    >>> F = sq.linalg.cur(A, tol=1e-10)
    >>> F.C.shape, F.U.shape, F.R.shape, np.allclose(F.to_array(), A)
    ((30, 3), (3, 3), (3, 40), True)
    """
    a = wrap(matrices("cur", A, stacks=False)[0])
    if rows is None or cols is None or middle != "cross":
        require_finite("cur", a.components)
    return approximate(a, k, rows, cols, select, middle, method, tol, rng, _IN_MEMORY)


class Access:
    """How `approximate` reads a matrix; a lazy array supplies its own."""

    def gather(self, thin: Any) -> Any:
        return thin

    def product(self, left: Any, right: Any) -> Any:
        """``left @ right``, which is as large as the matrix."""
        return left @ right


_IN_MEMORY = Access()


def approximate(
    a: Any,
    k: int | None,
    rows: Any,
    cols: Any,
    select: str,
    middle: str,
    method: str,
    tol: float | None,
    rng: Any,
    access: Access,
) -> CURResult:
    check_choice("select", select, SELECTIONS)
    check_choice("middle", middle, ("optimal", "cross"))
    check_choice("method", method, METHODS)
    rows, cols = _indices("rows", rows, a.shape[0]), _indices("cols", cols, a.shape[1])
    if k is not None:
        check_integer("k", k, 1, min(a.shape))
    counts = {len(each) for each in (rows, cols) if each is not None} | ({k} - {None})
    if len(counts) + (tol is not None) != 1:
        raise ValueError("give either tol, or one size: k, rows and cols must agree where given")
    rng = np.random.default_rng(0 if rng is None and select in ("maxvol", "qr") else rng)

    def build(count: Any) -> CURResult:
        check_integer("the number of rows and of cols", count, 1, min(a.shape))
        chosen = _choose(a, count, rows, cols, select, rng, access.gather)
        return _factors(a, *chosen, middle, method, access.gather)

    if tol is None:
        return build(counts.pop())
    check_number("tol", tol, "(0, 1)")
    return _smallest(a, tol, build, access)


def _indices(name: str, given: Any, length: int) -> Array | None:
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


def _smallest(a: Any, tol: float, build: Callable[[int], CURResult], access: Access) -> CURResult:
    """Double k until the measured error is under `tol`, then bisect."""
    size = float(norm(a)) or 1.0

    @functools.cache
    def attempt(k: int) -> tuple[float, CURResult]:
        result = build(k)
        return float(norm(a - access.product(result._left, result._right))) / size, result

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


def _choose(
    a: Any, k: int, rows: Any, cols: Any, select: str, rng: Any, gather: Any
) -> tuple[Array, Array]:
    """Columns first, then rows to suit those columns, so that W is well conditioned."""

    def pick(thin: Any, length: int) -> Array:
        if select == "uniform":
            return np.sort(rng.choice(length, k, replace=False))
        basis, values = _leading(thin(), a.shape)
        if select == "qr":
            return np.sort(selection.pivoted_pairs(basis * values, k))
        if select == "leverage":
            return np.sort(selection.leverage_pairs(basis[:, : 2 * k], k, rng))
        return np.sort(_dominant(basis[:, : 2 * k], k, _SWAP_GAIN, a.dtype["w"]))

    def row_space() -> Any:
        return gather(sketch(a, k + _OVERSAMPLE, 0, rng)[1] if rows is None else a[rows]).H

    if cols is None:
        cols = pick(row_space, a.shape[1])
    if rows is None:
        rows = pick(lambda: gather(a[:, cols]), a.shape[0])
    return rows, cols


def _leading(thin: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The left singular vectors and values that stand above the noise, in float64."""
    qr = Householder(np.asfortranarray(doubled("cur", thin.components)), overwrite=True)
    u, values, _ = svd(qr.upper())
    keep = kept(values, default_cutoff(shape, thin.components.dtype))
    keep[0] = True  # of a zero matrix too
    return qr.times(u[:, keep]), values[keep]


def _factors(a: Any, rows: Array, cols: Array, middle: str, method: str, gather: Any) -> CURResult:
    c, r = gather(a[:, cols]), gather(a[rows])
    require_finite("cur (in the chosen columns)", c.components)
    require_finite("cur (in the chosen rows)", r.components)
    cores = [c[rows]] if middle == "cross" else [c, r]
    inverses = [pinv(each, method=method) for each in cores]
    u = inverses[0] if middle == "cross" else gather(inverses[0] @ a) @ inverses[1]
    condition = max(norm(x) * norm(y) / len(rows) for x, y in zip(cores, inverses, strict=True))
    if condition <= _WELL_CONDITIONED:
        return CURResult(c, u, r, rows, cols, c @ u, r)
    # The same product, from factors that do not cancel.
    if middle == "cross":
        left, scales, right = _inverse_factors(cores[0])
        pair = pack(c.components) @ left * scales, right @ pack(r.components)
        return CURResult(c, u, r, rows, cols, *(restored(x, c.components.dtype) for x in pair))
    q_c, q_r = (restored(_inverse_factors(x)[2].T, c.components.dtype) for x in (c, r.H))
    return CURResult(c, u, r, rows, cols, q_c @ (gather(q_c.H @ a) @ q_r), q_r.H)


def _inverse_factors(a: Any) -> tuple[Array, Array, Array]:
    """V, 1/s and Uᵀ of σ(a)⁺, with zeros in place of what the cutoff drops."""
    u, values, vt = svd(doubled("cur", a.components))
    scales = inverted(values, default_cutoff(a.shape, a.components.dtype))
    return vt.T, scales, (u * (scales > 0)).T


def maxvol(A: Any, *, tol: float = 0.01) -> Array:
    """The n rows of a tall m×n matrix that form a dominant square submatrix.

    No swap of one row raises the volume |det σ(A[rows])| by more than a factor of 1 + `tol`.
    That is, each entry of ``A @ inv(A[rows])`` has a quadratic form of at most 1 + `tol` in size.
    If no n rows are invertible, those returned span as much as they can.

    Examples
    --------
    >>> sq.linalg.maxvol(sq.array([[1, 0], ["9+9j", 0], [0, "2k"], [3, 0]]))
    array([2, 3])
    """
    check_number("tol", tol, "(0, inf)")
    (c,) = matrices("maxvol", A, stacks=False)
    m, n, _ = c.shape
    if m < n:
        raise ValueError(
            f"maxvol needs a tall matrix, but the shape is {(m, n)}; pass A.H for columns"
        )
    if n == 0:
        return np.empty(0, np.intp)
    require_finite("maxvol", c)
    # Scaling a column changes no ratio of volumes, and keeps a small one above the cutoff.
    basis, _ = _leading(wrap(np.ldexp(c, -exponents(c, (0, 2)))), (m, n))
    return np.sort(_dominant(basis, n, tol, c.dtype))


def _dominant(basis: Array, count: int, tol: float, dtype: DType) -> Array:
    chosen = selection.dominant_pairs(basis, count, tol)
    return selection.polished(basis, chosen, tol, epsilon(dtype))
