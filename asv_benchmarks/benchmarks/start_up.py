import statistics
import tempfile

from .measure import SMOKE, in_new_process

_ROUNDS = 1 if SMOKE else 11


def _ratio(ours, baseline):
    """Each runs in a new process, with an empty numba cache and, as after pip, with bytecode."""

    def seconds(code):
        timed = f"from time import perf_counter as now\nt = now()\n{code}\nprint(now() - t)"
        with tempfile.TemporaryDirectory() as cache:
            return in_new_process(timed, NUMBA_CACHE_DIR=cache, PYTHONDONTWRITEBYTECODE="")

    seconds(ours)
    return statistics.median(seconds(ours) / seconds(baseline) for _ in range(_ROUNDS))


def track_import():
    return _ratio("import splitquat_dtype", "import numpy")


def track_first_pinv():
    code = "import numpy as np, splitquat_dtype as sq\n"
    code += "np.linalg.pinv(sq.random.standard_normal((50, 60), rng=0))"
    return _ratio(code, "import numba, scipy.linalg")
