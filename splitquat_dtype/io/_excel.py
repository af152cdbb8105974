"""Excel's .xlsx. openpyxl reads the cells, and each sheet then goes the way of a table of text."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from .._core.text.cells import decimal_mark
from .._core.text.element import TextError, plain
from .._imports import optional
from ._choice import choose, four_parts
from ._layouts import Reading
from ._tables.cells import is_word
from ._tables.headings import component_columns
from ._tables.options import Options
from ._tables.reading import MOST_CELLS_PER_ELEMENT, read_table
from ._text import BLOCK, Block, starting_at
from ._variables import ELEMENT_BYTES, Request, Unreadable, Variable, check_size, listed

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell

_Cell = float | str  # a number, or the text of anything else; "" if empty
_TYPICAL_CELL = 20  # characters
_FEW_CELLS = 10_000  # A sheet this small is parsed whole, so that an error can state its size.


class _Book(NamedTuple):
    formulas: Workbook  # in which a formula is its text
    values: Workbook  # in which it is its stored result
    is_uncomputed: bool  # whether its writer left the formulas for the spreadsheet to compute


def read_workbook(path: Path, options: Options, request: Request) -> Reading:
    """Return the sheet, the four sheets, or the four columns of a sheet that are asked for."""
    if options.delimiter is not None:
        raise Unreadable("a sheet has cells and no delimiter; leave that out")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles that it would not save
        with path.open("rb") as file:
            book = _opened(file)
            sheets, columns = _selection(book.formulas, request.name)
            options = options._replace(names=columns)
            wanted = request.of_one_part() if len(sheets) == 4 else request
            tables = [_table(book, sheet, options, wanted) for sheet in sheets]
    if len(sheets) == 4:
        return four_parts(sheets, tables)
    return choose({"": tables[0]}, None, request.layout, request.axis)


def _opened(file: IO[bytes]) -> _Book:
    openpyxl = optional("openpyxl", "excel", "A .xlsx file")
    formulas = openpyxl.load_workbook(file, read_only=True)
    values = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in (*formulas.worksheets, *values.worksheets):
        sheet.reset_dimensions()  # Some writers state too few rows, and the rest would be lost.
    with zipfile.ZipFile(file) as archive:
        is_uncomputed = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    return _Book(formulas, values, is_uncomputed)


def _selection(
    book: Workbook, name: str | Sequence[str] | None
) -> tuple[list[str], tuple[str, ...] | None]:
    """Return the sheet or the four sheets that `name` means, and any four columns that it names."""
    titles = [sheet.title for sheet in book.worksheets]
    shown = listed(map(repr, titles), len(titles))
    if isinstance(name, str):
        if name not in titles:
            raise Unreadable(f"it has no sheet {name!r}; its sheets are {shown}")
        return [name], None
    if name is not None:
        if set(name) <= set(titles):
            return list(name), None
        for title in titles:
            if all(each.startswith(f"{title}.") for each in name):
                return [title], tuple(each.removeprefix(f"{title}.") for each in name)
    filled = [title for title in titles if _has_cells(book, title)] or titles[:1]
    if len(filled) == 1:
        return filled, None if name is None else tuple(name)
    if name is not None:
        raise Unreadable(
            f"its sheets are {shown}. Name four of them, or four columns with their sheet, "
            f"as in name={tuple(f'{filled[0]}.{each}' for each in name)}"
        )
    if len(filled) == 4 and (order := component_columns(filled, None)):
        return [filled[at] for at in order], None
    choices = listed((f"name={title!r}" for title in filled), len(filled), joint=", or ")
    as_parts = f"; or if they are w, x, y and z, with name={tuple(filled)}" * (len(filled) == 4)
    raise Unreadable(f"it has {len(filled)} sheets. Choose with {choices}{as_parts}")


def _has_cells(book: Workbook, title: str) -> bool:
    return any(cell is not None for row in book[title].values for cell in row)


def _table(book: _Book, title: str, options: Options, request: Request) -> Variable:
    try:
        rows = _rows(book, title, options, request.limit)
        decimal = options.decimal or _decimal(rows[options.skip_rows :])
        blocks = list(_blocks(rows, decimal))
        options = options._replace(delimiter="\t", decimal=decimal)
        source = starting_at(options.skip_rows + 1, lambda: iter(blocks))
        return read_table(source, options, request, ".xlsx")
    except (Unreadable, TextError) as error:
        raise Unreadable(f"in the sheet {title!r}, {error}") from None


def _rows(book: _Book, title: str, options: Options, limit: float) -> list[list[_Cell]]:
    """Return the sheet's cells. Stored results are parsed only as far as it has formulas."""
    results = enumerate(book.values[title].iter_rows(), 1)
    rows, count = [], 0
    for line, row in enumerate(book.formulas[title].iter_rows(), 1):
        values = [cell.value for cell in row]
        formulas = [at for at, cell in enumerate(row) if cell.data_type == "f"]
        if formulas and line > options.skip_rows:
            stored = next(each for number, each in results if number == line)
            for at in formulas:
                values[at] = _result(stored[at], book.is_uncomputed)
        rows.append(list(map(_cell, values)))
        count += sum(isinstance(cell, float) or cell[-1:] in ("i", "j", "k") for cell in rows[-1])
        if count > _FEW_CELLS and options.names is None:
            check_size(ELEMENT_BYTES * (count // MOST_CELLS_PER_ELEMENT), limit, is_complete=False)
    return rows


def _result(cell: ReadOnlyCell, is_uncomputed: bool) -> object:
    """Return a formula's result. Libraries that cannot compute it store none, or 0."""
    if cell.data_type == "n" and (cell.value is None or (is_uncomputed and cell.value == 0)):
        raise Unreadable(
            f"the formula in {cell.coordinate} was never computed; "
            "open the file in a spreadsheet, and save it there"
        )
    return cell.value


def _cell(value: object) -> _Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(plain(str(value)).split())


def _decimal(rows: list[list[_Cell]]) -> str:
    """Return the decimal mark of the numbers that were entered as text."""
    texts = (cell for row in rows for cell in row if isinstance(cell, str) and "," in cell)
    return decimal_mark("\n".join(cell for cell in texts if cell[0] != "#" and not is_word(cell)))


def _blocks(rows: list[list[_Cell]], decimal: str) -> Iterator[Block]:
    """Yield the rows as lines with tabs, all of one width."""

    def text(cell: _Cell) -> str:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", decimal)
        return cell.replace('"', "\N{DOUBLE PRIME}") if cell.startswith('"') else cell

    for row in rows:
        while row and row[-1] == "":  # Cells that only have a style would widen every line.
            row.pop()
    width = max(map(len, rows), default=0)
    height = max(BLOCK // (_TYPICAL_CELL * max(width, 1)), 1)
    for first in range(0, len(rows), height):
        padded = (
            row + [""] * (width - len(row)) if row else row for row in rows[first : first + height]
        )
        yield Block(first + 1, "".join("\t".join(map(text, row)) + "\n" for row in padded))
