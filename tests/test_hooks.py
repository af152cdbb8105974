"""The import hook never breaks an import, whatever else is on the import path."""

import subprocess
import sys

import pytest

SETTINGS = {
    "imported twice": """
for name in [name for name in sys.modules if name.startswith("splitquat_dtype")]:
    del sys.modules[name]
import splitquat_dtype""",
    "reloaded": "importlib.reload(splitquat_dtype._hooks); importlib.reload(splitquat_dtype)",
    "beside a finder without find_spec": """
warnings.simplefilter("ignore", ImportWarning)
class Old:
    def find_module(self, name, path=None):
        return None
sys.meta_path.insert(1, Old())""",
    "beside a finder that asks all the others": """
class Asking:
    def find_spec(self, *args):
        specs = (each.find_spec(*args) for each in sys.meta_path if each is not self)
        return next(filter(None, specs), None)
sys.meta_path.insert(1, Asking())""",
}


def python(code):
    start = "import importlib, sys, warnings, splitquat_dtype\n"
    command = [sys.executable, "-W", "error", "-c", start + code]
    return subprocess.run(command, text=True, capture_output=True, check=True)


@pytest.mark.parametrize("setting", SETTINGS)
def test_numba_imports_and_knows_the_array(setting):
    code = "\nimport numba; print(numba.typeof(splitquat_dtype.ones(2)).ndim)"
    assert python(SETTINGS[setting] + code).stdout.strip() == "1"


def test_a_failure_to_register_is_only_logged():
    run = python("sys.modules['splitquat_dtype._numba'] = None; import numba; print('imported')")
    assert run.stdout.strip() == "imported"
    assert "will fail under @njit" in run.stderr
