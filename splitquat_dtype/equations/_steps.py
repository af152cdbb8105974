"""The real-linear maps that terms are made of. Each acts on a stack of values, in float64."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TypeAlias

from .._core.array import SplitQuatArray, wrap
from .._core.conjugates import Kind, conjugate
from .._real.lsmr import top_of
from .._typing import Shape
from ..sparse import csr_array
from ..sparse.linalg import LinearOperator

Coefficient: TypeAlias = SplitQuatArray | csr_array | LinearOperator


@dataclass(frozen=True, eq=False)
class Product:
    """Views a value as a matrix, multiplies it by a known one, and views the result as `after`.

    Elements and vectors need no other step: q * X is a 1×1 matrix times the row of X's entries.
    """

    matrix: Coefficient
    is_left: bool
    before: Shape
    after: Shape
    free: int  # the length of the view's other axis

    @property
    def views(self) -> tuple[Shape, Shape]:
        (m, n), free = self.matrix.shape, self.free
        return ((n, free), (m, free)) if self.is_left else ((free, m), (free, n))

    def __call__(self, x: SplitQuatArray) -> SplitQuatArray:
        count, (m, n), free = len(x), self.matrix.shape, self.free
        if self.is_left:
            columns = x.components.reshape(count, n, free, 4).swapaxes(0, 1)
            y = (self.matrix @ wrap(columns.reshape(n, count * free, 4))).components
            y = y.reshape(m, count, free, 4).swapaxes(0, 1)
        else:
            y = (wrap(x.components.reshape(count * free, m, 4)) @ self.matrix).components
        return wrap(y.reshape(count, *self.after, 4))

    @functools.cached_property
    def adjoint(self) -> Product:
        return Product(self.matrix.H, self.is_left, self.after, self.before, self.free)

    @functools.cached_property
    def norm(self) -> float:
        return spectral_norm(self.matrix)


@dataclass(frozen=True)
class Reflection:
    """A conjugate, or for None the transpose."""

    kind: Kind | None
    norm = 1.0

    def __call__(self, x: SplitQuatArray) -> SplitQuatArray:
        return conjugate(x, self.kind) if self.kind else wrap(x.components.swapaxes(1, 2))

    @property
    def adjoint(self) -> Reflection:
        return self


Step: TypeAlias = Product | Reflection


def spectral_norm(a: Coefficient) -> float:
    """An estimate, from products with vectors."""
    if isinstance(a, SplitQuatArray) and a.size == 1:
        return math.hypot(*a.components.flat)

    return top_of(
        (4 * a.shape[0], 4 * a.shape[1]),
        lambda x: (a @ wrap(x.reshape(-1, 4))).components.ravel(),
        lambda y: (wrap(y.reshape(-1, 4)).H @ a).H.components.ravel(),  # without forming a.H
    )
