"""The operators of the array. Each calls the handler of its ufunc, so the two cannot differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from .._kernels.elementwise import LOOPS, Loop
from .._typing import Bools, Reals, SplitQuatLike
from .dispatch import adopted, handler_for
from .operands import is_foreign
from .storage import Storage
from .text.parsing import parse

if TYPE_CHECKING:
    from .array import SplitQuatArray

    Arithmetic: TypeAlias = Callable[["Operators", SplitQuatLike], SplitQuatArray]
    Comparison: TypeAlias = Callable[["Operators", object], Bools]

_SHORT = 50_000  # components; far below the size at which threads pay


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def method(self: Operators, other: object) -> object:
        operands = (other, self) if reflected else (self, other)
        if is_foreign(other):
            # Through the ufunc, not the reflected operator: pint's takes products to commute.
            takes_ufuncs = getattr(type(other), "__array_ufunc__", None) is not None
            known = operands if takes_ufuncs else adopted(operands)
            return ufunc(*known) if known else NotImplemented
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


def _shortcut(loop: Loop, general: Arithmetic) -> Arithmetic:
    """For small operands of one shape and precision, where dispatch costs 10 times the work."""
    empty, new = np.empty, object.__new__

    def method(self: Any, other: Any) -> SplitQuatArray:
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


def _arithmetic(ufunc: np.ufunc) -> tuple[Arithmetic, Arithmetic, Arithmetic]:
    """The operator, its reflection, and its in-place form."""
    forward: Arithmetic = _operator(ufunc)
    if ufunc in (np.add, np.subtract, np.multiply, np.divide):
        forward = _shortcut(LOOPS[ufunc.__name__], forward)

    def in_place(self: Operators, other: SplitQuatLike) -> SplitQuatArray:
        # One element is a value, as a NumPy scalar is: ``total = q; total += 1`` leaves q alone.
        if is_foreign(other) or (self.ndim == 0 and not self._is_view):
            return forward(self, other)
        return ufunc(self, other, out=self)

    return forward, _operator(ufunc, reflected=True), in_place


def _comparison(ufunc: np.ufunc) -> Comparison:
    return _operator(ufunc)


def _refused(ufunc: np.ufunc) -> Callable[[Operators, object], NoReturn]:
    return _operator(ufunc)


class Operators(Storage):
    """The operators of `SplitQuatArray`."""

    __add__, __radd__, __iadd__ = _arithmetic(np.add)
    __sub__, __rsub__, __isub__ = _arithmetic(np.subtract)
    __mul__, __rmul__, __imul__ = _arithmetic(np.multiply)
    __truediv__, __rtruediv__, __itruediv__ = _arithmetic(np.divide)
    __pow__, __rpow__, __ipow__ = _arithmetic(np.power)
    __matmul__, __rmatmul__, __imatmul__ = _arithmetic(np.matmul)
    __eq__ = _comparison(np.equal)  # type: ignore[assignment]
    __ne__ = _comparison(np.not_equal)  # type: ignore[assignment]
    __floordiv__, __mod__ = _refused(np.floor_divide), _refused(np.remainder)
    __lt__, __le__ = _refused(np.less), _refused(np.less_equal)
    __gt__, __ge__ = _refused(np.greater), _refused(np.greater_equal)

    def __neg__(self) -> SplitQuatArray:
        return handler_for(np.negative, "__call__")(self)

    def __pos__(self) -> SplitQuatArray:
        return handler_for(np.positive, "__call__")(self)

    def __abs__(self) -> Reals:
        return handler_for(np.absolute, "__call__")(self)

    def __round__(self, ndigits: int = 0) -> SplitQuatArray:
        return handler_for(np.round)(self, ndigits)

    def __contains__(self, value: object) -> bool:
        return bool(np.any(self == value))

    def __float__(self) -> NoReturn:
        raise TypeError(
            "a split quaternion is not a Python number: q.w is its real part, "
            "and sq.array([p, q]) or np.stack([p, q]) collects several"
        )

    __int__ = __complex__ = __float__
