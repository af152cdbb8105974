"""Matrix products of component arrays (m, k, 4) and (k, n, 4): a route for each shape."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .algebra import UNITS, add, multiply
from .elementwise import load, store
from .embedding import pack, unpack_rows
from .jit import In1, In2, In3, Indices, Kernel, Out1, Out2, Out3
from .memory import scratch
from .strassen import seven_products
from .threads import in_parallel

# Crossovers measured on two cores with OpenBLAS; each is flat within a factor of two.
_SMALL_PRODUCT = 1000  # m·k·n up to which a plain loop beats the cost of calling BLAS
_THIN = 24  # the side up to which 16 real products on a view beat packing σ for 8
_STRASSEN = 2000  # the side from which saving one of those 8 repays packing seven planes
_STREAMED = 100_000  # numbers in the matrix from which a product with a vector has its own kernel

_FIRST = np.zeros(1, np.intp)


def stacked_product(a: Array, b: Array, left: Array, right: Array, out: Array) -> bool:
    """``out[s] = a[left[s]] @ b[right[s]]`` for stacks; otherwise as `product`."""
    _, m, k, _ = a.shape
    n = b.shape[2]
    if m * k * n > _SMALL_PRODUCT:
        return (
            sum(product(a[i], b[j], each) for i, j, each in zip(left, right, out, strict=True)) > 0
        )
    flat = a.ravel(), b.ravel(), left, right, m, k, n, out.ravel()
    return any(in_parallel(lambda start, stop: _small(*flat, start, stop), len(out), out.size * k))


def product(a: Array, b: Array, out: Array) -> bool:
    """``out = a @ b`` for contiguous matrices with no empty axis.

    True if a kernel stored anything non-finite; np.matmul reports its own trouble.
    """
    m, k, _ = a.shape
    n = b.shape[1]
    if m * k * n <= _SMALL_PRODUCT or m == n == 1:
        return _small(a.ravel(), b.ravel(), _FIRST, _FIRST, m, k, n, out.ravel(), 0, 1)
    if min(m, k, n) > _THIN:
        # Here the two copies of a real product would pass through gemms that need not round alike.
        if is_real_valued(a) and is_real_valued(b):
            out[..., 0], out[..., 1:] = a[..., 0].copy() @ b[..., 0].copy(), 0.0
            return False
        return (seven_products if min(m, k, n) >= _STRASSEN else _through_sigma)(a, b, out)
    if m < min(k, n):
        planes = np.ascontiguousarray(a.transpose(0, 2, 1)).reshape(4 * m, k)
        return _contract((planes @ b.reshape(k, 4 * n)).ravel(), n, out.ravel())
    rows, expanded = a.reshape(m, 4 * k), np.empty((4 * n, 4 * k), a.dtype)
    _expand(b, expanded)
    if (
        n == 1 and a.size > _STREAMED
    ):  # streaming the left side once beats gemm, which would copy it first
        in_parallel(lambda start, stop: _dots(rows, expanded, out, start, stop), m, a.size)
        return not np.isfinite(out).all()
    np.matmul(rows, expanded.T, out=out.reshape(m, 4 * n))
    return False


def _small_products(
    a: In1,
    b: In1,
    left: Indices,
    right: Indices,
    m: int,
    k: int,
    n: int,
    out: Out1,
    start: int,
    stop: int,
) -> bool:
    trouble = False
    for s in range(start, stop):
        for i in range(m):
            row = (left[s] * m + i) * k
            for j in range(n):
                column = right[s] * k * n + j
                total = (0.0, 0.0, 0.0, 0.0)
                for t in range(k):
                    total = add(total, multiply(load(a, row + t), load(b, column + t * n)))
                trouble |= store(out, (s * m + i) * n + j, total)
    return trouble


_small = Kernel(_small_products, work=lambda a, b, left, right, m, k, n, out, *_: k * out.size)


@Kernel
def _expand(b: In3, out: Out2) -> None:
    """The transpose of the real 4k×4n matrix that multiplies by b from the right."""
    for j in range(b.shape[1]):
        for t in range(b.shape[0]):
            q = b[t, j, 0], b[t, j, 1], b[t, j, 2], b[t, j, 3]
            for unit in range(4):
                image = multiply(UNITS[unit], q)
                for part in range(4):
                    out[4 * j + part, 4 * t + unit] = image[part]


def _dot_rows(rows: In2, expanded: In2, out: Out3, start: int, stop: int) -> None:
    ew, ex, ey, ez = expanded[0], expanded[1], expanded[2], expanded[3]
    for i in range(start, stop):
        row = rows[i]
        w = x = y = z = out.dtype.type(0)
        for t in range(row.size):
            w += row[t] * ew[t]
            x += row[t] * ex[t]
            y += row[t] * ey[t]
            z += row[t] * ez[t]
        out[i, 0, 0], out[i, 0, 1], out[i, 0, 2], out[i, 0, 3] = w, x, y, z


_dots = Kernel(_dot_rows, reorder=True)


@Kernel
def _contract(parts: In1, n: int, out: Out1) -> bool:
    """Sum unit·(that component of a @ b) over the four units."""
    trouble = False
    for i in range(out.size // (4 * n)):
        for j in range(n):
            total = (0.0, 0.0, 0.0, 0.0)
            for unit in range(4):
                total = add(total, multiply(UNITS[unit], load(parts, (4 * i + unit) * n + j)))
            trouble |= store(out, i * n + j, total)
    return trouble


def _through_sigma(a: Array, b: Array, out: Array) -> bool:
    """One gemm, worth 8 products of components."""
    (m, k, _), n = a.shape, b.shape[1]
    with scratch(a.size + b.size, a.dtype) as work:
        left = pack(a, work[: a.size].reshape(2 * m, 2 * k))
        right = pack(b, work[a.size :].reshape(2 * k, 2 * n))
        return unpack_rows(np.matmul(left, right, out=out.reshape(2 * m, 2 * n)), out)


def is_real_valued(c: Array) -> bool:
    """Whether a matrix that is not empty has no i, j or k. Its first element usually tells."""
    return not (c.item(1) or c.item(2) or c.item(3) or c[0, :, 1:].any() or _has_units(c))


def _has_units(c: Array) -> bool:
    return any(c[..., part].any() for part in (1, 2, 3))
