"""Tells a column of row labels from the first column of data.

`sample` is the first rows of data, and `span` the columns that they fill.
"""

from __future__ import annotations

import re

from .._variables import Unreadable
from .cells import counts_from, is_whole_number, is_word
from .rows import Row

_PADDING = " \t,;|"


def count_labels(heading: Row | None, sample: list[Row], span: range) -> int:
    """Return 1 if the first column plainly labels the rows, and 0 if nothing suggests it.

    Raise if it may. The heading has a name for each column, or for all but one.
    """
    if len(span) == 1:
        return 0
    if heading and not heading.cell(span.start):
        return 1
    if heading and all(is_word(row.cell(span.start)) for row in sample):
        return 1
    if heading and is_short(heading, span):
        return _count_under_short_heading(heading, sample, span)
    if _is_only_the_first_quoted(sample):
        raise _may_be_labels(span, 1, "only its numbers are quoted")
    return 0


def _count_under_short_heading(heading: Row, sample: list[Row], span: range) -> int:
    """Return 1 if the row that lacks a name is a heading over labels, and 0 if it is a title."""
    if _is_only_the_first_quoted(sample):
        return 1
    if not looks_like_row_numbers(sample, span.start):
        return 0
    if counts_from(0, heading.cells):  # as pandas prints a frame
        return 1
    is_one_name = len(span) == 2
    is_quoted = all(row.text.lstrip(_PADDING).startswith('"') for row in (heading, *sample))
    if is_quoted and not is_one_name:  # as R writes a matrix of text
        return 1
    if is_one_name and len(sample) == 1:  # One number shows no counting.
        return 0
    raise _may_be_labels(span, 1, f"line {heading.line} has no heading for it")


def refuse_several_levels(top: Row, sample: list[Row], span: range) -> None:
    """Raise if the row heads only the last columns, as pandas' does over an index with levels."""
    names = top.filled()
    is_at_the_right = names.stop == span.stop and names.start > span.start
    if is_at_the_right and (len(names) > 1 or looks_like_row_numbers(sample, span.start)):
        reason = f"line {top.line} has no heading there"
        raise _may_be_labels(span, names.start - span.start, reason)


def is_short(row: Row, span: range) -> bool:
    """Return whether the row has one name fewer than there are columns, as R writes it."""
    is_padded_title = len(span) == 2 and len(row.cells) >= span.stop
    are_names = all(re.search(r"\w", row.cell(at)) for at in span[:-1])
    return row.filled() == span[:-1] and are_names and not is_padded_title


def looks_like_row_numbers(sample: list[Row], column: int) -> bool:
    """Return whether the column counts the rows, or is the only one to hold whole numbers alone."""
    cells = [row.cell(column) for row in sample]
    if counts_from(0, cells) or counts_from(1, cells):
        return True
    are_distinct_integers = all(map(is_whole_number, cells)) and len(set(cells)) == len(cells) > 1
    beside = (cell for row in sample for cell in row.cells[column + 1 :] if cell)
    return are_distinct_integers and not any(map(is_whole_number, beside))


def _is_only_the_first_quoted(sample: list[Row]) -> bool:
    """Return whether each row starts with a quoted whole number, but ends without a quote.

    A whole number needs no quotes, so it was text to its writer.
    """
    return all(re.fullmatch(r'(?s)"-?[0-9]+".*[^"]', row.text.strip(_PADDING)) for row in sample)


def _may_be_labels(span: range, count: int, reason: str) -> Unreadable:
    columns = f"column {span.start + 1}"
    if count > 1:
        columns = f"columns {span.start + 1} to {span.start + count}"
    return Unreadable(
        f"{columns} may label the rows, since {reason}; "
        f"pass label_columns={count} if so, or label_columns=0 if it is all data"
    )
