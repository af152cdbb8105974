"""Tables of text: .csv, .tsv and .txt, as people and spreadsheets save them."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._core.array import SplitQuatArray
from .._core.checks import check_choice, check_integer
from .._core.dtypes import F32, FIELDS, structured
from .._core.text.cells import read_rows, split_at_spaces, with_decimal_points
from .._core.text.element import UNITS, is_element, plain, quoted
from .._typing import RealArray
from ._variables import Unreadable, Variable, Variables

_SINGLE_MARK = "# splitquat_f32"
_MARKED = {
    "utf-32": (
        codecs.BOM_UTF32_LE,
        codecs.BOM_UTF32_BE,
    ),  # first, since one begins as UTF-16's does
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_HEADINGS = [FIELDS, *((real, "i", "j", "k") for real in ("real", "re", "r", "w"))]
# A cell that is no number, but may stand for one: mistyped, missing, or a spreadsheet's error.
_MAY_BE_DATA = (
    r"(?i)[-+(=' ]*"
    r"(?:[.,]?[0-9].*|[-+*ijk0-9., ]*|[ijk][-+].*|n/?a|null|none|#(?:n/a|[a-z/0]+[!?]))"
)


class Dialect(NamedTuple):
    """What the caller knows of a table. None is for the file to show."""

    delimiter: str | None = None
    decimal: str | None = None
    skip_rows: int = 0

    def checked(self) -> Dialect:
        if self.delimiter is not None:
            check_choice("delimiter", self.delimiter, (",", ";", "\t", " ", "|"))
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        check_integer("skip_rows", self.skip_rows, 0)
        return self


class _Row(NamedTuple):
    line: int
    cells: list[str]


def lines_of(a: SplitQuatArray, delimiter: str) -> list[str]:
    if not (a.ndim == 1 or (a.ndim == 2 and a.size)):
        raise ValueError(
            f"a table holds a vector, or a matrix with entries, "
            f"but the shape is {a.shape}; save it as .npy"
        )
    lines = [_SINGLE_MARK] * (a.components.dtype == F32)
    if a.ndim == 1:
        cells = [[_guarded(str(number)) for number in q] for q in a.components]
        return [*lines, delimiter.join(FIELDS), *map(delimiter.join, cells)]
    return lines + [delimiter.join(map(_cell, row)) for row in a.components]


def _cell(q: RealArray) -> str:
    terms = [
        str(x) + unit for x, unit in zip(q, UNITS, strict=True) if not unit or x or np.signbit(x)
    ]
    return _guarded("+".join(terms).replace("+-", "-"))


def _guarded(cell: str) -> str:
    """A spreadsheet runs a cell that starts with a minus as a formula, unless it is a number."""
    return f"({cell})" if cell.startswith("-") and not cell[-1].isdigit() else cell


@contextlib.contextmanager
def open_table(path: Path, dialect: Dialect, as_real: bool) -> Iterator[Variables]:
    """The table as one variable; `as_real` if the caller's layout needs plain numbers."""
    c = _read(plain(_decoded(path.read_bytes())), dialect, path.suffix.lower())
    if as_real and not c[..., 1:].any():
        yield {"": Variable("real", c.shape[:-1], lambda: c[..., 0])}
    else:
        yield {"": Variable("split-quaternion", c.shape[:-1], lambda: structured(c))}


def _decoded(data: bytes) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise Unreadable("it is a spreadsheet's own file; save it there as CSV")
    for encoding, marks in _MARKED.items():
        if data.startswith(marks):
            return data.decode(encoding)
    if data.count(0) > len(data) / 4:  # UTF-16 without its mark: each digit has a zero byte
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode()
    except UnicodeDecodeError:  # code pages agree on all that a number is made of
        return data.decode("cp1252", errors="replace")


def _read(text: str, dialect: Dialect, suffix: str) -> RealArray:
    lines = re.sub(r"(?m)^```\w*$", "", text.rstrip("\x1a\0")).split("\n")  # a Markdown fence
    lines[: dialect.skip_rows] = [""] * min(dialect.skip_rows, len(lines))
    delimiter, is_single = dialect.delimiter, lines[0].lstrip('"').startswith(_SINGLE_MARK)
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0]):  # Excel's own hint
        delimiter, lines[0] = delimiter or stated[1], ""
    delimiter = delimiter or _delimiter(lines, dialect.decimal, suffix)
    heading, rows = _below_the_headings(_rows(lines, delimiter))
    order = _component_order(heading)
    if (
        len(heading) > 1
        and not heading[0]
        and all(heading[1:])
        and rows
        and len(heading) == len(rows[0].cells)
    ):
        rows = [_Row(line, cells[1:]) for line, cells in rows]  # row labels, as pandas and R write
    if not rows and order is None:
        raise Unreadable("it holds no row of numbers")
    decimal = dialect.decimal
    cells = [[_unwrapped(cell) for cell in row.cells] for row in rows]
    if (
        decimal is None
        and delimiter == ";"
        and not any("." in cell for row in cells for cell in row)
    ):
        decimal = ","  # which is why semicolons are used
    if delimiter == "," and dialect.delimiter is None:
        _refuse_split_decimals(rows)
    c = read_rows(with_decimal_points(cells, decimal), [f"line {row.line}" for row in rows])
    if order is not None:
        if rows and (c.shape[1] != 4 or c[..., 1:].any()):
            raise Unreadable("under the headings w, x, y, z it needs four columns of real numbers")
        c = np.ascontiguousarray(c[..., 0].reshape(-1, 4)[:, order])
    with np.errstate(over="ignore"):
        single = c.astype(F32)
    return single if is_single and np.array_equal(np.isinf(single), np.isinf(c)) else c


