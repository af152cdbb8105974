"""The attributes and methods that an ndarray has too. Most call their NumPy function."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self, cast, overload

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike

from .._typing import (
    Array,
    Axes,
    Bools,
    IndexArray,
    Order,
    Precision,
    RealArray,
    Reals,
    ShapeLike,
    SplitQuatLike,
)
from .checks import NO_VALUE
from .dispatch import handler_for
from .dtypes import cells
from .loops import run
from .operands import real_numbers
from .operators import Operators
from .storage import wrap_cells, wrap_unchecked

if TYPE_CHECKING:
    from .array import SplitQuatArray

# Scattered cells are copied twice as fast as components. As measured, that repays making them
# from this many components on.
_FEW_NUMBERS = 1024


def _call(func: Callable[..., object], *args: object, **kwargs: object) -> Any:
    """NumPy's stubs promise an ndarray, where dispatch gives a duck array."""
    return func(*args, **kwargs)


def _refused(func: Callable[..., object]) -> Callable[..., NoReturn]:
    """A method that raises, with the reason why NumPy's function is refused."""
    return lambda self, *args, **kwargs: _call(func, self, *args, **kwargs)


@functools.cache
def _reversed_axes(ndim: int) -> tuple[int, ...]:
    """The transposition of components that reverses the axes of their elements."""
    return *reversed(range(ndim)), ndim


class _Part(property):
    """A writable view of components; a subclass, so that it has a type."""

    def __init__(self, index: int | slice, doc: str) -> None:
        def put(array: Methods, values: ArrayLike) -> None:
            array._c[..., index] = real_numbers(values, "a component")

        super().__init__(lambda array: array._c[..., index], put)
        self.__doc__ = doc

    if TYPE_CHECKING:

        @overload
        def __get__(self, array: None, owner: type, /) -> Self: ...
        @overload
        def __get__(self, array: object, owner: type | None = None, /) -> RealArray: ...
        def __get__(self, array: object, owner: type | None = None, /) -> Self | RealArray: ...
        def __set__(self, array: object, values: ArrayLike, /) -> None: ...


