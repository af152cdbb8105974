"""Unknowns, the expressions that are linear in them, and equations."""

from __future__ import annotations

import functools
import math
import uuid
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn, TypeAlias, cast

import numpy as np
import scipy.sparse

from .._core.array import SplitQuatArray
from .._core.checks import check_choice, check_integer
from .._core.conjugates import Kind, conjugate
from .._core.creation import asarray
from .._core.dispatch import Handler, public_name
from .._typing import Key, Shape, ShapeLike, SplitQuatLike
from ..sparse import csr_array
from ..sparse.linalg import LinearOperator
from . import _text
from ._steps import Product, Reflection, Step
from ._structure import Structure, basis_of, check_structures
from ._terms import Known, Term, known
from ._text import Text

_Operand: TypeAlias = (
    "Expression | SplitQuatLike | csr_array | LinearOperator | scipy.sparse.sparray"
)


class Expression:
    """A sum of terms that are linear in unknowns, and of known ones. ``==`` makes an `Equation`.

    It has ``@`` with known matrices, ``*`` and ``/`` with known elements, ``+``, ``-``, indexing,
    `T`, `H`, `conj` and `tau`. `sq.conjugate` and `sq.adjoint` take it.
    """

    __module__ = "splitquat_dtype.equations"
    __array_ufunc__ = None  # so that arrays leave their operators to this class
    __array_priority__ = 200.0
    __iter__ = None
    _holds_split_quaternions = True

    def __init__(self, shape: Shape, terms: Iterable[Term], text: Text) -> None:
        self._shape, self._terms, self._text = shape, tuple(terms), text

    @property
    def shape(self) -> Shape:
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    def _then(
        self, step: Step | float, shape: Shape, text: Text, by: Known | None = None
    ) -> Expression:
        return Expression(shape, (term.then(step, by) for term in self._terms), text)

    def _multiplied(self, symbol: str, other: _Operand, is_left: bool) -> Expression:
        """By `other`, which `is_left` of this expression or right of it."""
        by = None if isinstance(other, Expression) else known(other)
        name = other._text if isinstance(other, Expression) else _text_of(other, cast(Known, by))
        text = name.joined(symbol, self._text) if is_left else self._text.joined(symbol, name)
        if by is None:
            raise TypeError(f"{text.code} is a product of two unknowns, so it is not linear")
        if symbol == "@":
            step = _matrix_product(self.shape, by, is_left, text)
        elif not isinstance(by.unit, SplitQuatArray) or (by.unit.ndim and self.ndim):
            raise TypeError(f"{text.code}: * needs one element on a side; @ multiplies matrices")
        elif not (by.unit.ndim or by.unit.components[1:].any()):
            return self._then(float(by.unit.w), self.shape, text, by)
        else:
            matrix = by.unit.reshape((by.unit.size, 1) if is_left else (1, by.unit.size))
            after = self.shape or by.unit.shape
            step = Product(matrix, is_left, self.shape, after, math.prod(self.shape))
        return self._then(step, step.after, text, by)

    def __matmul__(self, other: _Operand) -> Expression:
        return self._multiplied("@", other, is_left=False)

    def __rmatmul__(self, other: _Operand) -> Expression:
        return self._multiplied("@", other, is_left=True)

    def __mul__(self, other: _Operand) -> Expression:
        return self._multiplied("*", other, is_left=False)

    def __rmul__(self, other: _Operand) -> Expression:
        return self._multiplied("*", other, is_left=True)

    def __truediv__(self, other: SplitQuatLike) -> Expression:
        if isinstance(other, Expression):
            self.__rtruediv__(other)
        by = known(other)
        text = self._text.joined("/", _text_of(other, by))
        if not isinstance(by.unit, SplitQuatArray) or by.unit.ndim:
            raise TypeError(f"{text.code}: / needs one element as the divisor")
        with np.errstate(all="ignore"):
            if not np.isfinite(inverse := 1.0 / by.unit):
                raise ZeroDivisionError(f"{text.code}: the divisor has no inverse")
        terms = (self * inverse)._terms
        scaled = (
            term._replace(bits=own.bits) for term, own in zip(terms, self._terms, strict=True)
        )
        by = by._replace(exponent=-by.exponent)
        return Expression(self.shape, (term.then(1.0, by) for term in scaled), text)

    def __rtruediv__(self, other: object) -> NoReturn:
        raise TypeError(f"a division by an unknown is not linear; multiply by {self!r} instead")

    def __pow__(self, exponent: object) -> NoReturn:
        raise TypeError(f"a power of {self!r} is not linear in the unknown")

    def _summed(self, symbol: str, other: _Operand, is_left: bool = False) -> Expression:
        left, right = (
            _as_expression(x, self.shape) for x in ((other, self) if is_left else (self, other))
        )
        text = left._text.joined(symbol, right._text)
        if left.shape != right.shape:
            hint = (
                "; write sq.eye or sq.full for a matrix" if () in (left.shape, right.shape) else ""
            )
            raise ValueError(f"{text.code}: the shapes {left.shape} and {right.shape} differ{hint}")
        return Expression(
            self.shape, left._terms + (right if symbol == "+" else -right)._terms, text
        )

    def __add__(self, other: _Operand) -> Expression:
        return self._summed("+", other)

    def __radd__(self, other: _Operand) -> Expression:
        return self._summed("+", other, is_left=True)

    def __sub__(self, other: _Operand) -> Expression:
        return self._summed("-", other)

    def __rsub__(self, other: _Operand) -> Expression:
        return self._summed("-", other, is_left=True)

    def __neg__(self) -> Expression:
        return self._then(-1.0, self.shape, self._text.negated())

    def __pos__(self) -> Expression:
        return self

    def __eq__(self, other: _Operand) -> Equation:  # type: ignore[override]
        return Equation(self._summed("==", other))

    def __getitem__(self, key: Key) -> Expression:
        size = math.prod(self.shape)
        places = np.asarray(np.arange(size).reshape(self.shape)[cast(Any, key)])
        if places.ndim > 2:
            raise IndexError(
                f"an expression has at most two axes, but the index gives {places.ndim}"
            )
        entries = np.ones(places.size), (np.arange(places.size), places.ravel())
        step = Product(csr_array(entries, (places.size, size)), True, self.shape, places.shape, 1)
        index = _text.of_index(key)
        return self._then(step, step.after, self._text.marked(f"{{}}[{index}]", f"_{{{index}}}"))

    def _reflected(self, kind: Kind | None, transposes: bool, code: str, mark: str) -> Expression:
        text = self._text.marked(code, mark)
        result = self._then(Reflection(kind) if kind else 1.0, self.shape, text)
        if transposes and self.ndim == 2:
            return result._then(Reflection(None), self.shape[::-1], text)
        return result

    @property
    def T(self) -> Expression:
        """The transpose."""
        return self._reflected(None, True, "{}.T", r"^{\mathsf{T}}")

    @property
    def H(self) -> Expression:
        """`tau`, transposed."""
        return self._reflected("i", True, "{}.H", r"^{\mathsf{H}}")

    def tau(self) -> Expression:
        """The i-conjugate of each entry."""
        return conjugate(self, "i")

    def conjugate(self) -> Expression:
        """The conjugate w − xi − yj − zk of each entry."""
        return conjugate(self)

    conj = conjugate

    def __array_function__(
        self, func: Handler, types: Iterable[type], args: Sequence[Any], kwargs: Mapping[str, Any]
    ) -> Expression:
        if func in (np.transpose, np.matrix_transpose) and len(args) + len(kwargs) == 1:
            return self.T
        if func is not conjugate:
            raise TypeError(
                f"{public_name(func)} does not take the expression {self!r}; "
                "solve first, and pass it result[X]"
            )
        kind = args[1] if len(args) > 1 else kwargs.get("kind", "full")
        check_choice("kind", kind, Kind)
        if kind == "full":
            return self._reflected(kind, False, "{}.conj()", r"^{\mathrm{conj}}")
        return self._reflected(kind, False, f"conjugate({{}}, {kind!r})", f"^{{({kind})}}")

    def __repr__(self) -> str:
        return self._text.code

    def _repr_latex_(self) -> str:
        return f"${self._text.latex}$"


