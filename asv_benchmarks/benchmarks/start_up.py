import statistics
import tempfile
import time

from .measure import SMOKE, in_new_process

_ROUNDS = 1 if SMOKE else 11


def _ratio(ours, baseline):
    """Whole processes, each with an empty numba cache and, as after pip, with bytecode."""

    def seconds(code):
        with tempfile.TemporaryDirectory() as cache:
            start = time.perf_counter()
            in_new_process(f"{code}\nprint(0)", NUMBA_CACHE_DIR=cache, PYTHONDONTWRITEBYTECODE="")
            return time.perf_counter() - start

    seconds(ours)
    return statistics.median(seconds(ours) / seconds(baseline) for _ in range(_ROUNDS))


def track_import():
    return _ratio("import splitquat_dtype", "import numpy")


_INTERACTIVE = """
import numpy as np, splitquat_dtype as sq
a, stack = (sq.random.standard_normal(shape, rng=0) for shape in [(3, 2), (100, 3, 2)])
x, _, _ = np.linalg.pinv(a), np.linalg.svd(a), np.linalg.pinv(stack)
np.allclose(a @ x @ a, np.log(np.exp(a / 9)) * 9 + a * a - a)
str(np.linalg.inv(x @ a))
"""


def track_interactive():
    return _ratio(_INTERACTIVE, "import numpy")
