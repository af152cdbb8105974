"""Loops that apply a formula to each element of flat, contiguous arrays.

Formulas work in float64 for both precisions. A loop returns whether it stored anything
non-finite, so that the caller can raise NumPy's floating-point warnings.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from . import algebra, analytic
from .algebra import Quad, isfinite
from .jit import Doubles, Flags, In1, Kernel, Out1, compiled_as, formula

# Each kernel binds these: its formula, and the step from one element to the next in either operand.
# The steps are constants, since a loop with a variable step vectorises badly.
apply: Any = None
a_step = b_step = 1


def _unsigned_places(index: int) -> tuple[np.uintp, ...]:
    """With unsigned indices, numba leaves out its test for one that counts from the end."""
    at = np.uintp(4 * index)
    return at, at + np.uintp(1), at + np.uintp(2), at + np.uintp(3)


@compiled_as(_unsigned_places)
def _places(index: int) -> tuple[int, ...]:
    """Where the four components of an element lie in a flat array."""
    at = 4 * index
    return at, at + 1, at + 2, at + 3


@formula
def load(flat: In1, index: int) -> Quad:
    w, x, y, z = _places(index)
    return np.float64(flat[w]), np.float64(flat[x]), np.float64(flat[y]), np.float64(flat[z])


@formula
def put(flat: Out1, index: int, q: Quad) -> None:
    w, x, y, z = _places(index)
    flat[w], flat[x], flat[y], flat[z] = q


@formula
def store(flat: Out1, index: int, q: Quad) -> bool:
    """Store q; true if it is not finite in the array's precision."""
    put(flat, index, q)
    return not isfinite(load(flat, index))


def _q_to_q(a: In1, out: Out1) -> bool:
    trouble = False
    for index in range(out.size // 4):
        trouble |= store(out, index, apply(load(a, index)))
    return trouble


def _qq_to_q(a: In1, b: In1, out: Out1) -> bool:
    trouble = False
    for index in range(out.size // 4):
        trouble |= store(out, index, apply(load(a, index * a_step), load(b, index * b_step)))
    return trouble


def _qr_to_q(a: In1, r: Doubles, out: Out1) -> bool:
    trouble = False
    for index in range(out.size // 4):
        trouble |= store(out, index, apply(load(a, index * a_step), r[index * b_step]))
    return trouble


def _q_to_r(a: In1, out: Out1) -> bool:
    trouble = False
    for index in range(out.size):
        out[index] = apply(load(a, index))
        trouble |= not np.isfinite(out[index])
    return trouble


def _q_to_b(a: In1, out: Flags) -> bool:
    for index in range(out.size):
        out[index] = apply(load(a, index))
    return False


def _qq_to_b(a: In1, b: In1, out: Flags) -> bool:
    for index in range(out.size):
        out[index] = apply(load(a, index * a_step), load(b, index * b_step))
    return False


class Loop(Kernel[..., bool]):
    """A kernel with its kinds of input and output: q split quaternion, r real, b boolean."""

    def __init__(
        self, template: Callable[..., bool], func: Callable[..., object], **steps: Any
    ) -> None:
        super().__init__(template, name=func.__name__, flat=True, apply=func, **steps)
        self.formula = func
        _, self.takes, _, self.gives = template.__name__.split("_")


_FORMULAS: dict[Callable[..., bool], list[Callable[..., object]]] = {
    _q_to_q: [
        algebra.negative,
        algebra.conjugate,
        algebra.tau,
        algebra.square,
        algebra.reciprocal,
        analytic.exp,
        analytic.log,
        analytic.sqrt,
        analytic.sin,
        analytic.cos,
        analytic.tan,
        analytic.sinh,
        analytic.cosh,
        analytic.tanh,
        analytic.rint,
    ],
    _qq_to_q: [algebra.add, algebra.subtract, algebra.multiply, algebra.divide],
    _qr_to_q: [algebra.scale, algebra.shrink, algebra.pseudo_reciprocal, analytic.power],
    _q_to_r: [algebra.absolute, algebra.quadratic_form],
    _q_to_b: [algebra.isnan, algebra.isinf, algebra.isfinite, algebra.is_singular],
    _qq_to_b: [algebra.equal, algebra.not_equal],
}
LOOPS = {
    func.__name__: Loop(template, func) for template, funcs in _FORMULAS.items() for func in funcs
}


@functools.cache
def repeating(name: str, first: bool) -> Loop:
    """The loop in which one element, the first operand or else the second, is repeated."""
    loop = LOOPS[name]
    return Loop(loop._template, loop.formula, a_step=int(not first), b_step=int(first))


@Kernel
def running_product(a: In1, length: int, out: Out1) -> bool:
    """Left-to-right products along consecutive runs of `length` elements."""
    trouble = False
    for start in range(0, out.size // 4, length):
        product = load(a, start)
        trouble |= store(out, start, product)
        for index in range(start + 1, start + length):
            product = algebra.multiply(product, load(a, index))
            trouble |= store(out, index, product)
    return trouble
