"""The two equations with a method of their own: AXB = C, and AX + XB = C."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.creation import eye
from .._core.cutoffs import default_cutoff
from .._kernels.embedding import pack, unpack
from .._real.solve import sylvester
from .._real.svd import svd
from .._typing import RealArray, Shape
from ..linalg import matrix_rank, pinv
from ._problem import Answer, Problem, check_size
from ._steps import Product
from ._terms import Term

_REFINEMENTS = 4
_MARGIN = 16  # by which Sylvester's estimate of κ, a lower bound, must stay under 1/cutoff


class _Sandwich(NamedTuple):
    """X ↦ left @ X @ right, where None stands for the identity."""

    left: SplitQuatArray | None
    right: SplitQuatArray | None
    before: Shape
    after: Shape

    def __call__(self, flat: RealArray) -> RealArray:
        x = wrap(flat.reshape(*self.before, 4))
        x = x if self.left is None else self.left @ x
        return (x if self.right is None else x @ self.right).components.ravel()


def solve(problem: Problem) -> Answer | None:
    """None if neither method applies."""
    system = problem.system
    if problem.constraints.expressions or len(system.terms) > 1 or 0 in system.shape:
        return None
    if len(system.space.unknowns) > 1 or system.space.unknowns[0]._structure:
        return None
    match [(_sandwich(term), weight) for _, term, weight in system.terms[0]]:
        case [(_Sandwich() as only, weight)]:
            return _by_pseudoinverses(problem, only, weight)
        case [(_Sandwich() as first, a), (_Sandwich() as second, b)]:
            return _by_schur(problem, first, a, second, b) or _by_schur(
                problem, second, b, first, a
            )
    return None


def _sandwich(term: Term) -> _Sandwich | None:
    steps = [x for x in term.steps if isinstance(x, Product)]
    sides = {x.is_left: x.matrix for x in steps if isinstance(x.matrix, SplitQuatArray)}
    if not 0 < len(sides) == len(term.steps):
        return None
    if len(steps) == 2 and steps[0].views[1] != steps[1].views[0]:
        return None
    return _Sandwich(sides.get(True), sides.get(False), steps[0].views[0], steps[-1].views[1])


def _by_pseudoinverses(problem: Problem, sandwich: _Sandwich, weight: float) -> Answer:
    system, factors = problem.system, sandwich[:2]
    cutoffs = [
        default_cutoff((0,) if a is None else a.shape, system.precision)
        if problem.rtol is None
        else problem.rtol
        for a in factors
    ]
    left, right = (
        None if a is None else pinv(a, cut) for a, cut in zip(factors, cutoffs, strict=True)
    )
    inverse = _Sandwich(left, right, sandwich.after, sandwich.before)
    z, rtol = inverse(system.b) / weight, max(problem.tolerance(system), *cutoffs)
    residual = system.b - weight * sandwich(z)
    # A product with an inverse leaves a residual of κ·eps, which would pass for inconsistency.
    for _ in range(_REFINEMENTS):
        if system.holds(z, residual, rtol):
            break
        kappa = np.prod([a._size() for a in (*factors, left, right) if a is not None])
        if not system.holds(z, residual, kappa * rtol):
            break
        better = z + inverse(residual) / weight
        smaller = system.b - weight * sandwich(better)
        if not np.linalg.norm(smaller) < 0.5 * np.linalg.norm(residual):
            break
        z, residual = better, smaller
    lazy = (functools.partial(func, sandwich, cutoffs) for func in (_nullity, _null_space))
    return Answer("closed form", z, residual, rtol, *lazy)  # type: ignore[arg-type]


def _ranks(sandwich: _Sandwich, cutoffs: list[float]) -> list[int]:
    return [
        2 * length if a is None else int(matrix_rank(a, rtol=cutoff))
        for a, length, cutoff in zip(sandwich[:2], sandwich.before, cutoffs, strict=True)
    ]


def _nullity(sandwich: _Sandwich, cutoffs: list[float]) -> int:
    (m, n), (left, right) = sandwich.before, _ranks(sandwich, cutoffs)
    return 4 * m * n - left * right


def _null_space(sandwich: _Sandwich, cutoffs: list[float]) -> RealArray:
    """σ(X) = v·uᵀ for singular vectors v and u of the two factors, one of them null."""
    (m, n), (left, right) = sandwich.before, _ranks(sandwich, cutoffs)
    if (count := 4 * m * n - left * right) == 0:
        return np.zeros((0, 4 * m * n))
    check_size("null_space", count, 4 * m * n, "nullity gives its dimension")
    a = eye(m) if sandwich.left is None else sandwich.left
    b = eye(n) if sandwich.right is None else sandwich.right.H
    v, u = (svd(pack(x.components), len(x) < x.shape[1])[2] for x in (a, b))
    i, j = np.nonzero((np.arange(2 * m)[:, None] >= left) | (np.arange(2 * n) >= right))
    return np.sqrt(2.0) * unpack(v[i, :, None] * u[j, None, :]).reshape(count, -1)


def _by_schur(
    problem: Problem, first: _Sandwich, a: float, second: _Sandwich, b: float
) -> Answer | None:
    system = problem.system
    if first.left is None or second.right is None or not (first.right is second.left is None):
        return None
    if not first.before == first.after == second.before == second.after:
        return None
    sides = (
        a * first.left.components,
        b * second.right.components,
        system.b.reshape(*first.after, 4),
    )
    with np.errstate(all="ignore"):
        x, condition = sylvester(*map(pack, sides))
    if not _MARGIN * condition * (cutoff := problem.cutoff(system)) < 1.0:
        return None
    z, none = unpack(x).ravel(), functools.partial(np.zeros, (0, system.shape[1]))
    return Answer("schur", z, system.b - system.forward(z), cutoff, int, none)
