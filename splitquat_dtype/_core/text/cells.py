"""Rows of entries, from a bracket, a paste or a file."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..._typing import RealArray
from .element import NUMBER, TextError, quoted, read_element

_PRINTED_TERM = rf"(?ia)(?P<gap> *)(?P<sign>[+-]?)(?P<number>{NUMBER})(?P<unit>[ijk]?)"


def read_rows(rows: Sequence[Sequence[str]]) -> RealArray:
    """Return the components (m, n, 4). An error names the row and the column."""
    values = []
    for at, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise TextError(f"row {at} has {len(row)} entries, but row 1 has {len(rows[0])}")
        for column, cell in enumerate(row, 1):
            try:
                values.append(read_element(cell))
            except TextError as error:
                raise TextError(
                    f"row {at}, column {column} is {quoted(cell.strip())}: {error}"
                ) from None
    return np.array(values, float).reshape(len(rows), len(rows[0]) if rows else 0, 4)


def split_at_spaces(rows: Sequence[str]) -> list[list[str]]:
    """As MATLAB does: ``1 -j`` is two entries and ``1 - j`` one; except in a printed array."""
    loose = [_split_as_matlab(row) for row in rows]
    if not any(unit in row for row in rows for unit in "ijkIJK"):  # A real entry has one term.
        return loose
    printed = [_printed_entries(row) for row in rows]
    entries = [entry for row in printed if row is not None for entry in row]
    if None in printed or len(entries) == sum(map(len, loose)):
        return loose
    units = {tuple(term["unit"] for term in entry) for entry in entries}
    gaps = [[bool(term["gap"]) for term in entry[1:]] for entry in entries]
    is_dotted = any(term["number"].endswith(".") for entry in entries for term in entry)
    # Padding lines terms up with those of a wider entry, which itself needs none.
    if len(units) > 1 or not (is_dotted or not all(map(all, gaps))):
        return loose
    if not (is_dotted or len(set(map(_spacing, entries))) == 1):
        raise TextError("it is not clear which spaces separate entries; put commas between them")
    return [["".join(term[0] for term in entry) for entry in row or ()] for row in printed]


def _split_as_matlab(row: str) -> list[str]:
    pieces = row.split()
    row = " ".join(pieces)
    if not any(joint in row for joint in ("+ ", "- ", "*", "/")):
        return pieces
    return re.sub(r" (?=[*/])|(?<=[-+*/]) | (?=[+-] )", "", row).split()


def _printed_entries(row: str) -> list[list[re.Match[str]]] | None:
    """The terms of each entry, if all have digits and stand in the order 1, i, j, k."""
    entries: list[list[re.Match[str]]] = []
    pattern, at, row = re.compile(_PRINTED_TERM), 0, row.replace("\n", " ").rstrip()
    while at < len(row):
        term = pattern.match(row, at)
        if term is None or not (term["gap"] or term["sign"] or at == 0):
            return None
        if not term["unit"]:
            entries.append([term])
        elif entries and term["sign"] and term["unit"].lower() > entries[-1][-1]["unit"].lower():
            entries[-1].append(term)
        else:
            return None
        at = term.end()
    return entries


def _spacing(entry: list[re.Match[str]]) -> tuple[int, ...]:
    """The distances between the decimal points of an entry's terms."""
    points = [term.start("number") + len(whole_part(term["number"])) for term in entry]
    return tuple(second - first for first, second in itertools.pairwise(points))


def whole_part(number: str) -> str:
    """What stands before the decimal point, or where that would be."""
    return re.split(r"[.eE]", number, maxsplit=1)[0]


def with_decimal_point(cell: str, decimal: str | None) -> str:
    """Return the cell without grouped digits, and with a point for its mark `decimal`.

    None leaves the cell as it is, for a table in which no number has a comma.
    """
    if decimal is None:
        return cell
    ungrouped = _grouped_digits(decimal).sub(lambda digits: re.sub(r"\D", "", digits[0]), cell)
    if decimal == "," and "." in ungrouped:
        raise TextError(f"{quoted(cell)} has a point, but the decimal mark is a comma")
    return ungrouped.replace(",", ".") if decimal == "," else ungrouped


@functools.cache
def _grouped_digits(decimal: str) -> re.Pattern[str]:
    """Return the pattern of a whole part such as 1,234,567, beside this decimal mark."""
    mark, other = re.escape(decimal), re.escape("." if decimal == "," else ",")
    # A lone 1.234 beside decimal commas may as well be a number that kept its point.
    ending = (
        rf"(?:(?={mark}[0-9])|(?<=[0-9]{other}[0-9]{{3}}{other}[0-9]{{3}}))"
        if decimal == ","
        else "(?![0-9])"
    )
    groups = rf"(?:{other}[0-9]{{3}})+{ending}|(?:[ '][0-9]{{3}})+(?={mark}[0-9])"
    # A match cannot start at a later group, which keeps the search linear in time.
    return re.compile(rf"(?<![0-9.,])(?<![0-9][ '])[1-9][0-9]{{0,2}}(?:{groups})")


def decimal_mark(text: str) -> str:
    """Return the mark, point or comma, that these numbers show to be their decimal one."""
    if re.search(r",[0-9]{3}\.[0-9]", text):
        return "."
    if re.search(r",(?![0-9]{3}(?![0-9]))[0-9]|(?<![0-9])0,[0-9]|[0-9]{4},|\.[0-9]{3},", text):
        return ","
    if re.search(r"[0-9],[0-9]{3},", text) or not (
        number := re.search(r"[0-9]{1,3},[0-9]{3}", text)
    ):
        return "."
    raise TextError(
        f"the comma in {number[0]} may mark decimals or thousands; "
        "write a point or leave it out, or for a file pass decimal=',' or decimal='.'"
    )
