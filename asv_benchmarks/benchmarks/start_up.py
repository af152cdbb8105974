import statistics
import tempfile
import time
from pathlib import Path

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


_UNCOMPILED = """
import sys, timeit
sys.path.insert(0, {folder!r})
import numpy as np, splitquat_dtype as sq
from measure import by_hand
a = sq.random.low_rank(15, 15, {latent}, rng=0)
calls = lambda: np.linalg.pinv(a), lambda: by_hand(np.linalg.pinv, a)
turns = [[min(timeit.repeat(call, number=1, repeat=2)) for call in calls] for _ in range(8)]
assert "numba" not in sys.modules
print(float(np.median([ours / baseline for ours, baseline in turns])))
"""


def track_uncompiled_pinv(latent):
    """The time of the first calls on a 15×15 matrix of rank 2·`latent`, over by hand."""
    return in_new_process(_UNCOMPILED.format(folder=str(Path(__file__).parent), latent=latent))


track_uncompiled_pinv.params = [15, 12]
