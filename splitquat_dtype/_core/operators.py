"""The operators of the array. Each shares its code with its ufunc, so the two cannot differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from .._typing import Bools, Reals, SplitQuatLike
from .arithmetic import OPERATIONS, operation
from .dispatch import BARE_CALLS, adopted, handler_for
from .operands import FAMILIAR, is_foreign
from .storage import Storage
from .text.parsing import parse

if TYPE_CHECKING:
    from .array import SplitQuatArray

    Arithmetic: TypeAlias = Callable[["Operators", SplitQuatLike], SplitQuatArray]
    Comparison: TypeAlias = Callable[["Operators", object], Bools]


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def method(self: Operators, other: object) -> object:
        if type(other) in FAMILIAR:
            return BARE_CALLS[ufunc](other, self) if reflected else BARE_CALLS[ufunc](self, other)
        return _with_unfamiliar(ufunc, other, (other, self) if reflected else (self, other))

    return method


def _with_unfamiliar(ufunc: np.ufunc, other: object, operands: tuple[object, object]) -> object:
    """The result of an operator whose `other` operand may have rules of its own."""
    if is_foreign(other):
        # Through the ufunc, not the reflected operator: pint's takes products to commute.
        takes_ufuncs = getattr(type(other), "__array_ufunc__", None) is not None
        known = operands if takes_ufuncs else adopted(operands)
        return ufunc(*known) if known else NotImplemented
    if isinstance(other, np.matrix) and ufunc is np.multiply:
        raise TypeError("* with an np.matrix is ambiguous; use @, or np.asarray it first")
    if ufunc in (np.equal, np.not_equal) and _is_other_text(other):
        return NotImplemented  # so that ``A == "auto"`` is false
    result = BARE_CALLS[ufunc](*operands)
    if ufunc in OPERATIONS and type(operands[0]) is type(operands[1]):
        result.__class__ = type(other)  # two arrays of one subclass give that subclass
    return result


def _is_other_text(obj: object) -> bool:
    try:
        if isinstance(obj, str):
            parse(obj)
    except ValueError:
        return True
    return False


def _arithmetic(ufunc: np.ufunc) -> tuple[Arithmetic, Arithmetic, Arithmetic]:
    """The operator, its reflection, and its in-place form."""
    forward, reflected = _operator(ufunc), _operator(ufunc, reflected=True)

    def in_place(self: Operators, other: SplitQuatLike) -> SplitQuatArray:
        if self.ndim == 0 and not self._is_view:  # one element is a value, as a NumPy scalar is
            return forward(self, other)
        if is_foreign(other):
            return _stored(forward(self, other), self)
        return ufunc(self, other, out=self)

    if ufunc not in OPERATIONS:
        return forward, reflected, in_place
    return (
        operation(ufunc, forward),
        operation(ufunc, reflected, reflected=True),
        operation(ufunc, in_place, in_place=True),
    )


def _stored(result: Any, target: Operators) -> Any:
    """`target`, after it took another type's dense result of its shape; else that result."""
    if not (isinstance(result, Storage) and result.shape == target.shape):
        return result
    target._c[...] = result._c.astype(target._c.dtype, copy=False)
    return target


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
        return BARE_CALLS[np.negative](self)

    def __pos__(self) -> SplitQuatArray:
        return BARE_CALLS[np.positive](self)

    def __abs__(self) -> Reals:
        return BARE_CALLS[np.absolute](self)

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
