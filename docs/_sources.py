"""A Sphinx extension that brings in what lies outside docs/, so that nothing is written twice.

The README, the guide for contributors, the tutorial and the examples become pages. Links that
lead to those files in a clone are turned into links to their pages.
"""

import ast
import re
from pathlib import Path

import nbformat

DOCS = Path(__file__).parent
ROOT = DOCS.parent
FROM_THE_ROOT = {"index": "README.md", "contributing": "CONTRIBUTING.md"}
LINKS = [
    (r"\]\(docs/", "]("),
    (r"\]\((?:\.\./)?examples/(\w+)\.py\)", r"](examples/scripts/\1.ipynb)"),
    (r"\]\(examples\)", "](examples.md)"),
    (r"\]\((?:\.\./)?CONTRIBUTING\.md\)", "](contributing.md)"),
]
ARGUMENTS = {"reproduce_paper": ["--quick"]}
# An instance would show the docstring of its class.
CONSTANTS = {
    "one": "The element 1. Like a Python number, it does not widen float32.",
    "i": "The unit i, with i² = −1 and ij = k. It does not widen float32.",
    "j": "The unit j, with j² = 1 and jk = −i. It does not widen float32.",
    "k": "The unit k, with k² = 1 and ki = j. It does not widen float32.",
    "splitquat_f32": "The structured dtype with the float32 fields w, x, y and z.",
    "splitquat_f64": "The structured dtype with the float64 fields w, x, y and z.",
    "METRIC": "The read-only matrix diag(1, −1, −1), which Lorentz transformations keep.",
}


def as_notebook(script):
    """The script's docstring gives the title and the text, and the rest is one cell."""
    source = script.read_text(encoding="utf-8")
    tree = ast.parse(source)
    code = "\n".join(source.splitlines()[tree.body[0].end_lineno :]).strip()
    command = [script.name, *ARGUMENTS.get(script.stem, [])]
    text = f"# {script.stem.replace('_', ' ').capitalize()}\n\n{ast.get_docstring(tree)}"
    cells = [
        nbformat.v4.new_markdown_cell(f"{text}\n\nThis is `python examples/{' '.join(command)}`."),
        nbformat.v4.new_code_cell(
            f"import sys; sys.argv = {command}", metadata={"tags": ["remove-cell"]}
        ),
        nbformat.v4.new_code_cell(code),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def write_notebooks(app, config):
    scripts = DOCS / "examples" / "scripts"
    scripts.mkdir(parents=True, exist_ok=True)
    for script in (ROOT / "examples").glob("*.py"):
        nbformat.write(as_notebook(script), scripts / f"{script.stem}.ipynb")
    tutorial = (ROOT / "examples" / "tutorial.ipynb").read_text(encoding="utf-8")
    tutorial = tutorial.replace("../README.md#manual", "../guide.md")
    (scripts.parent / "tutorial.ipynb").write_text(tutorial, encoding="utf-8")


def read_page(app, page, source):
    if page in FROM_THE_ROOT:
        app.env.note_dependency(str(ROOT / FROM_THE_ROOT[page]))
        source[0] = (ROOT / FROM_THE_ROOT[page]).read_text(encoding="utf-8") + "\n" + source[0]
    for link, replacement in LINKS:
        source[0] = re.sub(link, replacement, source[0])


def describe(app, what, name, obj, options, lines):
    """Give a docstring to the names that have none of their own."""
    short = name.rpartition(".")[2]
    if what == "data":
        lines[:] = [CONSTANTS[short]]
    elif what in ("function", "exception") and obj.__module__.startswith("numpy"):
        lines[:] = [f"NumPy's own ``np.linalg.{short}``, which serves split quaternions too."]


def setup(app):
    app.connect("config-inited", write_notebooks)
    app.connect("source-read", read_page)
    app.connect("autodoc-process-docstring", describe, priority=100)  # before numpydoc
