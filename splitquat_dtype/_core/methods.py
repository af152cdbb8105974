"""Operators and ndarray-style methods. Each calls its NumPy function, so the two cannot differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._kernels.elementwise import LOOPS
from .dispatch import handler_for
from .operands import is_foreign
from .parsing import parse
from .storage import Storage

_SHORT = 50_000  # components; far below the size at which threads pay


def _operator(ufunc: Any, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        operands = (other, self) if reflected else (self, other)
        if is_foreign(other):
            # Through the ufunc, not the reflected operator: pint's takes products to commute.
            takes_ufuncs = getattr(type(other), "__array_ufunc__", None) is not None
            return ufunc(*operands) if takes_ufuncs else NotImplemented
        if isinstance(other, np.matrix) and ufunc is np.multiply:
            raise TypeError("* with an np.matrix is ambiguous; use @, or np.asarray it first")
        if ufunc in (np.equal, np.not_equal) and _is_other_text(other):
            return NotImplemented  # so that ``A == "auto"`` is false
        return handler_for(ufunc, "__call__")(*operands)

    return method


def _is_other_text(obj: object) -> bool:
    try:
        if isinstance(obj, str):
            parse(obj)
    except ValueError:
        return True
    return False


def _shortcut(loop: Any, general: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """For small operands of one shape and precision, where dispatch costs 10 times the work."""
    empty, new = np.empty, object.__new__

    def method(self: Any, other: Any) -> Any:
        kind = type(self)
        if type(other) is kind and not (self._weak and other._weak):
            a, b = self._c, other._c
            shape, dtype = a.shape, a.dtype
            if shape == b.shape and dtype is b.dtype and a.size < _SHORT:
                result = new(kind)
                result._c = out = empty(shape, dtype)
                if not loop[dtype](a.ravel(), b.ravel(), out.ravel()):
                    return result
        return general(self, other)  # which also reports a result that is not finite

    return method


def _operators(ufunc: Any) -> tuple[Callable[[Any, Any], Any], ...]:
    forward = _operator(ufunc)
    if ufunc in (np.add, np.subtract, np.multiply, np.divide):
        forward = _shortcut(LOOPS[ufunc.__name__], forward)

    def in_place(self: Any, other: Any) -> Any:
        # One element is a value, as a NumPy scalar is: ``total = q; total += 1`` leaves q alone.
        if is_foreign(other) or (self.ndim == 0 and not self._is_view):
            return forward(self, other)
        return ufunc(self, other, out=self)

    return forward, _operator(ufunc, reflected=True), in_place


def forwarding(func: Any) -> Callable[..., Any]:
    def method(self: Any, *args: Any, **kwargs: Any) -> Any:
        return func(self, *args, **kwargs)

    method.__name__, method.__doc__ = func.__name__, f"See `numpy.{func.__name__}`."
    return method


def _no_conversion(self: Any) -> Any:
    raise TypeError(
        "a split quaternion is not a Python number: q.w is its real part, "
        "and sq.array([p, q]) or np.stack([p, q]) collects several"
    )


class Methods(Storage):
    """The operators and methods of `SplitQuatArray`."""

    __add__, __radd__, __iadd__ = _operators(np.add)
    __sub__, __rsub__, __isub__ = _operators(np.subtract)
    __mul__, __rmul__, __imul__ = _operators(np.multiply)
    __truediv__, __rtruediv__, __itruediv__ = _operators(np.divide)
    __pow__, __rpow__, __ipow__ = _operators(np.power)
    __matmul__, __rmatmul__, __imatmul__ = _operators(np.matmul)
    __floordiv__, __mod__ = _operator(np.floor_divide), _operator(np.remainder)
    __eq__: Any = _operator(np.equal)
    __ne__: Any = _operator(np.not_equal)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __neg__, __pos__, __abs__ = (
        forwarding(np.negative),
        forwarding(np.positive),
        forwarding(np.absolute),
    )
    __float__ = __int__ = __complex__ = _no_conversion

    conj = conjugate = forwarding(np.conjugate)
    all, any, nonzero = forwarding(np.all), forwarding(np.any), forwarding(np.nonzero)
    sum, mean, var, std = (
        forwarding(np.sum),
        forwarding(np.mean),
        forwarding(np.var),
        forwarding(np.std),
    )
    prod, cumsum, cumprod = forwarding(np.prod), forwarding(np.cumsum), forwarding(np.cumprod)
    dot, trace, diagonal = forwarding(np.dot), forwarding(np.trace), forwarding(np.diagonal)
    ravel, squeeze, swapaxes = forwarding(np.ravel), forwarding(np.squeeze), forwarding(np.swapaxes)
    take, put, repeat = forwarding(np.take), forwarding(np.put), forwarding(np.repeat)
    round, clip, sort = forwarding(np.round), forwarding(np.clip), forwarding(np.sort)
    max, min, argsort = forwarding(np.max), forwarding(np.min), forwarding(np.argsort)
    argmax, argmin = forwarding(np.argmax), forwarding(np.argmin)

    T = property(forwarding(np.transpose), doc="The view with the axes reversed; no conjugate.")
    mT = property(forwarding(np.matrix_transpose), doc="The view with the last two axes swapped.")

    def __round__(self: Any, ndigits: int = 0) -> Any:
        return np.round(self, ndigits)

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def reshape(self: Any, *shape: Any, **options: Any) -> Any:
        """See `numpy.reshape`."""
        return np.reshape(self, shape[0] if len(shape) == 1 else shape, **options)

    def transpose(self: Any, *axes: Any) -> Any:
        """See `numpy.transpose`."""
        return np.transpose(self, axes[0] if len(axes) == 1 else axes or None)

    def compress(self: Any, condition: Any, axis: Any = None, out: Any = None) -> Any:
        """See `numpy.compress`."""
        return np.compress(condition, self, axis, out)

    def copy(self: Any, order: Any = "C") -> Any:
        """See `numpy.copy`."""
        return np.copy(self, order)

    def flatten(self: Any, order: Any = "C") -> Any:
        """A copy with one axis."""
        return np.ravel(self, order).copy()
