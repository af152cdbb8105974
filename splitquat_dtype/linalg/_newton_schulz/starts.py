"""Starting matrices for Newton–Schulz on a tall M, each with what is known of X₀M."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._real import polynomials
from ..._typing import Array
from .backends import Native
from .options import Options

# On the Lanczos estimate of ‖M‖₂². A plain step is safe until the true value is 2/β times ρ;
# a scaled step has no such reserve, so it allows for more.
_RHO_ROOM, _SCALED_ROOM = 1.03, 1.1
_RHO_ROUNDING = 1.001  # an exact ρ from the caller may lie this far under the estimate
_AUTO_DEGREES = (0, 1, 2, 3, 4, 6, 8, 12, 16)
# A residual norm that is under this by estimate needs no exact check. It also limits by 10 how
# far the iteration can amplify rounding errors in a projected start.
_CLEARLY_CONTRACTING = 0.9
_SYMMETRIC = 16.0  # eps·‖M‖‖X‖ of asymmetry in MX that rounding alone can explain


class Task:
    """A tall matrix at unit scale, and what every stage needs to know of it."""

    def __init__(self, a: Any, backend: Native, options: Options, cutoff: float) -> None:
        self.backend, self.options, self.cutoff = backend, options, cutoff
        self.rows, self.cols = 2 * a.shape[0], 2 * a.shape[1]
        self.eps = float(np.finfo(a.dtype["w"]).eps)
        self.m = backend.keep(backend.lift(a))
        self.identity = backend.lift(backend.eye(a))
        self.top = backend.spectral_norm(self.m)

    @property
    def margin(self) -> float:
        # The default is the rounding in η itself: at κ = 1e4 a good start has 1 − η = 3e-7.
        return self.rows * self.eps if self.options.margin is None else self.options.margin


class Start(NamedTuple):
    x: Any
    name: str
    eta: float | None = None
    low: float = 1.0  # bounds on the eigenvalues of X₀M; a `low` of 1 stands for no knowledge
    high: float = 1.0
    gain: float = 0.0  # X₀ ≈ gain·Mᵀ on the smallest singular values; 0 if M has full rank
    is_oblique: bool = False  # its limit is a left inverse, but not yet the pseudoinverse


def transposed(task: Task, eta: float | None = None) -> Start:
    """(β/ρ)·Mᵀ, which converges for any rank."""
    options, largest = task.options, task.top**2
    gain = options.beta / (options.rho or _RHO_ROOM * largest)
    low = options.beta * options.lower if options.lower else 1.0
    x = gain * task.backend.adjoint(task.m)
    bound = _SCALED_ROOM * largest
    if options.rho and largest <= _RHO_ROUNDING * options.rho < bound:
        bound = options.rho
    return Start(x, "transpose", eta, low, gain * bound, gain)


def polynomial(task: Task, name: str) -> Start:
    """p(B)·Mᵀ/ρ with B = MᵀM/ρ, if M has full rank and η < 1 − δ; otherwise the transpose."""
    backend, options = task.backend, task.options
    adjoint = backend.adjoint(task.m)
    gram = adjoint @ task.m
    squares = np.linalg.eigvalsh(backend.dense(gram)).astype(float)
    if squares[0] <= task.rows * task.eps * squares[-1]:
        return transposed(task, 1.0)
    rho = options.rho or float(squares[-1])
    spectrum = squares / rho

    def fitted(degree: int) -> tuple[Array, Array]:
        if name == "ls-gram":
            p = polynomials.least_squares(degree, spectrum)
        elif name == "neumann":
            p = polynomials.neumann(degree)
        else:
            p = polynomials.minimax(degree, options.lower or spectrum[0])
        # A fit to few distinct eigenvalues can be so large that rounding in p(B) decides.
        rounding = len(p) ** 2 * task.eps * abs(p).sum()
        return p, spectrum * (polynomials.values_at(p, spectrum) + np.c_[[-rounding, rounding]])

    degrees = _AUTO_DEGREES if options.degree == "auto" else [options.degree]
    p, images = min(map(fitted, degrees), key=lambda fit: _predicted_cost(task, *fit))
    eta = float(abs(1.0 - images).max())
    if not eta < 1.0 - task.margin:
        return transposed(task, eta)
    x = polynomials.of_matrix(p / rho, gram / rho, task.identity) @ adjoint
    return Start(x, name, eta, float(images.min()), float(images.max()))


def _predicted_cost(task: Task, p: Array, images: Array) -> float:
    """In steps: the products that form p(B), and the steps that the smallest image then needs."""
    low, high = images.min(), images.max()
    if not (low > task.margin and high < 2.0 - task.margin):
        return math.inf
    steps = math.log(high / low, 4) if task.options.scaled else -math.log2(min(low, 2.0 - high))
    return steps + max(len(p) - 2, 0) * task.cols / (2.0 * task.rows)


def warm(task: Task, x: Any) -> Start:
    """A caller's start, if ‖I − X₀M‖₂ < 1 − δ; otherwise the transpose.

    The iteration never changes X's row space, so from any other row space than Mᵀ's it reaches
    a left inverse that is not the pseudoinverse. `projected` mends that.
    """
    backend = task.backend
    # Larger than this, X₀ holds the inverse of noise, and its products might overflow.
    if not backend.norm(x) * task.top * task.eps < 1.0:
        return transposed(task, math.inf)
    eta = _residual_norm(task, x)
    if not eta < 1.0 - task.margin:
        return transposed(task, eta)
    if task.rows == task.cols or _is_orthogonal(task, x):
        return Start(x, "warm", eta)
    # If M is ill conditioned, only a start that has converged survives the projection.
    return projected(task, x, eta) or Start(x, "warm", eta, is_oblique=True)


def projected(task: Task, x: Any, eta: float | None) -> Start | None:
    """X·XᵀMᵀ, which is near X and has the row space of Mᵀ; None if it is not near enough."""
    backend = task.backend
    x = (x @ backend.adjoint(x)) @ backend.adjoint(task.m)
    residual = task.identity - x @ task.m
    size = backend.norm(residual)
    if size < _CLEARLY_CONTRACTING or (
        size < task.cols and backend.spectral_norm(residual) < _CLEARLY_CONTRACTING
    ):
        return Start(x, "warm", eta)
    return None


def _residual_norm(task: Task, x: Any) -> float:
    residual = task.identity - x @ task.m
    estimate = task.backend.spectral_norm(residual)
    if estimate < _CLEARLY_CONTRACTING or estimate > 1.0:
        return estimate
    return float(np.linalg.norm(task.backend.dense(residual), 2))


def _is_orthogonal(task: Task, x: Any) -> bool:
    backend, y = task.backend, task.backend.probe(x)
    asymmetry = task.m @ (x @ y) - backend.adjoint(x) @ (backend.adjoint(task.m) @ y)
    return backend.norm(asymmetry) <= _SYMMETRIC * task.eps * task.top * backend.norm(x)
