"""Finds where a table's data stand: below which line, and in which columns.

The first rows decide. Reading then holds every later row to the same frame.
"""

from __future__ import annotations

import collections
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._variables import Unreadable, listed
from .cells import counts_from, is_number, is_whole_number, is_word
from .headings import component_columns, split_top
from .options import Options
from .rows import Row


class Frame(NamedTuple):
    span: range  # the columns of labels and data; any others are a spreadsheet's empty padding
    columns: Sequence[int]  # of the data; for a vector, those of w, x, y and z
    is_vector: bool
    heading: Row | None  # the row that heads the columns, which a title does not
    sample: list[Row]  # the first rows of data


def find_frame(rows: Iterator[Row], options: Options) -> Frame:
    above, sample = split_top(rows, options)
    span = _span(sample)
    for row in reversed(above):
        is_prose = row.is_comment and len(row.cells) not in (4, len(span))
        if not is_prose and component_columns(row.cells, options.names):
            return _with_labelled_gaps(_vector_frame(row, sample, span, options), above)
    if options.names:
        raise Unreadable(_absent_names(options.names, above, sample))
    if not sample:
        raise Unreadable("it holds no row of numbers")
    titles = [row for row in above if not row.is_comment]
    return _with_labelled_gaps(_matrix_frame(titles, sample, span, options), titles)


def looks_like_row_numbers(sample: list[Row], column: int) -> bool:
    """Return whether the column counts the rows, or is the only one to hold whole numbers alone."""
    cells = [row.cell(column) for row in sample]
    if counts_from(0, cells) or counts_from(1, cells):
        return True
    are_distinct_integers = all(map(is_whole_number, cells)) and len(set(cells)) == len(cells) > 1
    beside = (cell for row in sample for cell in row.cells[column + 1 :] if cell)
    return are_distinct_integers and not any(map(is_whole_number, beside))


def _span(sample: list[Row]) -> range:
    """Return the columns that rows of the commonest length fill; a ragged row has no say."""
    if not sample:
        return range(0)
    counts = collections.Counter(len(row.cells) for row in sample)
    length = max(counts, key=lambda each: (counts[each], each))
    filled = [row.filled() for row in sample if len(row.cells) == length]
    return range(min(each.start for each in filled), max(each.stop for each in filled))


def _matrix_frame(above: list[Row], sample: list[Row], span: range, options: Options) -> Frame:
    fitting = [row for row in above if _heads_all(row, span) or _is_short(row, span)]
    with_corner = [row for row in fitting if not row.cell(span.start)]
    heading = next(reversed(with_corner or fitting), None)
    if heading and len(heading.cells) == len(sample[0].cells):
        # Under a heading, empty cells are missing values and no padding.
        span = range(min(span.start, heading.filled().start), max(span.stop, heading.filled().stop))
    labels = options.label_columns
    if labels is None:
        labels = _count_labels(heading, above, sample, span)
    if labels >= len(span):
        raise Unreadable(f"label_columns={labels} leaves none of its {len(span)} columns as data")
    if heading and _is_short(heading, span) and not labels:
        heading = None  # It was a title.
    if heading is None and options.heading is None:
        _refuse_doubtful_heading(sample, span[labels:])
    return Frame(span, span[labels:], False, heading, sample)


def _heads_all(row: Row, span: range) -> bool:
    """Return whether the row has a name over each column, except perhaps over the first."""
    return all(map(row.cell, span[1:] or span))


def _is_short(row: Row, span: range) -> bool:
    """Return whether the row has one name fewer than there are columns, as R writes it."""
    is_padded_title = len(span) == 2 and len(row.cells) >= span.stop
    are_names = all(re.search(r"\w", row.cell(at)) for at in span[:-1])
    return row.filled() == span[:-1] and are_names and not is_padded_title


def _count_labels(heading: Row | None, above: list[Row], sample: list[Row], span: range) -> int:
    """Return 1 if the first column plainly labels the rows, and 0 if nothing suggests it."""
    if len(span) == 1:
        return 0
    first = [row.cell(span.start) for row in sample]
    is_numbering = looks_like_row_numbers(sample, span.start)
    # A whole number needs no quotes, so one that alone has them was text to its writer.
    lines = [row.text.strip(" \t,;|") for row in sample]
    is_quoted = all(re.fullmatch(r'(?s)"-?[0-9]+".*[^"]', line) for line in lines)
    if heading and (not heading.cell(span.start) or all(map(is_word, first))):
        return 1
    if heading and _is_short(heading, span):
        is_all_quoted = all(line.startswith('"') for line in (heading.text, *lines))
        is_numbered = counts_from(0, heading.cells)  # as pandas prints a frame
        if is_quoted or (is_numbering and (is_numbered or (is_all_quoted and len(span) > 2))):
            return 1
        if is_numbering and (len(sample) > 1 or len(span) > 2):
            raise _may_be_labels(span, 1, f"line {heading.line} has no heading for it")
    if is_quoted:
        raise _may_be_labels(span, 1, "only its numbers are quoted")
    if heading is None and above:
        names = above[-1].filled()
        if (
            names.stop == span.stop
            and names.start > span.start
            and (len(names) > 1 or is_numbering)
        ):
            reason = f"line {above[-1].line} has no heading there"
            raise _may_be_labels(span, names.start - span.start, reason)
    return 0


