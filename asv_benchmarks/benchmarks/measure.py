"""Side-by-side measurement, and the by-hand baseline."""

import ast
import os
import subprocess
import sys
import time

import numpy as np

# With SMOKE=1 everything runs once at a small size. That checks the suite and measures nothing.
SMOKE = os.environ.get("SMOKE") == "1"
_ROUNDS, _SECONDS = (1, 0.0) if SMOKE else (5, 0.25)
_REST = 0.0 if SMOKE else 0.15  # lets the spinning threads of the other side's BLAS fall asleep


def sized(*lengths):
    return tuple(min(length, 30) for length in lengths) if SMOKE else lengths


def best_times(*calls, rounds=_ROUNDS):
    """The shortest time of each call. They take turns, so that noise falls on all alike."""
    best = [float("inf")] * len(calls)
    for call in calls:
        call()  # compiles, and warms the caches
    for _ in range(rounds):
        for at, call in enumerate(calls):
            time.sleep(_REST)
            end = time.perf_counter() + _SECONDS
            while True:
                start = time.perf_counter()
                call()
                stop = time.perf_counter()
                best[at] = min(best[at], stop - start)
                if stop > end:
                    break
    return best


def ratio(numerator, denominator, **options):
    first, second = best_times(numerator, denominator, **options)
    return first / second


def in_new_process(code, **env):
    """The value that `code` prints."""
    command = [sys.executable, "-c", code]
    return ast.literal_eval(subprocess.check_output(command, env=os.environ | env, text=True))


def peak_bytes():
    """The peak resident size, on Linux. getrusage would report the parent's peak too."""
    with open("/proc/self/status") as status:
        return 1024 * next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def sigma(c):
    w, x, y, z = np.moveaxis(c, -1, 0)
    return np.block([[w + y, z - x], [x + z, w - y]])


def unsigma(matrix):
    m, n = matrix.shape[-2] // 2, matrix.shape[-1] // 2
    a, b, c, d = matrix[..., :m, :n], matrix[..., :m, n:], matrix[..., m:, :n], matrix[..., m:, n:]
    return np.stack([(a + d) / 2, (c - b) / 2, (a - d) / 2, (c + b) / 2], -1)


def by_hand(func, *arrays):
    """Build σ with np.block, call NumPy, map the matrices back."""
    results = func(*(sigma(a.components) for a in arrays))
    results = results if isinstance(results, tuple) else (results,)
    return [unsigma(each) if np.ndim(each) > 1 else each for each in results]
