"""The pseudoinverse of one real matrix: the cheapest route whose result can be certified.

Every route works on the tall matrix M, and returns the transposed pseudoinverse in Fortran order,
or None if it cannot vouch for one.
"""

from __future__ import annotations

from ..._typing import RealArray
from .cholesky import cholesky_route
from .deficient import Pivots, deflation_route, low_rank_route
from .problem import Problem
from .qr import qr_route
from .svd_route import svd_route

_WORTH_A_SEARCH = 100  # columns; with fewer, the SVD costs less than the search for a null space


def transposed_pinv(problem: Problem) -> RealArray:
    """The rows of the manual's table, in its order."""
    result = cholesky_route(problem)
    if result is None and problem.cols >= _WORTH_A_SEARCH:
        pivots = Pivots(problem)
        if pivots.show_a_gap:
            is_low = 2 * pivots.rank <= problem.cols
            result = (low_rank_route if is_low else deflation_route)(problem, pivots)
        if result is None and not pivots.fall_past_the_cutoff:
            result = qr_route(problem)
    return svd_route(problem) if result is None else result
