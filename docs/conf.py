"""Sphinx's settings for the site."""

import sys
from pathlib import Path

import splitquat_dtype

sys.path.insert(0, str(Path(__file__).parent))

project = "splitquat_dtype"
release = splitquat_dtype.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "myst_nb", "_sources"]
templates_path = ["_templates"]
exclude_patterns = ["_templates", "_build"]

myst_heading_anchors = 3
nb_execution_mode = "cache"
nb_execution_in_temp = True  # the examples write their figures where they run
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_merge_streams = True
nb_mime_priority_overrides = [("html", "text/latex", None)]  # so the site needs no network

smartquotes = False  # quotes mostly stand around strings to type
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_ignore_module_all = False
autosummary_imported_members = True
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {"index": []}
