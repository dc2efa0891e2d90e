"""The reader returns what was written, or refuses it cleanly."""

import csv
import io
import json
import zipfile
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from seqmon.intake.cells import ColumnReader
from seqmon.intake.columns import Columns, expected_columns
from seqmon.intake.options import checked_options
from seqmon.intake.times import TimeReader
from seqmon.plans.errors import SeqmonError
from seqmon.tables.content import open_content
from seqmon.tables.opening import open_table

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("reader") / "data"


def read(path, data, field=None, **given_options):
    """The rows, or one field of each as the product reads it."""
    if data is not None:
        path.write_bytes(data.encode() if isinstance(data, str) else data)
    options = checked_options(given_options)
    with open_table(path, options, expected_columns(options)) as table:
        rows = [cells for _, cells in table.rows()]
        if field is None:
            return rows
        reader = ColumnReader(Columns(table, options), options)
        return [reader.time(cells) if field == "at" else reader.number(cells, field) for cells in rows]


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        hours = book.add_format({"num_format": "[h]:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, hours if isinstance(cell, timedelta) else None)
    return data.getvalue()


names = st.text("aé07 ,;|\t\"'\n", min_size=1, max_size=6).map(str.strip).filter(bool)
batches = st.lists(st.tuples(names, st.integers(1, 5000), st.integers(0, 9)), min_size=2, max_size=8)


@seeded
@given(
    batches,
    st.sampled_from(",;\t| "),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sets(st.sampled_from(["title", "empty", "header", "total", "sums", "sep"])),
)
def test_text_comes_back_as_written(path, rows, delimiter, encoding, ending, extras):
    header = ["Run", "SAMPLES", "failures"]
    lines = [["Line 3 report"], []] if "title" in extras else []
    lines += [header, rows[0], *[[]] * ("empty" in extras), *[header] * ("header" in extras), *rows[1:]]
    if extras & {"total", "sums"}:
        lines.append(
            ["Total" * ("total" in extras), sum(row[1] for row in rows), sum(row[2] for row in rows)]
        )
    text = io.StringIO()
    text.write(f"sep={delimiter}{ending}" * ("sep" in extras))
    quoting = csv.QUOTE_NONNUMERIC if delimiter == " " else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(lines)
    assert read(path, text.getvalue().encode(encoding)) == [list(map(str, row)) for row in rows]


@settings(seeded, max_examples=40)
@given(batches, st.sampled_from(["json", "lines", "wrapped", "xlsx"]))
def test_typed_formats_come_back_as_written(path, rows, form):
    header = ["run", "samples", "failures"]
    records = [dict(zip(header, row, strict=True)) for row in rows]
    data = {
        "json": lambda: json.dumps(records, indent=1),
        "lines": lambda: "\n".join(map(json.dumps, records)),
        "wrapped": lambda: json.dumps({"batches": records}),
        "xlsx": lambda: workbook(data=[[], header, *rows]),
    }[form]()
    assert read(path, data) == [list(map(str, row)) for row in rows]


@seeded
@given(
    st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\xa0"]),
    st.sampled_from(";\t"),
)
def test_numbers_are_right_or_refused_until_the_mark_is_given(path, digits, places, marks, delimiter):
    numbers = [Fraction(each, 10**places) for each in digits]
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [f"{float(number):,.{places}f}".translate(spelling) for number in numbers]
    text = f"run{delimiter}value\n" + "".join(f"a{delimiter}{cell}\n" for cell in cells)
    try:
        assert read(path, text, "value") == numbers
    except SeqmonError as error:
        assert "`decimal" in str(error)
    assert read(path, text, "value", decimal=marks[0]) == numbers


@seeded
@given(
    st.lists(st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=3),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y/%m/%d", "%Y/%m/%d", "%d-%b-%Y", "%B %d, %Y"]),
    st.sampled_from(["%H:%M", "%I:%M %p"]),
)
def test_times_are_right_or_refused(path, moments, day, clock):
    text = "run;at\n" + "".join(f"a;{moment.strftime(f'{day} {clock}')}\n" for moment in moments)
    try:
        found = read(path, text, "at")
    except SeqmonError as error:
        assert "`day_first" in str(error)
    else:
        written = [moment.replace(second=0, microsecond=0, tzinfo=UTC) for moment in moments]
        assert list(map(datetime.fromisoformat, found)) == written


@seeded
@given(
    st.sampled_from([b"", b"run,value\n", b'[{"run":', b"PK\x03\x04", b"\xff\xfe", b"sep="]),
    st.binary(max_size=40) | st.text('a1,;"\n\r {}[]:', max_size=40).map(str.encode),
)
def test_any_bytes_are_read_or_refused_by_name(path, start, rest):
    try:
        read(path, start + rest)
    except SeqmonError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    ("ending", "kept"),
    [
        ("Total,,30,3", 2),
        ("L1,Subtotal,30,3", 2),
        (",,30,3", 2),
        ("Total,,31,3", 2),
        ("L1 Total,,30,3\nL2,a,5,0\nL2 Total,,5,0\nGrand Total,,35,3", 3),
        ("Total-7,a,30,3", 3),
        ("L1,c,30,3", 3),
    ],
)
def test_totals(path, ending, kept):
    assert len(read(path, f"run,key,samples,failures\nL1,a,10,1\nL1,b,20,2\n{ending}\n")) == kept
    with open_table(path, {}, expected_columns({})) as table:
        assert table.more_rows_than(kept - 1) and not table.more_rows_than(kept)
        list(table.rows())
        assert bool(table.warnings) == (not ending.startswith(("Total-7", "L1,c")))


def test_totals_are_found_after_many_clean_rows(path):
    assert len(read(path, "run,samples,failures\n" + "a,2,0\n" * 1700 + ",3400,0\n")) == 1700


@pytest.mark.parametrize(
    ("data", "field", "message"),
    [
        ('run,value\na,"1,234"\n', "value", "`decimal"),
        ("run;value\na;1.000\n", "value", "`decimal"),
        ("run,at\na,03/04/2026\n", "at", "`day_first"),
        ("run,at\na,03/04/2026\na,13/04/2026\na,04/13/2026\n", "at", "both orders"),
        ('-1 "19/07/2008 11:55:00"\n', None, "`columns"),
        ("run,value\na\nb,1\nc,1,2\n", None, r"(?s)row 2: 1 cell .*row 4: 3 cells"),
        ("run,value,note\na,74,03,\n", None, "4 cells"),
        ('run,value\na,1\nb,"2\n', None, "row 3.*quotes"),
        ("run,samples\na,5\nb,6\nTotal,12\n", None, "totals row or a batch"),
        ('[{"a":' + "[" * 30 + "]" * 30 + "}]", None, "nested"),
        ('[{"a":1},{"a":2}', None, "not valid JSON"),
        ("run,supplier,samples\na,x,5\nb,x,5\nc,Total,10\n", None, "totals row or a batch"),
        ('{"a":1,"a":2}', None, "twice"),
    ],
)
def test_refusals(path, data, field, message):
    with pytest.raises(SeqmonError, match=message):
        read(path, data, field)


def test_what_the_file_settles(path):
    assert read(path, "run,value\na,74.030\n", "value") == [Fraction("74.03")]
    assert read(path, "run;value\na;74,030\na;74,1\n", "value")[0] == Fraction("74.03")
    assert read(path, '[{"value": 1.234}]', "value", decimal="comma") == [Fraction("1.234")]
    text = '-1 "03/08/2008 11:55:00"\n1 "19/07/2008 12:32:00"\n'
    assert read(path, text, "at", columns="result,at")[0].startswith("2008-08-03T11:55")


def test_daylight_saving():
    berlin = TimeReader({"timezone": "Europe/Berlin"})
    assert berlin.read("2026-07-01 12:00").startswith("2026-07-01T10:00")
    for text, fault in [("2026-10-25 02:30", "occurs twice"), ("2026-03-29 02:30", "does not exist")]:
        with pytest.raises(SeqmonError, match=fault):
            berlin.read(text)


def test_workbook_traps(path):
    rows = [["run", "test_time"], [40.0, timedelta(hours=30, minutes=5)], ["007", 1.234]]
    with pytest.raises(SeqmonError, match="`sheet`"):
        read(path, workbook(a=rows, b=rows))
    assert read(path, None, sheet="B") == [["40", "30:05:00"], ["007", "1.234"]]
    rows = [["run", "samples"], ["a", 5], ["b", 6]]
    assert len(read(path, workbook(a=[*rows, ["Total", "=SUM(B2:B3)"]]))) == 2
    with pytest.raises(SeqmonError, match=r"row 4.*formula"):
        read(path, workbook(a=[*rows, ["c", "=B2+1"]]))


def test_limits(path, monkeypatch):
    with pytest.raises(SeqmonError, match="limit"):
        read(path, "run\n" + "a," * 2_100_000)
    monkeypatch.setattr("seqmon.tables.workbook.MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    with pytest.raises(SeqmonError, match="unpacked"):
        read(path, None)


@pytest.mark.parametrize("name", ["Müller", "é", "Größe 5 µm ±1°", "€", "Ångström\u2013Œ", "plain"])
@pytest.mark.parametrize("filler", [0, 300_000])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "cp1252"]
)
def test_each_promised_encoding_is_read_however_late_it_shows(path, name, filler, encoding):
    path.write_bytes(("run,n\n" + "a,1\n" * filler + f"{name},2\n").encode(encoding))
    with open_content(path) as content:
        warnings = content.choose_encoding(None)
        assert content.text().read().endswith(f"\n{name},2\n")
    assert bool(warnings) == (encoding == "cp1252" and not name.isascii())


def test_a_file_that_mixes_two_encodings_is_refused_at_its_line(path):
    with pytest.raises(SeqmonError, match="line 3: this is not UTF-8"):
        read(path, "run,value\nMüller,1\n".encode() + "Müller,2\n".encode("cp1252"))