def _may_be_labels(span: range, count: int, reason: str) -> Unreadable:
    columns = f"column {span.start + 1}"
    if count > 1:
        columns = f"columns {span.start + 1} to {span.start + count}"
    return Unreadable(
        f"{columns} may label the rows, since {reason}; "
        f"pass label_columns={count} if so, or label_columns=0 if it is all data"
    )


def _refuse_doubtful_heading(sample: list[Row], columns: range) -> None:
    """Raise for a first row such as 0, 1, 2 over decimals, or i, j over real numbers."""
    first = [sample[0].cell(at) for at in columns]
    is_numbered = counts_from(0, first)
    letters = [cell for cell in first if not re.fullmatch(r"1[.,]?0*(?:[eE]\+?0+)?", cell)]
    is_lettered = set(letters) <= set("ijkIJK") and len(set(letters)) >= max(len(first) - 1, 2)
    if len(sample) == 1 or not (is_numbered or is_lettered):
        return
    unlike_it = r"(?i).*[.,e].*|-?inf|nan" if is_numbered else r"[-+.,0-9eE]+"
    if all(re.fullmatch(unlike_it, row.cell(at)) for row in sample[1:] for at in columns):
        line = sample[0].line
        raise Unreadable(
            f"line {line} may be a heading, since it has {listed(first, len(first))} over numbers "
            f"of another form; pass skip_rows={line} if so, or heading=False if it is data"
        )


def _vector_frame(heading: Row, sample: list[Row], span: range, options: Options) -> Frame:
    """Return the frame under a heading that names the four components."""
    names = [""] * span.start + heading.cells if heading.is_comment else heading.cells
    names = names[: len(names) - len(heading.cells) + heading.filled().stop]
    labels = options.label_columns
    if (unnamed := span.stop - len(names)) > 0:
        if labels is None and _is_short(heading._replace(cells=names), span):
            labels = _count_labels(heading._replace(cells=names), [], sample, span)
        if (labels or 0) < unnamed:
            raise Unreadable(
                f"line {heading.line} has {len(heading.filled())} headings over {len(span)} "
                f"columns; head them all, or if labels stand first, pass label_columns={unnamed}"
            )
        names = [""] * unnamed + names
    columns = component_columns(names, options.names)
    assert columns  # The heading was chosen for having them.
    for name in (names[at] for at in columns):
        if names.count(name) > 1:
            raise Unreadable(f"line {heading.line} has the heading {name!r} twice; rename one")
    named = [at for at, name in enumerate(names) if name]
    span = range(min(span.start, named[0]) if sample else named[0], len(names))
    frame = Frame(span, columns, True, heading, sample)
    if options.names is None:
        _refuse_other_numbers(frame, heading.line, names, options.label_columns)
    return frame


def _refuse_other_numbers(frame: Frame, line: int, names: list[str], labels: int | None) -> None:
    """Raise if numbers stand beside the four components, other than in labels such as the time."""
    if labels is None:  # One named column may come first, after any that have no name.
        after_labels = next(at for at, name in enumerate(names) if name) + 1
    else:
        after_labels = frame.span.start + labels
    others = [
        repr(names[at])
        for at in range(after_labels, frame.span.stop)
        if at not in frame.columns and any(is_number(row.cell(at)) for row in frame.sample)
    ]
    if others:
        is_all_numbers = all(map(is_number, frame.sample[0].cells)) and all(names)
        raise Unreadable(
            f"line {line} has other columns beside the four components: "
            f"{listed(others, len(others))}. "
            f"Pass name={tuple(names[at] for at in frame.columns)} to read only those four"
            + f", or skip_rows={line} to read all columns as a matrix"
            * is_all_numbers
        )


def _with_labelled_gaps(frame: Frame, above: list[Row]) -> Frame:
    """Return the frame with rows as data that have a label and only missing values."""
    if frame.heading is None or frame.heading.is_comment or len(frame.columns) == len(frame.span):
        return frame
    gaps = [
        row
        for row in above
        if row.line > frame.heading.line and not any(map(is_word, map(row.cell, frame.columns)))
    ]
    return frame._replace(sample=gaps + frame.sample)


def _absent_names(names: Sequence[str], above: list[Row], sample: list[Row]) -> str:
    """Return the message for a table that has no heading with these four names above its data."""
    for row in sample:
        if component_columns(row.cells, names):
            return (
                f"line {sample[0].line} may be data, but stands above the headings; "
                f"if it is not, pass skip_rows={row.line - 1}"
            )
    if not above:
        return f"it has no headings in which to find {names}; leave out name"
    heading = max(reversed(above), key=lambda row: len(set(names) & set(row.cells)))
    absent = next(name for name in names if name not in heading.cells)
    found = [repr(cell) for cell in heading.cells if cell]
    return f"it has no column {absent!r}; line {heading.line} has {listed(found, len(found))}"
