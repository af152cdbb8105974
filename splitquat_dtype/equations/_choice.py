"""Which methods are tried on a system, and in which order.

"auto" takes the closed form if there is one, then QZ, and then LSMR or the direct method, whichever
is likely to be quicker. A method that gives up raises `NotConverged`, and the next one is tried.

The closed form is for AXB = C, and QZ for AXB + CXD = E. The other two take any equations, as one
real system K·z = b: the direct method forms and factors K, and LSMR needs only its products.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TypeAlias

from .._real.lsmr import MAXITER
from ._closed import closed_form
from ._direct import Direct
from ._iterative import Iterative
from ._problem import Method, Problem, gigabytes_of
from ._system import System
from ._two_terms import form_of, two_terms

# A candidate prepares a method, or returns None if that is not for equations of this form.
Candidate: TypeAlias = Callable[[], Method | None]

# A step of LSMR takes as long as about this much of the direct method's rows·cols·min(rows, cols).
_WORK_PER_STEP = 4_000_000
_FEWEST_STEPS = 150  # LSMR needs 15·κ steps, so fewer would not do for a κ of 10.
_STEPS_BEFORE_QZ = 100  # QZ costs about this many steps. Both grow with the cube of the order.


def candidates(problem: Problem, system: System) -> Iterator[Candidate]:
    """Yield the methods to try, in order. Each is prepared only when it is called."""
    rows, cols = system.shape
    size, maxiter = gigabytes_of(rows, cols), problem.maxiter or MAXITER
    fits = size <= problem.max_gigabytes
    direct = functools.partial(Direct, problem, system)
    way_out = 'use method="direct"'
    if not fits:
        way_out += f" with max_gigabytes={size:g}, if there is that much memory"

    def iterative(steps: int) -> Candidate:
        return functools.partial(Iterative, problem, system, min(steps, maxiter), way_out)

    if problem.method == "direct":
        yield direct
        return
    form = form_of(problem, system)
    if problem.method == "iterative":
        if form is not None:
            way_out = f'use method="auto", which tries QZ too, or {way_out}'
        yield iterative(maxiter)
        return

    yield functools.partial(closed_form, problem, system)
    affordable_steps = rows * cols * min(rows, cols) // _WORK_PER_STEP
    # With constraints each step is a whole inner run, which pays only against a very large K.
    is_small = fits and affordable_steps < (MAXITER if problem.constraints else _FEWEST_STEPS)
    if form is not None:
        # For a small K, QZ leaves any singular value under the cutoff to the direct method.
        least = problem.cutoff(system) if is_small else 0.0
        qz = functools.partial(two_terms, problem, system, form, least)
        if len(form.chains) > 1 and form.is_dense() and not system.space.unknowns[0]._structure:
            yield qz
        elif not is_small:
            # QZ may miss a structure, and makes sparse coefficients dense, so LSMR has a short go.
            yield iterative(_STEPS_BEFORE_QZ)
            yield qz
    if not is_small:
        yield iterative(affordable_steps if fits else maxiter)
    if fits:
        yield direct
