"""`solve`: it scales the equations, chooses a method, and gives the verdict."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, TypeAlias
from uuid import UUID

import numpy as np
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap
from .._core.checks import check_choice, check_stopping
from .._core.dtypes import F32, F64
from .._core.packing import scaled_back
from .._core.progress import progress_bar
from .._real.lsmr import MAXITER
from .._typing import SplitQuatLike
from . import _closed, _direct, _iterative
from ._expression import Equation, Expression, Unknown
from ._problem import Answer, Problem
from ._result import Result
from ._system import Space, System, known_terms, magnitude, unknown_terms
from ._terms import Known, Term, known

_Method: TypeAlias = Literal["auto", "direct", "iterative"]

# "auto" iterates for at most half the time that the direct method would take, counted as
# rows·cols·min(rows, cols), and only if that buys enough steps for a κ of 10.
_WORK_PER_STEP, _FEWEST_STEPS = 4_000_000, 150
_LIKE_SIZES = 4  # equations within 2^this of each other are weighted as they stand


def solve(
    *equations: Equation,
    subject_to: Equation | Iterable[Equation] = (),
    nearest: Mapping[Unknown, SplitQuatLike] | None = None,
    method: _Method = "auto",
    rtol: float | None = None,
    maxiter: int | None = None,
    progress: bool = False,
) -> Result:
    """Minimise the summed squared residuals, and of all minimisers return that of least norm.

    Parameters
    ----------
    subject_to : equation or list of equations
        These hold exactly.
    nearest : dict, optional
        With ``{X: X0}``, the minimiser nearest to X0 is returned.
    method : {"auto", "direct", "iterative"}
        "direct" forms the real matrix, of up to 25 million entries. "iterative" runs LSMR on the
        products. "auto" also knows the closed form of AXB = C, and Schur's method for AX + XB = C.
    rtol : float, optional
        The cutoff of `pinv`, or the tolerance of LSMR; and the backward error up to which the
        equations count as consistent.
    maxiter : int, optional
        For LSMR; 20,000 by default.
    progress : bool
        Show a tqdm bar for LSMR.

    Returns
    -------
    Result
        With ``result[X]``, `residual`, `consistent`, `nullity` and `null_space`.

    Raises
    ------
    LinAlgError
        If the constraints cannot hold, or LSMR does not converge.
    ValueError
        If the problem is too large for "direct".

    Examples
    --------
    >>> x = sq.equations.Unknown((), structure="pure")
    >>> print(sq.equations.solve(sq.i * x - x * sq.i == 2 * sq.k)[x].round(12))
    0+1j
    """
    check_choice("method", method, _Method)
    check_stopping(rtol, maxiter)
    goals, fixed = _differences(equations), _differences([subject_to])
    unknowns = {x._token: x for each in goals + fixed for x, _ in unknown_terms(each)}
    if not unknowns:
        raise ValueError("solve needs at least one equation, such as A @ X == B")
    space = Space(list(unknowns.values()))
    origin = _origin(nearest or {}, unknowns)
    goals, fixed = ([_shifted(each, origin) for each in group] for group in (goals, fixed))

    with progress_bar(progress, "LSMR") as advance:
        run = functools.partial(_by_method, method, maxiter, functools.partial(advance, ""))
        answer, unit, residual, consistent = _weighed(space, goals, fixed, rtol, run)

    bits = {bit for each in goals + fixed for term in each._terms for bit in term.bits}
    arrays = {}
    for token, stack in space.values(answer.z[None]).items():
        c = scaled_back("solve", stack[0], unit, F64)
        if token in origin:
            c = c + np.ldexp(origin[token].unit._filled().components, origin[token].exponent)
        arrays[token] = scaled_back("solve", c, 0, F32 if bits == {32} else F64)
    return Result(space, arrays, answer, residual, consistent)


def _differences(given: Iterable[object]) -> list[Expression]:
    """Left side minus right side of each equation; lists of equations are opened."""
    result = []
    for item in given:
        if isinstance(item, Equation):
            result.append(item._difference)
        elif isinstance(item, Iterable) and not (isinstance(item, str) or hasattr(item, "shape")):
            result += _differences(item)
        else:
            raise TypeError(
                f"solve takes equations, but got a {type(item).__name__}; "
                "write left == right, with an Unknown on a side"
            )
    return result


def _origin(
    nearest: Mapping[Unknown, SplitQuatLike], unknowns: Mapping[UUID, Unknown]
) -> dict[UUID, Known]:
    """The points to stay near, each projected on the structure of its unknown."""
    if not isinstance(nearest, Mapping):
        raise TypeError("nearest must be a dict, as in nearest={X: X0}")
    origin = {}
    for x, given in nearest.items():
        if not isinstance(x, Unknown) or x._token not in unknowns:
            raise ValueError(f"nearest names {x!r}, which is no Unknown of these equations")
        value = known(given)
        if value.unit.shape != x.shape:
            raise ValueError(f"nearest: {x!r} has shape {x.shape}, but got {value.unit.shape}")
        space = Space([x])
        z = space.coordinates({x._token: value.unit._filled().components})
        origin[x._token] = value._replace(unit=wrap(space.values(z[None])[x._token][0]))
    return origin


def _shifted(expression: Expression, origin: Mapping[UUID, Known]) -> Expression:
    """With X + X0 in the place of X, so that the least norm is the least distance."""
    extra: list[Term] = []
    for x, term in unknown_terms(expression):
        point = origin.get(x._token)
        if point and isinstance(point.unit, SplitQuatArray) and point.unit.components.any():
            extra.append(term._replace(source=point.unit).then(1.0, point))
    return Expression(expression.shape, (*expression._terms, *extra), expression._text)


def _weighed(
    space: Space,
    goals: Sequence[Expression],
    fixed: Sequence[Expression],
    rtol: float | None,
    run: Callable[[Problem], Answer],
) -> tuple[Answer, int, float, bool]:
    """The answer, the power of two that is its unit, the residual, and the verdict.

    Weights do not matter to consistent equations, so those of unlike sizes are first solved at one
    size. That keeps a small equation from drowning, and the verdict free of scale.
    """
    maps = [magnitude(unknown_terms(each)) for each in (*goals, *fixed)]
    sides = [magnitude(known_terms(each)) for each in (*goals, *fixed)]
    pairs = list(zip(maps, sides, strict=True))
    unit = max((b - a for a, b in pairs if a is not None and b is not None), default=0)
    rows = [a if a is not None else 0 if b is None else b - unit for a, b in pairs]
    own, constraints = rows[: len(goals)], System(space, fixed, rows[len(goals) :], unit)
    common = [max(own, default=0)] * len(own)
    is_unlike = max(own, default=0) - min(own, default=0) > _LIKE_SIZES

    problem = Problem(System(space, goals, own if is_unlike else common, unit), constraints, rtol)
    answer, system = run(problem), problem.system
    consistent = system.holds(
        answer.z, answer.residual, max(answer.rtol, problem.tolerance(system))
    )
    if is_unlike and not consistent:
        system = System(space, goals, common, unit)
        answer = run(problem._replace(system=system))
    with np.errstate(over="ignore"):
        sizes = np.ldexp(system.sizes(answer.residual), np.array(system.rows, int) + unit)
    return answer, unit, math.hypot(*sizes), consistent


def _by_method(
    method: _Method, maxiter: int | None, advance: Callable[[], None], problem: Problem
) -> Answer:
    if method == "auto" and (answer := _closed.solve(problem)):
        return answer
    if method == "iterative" or (method == "auto" and not _direct.fits(problem)):
        return _iterative.solve(problem, maxiter or MAXITER, advance)
    rows, cols = _direct.size_of(problem)
    steps = rows * cols * min(rows, cols) // _WORK_PER_STEP
    if method == "auto" and steps >= _FEWEST_STEPS and not problem.constraints.expressions:
        with contextlib.suppress(LinAlgError):
            return _iterative.solve(problem, min(steps, maxiter or steps), advance)
    return _direct.solve(problem)
