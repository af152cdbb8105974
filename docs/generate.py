"""Writes api.md from the docstrings, and numpy-functions.md from the dispatch tables."""

import inspect
import re
from pathlib import Path

import splitquat_dtype as sq
from splitquat_dtype._core import dispatch

NOTICE = "<!-- Written by docs/generate.py. -->\n"
MODULES = [
    sq.linalg,
    sq.sparse,
    sq.sparse.linalg,
    sq.equations,
    sq.polynomial,
    sq.random,
    sq.io,
    sq.plot,
    sq.lorentz,
    sq.dask,
    sq.testing,
]
CLASSES = [
    sq.SplitQuatArray,
    sq.linalg.CURResult,
    sq.sparse.csr_array,
    sq.sparse.linalg.LinearOperator,
    sq.sparse.linalg.SuperLU,
    sq.equations.Expression,
    sq.dask.LazyArray,
]


def _row(name, obj):
    signature = ""
    if inspect.isfunction(obj):
        parameters = [
            p.replace(annotation=p.empty) for p in inspect.signature(obj).parameters.values()
        ]
        signature = str(inspect.Signature([p for p in parameters if p.name != "self"]))
    summary = " ".join(inspect.getdoc(obj).split("\n\n")[0].split())
    return f"| `{name}{signature}` | {re.sub('``', '`', summary).replace('|', '&#124;')} |"


def _section(title, owner, names):
    rows, others = [], []
    for name in names:
        obj = getattr(owner, name)
        is_own = isinstance(obj, property) or (
            (inspect.isfunction(obj) or inspect.isclass(obj))
            and obj.__module__.startswith(sq.__name__)
        )
        if is_own and obj.__doc__ and not obj.__doc__.startswith("See "):
            rows.append(_row(name, obj))
        elif not inspect.ismodule(obj):
            others.append(f"`{name}`")
    also = f"\nAlso: {', '.join(others)}.\n" if others else ""
    return f"\n## {title}\n\n| Name | Meaning |\n|---|---|\n" + "\n".join(rows) + "\n" + also


def api():
    text = NOTICE + "# API reference\n\n`help(name)` gives the parameters and an example.\n"
    text += _section("sq", sq, sq.__all__)
    for module in MODULES:
        text += _section(module.__name__.replace(sq.__name__, "sq"), module, module.__all__)
    for kind in CLASSES:
        text += _section(kind.__name__, kind, [name for name in dir(kind) if name[0] != "_"])
    return text


def _listed(names):
    return ", ".join(f"`{name.removeprefix('np.')}`" for name in sorted(names))


def numpy_functions():
    sq.linalg.pinv(sq.eye(1) + 0)  # fills the tables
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


PAGES = {"api.md": api, "numpy-functions.md": numpy_functions}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(__file__).with_name(page).write_text(write(), encoding="utf-8")
