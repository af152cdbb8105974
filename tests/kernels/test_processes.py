"""Threads, fork, spawn, the compilation cache, and what an import loads."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl
from oracle import close, gaussian

import splitquat_dtype as sq
from splitquat_dtype._kernels.threads import in_parallel


def python(code, **env):
    command = [
        sys.executable,
        "-W",
        "error",
        "-c",
        f"import splitquat_dtype as sq, numpy as np\n{code}",
    ]
    return subprocess.check_output(command, text=True, env=os.environ | env, timeout=120).strip()


def work(seed):
    a, stack = gaussian(60, 50, seed=seed), gaussian(9000, 3, 3, seed=seed) + 9 * np.eye(3)
    return np.linalg.pinv(a) @ a, (np.linalg.pinv(stack) @ stack).mean(0), (stack * stack).sum()


def test_many_threads_at_once():
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(work, [0] * 12))
    for first, second, third in results:
        close(first, np.eye(50))
        close(second, np.eye(3))
        assert third == results[0][2]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "method", [m for m in multiprocessing.get_all_start_methods() if m != "forkserver"]
)
def test_arrays_go_to_a_child_process_and_back(method):
    a = gaussian(9000, 3, 3) + 9 * np.eye(3)
    here = np.linalg.pinv(a)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        close(pool.submit(np.linalg.pinv, a).result(120), here)


def test_a_thread_limit_is_obeyed_and_errors_come_back():
    with threadpoolctl.threadpool_limits(1):
        assert in_parallel(lambda *_: threading.get_ident(), 8, 10**9) == [threading.get_ident()]
    code = "from splitquat_dtype._kernels.threads import *; print(in_parallel(slice, 8, 10**9))"
    assert python(code, NUMBA_NUM_THREADS="1") == "[slice(0, 8, None)]"
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda start, stop: 1 / (stop - 8), 8, 10**9)


def test_kernels_are_cached_on_disk_and_survive_a_damaged_cache(tmp_path):
    code = "from splitquat_dtype._kernels.elementwise import LOOPS\n"
    code += "q = (sq.full(9999, 'i') * sq.full(9999, 'j'))[0]\n"
    code += "print(q, sum(LOOPS['multiply'].dispatchers[q.w.dtype].stats.cache_hits.values()))"
    assert [python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)] == ["0+1k 0", "0+1k 1"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "0+1k 0"


def test_kernels_work_where_no_cache_can_be_written():
    # Root can write anywhere, so take numba's places to look away instead.
    code = "import numba.core.caching as c; c.CacheImpl._locator_classes = []\n"
    code += "print((sq.i * sq.full(10**5, 'j'))[0])"
    assert python(code) == "0+1k"


def test_an_import_loads_nothing_heavy():
    heavy = "numba scipy dask matplotlib tqdm h5py splitquat_dtype.io splitquat_dtype.lorentz"
    assert python(f"import sys; print(set({heavy.split()}) & set(sys.modules))") == "set()"


def test_an_upgrade_under_a_running_interpreter_leaves_no_old_kernel(tmp_path):
    package = tmp_path / "splitquat_dtype"
    shutil.copytree(Path(sq.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    source = package / "_kernels" / "algebra.py"
    upgraded = source.read_bytes().replace(b"return a[0] + b[0],", b"return a[0] + b[0] + 1.0,")
    (tmp_path / "upgraded").write_bytes(upgraded)
    env = {"PYTHONPATH": str(tmp_path), "PYTHONSAFEPATH": "1"}
    code = "print((sq.ones(10**5) + sq.ones(10**5))[0])"
    upgrade = f"import os; os.replace({str(tmp_path / 'upgraded')!r}, {str(source)!r})\n"
    assert [python(upgrade + code, **env), python(code, **env)] == ["2", "3"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_another_threads_first_call():
    code = """
import os, signal, threading, time, warnings
warnings.simplefilter("ignore", DeprecationWarning)
def work():
    return sq.linalg.expm(sq.random.standard_normal((9, 9)) / 9), sq.ones(10**5) * sq.j
thread, codes = threading.Thread(target=work), set()
thread.start()
for _ in range(3):
    time.sleep(0.02)
    if (child := os.fork()) == 0:
        signal.alarm(30)
        work()
        os._exit(0)
    codes.add(os.waitpid(child, 0)[1])
print(codes)"""
    assert python(code) == "{0}"


@pytest.mark.parametrize("first", ["numba", "splitquat_dtype"])
def test_njit_needs_no_entry_point(first):
    code = f"""
import importlib.metadata as metadata
metadata.entry_points = lambda **options: metadata.EntryPoints(())
import {first}, numba
numba.njit(lambda: 1)()
import splitquat_dtype as sq
print(numba.njit(lambda: sq.zeros(1) + sq.j)())"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[0+1j]"


def test_without_the_jit_special_values_warn_as_usual():
    code = "np.seterr(all='ignore'); print(np.sin(sq.array(np.inf)).w, np.exp(sq.array(1e4)))"
    assert python(code, NUMBA_DISABLE_JIT="1") == "nan inf"


def test_limits_from_an_old_threadpoolctl_and_a_nested_list(monkeypatch):
    def runs_alone():
        return len(in_parallel(slice, 8, 10**9)) == 1

    old = types.SimpleNamespace(threadpool_info=lambda: [{"user_api": "blas", "num_threads": 1}])
    monkeypatch.setitem(sys.modules, "threadpoolctl", old)
    assert runs_alone()
    old.threadpool_info = lambda: None.split()
    monkeypatch.setenv("OMP_NUM_THREADS", "1,1")
    assert runs_alone()


def test_small_work_loads_neither_numba_nor_scipy_until_it_repeats():
    code = """
import sys
a, stack = sq.random.standard_normal((3, 2), rng=0), sq.random.standard_normal((100, 3, 2), rng=0)
x, _ = np.linalg.pinv(a), np.linalg.svd(a)
assert np.allclose(a @ x @ a, np.log(np.exp(a / 9)) * 9 + 0 * a - 0)
str(np.linalg.inv(x @ a)), np.linalg.pinv(stack), np.linalg.pinv(stack * (1 + sq.j))
print({"numba", "scipy"} & set(sys.modules))
for _ in range(200):
    a + a
print("numba" in sys.modules)"""
    assert python(code).split() == ["set()", "True"]