def _delimiter(lines: list[str], decimal: str | None, suffix: str) -> str:
    """From the lines without words, so that a title cannot mislead."""
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines if not line.startswith("#")]
    numeric = [
        line
        for line in unquoted
        if re.search("[0-9]", line)
        and not re.search("(?i)[a-dg-hl-z]", re.sub("(?i)nan|inf", "", line))
    ]
    sample = "\n".join(numeric or unquoted)
    found = [mark for mark in (";", "|", ",", "\t") if mark in sample and mark != decimal]
    if "\t" in found and not re.search(r"[,;]\t|\t[,;]", sample):
        return "\t"
    if found:
        return found[0]
    if not all(is_element(_unwrapped(line).replace(",", ".")) for line in numeric):
        return " "
    if suffix == ".txt" and any(len(row) > 1 for row in split_at_spaces(numeric)):
        raise Unreadable(
            "each line could be one entry or several; "
            "pass delimiter=' ' for several, or delimiter='\\t' for one"
        )
    return "\t"


def _rows(lines: list[str], delimiter: str) -> list[_Row]:
    """Without empty rows, and without the first columns if they are empty throughout."""
    if delimiter == " ":
        numbers = [line if re.match(r"\s*[-+.(0-9]", line) else "" for line in lines]
        split = zip(split_at_spaces(numbers), lines, strict=True)
        rows = [
            _Row(at, [x.strip('"') for x in cells or split_at_spaces([line])[0]])
            for at, (cells, line) in enumerate(split, 1)
        ]
    else:
        reader = csv.reader(
            io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise Unreadable(
                f"line {reader.line_num} has a stray quote or the like ({error})"
            ) from None
    rows = [row for row in rows if any(row.cells)]
    first = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    for row in rows:
        del row.cells[:first]
    return rows


def _below_the_headings(rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """The last heading, and the data. Only a row in which no cell may be data is a heading."""
    heading: list[str] = []
    data: list[_Row] = []
    for row in rows:
        filled = [cell for cell in row.cells if cell]
        if filled[0].startswith("#") and not re.fullmatch(_MAY_BE_DATA, filled[0]):  # a comment
            words = " ".join(filled).lstrip("#").replace(",", " ").split()
            heading = words if not data and _are_headings(words) else heading
        elif data:
            data.append(row)
        elif _are_headings(row.cells) or not any(map(_may_be_data, filled)):
            heading = row.cells
        elif words := [cell for cell in filled if not _may_be_data(cell)]:
            raise Unreadable(
                f"line {row.line}, column {row.cells.index(words[0]) + 1} is {quoted(words[0])}, "
                "beside what may be data. Correct it, or if that line is a title or heading, "
                f"pass skip_rows={row.line}"
            )
        else:
            data.append(row)
    # Spreadsheets pad rows with empty cells. Under a heading, though, those are missing values.
    width = max((_filled_width(row.cells) for row in data), default=0)
    if data and all(heading[1:]) and len(heading) == len(data[0].cells):
        width = len(heading)
    return heading[: _filled_width(heading)], [_Row(line, cells[:width]) for line, cells in data]


def _filled_width(cells: list[str]) -> int:
    return max((at for at, cell in enumerate(cells, 1) if cell), default=0)


def _may_be_data(cell: str) -> bool:
    return is_element(_unwrapped(cell)) or re.fullmatch(_MAY_BE_DATA, cell) is not None


def _are_headings(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return any(names >= set(each) for each in _HEADINGS)


def _component_order(heading: list[str]) -> list[int] | None:
    """The columns of w, x, y and z, if the heading names them."""
    if not _are_headings(heading):
        return None
    names = [cell.lower() for cell in heading if cell]
    if len(names) > 4:
        raise Unreadable(
            f"it has other columns beside the four components: {', '.join(names[:10])}; delete them"
        )
    return [names.index(name) for name in next(x for x in _HEADINGS if set(x) == set(names))]


def _unwrapped(cell: str) -> str:
    """Without the guards that keep a spreadsheet from computing. Not (5), which can mean −5."""
    guarded = re.fullmatch(r"""'(.*)|="(.*)"|\(\s*(-.*|.*[ijk])\s*\)""", cell)
    return guarded[guarded.lastindex or 0] if guarded else cell


def _refuse_split_decimals(rows: list[_Row]) -> None:
    """One column with decimal commas looks like two columns, until a line has digits such as 05."""
    if all(re.fullmatch(r"[+-]?[0-9]+(,[0-9]+)?", ",".join(row.cells)) for row in rows):
        for line, cells in rows:
            if len(cells) == 2 and (re.match("0[0-9]", cells[1]) or cells[0] == "-0"):
                raise Unreadable(
                    f"line {line}, {','.join(cells)}, may be one number or two; "
                    "pass decimal=',' for one, or delimiter=',' for two"
                )
