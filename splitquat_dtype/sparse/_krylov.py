"""SciPy's iterations, on the flat components. They run in float64."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import scipy.sparse.linalg

from .._core.array import SplitQuatArray
from .._typing import RealArray, SplitQuatLike
from ._real_forms import AnyMatrix, checked, flat, on_components, result_dtype, right_side, unflat


class LSMRResult(NamedTuple):
    """What `lsmr` returns; the fields are SciPy's."""

    x: SplitQuatArray
    istop: int
    itn: int
    normr: float
    normar: float
    norma: float
    conda: float
    normx: float


def lsmr(
    A: AnyMatrix,
    b: SplitQuatLike,
    damp: float = 0.0,
    atol: float = 1e-6,
    btol: float = 1e-6,
    conlim: float = 1e8,
    maxiter: int | None = None,
    show: bool = False,
    x0: SplitQuatLike | None = None,
) -> LSMRResult:
    """Minimise ‖A @ x − b‖² + damp²·‖x‖², as `scipy.sparse.linalg.lsmr` does.

    Look at `istop`: 3, 6 and 7 mean that it stopped short. `pinv` checks that for you.

    Returns
    -------
    LSMRResult
        x, and SciPy's seven figures on the run.

    Raises
    ------
    LinAlgError
        If an operand holds inf or NaN.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> S = sq.sparse.diags_array([1, 4, sq.j], offsets=[-1, 0, 1], shape=(5, 5))
    >>> np.allclose(S @ sq.sparse.linalg.lsmr(S, sq.ones(5), atol=1e-9, btol=1e-9).x, 1)
    True
    """
    a = checked("lsmr", A)
    side = right_side("lsmr", b, a.shape[0], 1)
    start = None if x0 is None else flat(right_side("lsmr", x0, a.shape[1], 1))
    x, *report = scipy.sparse.linalg.lsmr(
        on_components(a), flat(side), damp, atol, btol, conlim, maxiter, show, start
    )
    return LSMRResult(unflat(x, result_dtype(a, side)), *report)


def gmres(
    A: AnyMatrix,
    b: SplitQuatLike,
    x0: SplitQuatLike | None = None,
    *,
    rtol: float = 1e-5,
    atol: float = 0.0,
    restart: int | None = None,
    maxiter: int | None = None,
    M: AnyMatrix | None = None,
    callback: Callable[..., object] | None = None,
    callback_type: Literal["x", "pr_norm", "legacy"] | None = None,
) -> tuple[SplitQuatArray, int]:
    """Solve A @ x = b for a square A, as `scipy.sparse.linalg.gmres` does.

    Returns
    -------
    x : SplitQuatArray
        The last iterate.
    info : int
        0 if it converged, and otherwise the number of iterations.

    Raises
    ------
    LinAlgError
        If an operand holds inf or NaN, or A is not square.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> S = sq.sparse.diags_array([1, 4, sq.j], offsets=[-1, 0, 1], shape=(5, 5))
    >>> sq.sparse.linalg.gmres(S, sq.ones(5))[1]
    0
    """
    options = {
        "rtol": rtol,
        "atol": atol,
        "restart": restart,
        "maxiter": maxiter,
        "callback_type": callback_type,
    }
    return _iterate("gmres", A, b, x0, M, callback, options)


def cg(
    A: AnyMatrix,
    b: SplitQuatLike,
    x0: SplitQuatLike | None = None,
    *,
    rtol: float = 1e-5,
    atol: float = 0.0,
    maxiter: int | None = None,
    M: AnyMatrix | None = None,
    callback: Callable[[SplitQuatArray], object] | None = None,
) -> tuple[SplitQuatArray, int]:
    """Solve A @ x = b, as `scipy.sparse.linalg.cg` does. A must equal A.H, with σ(A) positive.

    Returns
    -------
    x : SplitQuatArray
        The last iterate.
    info : int
        0 if it converged, and otherwise the number of iterations.

    Raises
    ------
    LinAlgError
        If an operand holds inf or NaN, or A is not square.
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> S = sq.sparse.diags_array([1, 4, sq.j], offsets=[-1, 0, 1], shape=(5, 5))
    >>> sq.sparse.linalg.cg(S.H @ S, sq.ones(5))[1]
    0
    """
    return _iterate("cg", A, b, x0, M, callback, {"rtol": rtol, "atol": atol, "maxiter": maxiter})


def _iterate(
    name: str,
    A: AnyMatrix,
    b: SplitQuatLike,
    x0: SplitQuatLike | None,
    M: AnyMatrix | None,
    callback: Callable[..., object] | None,
    options: Mapping[str, object],
) -> tuple[SplitQuatArray, int]:
    a = checked(name, A, square=True)
    side = right_side(name, b, a.shape[0], 1)
    start = None if x0 is None else flat(right_side(name, x0, a.shape[1], 1))
    dtype, preconditioner = result_dtype(a, side), None if M is None else checked(name, M)
    if preconditioner is not None and preconditioner.shape != a.shape:
        raise ValueError(
            f"{name}: M must have the shape of A, {a.shape}, not {preconditioner.shape}"
        )

    def report(state: RealArray | float) -> None:
        assert callback
        callback(unflat(state.copy(), dtype) if isinstance(state, np.ndarray) else state)

    x, info = getattr(scipy.sparse.linalg, name)(
        on_components(a),
        flat(side),
        start,
        M=None if preconditioner is None else on_components(preconditioner),
        callback=None if callback is None else report,
        **options,
    )
    return unflat(x, dtype), int(info)
