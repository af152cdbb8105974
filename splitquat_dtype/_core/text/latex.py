"""Turns LaTeX into the plain notation."""

from __future__ import annotations

import re

from .element import DECIMAL, TextError

_FONT = r"(?:math(?:bf|rm|it|sf)|bm|boldsymbol|text(?:bf|it|rm)?)"
_MATRIX = (
    r"(?s)\\begin\{((?:[pbB]|small)?matrix\*?|array)\}(?:\[\w\])?(?:\{[lcr| ]*\})?(.*)\\end\{\1\}"
)
_REWRITES = [
    (r"\\[cvdl]?dots", "..."),
    (r"\\[hv]?phantom\{[^{}]*\}|\\(?:hline|displaystyle|q?quad|bf|rm|it)\b|\\[,;:! ]|~", " "),
    (rf"\\{_FONT}\b", ""),
    (r"\\([ij])math\b", r"\1"),
    (r"\\infty\b", "inf"),
    (r"\s*\\(?:times|cdot)\s*10\^(?:\{\s*([+-]?[0-9]+)\s*\}|([0-9]))", r"e\1\2"),
    (r"\\(?:times|cdot)\b", "*"),
    (rf"\\[dt]?frac\{{\s*(-?{DECIMAL})\s*\}}\{{\s*({DECIMAL})\s*\}}", r" \1/\2"),
    (
        rf"\\[dt]?frac\{{\s*([0-9.]*)\s*\{{?\s*([ijk])\s*\}}?\s*\}}\{{\s*({DECIMAL})\s*\}}",
        r" \1\2/\3",
    ),
    (r"\{\s*(\w+)\s*\}", r" \1"),
]


def is_latex(text: str) -> bool:
    return "\\" in text or (text.startswith("$") and text.endswith("$"))


def from_latex(text: str) -> list[list[str]] | str:
    """The rows of a matrix, or one element."""
    text = " ".join(text.split())
    matrix = re.search(_MATRIX, text)
    delimiters = r"\$|\\[][()]|\\(?:left|right)(?:\\?[][(){}.])|\\(?:begin|end)\{equation\*?\}"
    if matrix is None:
        return _cell(re.sub(delimiters, "", text))
    before, after = (
        re.sub(delimiters, "", x).strip() for x in (text[: matrix.start()], text[matrix.end() :])
    )
    if before[-1:] not in ("", "=") or after not in ("", ".", ","):
        raise TextError("something stands beside the matrix, such as a factor or a transpose")
    rows = re.split(r"\\\\(?:\[[0-9.]+\w\w\])?", matrix[2])
    cells = [[_cell(cell) for cell in row.split("&")] for row in rows]
    return [row for row in cells if row != [""]]


def _cell(text: str) -> str:
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.strip()
