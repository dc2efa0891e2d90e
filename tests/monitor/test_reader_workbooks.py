"""Workbooks are read as a spreadsheet shows them, in memory that suits their size."""

import io
import re
import zipfile
from contextlib import contextmanager
from pathlib import Path
from struct import pack

import pytest
import xlsxwriter

from seqmon.intake.columns import expected_columns
from seqmon.plans.errors import SeqmonError
from seqmon.tables.opening import open_table

ROWS = [["run", "samples", "failures"], ["a", 5, 0], ["b", 6, 1]]


def read(**options):
    with open_table("book", options, expected_columns(options)) as table:
        return [cells for _, cells in table.rows()], " ".join(table.warnings)


@contextmanager
def xlsx(rows, **options):
    with xlsxwriter.Workbook("book", options) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        yield book, sheet


def rewrite(pattern, new):
    with (
        zipfile.ZipFile(io.BytesIO(Path("book").read_bytes())) as old,
        zipfile.ZipFile("book", "w") as archive,
    ):
        for name in old.namelist():
            archive.writestr(name, re.sub(pattern, new, old.read(name).decode()))


def cell(text, more=""):
    return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'


def ods(*rows):
    body = "".join(f"<table:table-row {more}>{cells}</table:table-row>" for more, cells in rows)
    with zipfile.ZipFile("book", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<d><table:table table:name="S">{body}</table:table></d>')


def xls(cells, *more):
    def record(kind, body=b""):
        return pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, pack("<HH12x", 0x600, kind))

    def entry(name, kind, child, first, size):
        text = name.encode("utf-16-le")
        return pack("<64sHBB3i36xII4x", text, len(text) + 2, kind, 1, -1, -1, child, first, size)

    stream = start(5) + record(0x85, pack("<IHBB1s", 37, 0, 1, 0, b"S")) + record(0x0A) + start(0x10)
    for (row, column), text in cells.items():
        stream += record(0x204, pack("<4HB", row, column, 0, len(text), 0) + text.encode())
    stream += b"".join(record(*each) for each in more) + record(0x0A)
    end = 0xFFFFFFFE
    head = bytes.fromhex("d0cf11e0a1b11ae1") + pack(
        "<16x5H10x9I", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = pack("<10I", end - 1, end, *range(3, 10), end).ljust(512, b"\xff")
    directory = (entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, -1, 2, 4096)).ljust(512, b"\0")
    Path("book").write_bytes(head.ljust(512, b"\xff") + table + directory + stream.ljust(4096, b"\0"))


def test_numbers_have_fifteen_digits():
    with xlsx([["value"], [7], [0.123456789012345]]):
        pass
    rewrite("<v>7</v>", f"<f>0.1+0.2</f><v>{0.1 + 0.2!r}</v>")
    rewrite('fullCalcOnLoad="1"', "")
    assert read()[0] == [["0.3"], ["0.123456789012345"]]


@pytest.mark.parametrize("is_1904", [False, True])
def test_hours_in_either_calendar(is_1904):
    with xlsx([["test_time"]], date_1904=is_1904) as (book, sheet):
        sheet.write_column(1, 0, [0.5, 1, 1.75, 100], book.add_format({"num_format": "h:mm"}))
    assert read()[0] == [["12:00:00"], ["24:00:00"], ["42:00:00"], ["2400:00:00"]]


def test_hidden_rows_and_merged_names_in_each_format():
    def check():
        rows, warnings = read()
        assert rows == [["a", "pass"], ["a", "fail"]] and "hidden or filtered out, in row 3." in warnings

    with xlsx([["run", "result"], ["", "pass"], ["", "fail"]]) as (_, sheet):
        sheet.merge_range("A2:A3", "a")
        sheet.set_row(2, options={"hidden": True})
    check()
    ods(
        ("", cell("run") + cell("result")),
        ("", cell("a", 'table:number-rows-spanned="2"') + cell("pass")),
        ('table:visibility="filter"', "<table:covered-table-cell/>" + cell("fail")),
        ('table:number-rows-repeated="1048000"', '<table:table-cell table:number-columns-repeated="1024"/>'),
    )
    check()
    cells = {(0, 0): "run", (0, 1): "result", (1, 0): "a", (1, 1): "pass", (2, 1): "fail"}
    xls(cells, (0x208, pack("<H10xI", 2, 0x20)), (0xE5, pack("<5H", 1, 1, 2, 0, 0)))
    check()


def test_merged_counts_never_count_twice():
    with xlsx(ROWS) as (_, sheet):
        sheet.merge_range("B2:B3", 11)
    with pytest.raises(SeqmonError, match=r"row 3.*merged.*twice"):
        read()
    with xlsx(ROWS[:1]) as (_, sheet):
        for column, value in enumerate(ROWS[1]):
            sheet.merge_range(1, column, 2, column, value)
    assert read()[0] == [["a", "5", "0"]]
    with xlsx([*ROWS, ["", "=SUM(B2:B3)", "=SUM(C2:C3)"]]) as (_, sheet):
        sheet.merge_range("A2:A4", "a")
    assert read()[0] == [["a", "5", "0"], ["a", "6", "1"]]


@pytest.mark.parametrize(
    "notes",
    [
        [["Ask Ann."]],
        [["samples", "How many"], ["failures", "How many bad"]],
        [["Result", "PASS"], ["By", "Al"]],
        ROWS[:1],
        [["size", "accept", "reject"], [5, 0, 1]],
    ],
)
def test_the_only_sheet_with_the_columns_is_read(notes):
    with xlsx(notes) as (book, _):
        sheet = book.add_worksheet("Data")
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
    rows, warnings = read()
    assert len(rows) == 2 and "skipped the sheet 'Sheet1'" in warnings


@pytest.mark.parametrize("dimension", [r"\g<0>", "", '<dimension ref="A1:C3"/>'])
def test_a_stray_cell_is_refused_whatever_the_sheet_declares(dimension):
    with xlsx(ROWS) as (_, sheet):
        sheet.write("AB900000", "x")
    rewrite("<dimension[^>]*>", dimension)
    with pytest.raises(SeqmonError, match=r"AB900000.*stray"):
        read()


def test_other_small_files_that_would_fill_memory():
    ods(('table:number-rows-repeated="900000"', cell("x", 'table:number-columns-repeated="900"')))
    with pytest.raises(SeqmonError, match="repeated rows and cells"):
        read()
    ods(('table:number-rows-repeated="900000"', cell("x" * 9000)))
    with pytest.raises(SeqmonError, match="repeated rows and cells"):
        read()
    ods(("", '<table:table-cell table:number-columns-repeated="16000"/><table:table-cell/>' * 700))
    with pytest.raises(SeqmonError, match="empty columns"):
        read()
    xls({(0, 0): "result", (65535, 255): "x"})
    with pytest.raises(SeqmonError, match="IV65536"):
        read()


def test_a_sheet_with_a_long_preamble_is_not_passed_over_for_a_summary():
    with xlsx([[f"Setting {number}"] for number in range(300)] + ROWS + ROWS[1:] * 150) as (book, _):
        summary = book.add_worksheet("Summary")
        for at, row in enumerate(ROWS):
            summary.write_row(at, 0, row)
    with pytest.raises(SeqmonError, match="these sheets hold data: Sheet1, Summary"):
        read()
    assert len(read(sheet="Sheet1")[0]) == 302
