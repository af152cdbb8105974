"""The matrices that people bring. Each entry of EVERYDAY makes one of a given shape."""

import functools

import numpy as np

import splitquat_dtype as sq


def _normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def _gaussian(m, n):
    return sq.from_components(_normal(m, n, 4))


def _with_last_column(change):
    def make(m, n):
        a = _gaussian(m, n)
        a[:, -1] = change(a)
        return a

    return make


def _graph(m, n):
    """The incidence matrix of m random edges among n nodes."""
    rng, incidence = np.random.default_rng([m, n]), np.zeros((m, n))
    start = rng.integers(n, size=m)
    incidence[np.arange(m), (start + rng.integers(1, max(n, 2), m)) % n] = -1
    incidence[np.arange(m), start] = 1
    return incidence


def _laplacian(m, n):
    incidence = _graph(2 * max(m, n), max(m, n)) if max(m, n) < 1000 else _graph(m, n)
    return (incidence.T @ incidence)[:m, :n] if max(m, n) < 1000 else incidence


@functools.cache
def _pixels():
    from matplotlib import cbook, image

    return image.imread(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)) / 255


def _photograph(m, n):
    """The portrait that matplotlib ships, as R·i + G·j + B·k; more rows come from its strips."""
    pixels = _pixels()
    if m > len(pixels):
        pixels = np.concatenate(np.split(pixels[:, : 512 // n * n], 512 // n, 1))
    rows, cols = (
        np.linspace(0, size - 1, k).astype(int)
        for size, k in zip(pixels.shape, (m, n), strict=False)
    )
    return sq.from_components(0, *np.moveaxis(pixels[np.ix_(rows, cols)], -1, 0))


def _indicators(m, n):
    """An intercept beside one column for each group, which sum to it."""
    return np.c_[np.ones(m), np.arange(m)[:, None] % max(n - 1, 1) == np.arange(n - 1)]


EVERYDAY = {
    "gaussian": _gaussian,
    "real": _normal,
    "complex": lambda m, n: sq.from_components(*_normal(2, m, n), 0, 0),
    "integer": lambda m, n: np.round(3 * _gaussian(m, n)),
    "large mean": lambda m, n: _gaussian(m, n) + 1e3,
    "real with a large mean": lambda m, n: _normal(m, n) + 1e4,
    "mixed units": lambda m, n: _gaussian(m, n) * np.geomspace(1, 1e3, n),
    "repeated column": _with_last_column(lambda a: a[:, 0]),
    "zero column": _with_last_column(lambda a: 0),
    "zero-divisor column": _with_last_column(lambda a: a[:, -1] * (1 + sq.j)),
    "zero divisors": lambda m, n: _normal(m, n) * (1 + sq.j),
    "low rank": lambda m, n: sq.random.low_rank(m, n, max(min(m, n) // 4, 1), rng=0),
    "ones": lambda m, n: np.ones((m, n)),
    "indicators": _indicators,
    "graph": _graph,
    "laplacian": _laplacian,
    "photograph": _photograph,
}


def everyday(name, m, n, dtype=np.float64):
    return sq.array(EVERYDAY[name](m, n), dtype)
