"""Runs a kernel that releases the GIL on several cores.

numba's own pools either abort when two threads enter them or do not survive ``fork``. Threads
that live for one call have neither problem.
"""

from __future__ import annotations

import functools
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

# Starting and joining a thread takes about 0.15 ms; a thread's share should take several times
# that. Work is counted in numbers moved through memory, at roughly one per nanosecond.
_WORK_PER_THREAD = 500_000


def in_parallel(task: Callable[[int, int], Any], count: int, work: int) -> list[Any]:
    """Call ``task(start, stop)`` on slices that cover ``range(count)``; return the results."""
    parts = min(work // _WORK_PER_THREAD, count)
    if parts > 1:
        parts = min(parts, thread_limit())
    if parts <= 1:
        return [task(0, count)]

    results: list[Any] = [None] * parts
    errors: list[BaseException] = []

    def run(part: int) -> None:
        try:
            results[part] = task(count * part // parts, count * (part + 1) // parts)
        except BaseException as error:
            errors.append(error)

    started = []
    for part in range(1, parts):
        thread = threading.Thread(target=run, args=(part,))
        try:
            thread.start()
        except RuntimeError:  # the interpreter is shutting down, or is out of threads
            run(part)
        else:
            started.append(thread)
    run(0)
    for thread in started:
        thread.join()
    if errors:
        raise errors[0]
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