class Methods(Operators):
    """The attributes and methods of `SplitQuatArray`."""

    w = real = _Part(0, "The real part, as a writable view.")
    x = _Part(1, "The coefficient of i, as a writable view.")
    y = _Part(2, "The coefficient of j, as a writable view.")
    z = _Part(3, "The coefficient of k, as a writable view.")

    @property
    def components(self) -> RealArray:
        """The real array of shape ``shape + (4,)`` that holds (w, x, y, z); not a copy."""
        return self._c

    @components.setter
    def components(self, values: ArrayLike) -> None:
        self._c[...] = real_numbers(values, "components")

    @property
    def T(self) -> SplitQuatArray:
        """The view with the axes reversed; no conjugate."""
        return wrap_unchecked(self._c.transpose(_reversed_axes(self._c.ndim - 1)))

    @property
    def mT(self) -> SplitQuatArray:
        """The view with the last two axes swapped."""
        if self._c.ndim < 3:
            return _call(np.matrix_transpose, self)  # which raises NumPy's error
        return wrap_unchecked(self._c.swapaxes(-2, -3))

    def conjugate(self, out: SplitQuatArray | None = None, **options: object) -> SplitQuatArray:
        """See `numpy.conjugate`."""
        if out is None and not options:
            return wrap_unchecked(run("conjugate", self._c), self._weak)
        return _call(np.conjugate, self, out=out, **options)

    conj = conjugate

    def all(
        self,
        axis: Axes = None,
        out: Array | None = None,
        keepdims: bool = False,
        *,
        where: ArrayLike = True,
    ) -> Bools:
        """See `numpy.all`."""
        return _call(np.all, self, axis, out, keepdims, where=where)

    def any(
        self,
        axis: Axes = None,
        out: Array | None = None,
        keepdims: bool = False,
        *,
        where: ArrayLike = True,
    ) -> Bools:
        """See `numpy.any`."""
        return _call(np.any, self, axis, out, keepdims, where=where)

    def nonzero(self) -> tuple[IndexArray, ...]:
        """See `numpy.nonzero`."""
        return _call(np.nonzero, self)

    def sum(
        self,
        axis: Axes = None,
        dtype: Precision = None,
        out: SplitQuatArray | None = None,
        keepdims: bool = False,
        initial: SplitQuatLike = NO_VALUE,
        where: ArrayLike = True,
    ) -> SplitQuatArray:
        """See `numpy.sum`."""
        if out is None:  # only `out` could be of a type that takes the call over
            return handler_for(np.sum)(self, axis, dtype, out, keepdims, initial, where)
        return _call(np.sum, self, axis, dtype, out, keepdims, initial, where)

    def prod(
        self,
        axis: Axes = None,
        dtype: Precision = None,
        out: SplitQuatArray | None = None,
        keepdims: bool = False,
        initial: SplitQuatLike = NO_VALUE,
        where: ArrayLike = True,
    ) -> SplitQuatArray:
        """See `numpy.prod`."""
        return _call(np.prod, self, axis, dtype, out, keepdims, initial, where)

    def mean(
        self,
        axis: Axes = None,
        dtype: Precision = None,
        out: SplitQuatArray | None = None,
        keepdims: bool = False,
        *,
        where: ArrayLike = True,
    ) -> SplitQuatArray:
        """See `numpy.mean`."""
        return _call(np.mean, self, axis, dtype, out, keepdims, where=where)

    def var(
        self,
        axis: Axes = None,
        dtype: Precision = None,
        out: Array | None = None,
        ddof: float = 0,
        keepdims: bool = False,
        *,
        where: ArrayLike = True,
        mean: SplitQuatLike = NO_VALUE,
        correction: float = NO_VALUE,
    ) -> Reals:
        """See `numpy.var`."""
        return _call(
            np.var,
            self,
            axis,
            dtype,
            out,
            ddof,
            keepdims,
            where=where,
            mean=mean,
            correction=correction,
        )

    def std(
        self,
        axis: Axes = None,
        dtype: Precision = None,
        out: Array | None = None,
        ddof: float = 0,
        keepdims: bool = False,
        *,
        where: ArrayLike = True,
        mean: SplitQuatLike = NO_VALUE,
        correction: float = NO_VALUE,
    ) -> Reals:
        """See `numpy.std`."""
        return _call(
            np.std,
            self,
            axis,
            dtype,
            out,
            ddof,
            keepdims,
            where=where,
            mean=mean,
            correction=correction,
        )

    def cumsum(
        self, axis: int | None = None, dtype: Precision = None, out: SplitQuatArray | None = None
    ) -> SplitQuatArray:
        """See `numpy.cumsum`."""
        return _call(np.cumsum, self, axis, dtype, out)

    def cumprod(
        self, axis: int | None = None, dtype: Precision = None, out: SplitQuatArray | None = None
    ) -> SplitQuatArray:
        """See `numpy.cumprod`."""
        return _call(np.cumprod, self, axis, dtype, out)

    def dot(self, b: SplitQuatLike, out: SplitQuatArray | None = None) -> SplitQuatArray:
        """See `numpy.dot`."""
        return _call(np.dot, self, b, out)

    def trace(
        self,
        offset: int = 0,
        axis1: int = 0,
        axis2: int = 1,
        dtype: Precision = None,
        out: SplitQuatArray | None = None,
    ) -> SplitQuatArray:
        """See `numpy.trace`."""
        return _call(np.trace, self, offset, axis1, axis2, dtype, out)

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> SplitQuatArray:
        """See `numpy.diagonal`."""
        return _call(np.diagonal, self, offset, axis1, axis2)

    def squeeze(self, axis: Axes = None) -> SplitQuatArray:
        """See `numpy.squeeze`."""
        return _call(np.squeeze, self, axis)

    def swapaxes(self, axis1: int, axis2: int) -> SplitQuatArray:
        """See `numpy.swapaxes`."""
        c = self._c
        first = normalize_axis_index(axis1, c.ndim - 1, "axis1")
        second = normalize_axis_index(axis2, c.ndim - 1, "axis2")
        return wrap_unchecked(c.swapaxes(first, second))

    def take(
        self,
        indices: ArrayLike,
        axis: int | None = None,
        out: SplitQuatArray | None = None,
        mode: Literal["raise", "wrap", "clip"] = "raise",
    ) -> SplitQuatArray:
        """See `numpy.take`."""
        return _call(np.take, self, indices, axis, out, mode)

    def put(
        self, ind: ArrayLike, v: SplitQuatLike, mode: Literal["raise", "wrap", "clip"] = "raise"
    ) -> None:
        """See `numpy.put`."""
        return _call(np.put, self, ind, v, mode)

    def repeat(self, repeats: ArrayLike, axis: int | None = None) -> SplitQuatArray:
        """See `numpy.repeat`."""
        return _call(np.repeat, self, repeats, axis)

    def round(self, decimals: int = 0, out: SplitQuatArray | None = None) -> SplitQuatArray:
        """See `numpy.round`."""
        return _call(np.round, self, decimals, out)

    def compress(
        self, condition: ArrayLike, axis: int | None = None, out: SplitQuatArray | None = None
    ) -> SplitQuatArray:
        """See `numpy.compress`."""
        return _call(np.compress, condition, self, axis, out)

    def transpose(self, *axes: Axes) -> SplitQuatArray:
        """See `numpy.transpose`."""
        return wrap_cells(cells(self._c).transpose(*cast(Any, axes)))

    def reshape(self, *shape: ShapeLike, **options: Order | bool) -> SplitQuatArray:
        """See `numpy.reshape`."""
        lengths: Any = shape[0] if len(shape) == 1 and type(shape[0]) is tuple else shape
        c = self._c
        if not options and (c.size <= _FEW_NUMBERS or c.flags.c_contiguous):
            try:
                return wrap_unchecked(c.reshape((*lengths, 4)))
            except (TypeError, ValueError):
                pass  # on cells NumPy takes other sequences, and names the user's own shapes
        items: Any = cells(c)
        return wrap_cells(items.reshape(*shape or [()], **options))

    def ravel(self, order: Order = "C") -> SplitQuatArray:
        """See `numpy.ravel`."""
        if order == "C" and self._c.flags.c_contiguous:
            return wrap_unchecked(self._c.reshape(-1, 4))
        return wrap_cells(cells(self._c).ravel(order))

    def flatten(self, order: Order = "C") -> SplitQuatArray:
        """See `numpy.ndarray.flatten`."""
        return wrap_cells(cells(self._c).flatten(order))

    def copy(self, order: Order = "C") -> SplitQuatArray:
        """See `numpy.copy`."""
        if order == "C":
            return wrap_unchecked(self._c.copy())
        return wrap_cells(np.copy(cells(self._c), order))

    clip, sort, argsort = _refused(np.clip), _refused(np.sort), _refused(np.argsort)
    max, argmax = _refused(np.max), _refused(np.argmax)
    min, argmin = _refused(np.min), _refused(np.argmin)
