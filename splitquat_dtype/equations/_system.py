"""Equations as one real system K·z = b, where z holds the coordinates of all unknowns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from uuid import UUID

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.dtypes import F32, F64
from .._typing import DType, RealArray
from ._expression import Expression, Unknown
from ._terms import Term

# Of the data and of forming a term, relative to its norm. What terms leave below that is noise.
_ROUNDINGS = 4


class Space:
    """Orthonormal coordinates for unknowns within their structures. Each row of z is one point."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = unknowns
        sizes = [
            4 * math.prod(x.shape) if x._basis is None else x._basis.shape[1] for x in unknowns
        ]
        edges = [0, *itertools.accumulate(sizes)]
        self._places = [slice(*pair) for pair in itertools.pairwise(edges)]
        self.size: int = edges[-1]

    def values(self, z: RealArray) -> dict[UUID, RealArray]:
        parts = {}
        for x, at in zip(self.unknowns, self._places, strict=True):
            flat = z[:, at] if x._basis is None else (x._basis @ z[:, at].T).T
            parts[x._token] = np.ascontiguousarray(flat).reshape(len(z), *x.shape, 4)
        return parts

    def coordinates(self, values: dict[UUID, RealArray]) -> RealArray:
        """The adjoint of `values`, for one point. An unknown that is left out counts as zero."""
        z = np.zeros(self.size)
        for x, at in zip(self.unknowns, self._places, strict=True):
            if x._token in values:
                flat = values[x._token].ravel()
                z[at] = flat if x._basis is None else flat @ x._basis
        return z


def unknown_terms(expression: Expression) -> list[tuple[Unknown, Term]]:
    return [(x, term) for term in expression._terms if isinstance(x := term.source, Unknown)]


def known_terms(expression: Expression) -> list[tuple[SplitQuatArray, Term]]:
    return [(x, term) for term in expression._terms if isinstance(x := term.source, SplitQuatArray)]


def magnitude(terms: Sequence[tuple[object, Term]]) -> int | None:
    """The power of two of the largest term; None if all vanish."""
    return max((t.exponent + math.frexp(t.gain)[1] for _, t in terms if t.gain), default=None)


class System:
    """Expression number e is 2^(rows[e] + unit)·(K·z − b), for unknowns of 2^unit·z."""

    def __init__(
        self, space: Space, expressions: Sequence[Expression], rows: Sequence[int], unit: int
    ) -> None:
        self.space, self.expressions, self.rows = space, expressions, rows
        self.terms = [
            [(x, t, t.weight(row)) for x, t in unknown_terms(each) if t.gain]
            for each, row in zip(expressions, rows, strict=True)
        ]
        edges = [0, *itertools.accumulate(4 * math.prod(each.shape) for each in expressions)]
        self._places = [slice(*pair) for pair in itertools.pairwise(edges)]
        self.shape = edges[-1], space.size

        # Sizes before any terms cancel, which is what rounding is relative to.
        self.gain = sum(abs(w / t.factor) * t.gain for each in self.terms for _, t, w in each)
        self.b, self._size_of_b = np.zeros(edges[-1]), 0.0
        for each, row, at in zip(expressions, rows, self._places, strict=True):
            for value, term in known_terms(each):
                if term.gain:
                    weight = term.weight(row + unit)
                    self.b[at] -= weight * term.applied(value[None]).ravel()
                    size = float(np.linalg.norm(value.components))
                    self._size_of_b += abs(weight / term.factor) * term.gain * size

        self.precision = _coarsest([t for each in self.terms for _, t, _ in each])
        self.precision_of_data = _coarsest([t for each in expressions for t in each._terms])
        self.noise = _ROUNDINGS * float(np.finfo(self.precision).eps) * self.gain

    def images(self, z: RealArray) -> RealArray:
        """K times each row of z."""
        values, result = self.space.values(z), np.zeros((len(z), self.shape[0]))
        for terms, at in zip(self.terms, self._places, strict=True):
            for x, term, weight in terms:
                image = term.applied(wrap(values[x._token]))
                result[:, at] += (weight * image).reshape(len(z), at.stop - at.start)
        return result

    def forward(self, z: RealArray) -> RealArray:
        return self.images(z[None])[0]

    def backward(self, y: RealArray) -> RealArray:
        sums: dict[UUID, RealArray] = {}
        for each, terms, at in zip(self.expressions, self.terms, self._places, strict=True):
            value = wrap(y[at].reshape(1, *each.shape, 4))
            for x, term, weight in terms:
                sums[x._token] = sums.get(x._token, 0.0) + weight * term.adjoint_applied(value)
        return self.space.coordinates(sums)

    def holds(self, z: RealArray, residual: RealArray, rtol: float) -> bool:
        """Whether z solves a system whose data lie within `rtol` of this one's."""
        scale = self.gain * np.linalg.norm(z) + self._size_of_b
        return bool(np.linalg.norm(residual) <= rtol * scale)

    def sizes(self, residual: RealArray) -> list[float]:
        """The norm of each equation's part."""
        return [float(np.linalg.norm(residual[at])) for at in self._places]


def _coarsest(terms: Sequence[Term]) -> DType:
    return F32 if any(32 in term.bits for term in terms) else F64
