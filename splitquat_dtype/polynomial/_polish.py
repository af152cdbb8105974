"""Substitution: it checks each zero, and Gauss–Newton steps on its residual polish it.

The backward error of z as a zero of P(z) = Σ cₖ·zᵏ is ‖P(z)‖ / Σ ‖cₖ‖·‖z‖ᵏ, in the spectral norm of
σ, the real 2×2 matrix of an element. A zero, or a family of them, is defined by a row of numbers:

- A point, by the four entries of its σ.
- A class, by the real part and the quadratic form that its members share.
- A line, by the two eigenvalues of σ that its members share, and their common eigenvector (a, b),
  which belongs to the second.

A family is checked on a few members. P is affine on a class, so it then vanishes on all the others
too. A radius is the distance over which the bound Σ ‖cₖ‖·|λ|ᵏ stays of one size at an eigenvalue λ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.linalg import LinAlgError

from .._kernels.algebra import to_block
from .._typing import RealArray
from ._latent import AS_EXACT

# It takes rows of numbers and a distance for each, and returns σ of some members that far out.
Members: TypeAlias = Callable[[RealArray, RealArray], RealArray]

_DIFFERENCE = math.sqrt(np.finfo(float).eps)  # the step at which a forward difference errs least
_STEPS = 6  # Newton's method doubles the digits, so this many take one bit to all 53


def blocks(c: RealArray) -> RealArray:
    """Return σ of each element, on two last axes."""
    w, x, y, z = np.moveaxis(c, -1, 0)
    return np.stack(to_block((w, x, y, z)), -1).reshape(*c.shape[:-1], 2, 2)


def spectral_norms(matrices: RealArray) -> RealArray:
    """Return the largest singular value of each real 2×2 matrix."""
    a, b, c, d = np.moveaxis(matrices.reshape(*matrices.shape[:-2], 4), -1, 0) / 2
    return np.hypot(a + d, c - b) + np.hypot(a - d, c + b)


class Substitution:
    """Evaluates one polynomial at many zeros, whose backward errors should be under `target`."""

    def __init__(self, c: RealArray, target: float) -> None:
        largest = abs(c).max(1)
        mantissas, exponents = np.frexp(largest)
        self._blocks = blocks(np.ldexp(c, -exponents[:, None]))
        self._norms = spectral_norms(self._blocks)
        self._exponents = np.where(mantissas, exponents, np.iinfo(np.int32).min // 2)
        self._target = target

    def polished(
        self, members: Members, numbers: RealArray, radii: RealArray, units: RealArray
    ) -> RealArray:
        """Return the rows of numbers after polishing, or raise LinAlgError if one is no zero.

        `radii` has the radius of each row, and `units` the scale of each number.
        """
        if not len(numbers):
            return numbers
        # Members within radius / n of a root have powers that are no larger than the root's.
        sizes = radii / len(self._blocks)
        numbers, errors = numbers.copy(), self._errors(members(numbers, sizes))
        for _ in range(_STEPS):
            rough = np.flatnonzero(errors > self._target)
            if not len(rough):
                break
            tried = self._stepped(members, numbers[rough], sizes[rough], units[rough])
            new_errors = self._errors(members(tried, sizes[rough]))
            is_better = new_errors < errors[rough]
            numbers[rough[is_better]] = tried[is_better]
            errors[rough[is_better]] = new_errors[is_better]
        # The tolerance is four targets, and as much again covers the rounding of z and of P(z).
        if not errors.max() <= 8 * self._target:
            raise LinAlgError(
                "the zeros cannot be decided at this tolerance: one that it allows has a "
                f"backward error of {errors.max():.0e}; {AS_EXACT}"
            )
        return numbers

    def _stepped(
        self, members: Members, numbers: RealArray, sizes: RealArray, units: RealArray
    ) -> RealArray:
        """Return the numbers after one Gauss–Newton step."""
        count, width = numbers.shape
        here = self._residuals(members(numbers, sizes)).reshape(count, -1, 1)
        nudged = [numbers + _DIFFERENCE * units * direction for direction in np.eye(width)]
        there = [self._residuals(members(each, sizes)).reshape(count, -1) for each in nudged]
        jacobians = (np.stack(there, -1) - here) / _DIFFERENCE
        # At a repeated root the Jacobian is singular, to within the error of its differences.
        steps = np.linalg.pinv(jacobians, rcond=len(self._blocks) * _DIFFERENCE) @ here
        return numbers - units * steps[..., 0]

    def _errors(self, members: RealArray) -> RealArray:
        """Return the largest backward error among the members of each row."""
        return spectral_norms(self._residuals(members)).max(1)

    def _residuals(self, z: RealArray) -> RealArray:
        """Return σ(P(z)) / Σ ‖cₖ‖·‖z‖ᵏ, with each z scaled to size 1 so that no power overflows."""
        size, unit = np.frexp(spectral_norms(z))
        z = np.ldexp(z, -unit[..., None, None])
        powers = np.arange(len(self._blocks))[::-1]
        exponents = self._exponents[:, None, None] + powers[:, None, None] * unit
        weights = np.ldexp(1.0, (exponents - exponents.max(0)).astype(np.int32))
        value, bound = np.zeros(z.shape), np.zeros(size.shape)
        for block, norm, weight in zip(self._blocks, self._norms, weights, strict=True):
            value = value @ z + weight[..., None, None] * block
            bound = bound * size + weight * norm
        return value / np.where(bound, bound, 1)[..., None, None]


def point_members(entries: RealArray, sizes: RealArray) -> RealArray:
    """Return σ of each point, as its own only member."""
    return entries.reshape(-1, 1, 2, 2)


def class_members(numbers: RealArray, sizes: RealArray) -> RealArray:
    """Return three members w ± xi ± yj of each class, no two of which differ by a zero divisor."""
    real, form = numbers.T
    square = real**2 - form  # of the pure part
    x = np.sqrt(np.maximum(-square, 0) + sizes**2)
    y = np.sqrt(np.maximum(square, 0) + sizes**2)
    c = np.stack([real, x, y, np.zeros_like(x)], -1)
    return blocks(c[:, None] * [[1, 1, 1, 0], [1, -1, 1, 0], [1, 1, -1, 0]])


def line_parts(numbers: RealArray) -> tuple[RealArray, RealArray]:
    """Return σ of the point of each line that is nearest to zero, and of its direction."""
    free, fixed, a, b = numbers.T[..., None, None]
    vector, normal = np.concatenate([a, b], 1), np.concatenate([b, -a], 2)
    projection = vector * vector.mT / (a * a + b * b)
    return free * np.eye(2) + (fixed - free) * projection, 2 * vector * normal


def line_members(numbers: RealArray, sizes: RealArray) -> RealArray:
    """Return σ of two members of each line, `sizes` to each side of its point nearest to zero."""
    point, direction = line_parts(numbers)
    step = sizes[:, None, None] * direction
    return np.stack([point - step, point + step], 1)
