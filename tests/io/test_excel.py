import datetime
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from oracle import same

import splitquat_dtype as sq

A = sq.from_components(np.arange(24).reshape(2, 3, 4) / 4 - 1)
PARTS = [part.tolist() for part in (A.w, A.x, A.y, A.z)]


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        workbook = openpyxl.Workbook()  # Its first sheet stays empty.
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return write


def rewritten(path, *replacements):
    """The workbook with its XML changed, into what other programs write."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(re.search(old, text) for text in members.values())
        members = {name: re.sub(old, new, text) for name, text in members.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def test_a_sheet_is_a_table(book):
    rows = [['"My" matrix'], [], [None, "a", "b\nc"], ["p", "1+2i", 0.1], ["q", "−k", 1e-300]]
    same(sq.io.load(book(M=rows)), [["1+2i", 0.1], ["-k", 1e-300]])
    same(sq.io.load(book(M=[["1,5+2i", 1.234]])), [["1.5+2i", 1.234]])
    same(sq.io.load(book(M=[["run", 7], [1, 2]]), skip_rows=1), [[1, 2]])
    same(sq.io.load(book(M=sq.to_sigma(A).tolist()), layout="sigma"), A)


def test_what_pandas_writes(tmp_path):
    pd.DataFrame(A.x).to_excel(tmp_path / "a.xlsx")
    same(sq.io.load(tmp_path / "a.xlsx"), A.x)
    days = pd.date_range("2024-01-01", periods=3, name="day")
    pd.DataFrame(A.components[0], days, list("wxyz")).to_excel(tmp_path / "a.xlsx")
    same(sq.io.load(tmp_path / "a.xlsx"), A[0])


def test_four_sheets(book):
    same(sq.io.load(book(**dict(zip("zyxw", PARTS[::-1], strict=True)))), A)
    titles = ("Sheet1", "Sheet2", "Sheet3", "Sheet4")
    path = book(**dict(zip(titles, PARTS, strict=True)))
    with pytest.raises(ValueError, match="name='Sheet1', or name='Sheet2'") as error:
        sq.io.load(path)
    assert f"name={titles}" in str(error.value)
    same(sq.io.load(path, titles), A)
    same(sq.io.load(path, "Sheet2"), A.x)
    with pytest.raises(ValueError, match="no sheet 'M'; its sheets are 'Sheet', 'Sheet1'"):
        sq.io.load(path, "M")


def test_four_workbooks(book, tmp_path):
    paths = [book(M=part).rename(tmp_path / f"{at}.xlsx") for at, part in enumerate(PARTS)]
    same(sq.io.load(paths), A)


def test_four_columns_of_a_sheet(book):
    rows = [["a", "b", "note", "c", "d"], [1, 2, "x", 3, 4]]
    same(sq.io.load(book(M=rows), tuple("abcd")), ["1+2i+3j+4k"])
    path = book(M=rows, N=[[1]])
    with pytest.raises(ValueError, match=r"name=\('M.a', 'M.b', 'M.c', 'M.d'\)"):
        sq.io.load(path, tuple("abcd"))
    same(sq.io.load(path, ("M.a", "M.b", "M.c", "M.d")), ["1+2i+3j+4k"])


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", True, datetime.date(2024, 1, 2)])
def test_a_row_of_cells_that_are_no_numbers_is_not_lost(book, cell):
    for line, rows in ((1, [[cell, cell], [1, 2]]), (2, [[1, 2], [cell, cell]])):
        with pytest.raises(ValueError, match=f"sheet 'M', line {line}, column 1"):
            sq.io.load(book(M=rows))


def test_a_formula_needs_its_result(book):
    path = book(M=[[1], ["=A1+1"], [3]])
    with pytest.raises(ValueError, match="A2 was never computed"):
        sq.io.load(path)
    with pytest.raises(ValueError, match="A2 was never computed"):
        sq.io.load(rewritten(path, ("</f><v ?/>|</f><v></v>", "</f><v>0</v>")))
    same(sq.io.load(rewritten(path, ('fullCalcOnLoad="1"', ""))), [[1], [0], [3]])


def test_a_stated_size_that_is_too_small_loses_nothing(book):
    same(sq.io.load(rewritten(book(M=PARTS[0]), ('ref="A1:C2"', 'ref="A1:A1"'))), A.w)


def test_max_bytes(book):
    with pytest.raises(ValueError, match="max_bytes=192"):
        sq.io.load(book(M=PARTS[0]), max_bytes=191)
    with pytest.raises(ValueError, match="over the limit"):  # before it gets to the formula
        sq.io.load(book(M=[[1] * 101] * 100 + [["=A1"]]), max_bytes=1000)


def test_a_damaged_workbook(book):
    path = book(M=PARTS[0])
    whole = path.read_bytes()
    for length in (0, 100, len(whole) - 10):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated, damaged"):
            sq.io.load(path)


def test_without_the_extra(book, monkeypatch):
    path = book(M=PARTS[0])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"extra \[excel\]"):
        sq.io.load(path)
