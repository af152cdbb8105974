"""Runs a routine for one matrix over a stack."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array, Shape


def each_matrix(
    func: Callable[..., Sequence[Array | float]], shapes: list[Shape], *stacks: Array
) -> list[Array]:
    """Return the results of `func` on each matrix of the `stacks`, which broadcast together.

    `func` takes one matrix from each stack, and returns one result for each of the `shapes`. The
    results have the dtype of the first stack. If a stack is empty, they are zeros, with no call.
    """
    stack = np.broadcast_shapes(*(each.shape[:-2] for each in stacks))
    spread = [np.broadcast_to(each, stack + each.shape[-2:]) for each in stacks]
    results = [np.zeros(stack + tuple(shape), stacks[0].dtype) for shape in shapes]
    if not all(each.size for each in stacks):
        return results
    for at in np.ndindex(stack):
        parts = func(*(each[at] for each in spread))
        for result, part in zip(results, parts, strict=True):
            result[at] = part
    return results
