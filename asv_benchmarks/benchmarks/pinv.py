import numpy as np

import splitquat_dtype as sq

from .measure import by_hand, in_new_process, ratio, sized


def _gaussian(*shape, dtype=None):
    return lambda: sq.random.standard_normal(sized(*shape), rng=0, dtype=dtype)


_MATRICES = {
    "50x60": _gaussian(50, 60),
    "200x250": _gaussian(200, 250),
    "1000x1250": _gaussian(1000, 1250),
    "500x500": _gaussian(500, 500),
    "4000x100": _gaussian(4000, 100),
    "ill-conditioned": lambda: sq.random.with_condition(*sized(600, 300), 1e8, rng=0),
    "low-rank": lambda: sq.random.low_rank(*sized(300, 400), 20, rng=0),
    "stack": _gaussian(20_000, 3, 3),
    "no-gap": lambda: sq.random.with_condition(*sized(200, 240), 1e20, rng=0),
    "200x250-f32": _gaussian(200, 250, dtype=np.float32),
    "1000x1250-f32": _gaussian(1000, 1250, dtype=np.float32),
}


def track_speedup(name):
    a = _MATRICES[name]()
    return ratio(lambda: by_hand(np.linalg.pinv, a), lambda: np.linalg.pinv(a))


track_speedup.params = list(_MATRICES)

# The peak resident size also counts what LAPACK allocates, which tracemalloc cannot see.
_PEAK = """
import sys
sys.path.insert(0, {folder!r})
import numpy as np, splitquat_dtype as sq
from measure import by_hand, peak_bytes
call = {call}
call(sq.random.standard_normal((100, 125), rng=0))
a = sq.random.standard_normal({shape}, rng=0)
before = peak_bytes()
call(a)
print(peak_bytes() - before + 1)
"""


def _extra_memory(call, m):
    folder = __file__.removesuffix("pinv.py")
    return in_new_process(_PEAK.format(folder=folder, call=call, shape=sized(m, m * 5 // 4)))


def track_memory():
    baseline = _extra_memory("lambda a: by_hand(np.linalg.pinv, a)", 1000)
    return _extra_memory("np.linalg.pinv", 1000) / baseline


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
