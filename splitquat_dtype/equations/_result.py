"""What `solve` returns."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from uuid import UUID

from .._core.array import SplitQuatArray, wrap
from .._typing import DType, RealArray
from ._expression import Unknown
from ._problem import Answer
from ._system import Space


class Values(Mapping[Unknown, SplitQuatArray]):
    """One array for each unknown."""

    def __init__(self, unknowns: Sequence[Unknown], arrays: Mapping[UUID, RealArray]) -> None:
        self._unknowns = unknowns
        self._arrays = {token: wrap(c) for token, c in arrays.items()}

    def __getitem__(self, unknown: Unknown) -> SplitQuatArray:
        if not isinstance(unknown, Unknown) or unknown._token not in self._arrays:
            raise KeyError(f"{unknown!r} is none of the Unknown objects {list(self._unknowns)}")
        return self._arrays[unknown._token]

    def __iter__(self) -> Iterator[Unknown]:
        return iter(self._unknowns)

    def __len__(self) -> int:
        return len(self._unknowns)

    def __repr__(self) -> str:
        return "\n".join(f"{x.name} =" + ("\n" if x.ndim > 1 else " ") + str(self[x]) for x in self)


class Result(Values):
    """The solution: ``result[X]`` is the value of the unknown X.

    Attributes
    ----------
    residual : float
        The root of the summed squares of all components of all equations' residuals.
    consistent : bool
        Whether the equations hold, up to rounding or `rtol`.
    method : str
        "closed form", "schur", "direct" or "iterative".
    """

    __module__ = "splitquat_dtype.equations"

    def __init__(
        self,
        space: Space,
        arrays: Mapping[UUID, RealArray],
        answer: Answer,
        residual: float,
        consistent: bool,
    ) -> None:
        super().__init__(space.unknowns, arrays)
        self.residual, self.consistent, self.method = residual, consistent, answer.method
        self._space, self._nullity, self._null_space = space, answer.nullity, answer.null_space
        self._real: DType = next(iter(arrays.values())).dtype

    @functools.cached_property
    def nullity(self) -> int | None:
        """The real dimension of the set of solutions; None after the iterative method."""
        return None if self._nullity is None else self._nullity()

    @functools.cached_property
    def null_space(self) -> list[Mapping[Unknown, SplitQuatArray]] | None:
        """An orthonormal basis: ``result[X] + result.null_space[0][X]`` is a solution too."""
        if self._null_space is None:
            return None
        rows = self._null_space()
        stacks = {key: c.astype(self._real) for key, c in self._space.values(rows).items()}
        return [
            Values(self._unknowns, {key: c[at] for key, c in stacks.items()})
            for at in range(len(rows))
        ]

    def _verdict(self) -> str:
        verdict = "consistent" if self.consistent else "inconsistent (least squares)"
        nullity = "" if self.nullity is None else f", nullity {self.nullity}"
        return f"{verdict}, residual {self.residual:.3g}{nullity}, method {self.method}"

    def __repr__(self) -> str:
        return f"{self._verdict()}\n{super().__repr__()}"

    def _repr_latex_(self) -> str:
        rows = [rf"{x._text.latex} = {(self[x]._repr_latex_() or '[]').strip('$')}" for x in self]
        body = r" \\ ".join([rf"\text{{{self._verdict()}}}", *rows])
        return rf"$\begin{{array}}{{l}} {body} \end{{array}}$"
