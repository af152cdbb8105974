"""Type aliases that every layer may use."""

from __future__ import annotations

from collections.abc import Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]  # a plain array, whose dtype is known only when the code runs
RealArray: TypeAlias = NDArray[np.floating]
Reals: TypeAlias = np.floating | RealArray  # a scalar for one element or matrix, else an array
Bools: TypeAlias = np.bool | NDArray[np.bool]
ComplexArray: TypeAlias = NDArray[np.complexfloating]
BoolArray: TypeAlias = NDArray[np.bool]
IndexArray: TypeAlias = NDArray[np.intp]
DType: TypeAlias = np.dtype[Any]

# What `sq.array` reads: split quaternions, real numbers, text, and nested lists of these.
SplitQuatLike: TypeAlias = ArrayLike
Precision: TypeAlias = DTypeLike | None
Shape: TypeAlias = tuple[int, ...]
ShapeLike: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Axes: TypeAlias = int | Sequence[int] | None
Index: TypeAlias = SupportsIndex | slice | EllipsisType | ArrayLike | None
Key: TypeAlias = Index | tuple[Index, ...]
Order: TypeAlias = Literal["K", "A", "C", "F"] | None
Pairing: TypeAlias = Literal["neighbours", "halves"]
Casting: TypeAlias = Literal["no", "equiv", "safe", "same_kind", "unsafe"]

if TYPE_CHECKING:  # np.random is slow to import
    Seed: TypeAlias = (
        int
        | Sequence[int]
        | np.random.SeedSequence
        | np.random.BitGenerator
        | np.random.Generator
        | None
    )
