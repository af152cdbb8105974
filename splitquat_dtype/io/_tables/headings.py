"""Tells titles and headings from the first rows of data."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from ..._core.dtypes import FIELDS
from .._variables import Unreadable, listed
from .cells import counts_from, is_number, is_word, may_be_data
from .options import Options
from .rows import Row

_LETTERED = [FIELDS, *((real, "i", "j", "k") for real in ("real", "re", "r", "w"))]
_UNITS = ("1", "i", "j", "k")  # which could also be a row of elements
_MOST_HEADINGS = 100  # rows above the data that are remembered
_FEWEST_ROWS, _SAMPLED_CELLS = 5, 2000  # of the data, by which its rows and columns are judged


def component_columns(cells: Sequence[str], names: Sequence[str] | None) -> list[int] | None:
    """Return the columns of w, x, y and z, if the cells hold `names`, or else their usual ones."""
    if names is None:
        lower = [cell.lower() for cell in cells]
        found = (_columns(lower, each) for each in (*_LETTERED, _UNITS))
        return next(filter(None, found), None)
    return _columns(cells, names)


def _columns(cells: Sequence[str], names: Sequence[str]) -> list[int] | None:
    return [cells.index(name) for name in names] if all(name in cells for name in names) else None


def split_top(rows: Iterator[Row], options: Options) -> tuple[list[Row], list[Row]]:
    """Return the rows above the data, and a sample of the first rows of data.

    A comment is among the former only if it names the components; its words are then its cells.
    """
    above: collections.deque[Row] = collections.deque(maxlen=_MOST_HEADINGS)
    is_heading_due = bool(options.heading)
    sought = options.names if options.heading is None else None
    for row in rows:
        if row.is_comment:
            words = re.findall(r"[^\s,;|#]+", " ".join(row.cells).rpartition(":")[2])
            if options.heading is None and component_columns(words, options.names):
                above.append(row._replace(cells=words))
        elif is_heading_due or (sought and _columns(row.cells, sought)):
            above.append(row)
            is_heading_due, sought = False, None  # Names such as 0 to 3 may come again as data.
        elif options.heading in (None, True) and _is_worded(row):
            above.append(row)
        else:
            sample = _sample(itertools.chain([row], rows))
            if options.heading is None and _is_heading_of_numbers(sample, above, options):
                above.append(sample.pop(0))
            return list(above), sample
    return list(above), []


def _is_worded(row: Row) -> bool:
    """Return whether the row names the components, or has a word and nothing that may be data."""
    lower = [cell.lower() for cell in row.cells]
    if any(_columns(lower, names) for names in _LETTERED):
        return True
    return not any(map(may_be_data, filter(None, row.cells))) and any(map(is_word, row.cells))


def _sample(rows: Iterable[Row]) -> list[Row]:
    sample, cells = [], 0
    for row in rows:
        if not row.is_comment:
            sample.append(row)
            cells += len(row.cells)
        if len(sample) >= _FEWEST_ROWS and cells >= _SAMPLED_CELLS:
            break
    return sample


def _is_heading_of_numbers(sample: list[Row], above: Iterable[Row], options: Options) -> bool:
    """Return whether the first row heads the others, although some of its cells may be data."""
    first, *below = sample
    if not below:
        return False
    if columns := _columns([cell.lower() for cell in first.cells], _UNITS):
        others = [cell for at, cell in enumerate(first.cells) if at not in columns]
        has_units = any(_has_unit(row.cell(at)) for row in below for at in columns)
        return not has_units and not any(map(is_number, others))
    span = below[0].filled()
    if any(row.filled().stop == span.stop and len(row.filled()) > 1 for row in above):
        return False  # The columns have their heading, so an empty cell is a missing value.
    numbers = first.cells[first.filled().start : first.filled().stop]
    has_no_corner = len(numbers) == len(span) - 1 and (
        not first.cell(span.start) or len(first.cells) < len(below[0].cells)
    )
    if not has_no_corner:
        return False
    labels = [row.cell(span.start) for row in below]
    # Over an empty corner the count may start at 1. A short row 1, 2 is more likely ragged data.
    return any(
        counts_from(start, numbers)
        and (options.label_columns or counts_from(start, labels) or all(map(is_word, labels)))
        for start in ((0,) if first.cell(span.start) else (0, 1))
    )


def _has_unit(cell: str) -> bool:
    return re.search(r"(?i)[ijk](?![a-z])", cell) is not None and is_number(cell)


def refuse_doubtful_heading(sample: list[Row], columns: range) -> None:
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
