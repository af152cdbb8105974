"""Runs a routine for one matrix over a stack."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array, Shape


def each_matrix(
    func: Callable[..., Sequence[Array | float]], shapes: list[Shape], *stacks: Array
) -> list[Array]:
    """Apply a routine for single matrices over stacks; `shapes` are those of its results."""
    stack = np.broadcast_shapes(*(each.shape[:-2] for each in stacks))
    spread = [np.broadcast_to(each, stack + each.shape[-2:]) for each in stacks]
    results = [np.zeros(stack + tuple(shape), stacks[0].dtype) for shape in shapes]
    for at in np.ndindex(stack) if all(each.size for each in stacks) else ():
        parts = func(*(each[at] for each in spread))
        for result, part in zip(results, parts, strict=True):
            result[at] = part
    return results
