"""The unknowns as one real vector z, in orthonormal coordinates within their structures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._typing import RealArray
from ._expression import Unknown


class Space:
    """Converts between a stack of points, one in each row of z, and a stack for each unknown.

    Pickled results hold a space, so the names of its attributes must stay.
    """

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = unknowns
        self._places = consecutive(
            4 * math.prod(x.shape) if x._basis is None else x._basis.shape[1] for x in unknowns
        )
        self.size = self._places[-1].stop

    @property
    def places(self) -> list[slice]:
        """Where in z each unknown lies."""
        return self._places

    def values(self, z: RealArray) -> list[RealArray]:
        """Return the components of each unknown."""
        stacks = []
        for x, at in zip(self.unknowns, self._places, strict=True):
            flat = z[:, at] if x._basis is None else (x._basis @ z[:, at].T).T
            stacks.append(np.ascontiguousarray(flat).reshape(len(z), *x.shape, 4))
        return stacks

    def coordinates(self, stacks: Sequence[RealArray | None], count: int = 1) -> RealArray:
        """Return the z of `count` points, projected on the structures. None stands for zeros."""
        z = np.zeros((count, self.size))
        for x, at, stack in zip(self.unknowns, self._places, stacks, strict=True):
            if stack is not None:
                flat = stack.reshape(count, -1)
                z[:, at] = flat if x._basis is None else (x._basis_transposed @ flat.T).T
        return z


def consecutive(lengths: Iterable[int]) -> list[slice]:
    """Return slices of these lengths that follow each other from 0."""
    ends = itertools.accumulate(lengths, initial=0)
    return [slice(start, stop) for start, stop in itertools.pairwise(ends)]
