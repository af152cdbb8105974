"""Matrix products of component arrays (m, k, 4) and (k, n, 4): a route for each shape."""

from __future__ import annotations

import numpy as np

from .algebra import UNITS, Quad, add, from_doubled_block, is_real, multiply, scale, to_block
from .elementwise import load, store
from .embedding import pack, unpack_rows
from .jit import Array, In1, In2, In3, Indices, Kernel, Out1, Out2, Out3, formula
from .memory import scratch
from .threads import in_parallel

# Crossovers measured on two cores with OpenBLAS; each is flat within a factor of two.
_SMALL_PRODUCT = 1000  # m·k·n up to which a plain loop beats the cost of calling BLAS
_THIN = 24  # the side up to which 16 real products on a view beat packing σ for 8
_STRASSEN = 1500  # the side from which saving one of those 8 repays packing seven planes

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
        return (_seven_products if min(m, k, n) >= _STRASSEN else _through_sigma)(a, b, out)
    if m < min(k, n):
        planes = np.ascontiguousarray(a.transpose(0, 2, 1)).reshape(4 * m, k)
        return _contract((planes @ b.reshape(k, 4 * n)).ravel(), n, out.ravel())
    rows, expanded = a.reshape(m, 4 * k), np.empty((4 * n, 4 * k), a.dtype)
    _expand(b, expanded)
    if n == 1:  # streaming the left side once beats gemm, which would copy it first
        in_parallel(lambda start, stop: _dots(rows, expanded, out, start, stop), m, a.size)
        return not np.isfinite(out).all()
    np.matmul(rows, expanded.T, out=out.reshape(m, 4 * n))
    return False


@Kernel
def _small(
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
    if _is_real(a.ravel()) and _is_real(b.ravel()):  # gemm need not round both copies alike
        out[..., 0], out[..., 1:] = a[..., 0].copy() @ b[..., 0].copy(), 0.0
        return False
    with scratch(a.size + b.size, a.dtype) as work:
        left = pack(a, work[: a.size].reshape(2 * m, 2 * k))
        right = pack(b, work[a.size :].reshape(2 * k, 2 * n))
        return unpack_rows(np.matmul(left, right, out=out.reshape(2 * m, 2 * n)), out)


@Kernel
def _is_real(flat: In1) -> bool:
    for index in range(flat.size // 4):  # noqa: SIM110 (numba has no generator expressions)
        if not is_real(load(flat, index)):
            return False
    return True


def _seven_products(a: Array, b: Array, out: Array) -> bool:
    """Strassen's scheme on σ's four blocks; the packing kernels do its additions."""
    (m, k, _), n = a.shape, b.shape[1]
    # Product t overwrites the left factor of product t − 1, which is spent.
    slot = max(m * k, m * n)
    with scratch(8 * slot + 7 * k * n, a.dtype) as work:
        slots, rights = work[: 8 * slot].reshape(8, slot), work[8 * slot :].reshape(7, k * n)
        _spread(_pack_left, a.ravel(), slots[1:], m * k)
        _spread(_pack_right, b.ravel(), rights, k * n)
        for t in range(7):
            left, right = slots[t + 1, : m * k].reshape(m, k), rights[t].reshape(k, n)
            np.matmul(left, right, out=slots[t, : m * n].reshape(m, n))
        return _spread(_unpack_products, out.ravel(), slots, m * n)


def _spread(kernel: Kernel, flat: Array, planes: Array, count: int) -> bool:
    return any(
        in_parallel(lambda start, stop: kernel(flat, planes, start, stop), count, 11 * count)
    )


@formula
def _left_factors(q: Quad) -> tuple[float, ...]:
    a, b, c, d = to_block(q)
    return a + d, c + d, a, d, a + b, c - a, b - d


@formula
def _right_factors(q: Quad) -> tuple[float, ...]:
    a, b, c, d = to_block(q)
    return a + d, a, b - d, c - a, d, a + b, c + d


@formula
def _rows(p: Array, at: int) -> tuple[Array, ...]:
    """One view per plane: numba vectorises a loop over these, but not one over ``p[t, at]``."""
    return p[0, at:], p[1, at:], p[2, at:], p[3, at:], p[4, at:], p[5, at:], p[6, at:]


factors = _left_factors  # bound to either side in the two kernels below


def _pack(flat: In1, planes: Out2, start: int, stop: int) -> None:
    source = flat[4 * start :]
    p0, p1, p2, p3, p4, p5, p6 = _rows(planes, start)
    for at in range(stop - start):
        p0[at], p1[at], p2[at], p3[at], p4[at], p5[at], p6[at] = factors(load(source, at))


_pack_left = Kernel(_pack, name="pack_left", factors=_left_factors)
_pack_right = Kernel(_pack, name="pack_right", factors=_right_factors)


@Kernel
def _unpack_products(flat: Out1, planes: In2, start: int, stop: int) -> bool:
    target, trouble = flat[4 * start :], False
    p0, p1, p2, p3, p4, p5, p6 = _rows(planes, start)
    for at in range(stop - start):
        # The two diagonal sums run in the same order, so that real factors give y = 0 exactly.
        block = (
            (p0[at] + p3[at]) + (p6[at] - p4[at]),
            p2[at] + p4[at],
            p1[at] + p3[at],
            (p0[at] + p2[at]) + (p5[at] - p1[at]),
        )
        trouble |= store(target, at, from_doubled_block(scale(block, 0.5)))
    return trouble
