"""Expected values that owe nothing to the package: σ by hand, and matrices with known inverses."""

import numpy as np

import splitquat_dtype as sq

EPS = np.finfo(float).eps
DTYPES = [np.float64, np.float32]


def sigma(a):
    w, x, y, z = np.moveaxis(np.asarray(a.components, float), -1, 0)
    return np.block([[w + y, z - x], [x + z, w - y]])


def unsigma(matrix, dtype=None):
    m, n = matrix.shape[-2] // 2, matrix.shape[-1] // 2
    a, b, c, d = matrix[..., :m, :n], matrix[..., :m, n:], matrix[..., m:, :n], matrix[..., m:, n:]
    return sq.from_components(np.stack([a + d, c - b, a - d, c + b], -1) / 2, dtype=dtype)


def blocks(a):
    """σ of each element, on two new last axes."""
    w, x, y, z = np.moveaxis(np.asarray(a.components, float), -1, 0)
    return np.stack([np.stack([w + y, z - x], -1), np.stack([x + z, w - y], -1)], -2)


def unblocks(matrices):
    return sq.from_components(unsigma(matrices).components[..., 0, 0, :])


def gaussian(*shape, seed=0, dtype=np.float64):
    rng = np.random.default_rng([seed, *shape])
    return sq.from_components(rng.standard_normal((*shape, 4)).astype(dtype))


def integers(*shape, seed=0):
    """Small integers, whose sums and products are exact."""
    rng = np.random.default_rng([seed, *shape])
    return sq.from_components(rng.integers(-4, 5, (*shape, 4)))


def with_spectrum(m, n, values, seed=0, dtype=None, keep=None):
    """An m×n matrix whose σ has these singular values, and the real pseudoinverse of that σ."""
    rng, values = np.random.default_rng(seed), np.asarray(values, float)
    u, v = (np.linalg.qr(rng.standard_normal((2 * k, len(values))))[0] for k in (m, n))
    inverse = (v / values)[:, :keep] @ u[:, :keep].T
    return unsigma(u * values @ v.T, dtype), inverse


def distance(value, reference):
    """The relative Frobenius error, at any scale."""
    unit = abs(reference).max(initial=0.0)
    if unit == 0:
        return abs(value).max(initial=0.0)
    return np.linalg.norm((value - reference) / unit) / np.linalg.norm(reference / unit)


def penrose(matrix, inverse):
    mx, xm = matrix @ inverse, inverse @ matrix
    pairs = (mx @ matrix, matrix), (xm @ inverse, inverse), (mx.T, mx), (xm.T, xm)
    return np.array([distance(*pair) for pair in pairs])


def same(a, b):
    """Assert equal type, shape, precision and components."""
    assert type(a) is sq.SplitQuatArray
    np.testing.assert_array_equal(a.components, sq.asarray(b).components, strict=True)


def close(a, b, tol=1e-13):
    """Assert a small relative Frobenius distance."""
    expected = sq.asarray(b).components
    assert type(a) is sq.SplitQuatArray
    assert a.components.shape == expected.shape
    assert distance(a.components.astype(float), expected.astype(float)) <= tol
