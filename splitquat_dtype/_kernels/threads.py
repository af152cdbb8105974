"""Runs a kernel that releases the GIL on several cores.

numba's own pools either abort when two threads enter them or do not survive ``fork``. Threads
that live for one call have neither problem.
"""

from __future__ import annotations

import _thread
import contextlib
import functools
import os
import queue
import sys
from collections.abc import Callable
from typing import Any

# Starting a thread takes about 0.1 ms; a thread's share should take several times
# that. Work is counted in numbers moved through memory, at roughly one per nanosecond.
_WORK_PER_THREAD = 500_000
_SLICES_PER_THREAD = 4


def in_parallel(task: Callable[[int, int], Any], count: int, work: int) -> list[Any]:
    """Call ``task(start, stop)`` on slices that cover ``range(count)``; the results, unordered."""
    shares = min(work // _WORK_PER_THREAD, count)
    threads = min(shares, thread_limit()) if shares > 1 else 1
    if threads == 1:
        return [task(0, count)]

    # Threads claim slices as they go: a helper that gets no core, say beside a spinning BLAS
    # thread, then costs nothing. Popping from a list is atomic.
    parts = min(count, _SLICES_PER_THREAD * threads)
    unclaimed = list(range(parts))
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run() -> None:
        with contextlib.suppress(IndexError):
            while True:
                part = unclaimed.pop()
                try:
                    finished.put(task(count * part // parts, count * (part + 1) // parts))
                except BaseException as error:
                    finished.put(error)

    with contextlib.suppress(RuntimeError):  # the interpreter is closing, or is out of threads
        for _ in range(threads - 1):
            _thread.start_new_thread(run, ())  # threading.Thread would wait for it to start
    run()
    results = [finished.get() for _ in range(parts)]
    for result in results:
        if isinstance(result, BaseException):
            raise result
    return results


def thread_limit() -> int:
    """The tightest of numba's limit, ``OMP_NUM_THREADS`` and a threadpoolctl limit on BLAS."""
    import numba

    limits = [numba.config.NUMBA_NUM_THREADS]
    try:
        numba.threading_layer()
    except ValueError:
        pass  # no pool yet, so no set_num_threads() either; asking would start one
    else:
        limits.append(numba.get_num_threads())
    if (from_env := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        limits.append(int(from_env))
    if "threadpoolctl" in sys.modules:
        limits += [library.num_threads for library in _blas_libraries()]
    return max(1, min(limits))


@functools.cache
def _blas_libraries() -> list[Any]:
    controller = sys.modules["threadpoolctl"].ThreadpoolController()
    return list(controller.select(user_api="blas").lib_controllers)
