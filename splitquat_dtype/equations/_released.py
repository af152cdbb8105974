"""Opens the pickled results of the first release that had equations.

Such a result of the direct method finds its null space from a `Problem` whose first two fields hold
objects with a list of `expressions`: the goals, and the constraints.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

from .._typing import RealArray
from ._direct import _null_space
from ._problem import GIGABYTES, Problem
from ._system import systems


def current_basis(
    basis: Callable[[], RealArray], dimension: Callable[[], int]
) -> Callable[[], RealArray]:
    """Return a stored function for the basis of the null space, in a form that runs today."""
    if not (isinstance(basis, functools.partial) and isinstance(basis.args[0], Problem)):
        return basis
    goals, constraints = (vars(system)["expressions"] for system in basis.args[0][:2])
    system = next(systems([*goals, *constraints]))
    return functools.partial(_null_space, system, dimension(), GIGABYTES)
