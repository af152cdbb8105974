"""LSMR on the products. With constraints, an inner run projects each step on their null space."""

from __future__ import annotations

import functools
from collections.abc import Callable

from .._real.lsmr import MAXITER, Solver, default_tolerance
from .._real.scaling import epsilon
from .._typing import RealArray
from ._problem import Answer, Problem
from ._system import System

# An inner run errs by its tolerance times the constraints' κ. This leaves room for a κ of 1,000.
_INEXACT_PROJECTION = 1e-10


def solve(problem: Problem, maxiter: int, advance: Callable[[], None]) -> Answer:
    system, fixed = problem.system, problem.constraints
    rtol = max(problem.rtol or _tolerance(system), 4 * epsilon(system.b.dtype))
    if not fixed.expressions:
        z = _solver(system).solve(system.b, rtol, maxiter, advance)
        return Answer("iterative", z, system.b - system.forward(z), 2 * rtol)

    inner = functools.partial(
        _solver(fixed).solve, rtol=_tolerance(fixed), maxiter=max(maxiter, MAXITER), advance=advance
    )
    start, rtol = inner(fixed.b), problem.rtol or max(rtol, _tolerance(fixed), _INEXACT_PROJECTION)
    problem.check_constraints(start, 2 * _tolerance(fixed))

    def projected(z: RealArray) -> RealArray:
        return z - inner(fixed.forward(z))

    outer = Solver(
        system.shape,
        lambda z: system.forward(projected(z)),
        lambda y: projected(system.backward(y)),
        max(system.noise, _INEXACT_PROJECTION * system.gain, _tolerance(fixed) * system.gain),
    )
    z = start + projected(outer.solve(system.b - system.forward(start), rtol, maxiter, advance))
    return Answer("iterative", z, system.b - system.forward(z), 2 * rtol)


def _tolerance(system: System) -> float:
    return default_tolerance(epsilon(system.precision))


def _solver(system: System) -> Solver:
    return Solver(system.shape, system.forward, system.backward, system.noise)
