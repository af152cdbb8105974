"""Text and LaTeX for component arrays, under NumPy's print options."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._typing import Array
from ..dtypes import F32
from .cells import whole_part
from .element import UNITS

_DEFAULT_PRECISION = 8
_NUMBER_OPTIONS = ("precision", "suppress_small", "floatmode", "formatter", "legacy")
_FORMAT_SPEC = r"(?s)(.?[<>^])?([-+ ]?)(z?#?)([1-9][0-9]*)?([,_]?(?:\.[0-9]+)?[eEfFgGn]?)"
_WIDE_GAP = " " * 4  # inside an entry, this much padding makes it look like two
_LATEX_EDGE = 5  # rows and columns shown at each end once a matrix no longer fits a notebook cell


def array_text(c: Array, spec: str = "", **options: Any) -> str:
    """What `np.array2string` gives with these options; `spec` formats each entry."""
    current: dict[str, Any] = dict(np.get_printoptions())
    current |= {name: value for name, value in options.items() if value is not None}
    summarise = c.size // 4 > current["threshold"]
    edge = current["edgeitems"] if summarise else sys.maxsize
    shown, hidden = _corners(c, edge)
    if spec:
        entries = aligned = _formatted(shown, spec)
    else:
        numbers = {name: options.get(name) for name in _NUMBER_OPTIONS}
        terms = terms_of(shown, _digits(c.ndim == 1, numbers), current["sign"])
        entries, aligned = list(map("".join, terms)), lined_up(terms)
    if c.ndim == 1:
        return entries[0]
    layout = {name: value for name, value in options.items() if name not in _NUMBER_OPTIONS}
    layout |= {"threshold": 0 if summarise else sys.maxsize, "formatter": {"all": str}}

    def laid_out(entries: list[str]) -> str:
        width = max(map(len, entries), default=0)
        table = np.array([entry.rjust(width) for entry in entries], object).reshape(
            shown.shape[:-1]
        )
        for axis in hidden:  # a stand-in for the entries left out, which NumPy prints as dots
            table = np.insert(table, edge, "", axis)
        return np.array2string(table, **layout)

    text = laid_out(entries)
    has_columns = "\n" in text
    has_wide_gap = any(_WIDE_GAP in entry.strip() for entry in aligned)
    return laid_out(aligned) if has_columns and not has_wide_gap else text


def lined_up(terms: list[list[str]]) -> list[str]:
    """Entries of one width, with the decimal points of each term one above the other."""
    columns = []
    for column in zip(*terms, strict=True):
        lefts = [len(whole_part(term.rstrip("ijk"))) for term in column]
        left, right = max(lefts), max(len(x) - at for x, at in zip(column, lefts, strict=True))
        columns.append(
            [
                (" " * (left - at) + x).ljust(left + right)
                for x, at in zip(column, lefts, strict=True)
            ]
        )
    return list(map("".join, zip(*columns, strict=True)))


def array_repr(c: Array, **options: Any) -> str:
    size, shape = c.size // 4, c.shape[:-1]
    prefix = "SplitQuatArray("
    body = array_text(c, separator=", ", prefix=prefix, suffix=")", **options)
    if size > np.get_printoptions()["threshold"] or (size == 0 and len(shape) > 1):
        body += f", shape={shape}"
    return f"{prefix}{body}{', dtype=splitquat_f32' if c.dtype == F32 else ''})"


def latex(c: Array) -> str | None:
    """A matrix for notebooks; None for what has no such form, so that they show the repr."""
    if c.ndim > 3 or c.size == 0:
        return None
    shown, hidden = _corners(c.reshape((1,) * (3 - c.ndim) + c.shape), _LATEX_EDGE)
    entries = [_latex_entry("".join(terms)) for terms in terms_of(shown, _digits(False, {}), "-")]
    if c.ndim == 1:
        return f"${entries[0]}$"
    table = np.array(entries, object).reshape(shown.shape[:-1])
    for axis in hidden:
        table = np.insert(table, _LATEX_EDGE, (r"\vdots", r"\cdots")[axis], axis)
    if len(hidden) == 2:
        table[_LATEX_EDGE, _LATEX_EDGE] = r"\ddots"
    body = r" \\ ".join(" & ".join(row) for row in table)
    return rf"$\begin{{bmatrix}} {body} \end{{bmatrix}}$"


def _latex_entry(entry: str) -> str:
    entry = re.sub(r"e([+-]\d+)", lambda power: rf"\times 10^{{{int(power[1])}}}", entry)
    entry = re.sub(r"([ijk])(?=[+-]|$)", r"\\mathbf{\1}", entry)
    return entry.replace("inf", r"\infty").replace("nan", r"\mathrm{NaN}")


def _corners(c: Array, edge: int) -> tuple[Array, list[int]]:
    """The first and last `edge` items of each long axis, and which axes those are."""
    hidden = [axis for axis, length in enumerate(c.shape[:-1]) if length > 2 * edge]
    if not hidden:
        return c, hidden
    kept = [np.r_[:edge, n - edge : n] if n > 2 * edge else np.arange(n) for n in c.shape[:-1]]
    return c[np.ix_(*kept)], hidden


def _digits(is_element: bool, options: dict[str, Any]) -> Callable[[Array], list[str]]:
    """How to write magnitudes. One element shows every digit, until the options say otherwise."""
    current = np.get_printoptions()
    untouched = (
        all(value is None for value in options.values())
        and (current["precision"], current["floatmode"]) == (_DEFAULT_PRECISION, "maxprec")
        and (current["nanstr"], current["infstr"]) == ("nan", "inf")
        and not (current["suppress"] or current["formatter"])
    )
    if is_element and untouched:
        return lambda values: [str(value).removesuffix(".0") for value in values]

    def digits(values: Array) -> list[str]:
        text = np.array2string(
            values, sys.maxsize, separator="|", threshold=sys.maxsize, sign="-", **options
        )
        return [re.sub(r"\.(?=e|$)", "", number.strip()) for number in text[1:-1].split("|")]

    return digits


def terms_of(c: Array, digits: Callable[[Array], list[str]], sign: str) -> list[list[str]]:
    """The terms of each element. A unit that is zero in all of them is left out."""
    flat = c.reshape(-1, 4)
    parts = [0, *(part for part in (1, 2, 3) if flat[:, part].any())]
    values = flat[:, parts].ravel()
    pluses = ["" if sign == "-" else sign] + ["+"] * 3
    terms = [
        ("-" if value < 0 else pluses[part]) + number + UNITS[part]
        for value, number, part in zip(values, digits(abs(values)), parts * len(flat), strict=False)
    ]
    return [terms[at : at + len(parts)] for at in range(0, len(terms), len(parts))]


def _formatted(c: Array, spec: str) -> list[str]:
    """As for Python's complex: precision acts on each number, and width on the whole entry."""
    if not (match := re.fullmatch(_FORMAT_SPEC, spec)):
        raise ValueError(f"invalid format {spec!r} for split quaternions; try one such as '>20.3f'")
    align, sign, flags, width, number = match.groups("")
    terms = terms_of(c, lambda values: [format(v, flags + number) for v in values], sign or "-")
    return [format("".join(each), (align or ">") + width) for each in terms]
