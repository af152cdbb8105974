"""The Newton–Schulz loop X ← (2I − XM)·X on a tall M, and its stopping rules."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..._core.protocol import Block
from .._estimates import inner, size_of, spectral_norm
from .scaling import Scaling
from .starts import Start, Task

# A plain step doubles a small eigenvalue t of XM, so this many reach down to the cutoff.
_MAXITER = 150
_MAX_PROJECTIONS = 8  # each gains a factor of κ·eps
# Null-space noise may outgrow X by this factor before its rounding spoils X.
_NOISE_SHARE = 30.0
# The paper's tolerances, and what float32 can reach.
_TOLERANCES = {"auto": (0.0, 0.0), "penrose": (1e-8, 1e-4), "identity": (1e-10, 1e-4)}


class Iteration:
    """Runs from one start or several in turn, and keeps the history and the best iterate."""

    def __init__(self, task: Task, observe: Callable[[Block, float], None]) -> None:
        self.task, self._observe = task, observe
        options = task.options
        self.tol = (
            _TOLERANCES[options.stop][task.eps > 1e-10] if options.tol is None else options.tol
        )
        self._maxiter = _MAXITER if options.maxiter is None else options.maxiter
        self.history: list[float] = []
        self.best: Block
        self.before_best: Block | None = None
        self.trouble = ""

    @property
    def is_spent(self) -> bool:
        return len(self.history) > self._maxiter

    def run(self, start: Start) -> bool:
        """Iterate until the stopping rule holds, and say whether it does."""
        task, is_auto = self.task, self.task.options.stop == "auto"
        x, scaling = start.x._kept(), Scaling(task, start)
        previous: Block | None = None
        least, improved, ceiling = math.inf, False, 2.0 * math.sqrt(task.cols)
        while True:
            r = (task.identity - x @ task.m)._kept()
            residual = size_of(r)
            noise = task.eps * task.top * size_of(x)  # about the rounding error in ‖r‖
            value = self.quantity(r, residual)
            self._record(x, value)
            done = not is_auto and value <= self.tol
            # The step after the last visible gain still squares the error; later ones add noise.
            if done or value < least + (noise if improved else -noise):
                self.best, self.before_best = x, previous
            improved, least = value < least - noise, min(least, value)

            if done:
                return True
            if not residual < ceiling:
                return self._give_up("it diverges, so rho may be too small")
            if noise * max(task.cutoff / task.eps, 1.0) > ceiling:
                return self._give_up(self._near_cutoff())
            if is_auto and residual <= min(max(self.tol, noise), 0.5):
                return self._accept(x)
            if self.is_spent:
                return self._give_up(f"maxiter={self._maxiter} steps were not enough")
            if is_auto and (verdict := self._finish(x, r, residual, noise, scaling)) is not None:
                return verdict
            g = scaling.next_factor(r, residual, noise)
            previous, x = x, ((task.identity * (g * (2.0 - g)) + r * (g * g)) @ x)._kept()

    def run_to_the_cutoff(self, task: Task) -> bool:
        """Start again on a float64 copy of float32 data, and divide the spectrum at the cutoff.

        Plain steps take t to 1 − exp(−2ᵏ·gain·σ²), which the gain puts at ½ for the cutoff. Closing
        steps then send each t to the nearer of 0 and 1. Noise grows by 2ᵏ ≈ 1/cutoff², which only
        float64 has room for.
        """
        goal, self.task = max(self.tol, self.task.eps), task
        total = math.log(2.0) / (task.cutoff * task.top) ** 2
        plain_steps = max(math.ceil(math.log2(total * task.top**2)), 0)
        x = (task.m.H._filled() * (total / 2.0**plain_steps))._kept()
        while not self.is_spent:
            r = (task.identity - x @ task.m)._kept()
            residual = size_of(r)
            is_closing = plain_steps <= 0 or residual <= goal
            defect = abs(inner(r, task.identity - r))
            x = (self._closing_factor(r) @ x if is_closing else x + r @ x)._kept()
            if is_closing and defect <= goal:
                self._record(x, goal / math.sqrt(task.cols))
                self.best, self.before_best = x, None
                return True
            self._record(x, residual / math.sqrt(task.cols))
            plain_steps -= 1
        return self._give_up(f"maxiter={self._maxiter} steps were not enough")

    def keeps_digits(self, block: Block, error: float) -> bool:
        """With a ridge the result is one `block` of X. Is its relative error under `error`?

        On a matrix of low rank X is large, as 1/√λ, only in the other block; its rounding errors
        of κ·eps·‖X‖ fall on both.
        """
        task, size = self.task, spectral_norm(self.best)
        own_size = max(spectral_norm(block), 1.0 / task.top)
        if size < 2.0 * own_size or task.eps * task.top * size**2 < error * own_size:
            return True
        return self._give_up("the ridge is too small for the precision, so raise it or drop it")

    def _closing_factor(self, r: Block) -> Block:
        return (self.task.identity + r * 2.0) @ (self.task.identity - r)

    def _finish(
        self, x: Block, r: Block, residual: float, noise: float, scaling: Scaling
    ) -> bool | None:
        """Take the last step, if it is sure to reach the pseudoinverse; otherwise None."""
        task, goal = self.task, max(self.tol, noise)
        if residual**2 <= min(goal, 0.25):
            # Full rank. The next residual is the square of this one: no need to measure it.
            x = (x + r @ x)._kept()
            self._record(x, max(residual**2, noise) / math.sqrt(task.cols))
            return self._accept(x)
        if residual > 0.5 and scaling.may_have_reached_null_space:
            defect = abs(inner(r, task.identity - r))  # Σ t·(1 − t): 0 for a projector
            if defect**2 <= min(goal, 0.01):
                # A t near 0 is null space or a tiny singular value; only M can tell which.
                if (remainder := self._remainder(x, r)) <= task.cutoff * task.top:
                    return self._close(x, r, defect)
                scaling.aim_at(remainder)
        return None

    def quantity(self, r: Block, residual: float) -> float:
        """What the stopping rule looks at, for r = I − XM."""
        if self.task.options.stop == "penrose":
            return size_of(self.task.m @ r) / self.task.size
        return residual / math.sqrt(self.task.cols)

    def _remainder(self, x: Block, r: Block) -> float:
        """The largest singular value of M that X has not inverted, once XM is a projector.

        M·(I − XM) holds rounding errors of κ·eps, but they lie in the range that X inverts, and
        I − MX removes them.
        """
        m = self.task.m
        rest = (m @ r)._kept()
        size = size_of(rest)
        for _ in range(_MAX_PROJECTIONS):
            if size <= self.task.cutoff * self.task.top:
                return size
            smaller = (rest - m @ (x @ rest))._kept()
            before, rest, size = size, smaller, size_of(smaller)
            if size > 0.5 * before:
                break
        return size * spectral_norm(rest / size) if size else 0.0

    def _close(self, x: Block, r: Block, defect: float) -> bool:
        """Stabilised steps, t ← t²·(3 − 2t), which clear the noise that grew in the null space."""
        task = self.task
        noisy = size_of(x)
        while True:
            before, x = x, (self._closing_factor(r) @ x)._kept()
            size = size_of(x)
            error = 3.0 * defect * max(defect, size_of(x - before) / size)
            noise = task.eps * task.top * size
            self._record(x, max(error, noise) / math.sqrt(task.cols))
            self.best = x
            if noisy > _NOISE_SHARE * size:
                return self._give_up(self._near_cutoff())
            if error <= 3.0 * max(self.tol, noise):
                return self._accept(x)
            if self.is_spent:
                return self._give_up(f"maxiter={self._maxiter} steps were not enough")
            r, defect = (task.identity - x @ task.m)._kept(), 3.0 * defect**2

    def _accept(self, x: Block) -> bool:
        """Unless X has inverted a singular value that lies under the cutoff."""
        self.best, self.before_best = x, None
        size, limit = size_of(x), self.task.top * self.task.cutoff
        if size * limit < 1.0 or size * spectral_norm(x / size) * limit < 1.0:
            return True
        return self._give_up(self._near_cutoff())

    def _near_cutoff(self) -> str:
        if self.task.options.stop != "auto":
            return f"stop={self.task.options.stop!r} cannot reach tol={self.tol:g} on this matrix"
        return "singular values lie too near the cutoff to be told from noise"

    def _give_up(self, trouble: str) -> bool:
        self.trouble = trouble
        return False

    def _record(self, x: Block, value: float) -> None:
        if self.history:
            self._observe(x, value)
        self.history.append(value)
