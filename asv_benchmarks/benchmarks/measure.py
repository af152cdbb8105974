"""Side-by-side measurement, and the by-hand baseline."""

import ast
import os
import subprocess
import sys
import time

import numpy as np

# With SMOKE=1 everything runs once at a small size. That checks the suite and measures nothing.
SMOKE = os.environ.get("SMOKE") == "1"
_FEWEST_ROUNDS, _TURN, _TOTAL = (1, 0.0, 0.0) if SMOKE else (5, 0.05, 6.0)  # the last two: seconds


def sized(*lengths):
    return tuple(min(length, 30) for length in lengths) if SMOKE else lengths


def _best_time(call):
    best, end = float("inf"), time.perf_counter() + _TURN
    while True:
        start = time.perf_counter()
        call()
        stop = time.perf_counter()
        best = min(best, stop - start)
        if stop > end:
            return best


def ratio(numerator, denominator):
    """The median ratio over short turns, so that a slow spell of the machine falls on both."""
    numerator(), denominator()  # compiles, and warms the caches
    ratios, end = [], time.perf_counter() + _TOTAL
    while len(ratios) < _FEWEST_ROUNDS or time.perf_counter() < end:
        ratios.append(_best_time(numerator) / _best_time(denominator))
    return float(np.median(ratios))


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
