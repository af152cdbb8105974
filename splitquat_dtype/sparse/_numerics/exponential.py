"""exp(tM)·B at evenly spaced times t, by SciPy's truncated Taylor series.

SciPy sizes its series by the length of the interval, which is right only for one that rises from 0.
So it is given no other. The times on each side of 0 are taken outward, since a step back toward 0
would magnify whatever has decayed. The last result on each side is then computed again with other
steps, and the two must agree.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.linalg import LinAlgError

from ..._real.scaling import largest
from ..._typing import RealArray

_Matrix: TypeAlias = scipy.sparse.csr_array | scipy.sparse.linalg.LinearOperator
_FIRST_LEG = (3.0 - math.sqrt(5.0)) / 2.0  # an irrational share, so that no step is repeated


def exponential_at(matrix: _Matrix, b: RealArray, times: RealArray, rtol: float) -> RealArray:
    """Return exp(tM)·B for each of the evenly spaced times, along a new first axis.

    Raise LinAlgError unless it is confirmed to `rtol` of the larger of B and the result.
    """
    result = np.empty((len(times), *b.shape))
    outward = np.argsort(abs(times), kind="stable")
    for side in (outward[times[outward] >= 0], outward[times[outward] < 0]):
        if side.size == 0 or b.size == 0:
            continue
        first, last = times[side[[0, -1]]]
        result[side] = _advanced(matrix, b, first)
        if last != first:
            result[side] = _advanced(matrix, result[side[0]], last - first, len(side))
        _confirm(matrix, b, last, result[side[-1]], rtol)
    return result


def _advanced(matrix: _Matrix, b: RealArray, time: float, count: int | None = None) -> RealArray:
    """Return exp(time·M)·B, or with a count, that many results from 0 to `time`."""
    if time == 0:
        return b
    # The trace only shifts the series, and that of an operator would be a random estimate.
    trace = None if scipy.sparse.issparse(matrix) else 0.0
    interval = () if count is None else (0.0, 1.0, count)
    with np.errstate(over="ignore", invalid="ignore"):  # the caller reports an overflow
        return scipy.sparse.linalg.expm_multiply(matrix * time, b, *interval, traceA=trace)


def _confirm(matrix: _Matrix, b: RealArray, time: float, x: RealArray, rtol: float) -> None:
    """Raise LinAlgError unless two legs of unequal length lead from B to a finite x too."""
    if not np.isfinite(x).all():
        return
    partway = _advanced(matrix, b, _FIRST_LEG * time)
    again = _advanced(matrix, partway, time - _FIRST_LEG * time)
    error, size = largest(again - x), max(largest(x), largest(b))
    if not error <= rtol * size:
        raise LinAlgError(
            f"expm_multiply: two ways to t={time:g} differ by {error / size:.1e} of the result, "
            "since exp(t·A) magnifies rounding errors far more than it does B; take a shorter time"
        )
