"""The operators of other libraries: SciPy's, or any object with `shape` and `matvec`.

Such an operator is real, so it acts on each of the four components alone. It is called with one
flat vector at a time, which is all that every such operator can be relied on to take.
"""

from __future__ import annotations

from typing import Literal, Protocol, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from .._core.array import SplitQuatArray, wrap
from .._core.dtypes import F64, holding
from .._core.operands import real_numbers
from .._typing import DType, RealArray, Shape
from ._base import missing_adjoint


class ForeignOperator(Protocol):
    """A real operator. It may also have `rmatvec` and `dtype`."""

    @property
    def shape(self) -> Shape: ...

    def matvec(self, x: RealArray, /) -> ArrayLike: ...


def is_foreign_operator(obj: object) -> TypeGuard[ForeignOperator]:
    """Return whether an object has what an operator needs. This package's own have it too."""
    return hasattr(obj, "shape") and callable(getattr(obj, "matvec", None))


def precision_of(operator: ForeignOperator) -> DType:
    """Return the real type of an operator's products; float64 if it does not say."""
    dtype = getattr(operator, "dtype", None)
    if dtype is None:
        return F64
    return holding(real_numbers(np.empty(0, dtype), "another library's operator").dtype)


def foreign_product(
    operator: ForeignOperator, name: Literal["matvec", "rmatvec"], columns: SplitQuatArray
) -> SplitQuatArray:
    """Return the result of the operator's method `name` on each component of each column."""
    if not callable(method := getattr(operator, name, None)):
        raise missing_adjoint()
    c, rows = columns.components, operator.shape[0 if name == "matvec" else 1]
    result = np.empty((rows, *c.shape[1:]), c.dtype)
    for column, part in np.ndindex(c.shape[1:]):
        try:
            image = method(c[:, column, part].copy())  # it may write to its argument
        except NotImplementedError as error:  # SciPy raises this if it was given no rmatvec.
            if name == "matvec":
                raise
            raise missing_adjoint() from error
        image = real_numbers(image, f"the result of {name}")
        if image.shape not in ((rows,), (rows, 1)):
            raise ValueError(f"{name} must give a vector of shape ({rows},), not {image.shape}")
        result[:, column, part] = image.ravel()
    return wrap(result)
