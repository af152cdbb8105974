"""Handlers that fill the dispatch tables, a file per family of NumPy functions."""

from . import (  # noqa: F401
    comparing,
    componentwise,
    creating,
    einsum,
    inspecting,
    matmul,
    moving,
    products,
    reductions,
    refused,
    slicewise,
    sums,
    ufunc_methods,
    ufuncs,
)
