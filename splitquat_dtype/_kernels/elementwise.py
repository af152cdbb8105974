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

# Each kernel binds these: its formula, how it loads an element of either operand, and the step from
# one to the next. The steps are constants, since a loop with a variable step vectorises badly.
apply: Any = None
load_a: Any = None
load_b: Any = None
a_step = b_step = 1

# Well inside the range that `algebra.normalise` leaves unscaled.
_ORDINARY_LOW, _ORDINARY_HIGH = 2.0**-190, 2.0**190
# The elements from which a vectorised division repays its set-up, as `loops.track_call` measures.
_MANY_QUOTIENTS = 32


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
def _load_real(flat: In1, index: int) -> Quad:
    """The element whose real part is this number of the array."""
    zero = np.float64(0.0)
    return np.float64(flat[np.uintp(index)]), zero, zero, zero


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
        trouble |= store(out, index, apply(load_a(a, index * a_step), load_b(b, index * b_step)))
    return trouble


@formula
def _is_ordinary(q: Quad) -> bool:
    size = (abs(q[0]) + abs(q[1])) + (abs(q[2]) + abs(q[3]))
    return ((size > _ORDINARY_LOW) & (size < _ORDINARY_HIGH)) | (size == 0.0)


@formula
def _ordinary_quotient(a: Quad, b: Quad) -> Quad:
    """The bits of `algebra.divide`, or NaN if an operand might have to be scaled first."""
    top, bottom = algebra.multiply(a, algebra.conjugate(b)), algebra.unscaled_form(b)
    if not (_is_ordinary(a) & _is_ordinary(b)):
        bottom = np.nan
    if algebra.is_real(b):
        top, bottom = a, b[0]
    return algebra.shrink(top, bottom)


def _dividing_qq_to_q(a: In1, b: In1, out: Out1) -> bool:
    """Scaling keeps a loop from being vectorised, so a second pass does it where it is needed."""
    count, trouble = out.size // 4, False
    for index in range(count):
        p, q = load_a(a, index * a_step), load_b(b, index * b_step)
        trouble |= store(out, index, _ordinary_quotient(p, q))
    if not trouble:
        return False
    trouble = False
    for index in range(count):
        if not isfinite(load(out, index)):
            p, q = load_a(a, index * a_step), load_b(b, index * b_step)
            trouble |= store(out, index, apply(p, q))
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
    """A kernel with its kinds of input and output, which its template's name ends in.

    They are q for a split quaternion, r for a float64 and b for a boolean. In place of a q, a loop
    of two that gives a q can take a w: a real number in the same precision, read as an element.
    """

    def __init__(
        self,
        template: Callable[..., bool],
        func: Callable[..., object],
        takes: str = "",
        **steps: Any,
    ) -> None:
        *_, own_takes, _, self.gives = template.__name__.split("_")
        self.formula, self.takes = func, takes or own_takes
        first, second = (_load_real if self.takes[at] == "w" else load for at in (0, -1))
        bindings = {"apply": func, "load_a": first, "load_b": second, **steps}
        super().__init__(template, name=func.__name__, flat=True, **bindings)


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


def loop_for(name: str, takes: str, repeated: int | None, count: int) -> Loop:
    """The loop for `count` elements and these kinds of input.

    `repeated` is the place of an operand that has a single element, if there is one.
    """
    divides_many = name == "divide" and count >= _MANY_QUOTIENTS
    template = _dividing_qq_to_q if divides_many else LOOPS[name]._template
    return _variant(name, template, takes, repeated)


@functools.cache
def _variant(name: str, template: Callable[..., bool], takes: str, repeated: int | None) -> Loop:
    loop = LOOPS[name]
    if (template, takes, repeated) == (loop._template, loop.takes, None):
        return loop
    steps = {"a_step": int(repeated != 0), "b_step": int(repeated != 1)}
    return Loop(template, loop.formula, takes, **steps)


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
