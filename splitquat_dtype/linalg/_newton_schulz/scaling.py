"""The scale factors of Newton–Schulz.

Write t for an eigenvalue of T = XM; a step maps it to t·(2 − t), which doubles a small t. If X is
first multiplied by g = 2/(low + high), where [low, high] holds every t, small ones grow fourfold.
Any `low` is safe, so a poor estimate of it only costs steps.
"""

from __future__ import annotations

import math

from ..._core.protocol import Block
from .._estimates import inner, probe, size_of
from .starts import Start, Task

# Aiming lower gains under 1% per step, and folds the largest t so near 0 that it loses digits.
_LOWEST_AIM = 0.01
# A mean t under this among the stragglers means that a gap follows: the rest may be null space.
_GAP = 1e-6
_FILTER_PASSES = 3  # products of I − T with one column per step, to find the stragglers
_SETTLED = 0.99  # the `low` from which every t that is on its way to 1 has nearly arrived


class Scaling:
    """Follows the bounds on t from step to step."""

    def __init__(self, task: Task, start: Start) -> None:
        self._task = task
        self._low, self._high, self._gain = min(start.low, start.high), start.high, start.gain
        self._is_on = task.options.scaled and start.name != "warm"  # whose t may be complex
        self._column = probe(task.m)
        self._has_stepped = False

    @property
    def may_have_reached_null_space(self) -> bool:
        return self._gain > 0 and self._has_stepped and self._low > _SETTLED

    def aim_at(self, singular_value: float) -> None:
        """Take note of a singular value that X has not inverted yet."""
        self._low = min(self._gain * singular_value**2, 0.5)

    def next_factor(self, r: Block, residual: float, noise: float) -> float:
        """g for the step from r = I − T, whose norm and rounding error are given."""
        g, images = 1.0, [self._low]
        if self._is_on:
            self._update_low(r, residual, noise)
            aim = min(max(self._low, _LOWEST_AIM * self._high, noise), self._high)
            g = 2.0 / (aim + self._high)
            images = [g * self._low, g * self._high]
        self._low = min(t * (2.0 - t) for t in images)
        self._high, self._gain, self._has_stepped = 1.0, 2.0 * g * self._gain, True
        return g

    def _update_low(self, r: Block, residual: float, noise: float) -> None:
        if residual < 1.0 - self._low:
            self._low = 1.0 - residual
        elif self._gain and residual > 0.5:
            mean = self._stragglers(r)
            if max(_GAP, noise / math.sqrt(self._task.cols)) * self._high < mean < self._low:
                self._low = max(0.5 * mean, _LOWEST_AIM * self._high)

    def _stragglers(self, r: Block) -> float:
        """Damp whatever has a large t in one column, and return the mean t of what is left.

        X keeps its singular vectors from step to step, so the column serves the whole run.
        """
        column = self._column
        for _ in range(_FILTER_PASSES):
            column = column + (r @ column - column) / self._high
        column = column._kept()
        if (size := size_of(column)) < self._task.eps:
            return self._high
        self._column = column / size
        return 1.0 - inner(self._column, r @ self._column)
