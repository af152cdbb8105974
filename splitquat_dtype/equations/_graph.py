"""Expressions as one flat list of edges, which can be evaluated in order and without recursion.

A node is a numbered value: an unknown, a known array, an equation's left side minus its right side,
or an intermediate sum. An edge adds a multiple of some steps on its source node to its target node.
Every edge into a node comes before the first edge out of it.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from .._core.array import SplitQuatArray
from .._typing import RealArray
from ._expression import Expression, Unknown, is_composite, parts_of
from ._steps import Step
from ._terms import Term


class Edge(NamedTuple):
    """target += factor·2^exponent·steps(source). `bits` holds the precisions of its operands."""

    target: int
    source: int
    steps: tuple[Step, ...]
    factor: float
    exponent: int
    bits: frozenset[int]


class Graph:
    """The edges of some expressions. Expression number e is node e, and has the shape `shapes[e]`.

    `unknowns` and `knowns` are the nodes that no edge leads to, in the order of their first use.
    """

    def __init__(self, expressions: Sequence[Expression]) -> None:
        self.shapes = [each.shape for each in expressions]
        self.edges: list[Edge] = []
        self.unknowns: dict[int, Unknown] = {}
        self.knowns: dict[int, RealArray] = {}

        roots = [Term(each) for each in expressions]
        terms = roots + [term for part in parts_of(expressions) for term in part._terms]
        uses = collections.Counter(id(term.source) for term in terms)
        nodes: dict[Hashable, int] = {}
        # This is a depth-first walk. An edge waits on the stack until its source is complete.
        pending: list[Edge | tuple[int, Term]] = list(reversed(list(enumerate(roots))))
        while pending:
            if isinstance(item := pending.pop(), Edge):
                self.edges.append(item)
                continue
            target, term = item
            source = term.source
            if is_composite(source) and not term.steps and uses[id(source)] == 1:
                # A sum that is used once, and only scaled, needs no node of its own.
                pending += ((target, _scaled_as(term, each)) for each in reversed(source._terms))
                continue
            key = source._token if isinstance(source, Unknown) else id(source)
            is_new = key not in nodes
            node = nodes.setdefault(key, len(roots) + len(nodes))
            pending.append(Edge(target, node, *term[1:]))
            if isinstance(source, Unknown):
                self.unknowns[node] = source
            elif isinstance(source, SplitQuatArray):
                self.knowns[node] = source.components
            elif is_new:
                pending += ((node, each) for each in reversed(source._terms))


def _scaled_as(outer: Term, inner: Term) -> Term:
    """Return the term `inner` times the factor and the power of two of `outer`."""
    factor, exponent = math.frexp(outer.factor * inner.factor)
    exponent += outer.exponent + inner.exponent
    return Term(inner.source, inner.steps, factor, exponent, outer.bits | inner.bits)
