"""Writes numpy-functions.md from the dispatch tables."""

import importlib
from pathlib import Path

from splitquat_dtype._core import dispatch

NOTICE = "<!-- Written by docs/numpy_functions.py. -->\n"
PAGE = Path(__file__).with_name("numpy-functions.md")


def _listed(names):
    return ", ".join(f"`{name.removeprefix('np.')}`" for name in sorted(names))


def numpy_functions():
    for module in dispatch.PROVIDERS:  # these fill the tables
        importlib.import_module(module)
    functions = {dispatch.public_name(func) for func in dispatch.FUNCTIONS}
    solvers = {name for name in functions if name.startswith("np.linalg.")}
    text = NOTICE + "# NumPy functions\n\n| Supported | Names in `np` |\n|---|---|\n"
    text += (
        f"| Functions | {_listed(functions - solvers)} |\n| Linear algebra | {_listed(solvers)} |\n"
    )
    for method in ("__call__", "at", "outer", "reduce", "accumulate", "reduceat"):
        ufuncs = [dispatch.public_name(ufunc) for ufunc, each in dispatch.UFUNCS if each == method]
        text += f"| {'Ufuncs' if method == '__call__' else f'`.{method}`'} | {_listed(ufuncs)} |\n"
    text += (
        "\nConstructors such as `zeros` and `arange` dispatch through `like=`. "
        "A keyword that has no meaning here raises `TypeError`, "
        "as do the names below and any that a later NumPy adds.\n"
        "\n| Not supported | Why |\n|---|---|\n"
    )
    for reason in dict.fromkeys(dispatch.REFUSED.values()):
        names = [name for name, each in dispatch.REFUSED.items() if each == reason]
        text += f"| {_listed(names)} | {reason} |\n"
    return text


if __name__ == "__main__":
    PAGE.write_text(numpy_functions(), encoding="utf-8")
