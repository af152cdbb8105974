"""Matrix functions and equations beyond np.linalg: expm, Sylvester's equation, Drazin's inverse."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.array import SplitQuatArray
from .._core.cutoffs import cutoffs
from .._core.dtypes import F64
from .._core.matrices import matrices
from .._core.packing import embedded, restored
from .._core.signals import warn_linalg
from .._real import drazin as real
from .._real.batches import each_matrix
from .._real.scaling import exponents
from .._typing import Array
from ._solve import log_size, warn_if_singular


def expm(A: Any) -> SplitQuatArray:
    """The matrix exponential.

    Examples
    --------
    >>> print(sq.linalg.expm(sq.array([[0, "i"], [0, 0]])))
    [[1+0i 0+1i]
     [0+0i 1+0i]]
    """
    import scipy.linalg

    (c,) = matrices("expm", A, square=True)
    matrix = embedded("expm", c)
    return restored(scipy.linalg.expm(matrix) if c.size else matrix, c.dtype)


def solve_sylvester(a: Any, b: Any, q: Any) -> SplitQuatArray:
    """The X with ``a @ X + X @ b == q``.

    It is unique if σ(a) and −σ(b) share no eigenvalue; otherwise ``LinAlgWarning`` says that
    the result is noise.
    """
    import scipy.linalg

    name = "solve_sylvester"
    parts = matrices(name, a, b, q)
    shapes = [c.shape[:-1] for c in parts]
    m, n = shapes[2][-2:]
    if (shapes[0][-2:], shapes[1][-2:]) != ((m, m), (n, n)):
        raise ValueError(f"{name} needs shapes (m, m), (n, n) and (m, n), but got {shapes}")
    left, right, side = (embedded(name, c) for c in parts)
    (x,) = each_matrix(scipy.linalg.solve_sylvester, [side.shape[-2:]], left, right, side)
    if side.any():
        with np.errstate(invalid="ignore"):
            growth = log_size(x) + np.logaddexp(log_size(left), log_size(right)) - log_size(side)
        # The 16 allows for a right side that leans only a little on the singular direction.
        growth = np.where(side.any((-2, -1)), growth + np.log(16.0), 0.0)
        warn_if_singular(name, growth, x.dtype, "a and -b must not share an eigenvalue")
    return restored(x, x.dtype)


def drazin(a: Any, *, rtol: float | None = None) -> SplitQuatArray:
    """The Drazin inverse: the X with XAX = X, AX = XA and A^(k+1)·X = A^k for large k.

    It inverts `a` where `a` is invertible, and is zero where `a` is nilpotent. `rtol` is the
    cutoff of `pinv`. If the two parts cannot be told apart, ``LinAlgWarning`` says so.

    Examples
    --------
    >>> print(sq.linalg.drazin(sq.array([["1+j", 0], [0, "i+j"]])).round(12))
    [[0.25+0.25j       0+0j]
     [      0+0j       0+0j]]
    """
    (c,) = matrices("drazin", a, square=True)
    cutoff = float(cutoffs("rtol", rtol, c.shape[-3:-1], c.dtype))
    exponent = exponents(c, (-3, -2, -1))
    matrix = embedded("drazin", np.ldexp(c, -exponent, dtype=F64))
    (x,) = each_matrix(lambda m: real.drazin(m, cutoff), [matrix.shape[-2:]], matrix)
    if not _is_drazin(matrix, x, max(cutoff, float(np.finfo(c.dtype).eps))):
        warn_linalg(
            "drazin: the nilpotent part cannot be told from small eigenvalues, "
            "so the result may have no correct digit; try another rtol"
        )
    return restored(np.ldexp(x, -exponent[..., 0]), c.dtype)


def _is_drazin(matrix: Array, x: Array, noise: float) -> bool:
    """Whether AX = XA holds to half the digits, and X is not the inverse of mere noise."""
    projector = matrix @ x
    sizes = [np.linalg.norm(each, axis=(-2, -1)) for each in (projector - x @ matrix, projector, x)]
    return bool(np.all((sizes[0] <= noise**0.5 * sizes[1]) & (sizes[2] * noise < 1.0)))
