"""Least squares with weights of any spread: the c that makes ‖W(Fc − t)‖ least.

F has independent columns, and W is diagonal, with powers of two. Factoring WF would fail, since
the rounding of heavy rows outweighs light rows. So the rows are grouped in levels of like weight,
and F is rotated to a staircase T = FZ: each level owns the directions that it sees and no heavier
level does, and is exactly zero on those that are left for lighter levels.

Let Q be an orthonormal basis of T's range with the same zeros. The conditions QᵀW²(Ty − t) = 0 for
c = Zy are then divided, each by the squared weight of the level that owns its column. That gives
G·T·y = G·t, in which no weight over 1 is left. Very unlike weights give the limit in which the
heavier level is met first, as a constraint.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._typing import IndexArray, RealArray
from .scaling import shifted
from .svd import svd

LIKE_SIZES = 4  # Weights within 2^this of each other cost about one digit, and form one level.
_PASSES = 3  # A pass leaves κ·eps of the error before it, and κ·eps is under 1/cols.


def levels_of(exponents: IndexArray, spread: int = LIKE_SIZES) -> list[IndexArray]:
    """Return the places of the exponents in groups, from the largest down, each within `spread`."""
    levels, rest = [], np.arange(len(exponents))
    while len(rest):
        is_near = exponents[rest] >= exponents[rest].max() - spread
        levels.append(rest[is_near])
        rest = rest[~is_near]
    return levels


class _Staircase(NamedTuple):
    matrix: RealArray  # This is T, with its rows in the order of F.
    rotation: RealArray  # This is Z.
    relative: IndexArray  # For each entry of T: its row's exponent minus its column's.
    order: IndexArray  # The rows, from the heaviest level down.


def _staircase(f: RealArray, exponents: IndexArray, noise: float) -> _Staircase:
    """Return F rotated to the staircase T. A level does not see what lies under `noise` in it."""
    levels, cols = levels_of(exponents), f.shape[1]
    t, rotation = f.copy(), np.eye(cols)
    owners = np.full(cols, exponents[levels[-1]].max())
    pivots = np.zeros(0)
    for level in levels[:-1]:
        if (owned := len(pivots)) == cols:
            break
        _, values, vt = svd(t[level, owned:], full_matrices=len(level) < cols - owned)
        t[:, owned:] = t[:, owned:] @ vt.T
        rotation[:, owned:] = rotation[:, owned:] @ vt.T
        # Noise tilts a heavier level's direction by noise/pivot, which leaks that much of it here.
        leak = (np.linalg.norm(t[level, :owned], axis=0) / pivots).max(initial=1.0)
        pivots = np.append(pivots, values[values > noise * leak])
        t[level, len(pivots) :] = 0.0
        owners[owned : len(pivots)] = exponents[level].max()
    relative = np.subtract.outer(exponents, owners, dtype=np.int32)
    return _Staircase(t, rotation, relative, np.concatenate(levels))


class WeightedFit:
    """The weighted pseudoinverse of F, for W = 2^exponents. `noise` is the error of F."""

    def __init__(self, f: RealArray, exponents: IndexArray, noise: float) -> None:
        t, self._rotation, relative, order = _staircase(f, exponents, noise)
        # With rows and columns reversed T is block upper triangular, and QR keeps those zeros.
        q = np.empty_like(t)
        q[order[::-1], ::-1] = np.linalg.qr(t[order[::-1], ::-1])[0]
        g = shifted(q, 2 * relative).T
        self._g = g / abs(g).max(1, keepdims=True)
        self._t, self._inverse = t, np.linalg.inv(self._g @ t)

    def solve(self, target: RealArray) -> RealArray:
        """Return the c that makes ‖W(Fc − target)‖ least."""
        y = np.zeros(len(self._g))
        for _ in range(_PASSES):
            y += self._inverse @ (self._g @ (target - self._t @ y))
        return self._rotation @ y

    def solve_transposed(self, target: RealArray) -> RealArray:
        """Return the y with Fᵀy = target that makes ‖W⁻¹y‖ least."""
        y, rotated = np.zeros(len(self._t)), target @ self._rotation
        for _ in range(_PASSES):
            y += (rotated - y @ self._t) @ self._inverse @ self._g
        return y


def weighted_basis(basis: RealArray, exponents: IndexArray, noise: float) -> RealArray:
    """Return orthonormal columns that span W·basis, for orthonormal columns with this error."""
    # A unit vector has at least this much in some level, so no column is lost.
    visible = 0.5 / math.sqrt(len(levels_of(exponents)))
    t, _, relative, order = _staircase(basis, exponents, min(noise, visible))
    # With the heavy rows first, QR keeps the light rows accurate at their own size.
    t[order] = np.linalg.qr(shifted(t, relative)[order])[0]
    return t
