"""A short equation in one unknown, multiplied out, for the methods that look at its form.

K is the linear map from the unknown to the equation. It is held as links, each of which adds a
multiple of some steps on one value to another. Every path of links through K is one term.
"""

from __future__ import annotations

import collections
from typing import NamedTuple

from ._steps import Step
from ._system import System

# Multiplying out can double the terms at each operator, so it stops at this many terms or steps.
_MOST = 16


class Chain(NamedTuple):
    """One term of K: `weight` times these steps on the unknown."""

    weight: float
    steps: tuple[Step, ...]


def chains_of(system: System) -> list[Chain]:
    """Return the terms of K; none if it is empty or long, or has several equations or unknowns."""
    if len(system.shapes) > 1 or len(system.unknown_nodes) > 1 or 0 in system.shape:
        return []
    chains = collections.defaultdict(list, {system.unknown_nodes[0]: [Chain(1.0, ())]})
    for link in system.links:
        terms = chains[link.target]
        for weight, steps in chains[link.source]:
            terms.append(Chain(weight * link.weight, steps + link.steps))
            if max(len(terms), len(terms[-1].steps)) > _MOST:
                return []
    return chains[0]
