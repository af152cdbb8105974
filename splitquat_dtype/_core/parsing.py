"""Reads split quaternions from text: one element, or a printed array."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .._typing import Array

_TERM = r"""(?ix) \s* (?P<sign>[+-]?) \s*
    (?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:e[+-]?[0-9]+)? | nan | inf(?:inity)? )?
    (?: \s* (?P<times>\*)? \s* (?P<unit>(?a:[ijk])) )? \s*"""
_REPR = r"(?s)SplitQuatArray\((.*?)(?:,\s*dtype=splitquat_f32)?\)"
_UNITS = {"": 0, "i": 1, "j": 2, "k": 3}
_SHOWN = 80  # characters of the text that an error quotes


def parse(text: str) -> Array:
    """The float64 components of ``"1-2i+0.5k"`` or of ``"[[1+j, 2], [k, 0]]"``."""
    # Runs of white space become one space, which keeps every pattern here linear in time.
    plain = " ".join(text.replace("\N{MINUS SIGN}", "-").removeprefix("\ufeff").split())
    if wrapped := re.fullmatch(_REPR, plain):
        plain = wrapped[1]
    try:
        return _array(plain) if plain.startswith("[") else np.array(_element(plain))
    except ValueError as error:
        shown = text if len(text) <= _SHOWN else text[:_SHOWN] + "…"
        raise ValueError(
            f"cannot read {shown!r} as a split quaternion: {error}. "
            "Write, for example, '1-2i+0.5k' or '[[1+j, 2], [k, 0]]'"
        ) from None


def _element(text: str) -> list[float]:
    if not text:
        raise ValueError("there is no term")
    found: dict[int, float] = {}
    pattern, at = re.compile(_TERM), 0
    while at < len(text):
        term = pattern.match(text, at)
        assert term  # every part of the pattern is optional
        sign, number, times, unit = term.groups("")
        if not (number or unit) or (found and not sign) or (times and not number):
            raise ValueError(f"{text[at : at + _SHOWN]!r} does not start with a term")
        part, value = _UNITS[unit.lower()], float(sign + (number or "1"))
        if part in found:
            raise ValueError(f"the {unit.lower() or 'real'} term appears twice")
        if math.isinf(value) and not number.isalpha():
            raise ValueError("a number is too large for float64")
        found[part], at = value, term.end()
    return [found.get(part, 0.0) for part in range(4)]


def _array(text: str) -> Array:
    if "..." in text:
        raise ValueError("it is a summary that leaves entries out")
    pieces = [piece.strip() for piece in re.split(r"([][])", text)]
    levels: list[list[Any]] = [[]]
    for before, piece in zip(["", *pieces], pieces, strict=False):
        if piece == "[":
            levels.append([])
        elif piece == "]" and len(levels) > 1:
            row = levels.pop()
            levels[-1].append(row)
        elif piece and not (piece == "," and before == "]"):
            levels[-1] += map(_element, _entries(piece, "," in text))
    if len(levels) > 1 or len(levels[0]) > 1:
        raise ValueError("its brackets do not match")
    try:
        c = np.array(levels[0][0], np.float64)
    except ValueError:
        raise ValueError("its rows differ in length") from None
    return c if c.size else np.empty((*c.shape, 4))


def _entries(row: str, has_commas: bool) -> list[str]:
    """Commas separate entries; where there is none, spaces do, as in ``print(A)``."""
    if has_commas:
        return [entry.strip() for entry in row.removesuffix(",").split(",")]
    entries = row.split()
    if any(entry[-1] in "+-*" or entry[0] == "*" for entry in entries):
        raise ValueError("entries with spaces inside need commas between them")
    return entries
