"""Refuses tables that could be read without a fault, but perhaps not as they were meant."""

from __future__ import annotations

import re

from .._text import Block, Source
from .._variables import Unreadable
from .cells import is_number
from .dialect import Dialect
from .frame import Frame
from .rows import Row, data_text, rows_of

_TOTAL = r"(?i)(?:grand )?total[es]?|sum(?:me|a)?|somme|gesamt(?:ergebnis)?|итого|合[計计]"


def refuse_split_decimals(sample: list[Row]) -> None:
    """Raise for one column with decimal commas, which digits such as 05 tell from two columns."""
    if all(re.fullmatch(r"[+-]?[0-9]+(,[0-9]+)?", row.text.strip()) for row in sample):
        is_ragged = len({len(row.cells) for row in sample[1:]}) > 1
        for line, text, cells, _ in sample:
            if len(cells) == 2 and (is_ragged or re.match("0[0-9]", cells[1]) or cells[0] == "-0"):
                raise Unreadable(
                    f"line {line}, {text.strip()}, may be one number or two; "
                    "pass decimal=',' for one, or delimiter=',' for two"
                )


def refuse_doubtful_labels(source: Source, dialect: Dialect, frame: Frame) -> None:
    """Raise for a label that may start a comment, and for a last row that is labelled as a sum."""
    if len(frame.columns) == len(frame.span) or not frame.sample:
        return
    last = Block(1, "")
    for block in source():
        if "#" in block.text and frame.span.start not in frame.columns:
            _refuse_hashed_labels(block, dialect, frame)
        last = block if data_text(block, dialect) else last
    if re.search(_TOTAL, data_text(last, dialect)[:-1].rpartition("\n")[2]):
        row = [row for row in rows_of(last, dialect) if not row.is_comment][-1]
        if any(re.fullmatch(_TOTAL, cell.rstrip(":")) for cell in row.cells):
            raise Unreadable(
                f"line {row.line} is labelled as a sum of the rows above; "
                "delete it, or if it is data, give it another label"
            )


def _refuse_hashed_labels(block: Block, dialect: Dialect, frame: Frame) -> None:
    for row in rows_of(block, dialect):
        is_labelled = row.is_comment and re.match(r"#\S", row.cell(frame.span.start))
        if is_labelled and all(is_number(row.cell(at)) for at in frame.columns):
            raise Unreadable(
                f"line {row.line} may be a comment, or a row whose label starts with #; "
                "write a space after # for a comment, or put the label in quotes"
            )
