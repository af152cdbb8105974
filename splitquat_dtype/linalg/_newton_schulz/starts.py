"""Starting matrices for Newton–Schulz on a tall M, each with what is known of X₀M."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._core.array import SplitQuatArray
from ..._core.protocol import Block, Matrix, Products
from ..._kernels.embedding import pack
from ..._real import polynomials
from ..._real.scaling import epsilon
from ..._typing import RealArray
from .._estimates import gathered, gram_spectrum, probe, size_of, spectral_norm
from .embedded import Embedded
from .options import Options

# On the Lanczos estimate of ‖M‖₂². A plain step is safe until the true value is 2/β times ρ;
# a scaled step has no such reserve, so it allows for more.
_RHO_ROOM, _SCALED_ROOM = 1.03, 1.1
_RHO_ROUNDING = 1.001  # an exact ρ from the caller may lie this far under the estimate
_QUADRATURE_POINTS = 40  # exact up to degree 79, which covers a fit of degree 38
_GRID_POINTS = 1024  # 16 to each turn of a polynomial of the highest degree
_AUTO_DEGREES = (0, 1, 2, 3, 4, 6, 8, 12, 16)
# A residual norm that is under this by estimate needs no exact check. It also limits by 10 how
# far the iteration can amplify rounding errors in a projected start.
_CLEARLY_CONTRACTING = 0.9
_SYMMETRIC = 16.0  # eps·‖M‖‖X‖ of asymmetry in MX that rounding alone can explain


class Task:
    """A tall matrix at unit scale, and what every stage needs to know of it."""

    def __init__(self, a: Matrix, options: Options, cutoff: float) -> None:
        self.options, self.cutoff = options, cutoff
        self.rows, self.cols = 2 * a.shape[0], 2 * a.shape[1]
        self.eps = epsilon(a.dtype["w"])
        self.is_in_memory = isinstance(a, SplitQuatArray)
        is_embedded = self.is_in_memory and options.backend == "embedded"
        self.m: Products = Embedded._lifted(gathered(a)) if is_embedded else a._kept()
        self.identity: Block = self.m._identity()
        self.top = spectral_norm(self.m)

    @functools.cached_property
    def size(self) -> float:
        return size_of(self.m._filled())

    @property
    def margin(self) -> float:
        # The default is the rounding in η itself: at κ = 1e4 a good start has 1 − η = 3e-7.
        return self.rows * self.eps if self.options.margin is None else self.options.margin


class Start(NamedTuple):
    x: Block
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
    x = task.m.H._filled() * gain
    bound = _SCALED_ROOM * largest
    if options.rho and largest <= _RHO_ROUNDING * options.rho < bound:
        bound = options.rho
    return Start(x, "transpose", eta, low, gain * bound, gain)


def polynomial(task: Task, name: str) -> Start:
    """p(B)·Mᵀ/ρ with B = MᵀM/ρ, if M has full rank and η < 1 − δ; otherwise the transpose."""
    options, adjoint = task.options, task.m.H
    if task.is_in_memory:
        gram: Block = adjoint @ task.m
        squares: RealArray = np.linalg.eigvalsh(_real(gram)).astype(float)
        weights: RealArray = np.ones(task.cols)
    else:
        squares, weights = gram_spectrum(task.m, _QUADRATURE_POINTS)
    if squares[0] <= task.rows * task.eps * squares[-1]:
        return transposed(task, 1.0)
    rho = options.rho or float(squares[-1]) * (1.0 if task.is_in_memory else _SCALED_ROOM)
    spectrum = squares / rho
    # Probes show only some eigenvalues, so there the start must be safe on the whole interval.
    checked = spectrum if task.is_in_memory else np.r_[spectrum, _grid(spectrum)]

    def fitted(degree: int) -> tuple[RealArray, RealArray]:
        if name == "ls-gram":
            p = polynomials.least_squares(degree, spectrum, weights, task.eps)
        elif name == "neumann":
            p = polynomials.neumann(degree)
        else:
            p = polynomials.minimax(degree, options.lower or spectrum[0])
        # A fit to few distinct eigenvalues can be so large that rounding in p(B) decides.
        rounding = len(p) ** 2 * task.eps * abs(p).sum()
        return p, checked * (polynomials.values_at(p, checked) + np.c_[[-rounding, rounding]])

    degrees = _AUTO_DEGREES if options.degree == "auto" else [options.degree]
    p, images = min(map(fitted, degrees), key=lambda fit: _predicted_cost(task, *fit))
    eta = float(abs(1.0 - images).max())
    if not eta < 1.0 - task.margin:
        return transposed(task, eta)
    low, high = float(images.min()), float(images.max())
    if task.is_in_memory:
        unit = gram / rho
        x = polynomials.applied(p / rho, lambda y: unit @ y, task.identity) @ adjoint
        return Start(x, name, eta, low, high)
    # Under the smallest point there may be more eigenvalues, and a null space.
    below = polynomials.values_at(p, np.linspace(0.0, spectrum[0], _GRID_POINTS))
    if not 0.0 < below.min() <= below.max() < 2.0 / spectrum[0]:
        return transposed(task, 1.0)
    x = polynomials.applied(
        p / rho, lambda y: ((y @ task.m) @ adjoint / rho)._kept(), adjoint._filled()
    )
    return Start(
        x, name, eta, low, max(high, float(below.max() * spectrum[0])), float(below[0]) / rho
    )


def _grid(spectrum: RealArray) -> RealArray:
    """From the least point to past the largest, denser at the ends as polynomials need."""
    shares = np.sin(np.linspace(0.0, 0.5 * np.pi, _GRID_POINTS)) ** 2
    return spectrum[0] + shares * (_SCALED_ROOM * spectrum[-1] - spectrum[0])


def _real(matrix: Block) -> RealArray:
    return pack(gathered(matrix).components)


def _predicted_cost(task: Task, p: RealArray, images: RealArray) -> float:
    """In steps: the products that form p(B), and the steps that the smallest image then needs."""
    low, high = images.min(), images.max()
    if not (low > task.margin and high < 2.0 - task.margin):
        return math.inf
    steps = math.log(high / low, 4) if task.options.scaled else -math.log2(min(low, 2.0 - high))
    return steps + max(len(p) - 2, 0) * task.cols / (2.0 * task.rows)


def warm(task: Task, x: Block) -> Start:
    """A caller's start, if ‖I − X₀M‖₂ < 1 − δ; otherwise the transpose.

    The iteration never changes X's row space, so from any other row space than Mᵀ's it reaches
    a left inverse that is not the pseudoinverse. `projected` mends that.
    """
    # Larger than this, X₀ holds the inverse of noise, and its products might overflow.
    if not size_of(x) * task.top * task.eps < 1.0:
        return transposed(task, math.inf)
    eta = _residual_norm(task, x)
    if not eta < 1.0 - task.margin:
        return transposed(task, eta)
    if task.rows == task.cols or _is_orthogonal(task, x):
        return Start(x, "warm", eta)
    # If M is ill conditioned, only a start that has converged survives the projection.
    return projected(task, x, eta) or Start(x, "warm", eta, is_oblique=True)


def projected(task: Task, x: Block, eta: float | None) -> Start | None:
    """X·XᵀMᵀ, which is near X and has the row space of Mᵀ; None if it is not near enough."""
    x = (x @ x.H) @ task.m.H
    residual = task.identity - x @ task.m
    size = size_of(residual)
    if size < _CLEARLY_CONTRACTING or (
        size < task.cols and spectral_norm(residual) < _CLEARLY_CONTRACTING
    ):
        return Start(x, "warm", eta)
    return None


def _residual_norm(task: Task, x: Block) -> float:
    residual = task.identity - x @ task.m
    estimate = spectral_norm(residual)
    if estimate < _CLEARLY_CONTRACTING or estimate > 1.0:
        return estimate
    return float(np.linalg.norm(_real(residual), 2))


def _is_orthogonal(task: Task, x: Block) -> bool:
    y = probe(x)
    asymmetry = task.m @ (x @ y) - x.H @ (task.m.H @ y)
    return size_of(asymmetry) <= _SYMMETRIC * task.eps * task.top * size_of(x)
