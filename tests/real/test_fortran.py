"""BLAS and LAPACK are found on installs that hide NumPy's own, and without loading numba."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

CODE = """
import ctypes, sys
import numpy as np
class Hiding(ctypes.CDLL):
    def __getitem__(self, name):
        if {hidden!r} in self._name:
            raise AttributeError(name)
        return super().__getitem__(name)
ctypes.CDLL = Hiding
import splitquat_dtype as sq
from splitquat_dtype._real import lapack
a = sq.random.standard_normal((8, 9), rng=0)
assert np.allclose(sq.to_sigma(np.linalg.pinv(a)), np.linalg.pinv(sq.to_sigma(a)))
gram = lapack.gram(np.asfortranarray(a.w.T))
assert lapack.cholesky(gram) == 8 and np.allclose(gram, np.linalg.cholesky(a.w @ a.w.T))
print(*sorted({{"numba", "scipy"}} & set(sys.modules)))
"""
IS_BUNDLED = any(Path(np.__file__).parents[1].glob("numpy.libs/*scipy_openblas64*"))


def loaded_with_symbols_hidden_in(files):
    return subprocess.check_output([sys.executable, "-c", CODE.format(hidden=files)], text=True)


def test_with_another_blas_the_routines_come_from_scipy():
    assert loaded_with_symbols_hidden_in("").split() == ["scipy"]


@pytest.mark.skipif(not IS_BUNDLED, reason="this NumPy bundles no OpenBLAS")
def test_the_bundled_library_is_found_where_dependencies_are_not_searched():
    assert loaded_with_symbols_hidden_in("_umath_linalg").split() == []
