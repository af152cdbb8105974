import functools

import numpy as np

import splitquat_dtype as sq

from .measure import by_hand, everyday, in_new_process, ratio, sigma, sized


def _gaussian(*shape, dtype=None):
    return lambda: sq.random.standard_normal(sized(*shape), rng=0, dtype=dtype)


def _everyday(name):
    return lambda: everyday(name, *sized(200, 150))


def _low_rank(m, n, k):
    return lambda: sq.random.low_rank(*sized(m, n, k), rng=0)


_MATRICES = {
    "50x60": _gaussian(50, 60),
    "200x250": _gaussian(200, 250),
    "1000x1250": _gaussian(1000, 1250),
    "500x500": _gaussian(500, 500),
    "4000x100": _gaussian(4000, 100),
    "100000x3": _gaussian(100_000, 3),
    "200x250-f32": _gaussian(200, 250, dtype=np.float32),
    "1000x1250-f32": _gaussian(1000, 1250, dtype=np.float32),
    "repeated-column": _everyday("repeated column"),
    "zero-column": _everyday("zero column"),
    "zero-divisor-column": _everyday("zero-divisor column"),
    "latent-190": _low_rank(200, 250, 190),
    "latent-160": _low_rank(200, 250, 160),
    "latent-20": _low_rank(200, 250, 20),
    "latent-5-small": _low_rank(20, 20, 5),
    "cond-1e8": lambda: sq.random.with_condition(*sized(600, 300), 1e8, rng=0),
    "no-gap": lambda: sq.random.with_condition(*sized(200, 240), 1e20, rng=0),
    "stack": _gaussian(10_000, 3, 3),
    "stack-deficient": lambda: _gaussian(10_000, 3, 2)() @ _gaussian(10_000, 2, 3)(),
    "stack-zero-divisors": lambda: _gaussian(10_000, 3, 3)().w * (1 + sq.j),
}


def speedup(a, seconds=4.0, **options):
    pinv = functools.partial(np.linalg.pinv, **options)
    return ratio(lambda: by_hand(pinv, a), lambda: pinv(a), seconds)


def track_speedup(name):
    return speedup(_MATRICES[name]())


track_speedup.params = list(_MATRICES)


def track_noisy():
    return speedup(_MATRICES["latent-20"]() + 1e-6 * _gaussian(200, 250)(), rtol=1e-4)


def track_conditioned(cond):
    return speedup(sq.random.with_condition(*sized(200, 250), cond, rng=0))


track_conditioned.params = [30, 1000, 1_000_000]


def track_worst_square():
    squares = (sq.random.standard_normal(sized(200, 200), rng=seed) for seed in range(20))
    return min(speedup(a, 1.0) for a in squares)


def track_worst_small():
    return min(speedup(_gaussian(n, n)(), 1.0) for n in range(1, 16))


def track_tall_over_gemm():
    a = _gaussian(4000, 100)()
    matrix, square = sigma(a.components), np.eye(2 * a.shape[1])
    return ratio(lambda: np.linalg.pinv(a), lambda: matrix @ square)


# The peak resident size also counts what LAPACK allocates, which tracemalloc cannot see.
_PEAK = """
import sys
sys.path.insert(0, {folder!r})
import numpy as np, splitquat_dtype as sq
from measure import by_hand, peak_bytes
call = {call}
call(sq.random.standard_normal((100, 125), rng=0))
a = sq.random.standard_normal({shape}, rng=0)
{change}
before = peak_bytes()
call(a)
print(peak_bytes() - before + 1)
"""


def _extra_memory(call, m, change=""):
    folder = __file__.removesuffix("pinv.py")
    return in_new_process(
        _PEAK.format(folder=folder, call=call, shape=sized(m, m * 5 // 4), change=change)
    )


_CHANGES = {"gaussian": "", "repeated-row": "a[-1] = a[0]", "large-mean": "a.w += 100"}


def track_memory(kind):
    baseline = _extra_memory("lambda a: by_hand(np.linalg.pinv, a)", 1000, _CHANGES[kind])
    return _extra_memory("np.linalg.pinv", 1000, _CHANGES[kind]) / baseline


track_memory.params = list(_CHANGES)


def track_time_growth(m):
    """Time per operation at m × 1.25m, over that at 200×250."""
    a, small = _gaussian(m, m * 5 // 4)(), _gaussian(200, 250)()
    return ratio(lambda: np.linalg.pinv(a), lambda: np.linalg.pinv(small)) / (m / 200) ** 3


def track_memory_growth(m):
    """Peak extra memory per element at m × 1.25m, over that at 200×250."""
    return (
        _extra_memory("np.linalg.pinv", m) / _extra_memory("np.linalg.pinv", 200) / (m / 200) ** 2
    )


track_time_growth.params = track_memory_growth.params = [400, 1000, 2000]