class Unknown(Expression):
    """An element, vector or matrix to solve for.

    Parameters
    ----------
    shape : int or tuple
        () for one element.
    structure : str or tuple of str, optional
        "hermitian" or "skew-hermitian": X equals ±``sq.adjoint(X, kind)``. "symmetric": X equals
        ``X.T``. "real". "pure": its real part is zero.
    name : str, optional
        For printing.

    Raises
    ------
    ValueError
        If the structure does not fit the shape.

    Examples
    --------
    >>> X = sq.equations.Unknown((2, 2), structure="hermitian")
    >>> sq.ones((3, 2)) @ X.H * sq.j == 0
    [3×2] @ X.H * (0+1j) == 0
    """

    __module__ = "splitquat_dtype.equations"

    def __init__(
        self,
        shape: ShapeLike,
        *,
        structure: Structure | Sequence[Structure] | None = None,
        kind: Kind = "i",
        name: str | None = None,
    ) -> None:
        lengths = tuple(shape) if isinstance(shape, Iterable) else (shape,)
        for length in lengths:
            check_integer("each length of the shape", length, 0)
        if len(lengths) > 2:
            raise ValueError(f"an unknown has at most two axes, but the shape is {lengths}")
        check_choice("kind", kind, Kind)
        is_one = isinstance(structure, str) or not isinstance(structure, Iterable | None)
        self._structure = cast(
            tuple[Structure, ...], (structure,) if is_one else tuple(structure or ())
        )
        check_structures(self._structure, checked := tuple(map(int, lengths)))
        self._kind, self._token = kind, uuid.uuid4()  # which a pickle keeps, unlike id()
        text = _text.of_name(str(name or ("X" if len(lengths) == 2 else "x")))
        super().__init__(checked, [Term(self)], text)

    @property
    def name(self) -> str:
        return self._text.code

    @functools.cached_property
    def _basis(self) -> scipy.sparse.sparray | None:
        return basis_of(self._structure, self._kind, self.shape) if self._structure else None

    __hash__ = object.__hash__


