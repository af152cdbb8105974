"""Under njit: the matrix product. A small one is a native loop, and a large one goes to BLAS."""

from __future__ import annotations

import operator

import numpy as np
from numba import types

from .._kernels.jit import formula
from .._kernels.products import multiply_in_pairs
from .interpreter import interpreted, split_type
from .model import Elements, Implementation, Value
from .operands import are_operands, components, ndim_of, precision, wrapped
from .overloading import overload

# m·k·n up to which the loop beats a trip to BLAS, as measured by `njit.track_call_time`.
_MOST_WORK = 30**3

_multiply = formula(multiply_in_pairs)


@overload(operator.matmul, np.matmul)
def _matmul(a: types.Type, b: types.Type) -> Implementation | None:
    if not are_operands(a, b):
        return None
    dtype, ndims = precision(a, b), (ndim_of(a), ndim_of(b))
    # A vector counts as a matrix, whose added axis the result then lacks.
    real, result = dtype.type, split_type(dtype, max(*ndims, 2) - ndims.count(1))

    def of_matrices(a: Value, b: Value) -> Value:
        m, k, n = (1, *a.shape)[-2], len(b), (*b.shape, 1)[1]
        if a.shape[-1] == k and m * k * n <= _MOST_WORK:
            out = np.empty((*a.shape[:-1], *b.shape[1:], 4), real)
            left, right = components(a, real).ravel(), components(b, real).ravel()
            has_trouble = _multiply(left, right, out.ravel(), m, k, n)
            if not has_trouble:
                return wrapped(out)
        return interpreted(operator.matmul, result, (a, b))

    if set(ndims) <= {1, 2}:
        return of_matrices
    return lambda a, b: interpreted(operator.matmul, result, (a, b))


@overload(operator.imatmul)
def _matmul_in_place(a: types.Type, b: types.Type) -> Implementation | None:
    def update(a: Value, b: Value) -> Value:
        product = a @ b
        if product.shape != a.shape:
            raise ValueError("a @= b needs a product of the shape of a; write a = a @ b")
        a[:] = product
        return a

    return update if isinstance(a, Elements) and are_operands(a, b) else None
