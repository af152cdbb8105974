"""The structures that an unknown can have, each as an orthonormal basis.

A structure is the fixed space of a reflection R, which flips signs of components and may transpose.
The reflections commute, so the product P of the projections (I + R)/2 projects on what has all
the structures. Its nonzero columns, one for each pair of mirrored entries, are orthogonal.
"""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import numpy as np
import scipy.sparse

from .._core.checks import check_choice
from .._core.conjugates import SIGNS, Kind
from .._typing import Shape

Structure: TypeAlias = Literal["hermitian", "skew-hermitian", "symmetric", "real", "pure"]
_TRANSPOSING = ("hermitian", "skew-hermitian", "symmetric")


def check_structures(names: tuple[Structure, ...], shape: Shape) -> None:
    """Raise ValueError if a structure is unknown, needs a square shape, or has its opposite too."""
    for name in names:
        check_choice("structure", name, Structure)
        if name in _TRANSPOSING and shape and shape != (shape[0], shape[0]):
            raise ValueError(f"a {name} unknown must be square, but the shape is {shape}")
    for pair in ("hermitian", "skew-hermitian"), ("real", "pure"):
        if set(pair) <= set(names):
            raise ValueError(f"only zero is both {pair[0]} and {pair[1]}; choose one")


def basis_of(names: tuple[Structure, ...], kind: Kind, shape: Shape) -> scipy.sparse.sparray:
    """Return orthonormal columns that span the structure, on the flat components."""
    size = 4 * math.prod(shape)
    places = np.arange(size).reshape(*shape, 4)
    mirrored = places.swapaxes(0, 1) if set(names) & set(_TRANSPOSING) and shape else places
    projection = scipy.sparse.eye_array(size, format="csc")
    for name in names:
        signs = np.array(SIGNS[kind if "hermitian" in name else "full"], float)
        signs = {"symmetric": abs(signs), "skew-hermitian": -signs, "pure": -signs}.get(name, signs)
        sources = mirrored if name in _TRANSPOSING else places
        entries = np.tile(signs, size // 4), (sources.ravel(), places.ravel())
        projection = (projection + scipy.sparse.csc_array(entries, (size, size)) @ projection) / 2
    squares = projection.diagonal()  # In a projection these are the squared norms of the columns.
    chosen = np.flatnonzero((squares > 0) & (places <= mirrored).ravel())
    return scipy.sparse.csc_array(projection[:, chosen].multiply(squares[chosen] ** -0.5))