class Equation:
    """What ``==`` makes of an expression, for `solve`."""

    __module__ = "splitquat_dtype.equations"

    def __init__(self, difference: Expression) -> None:
        self._difference = difference

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} is an equation, and has no truth value; pass it to sq.equations.solve, "
            "and write a == b == c as two equations"
        )

    def __repr__(self) -> str:
        return repr(self._difference)

    def _repr_latex_(self) -> str:
        return self._difference._repr_latex_()


def _text_of(obj: object, value: Known) -> Text:
    shape = value.unit.shape
    return _text.of_shape(shape) if shape else _text.of_element(asarray(cast(SplitQuatLike, obj)))


def _as_expression(obj: _Operand, shape: Shape) -> Expression:
    """A single zero takes the given shape."""
    if isinstance(obj, Expression):
        return obj
    unit, exponent, bits = value = known(obj)
    dense = unit if isinstance(unit, SplitQuatArray) else unit.toarray()
    if not dense.components.any():
        return Expression(dense.shape or shape, [], _text_of(obj, value))
    return Expression(dense.shape, [Term(dense, (), 1.0, exponent, bits)], _text_of(obj, value))


def _matrix_product(shape: Shape, by: Known, is_left: bool, text: Text) -> Product:
    left, right = (by.unit.shape, shape) if is_left else (shape, by.unit.shape)
    if not (0 < len(left) <= 2 and 0 < len(right) <= 2 and left[-1] == right[0]):
        hint = "; * multiplies by an element" if () in (left, right) else ""
        raise ValueError(f"{text.code}: the shapes {left} and {right} do not fit{hint}")
    matrix = by.unit if by.unit.ndim == 2 else by.unit[None] if is_left else by.unit[:, None]
    free = math.prod(right[1:] if is_left else left[:-1])
    return Product(matrix, is_left, shape, left[:-1] + right[1:], free)
