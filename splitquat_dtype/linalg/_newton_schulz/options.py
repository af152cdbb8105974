"""The options of `newton_schulz`, checked once."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._core.checks import check_choice, check_integer, check_number
from .backends import BACKENDS

STARTS = ("auto", "transpose", "neumann", "chebyshev", "ls-gram")
HIGHEST_DEGREE = 64  # far beyond any gain: doubling the degree saves two steps at most


class Options(NamedTuple):
    init: Any = "auto"
    degree: Any = 4
    backend: str = "embedded"
    scaled: bool = True
    stop: str = "auto"
    tol: float | None = None
    maxiter: int | None = None
    rho: float | None = None
    beta: float = 1.0
    lower: float | None = None
    margin: float | None = None
    ridge: float = 0.0
    extrapolate: float = 0.0
    callback: Any = None
    progress: bool = False

    def checked(self) -> Options:
        if isinstance(self.init, str) or self.init is None:
            check_choice("init", self.init, STARTS)
        check_choice("backend", self.backend, tuple(BACKENDS))
        check_choice("stop", self.stop, ("auto", "penrose", "identity"))
        if self.degree != "auto":
            check_integer("degree, unless 'auto',", self.degree, 0, HIGHEST_DEGREE)
        if self.maxiter is not None:
            check_integer("maxiter", self.maxiter, 0)
        optional = {"tol": "[0, 1)", "rho": "(0, inf)", "lower": "(0, 1]", "margin": "[0, 1)"}
        required = {"beta": "(0, 2)", "ridge": "[0, inf)", "extrapolate": "(-inf, inf)"}
        numbers: dict[str, Any] = {}
        for name, interval in (optional | required).items():
            if name in required or getattr(self, name) is not None:
                check_number(name, getattr(self, name), interval)
                numbers[name] = float(getattr(self, name))  # an np.float64 would widen float32
        if not (self.callback is None or callable(self.callback)):
            raise ValueError(f"callback must be a function of the iterate, not {self.callback!r}")
        return self._replace(**numbers)
