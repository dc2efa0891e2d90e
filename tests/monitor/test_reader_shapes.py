"""Text and JSON in the shapes that plants export."""

import json
from itertools import product
from pathlib import Path

import pytest

from seqmon.intake.columns import expected_columns
from seqmon.intake.times import TimeReader, read_time
from seqmon.plans.errors import SeqmonError
from seqmon.tables.decimals import Decimals
from seqmon.tables.opening import open_table


def read(text, **options):
    Path("data").write_text(text, encoding="utf-8")
    with open_table("data", options, expected_columns(options)) as table:
        return table.columns, [cells for _, cells in table.rows()], " ".join(table.warnings)


COMMENTS = [
    "unit broke at key",
    "x; result; value; at",
    "result\tunit\tat",
    "result, unit, at",
    "value",
    "see\nresult;value\n1;2",
    "a|result|at",
]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("codes", [("pass", "fail"), ("G", "R"), ("i.O.", "n.i.O."), ("0", "1")])
@pytest.mark.parametrize("name", ["result", "Final check"])
def test_no_comment_displaces_the_header(delimiter, codes, name):
    for comment, rows_with_it in product(COMMENTS, [{0}, {3}, {1, 2}, {0, 1, 2, 3}]):
        rows = [[f"P{at}", codes[at % 2], comment if at in rows_with_it else ""] for at in range(4)]
        lines = [["part", name, "remark"], *rows]
        text = "".join(
            delimiter.join(f'"{c}"' if {delimiter, "\n"} & set(c) else c for c in row) + "\n" for row in lines
        )
        assert read(text, map={"result": name}) == (lines[0], rows, ""), text


def test_a_row_of_data_full_of_names_is_data():
    assert len(read("part,result,a,b\nP1,pass,,\nunit,fail,value,at\nP3,pass,3,4\n")[1]) == 3


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    "preamble",
    [
        "Unit,kg\n",
        "Run,L7\nPlan,double\nSamples,2\n",
        "Result,PASS\nOperator,Ann\n",
        "Value,Diameter\nNote,first shift\n",
        "Unit,kg,Run,L7\n",
        "Limits,4.9,5.1\n",
        "Test result for each unit at line 3\n",
        "Result\n",
        "Unit: kg; Result: open\n",
    ],
)
def test_a_preamble_is_not_the_header(preamble, gap):
    columns, rows, warnings = read(f"{preamble}{gap}piece,value\n1,7.5\n2,7.6\n")
    assert (columns, len(rows)) == (["piece", "value"], 2) and "above the header" in warnings


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("line", ["Setting {0}{1}{0}.5", "# Calibration step {0}, fine"])
@pytest.mark.parametrize("length", [199, 200, 5000])
def test_the_header_is_found_below_a_long_preamble(delimiter, line, length):
    preamble = [f"Result{delimiter}PASS", *(line.format(number, delimiter) for number in range(1, length))]
    data = [[f"P{number}", "pass"] for number in range(length)]
    columns, rows, _ = read("\n".join([*preamble, *map(delimiter.join, [["unit", "result"], *data])]))
    assert (columns, rows) == (["unit", "result"], data)


@pytest.mark.parametrize("units", [",kg", "-,[µm]", "[-],(N·m)", "Unit,°C", ",m/s²", ",%"])
def test_a_row_of_units_is_skipped(units):
    block = f"unit,value\n{units}\nP1,7.5\n"
    _, rows, warnings = read(block + block)
    assert rows == [["P1", "7.5"]] * 2 and "skipped the units" in warnings


@pytest.mark.parametrize(
    "row", ["P0,n/a", "P0,OL", ",OL", ",N/A", ",[error]", "P0,V", "A,V", "A,", ",-", ",(7.4)"]
)
def test_a_bad_first_row_is_left_to_be_refused(row):
    assert read(f"unit,value\n{row}\nP1,7.5\n")[1][0] == row.split(",")


def test_a_result_code_is_no_unit():
    assert read("result\nF\nP\n")[1] == [["F"], ["P"]]
    assert read("result\nF\n0\n")[1] == [["F"], ["0"]]


@pytest.mark.parametrize(
    "text",
    [
        "Title\npart,result\n",
        "part,value\n,mm\n",
        "part,result\npart,result\n",
        "some words\n" * 30 + "part,result\nP1,pass\n",
        "part,result\n" * 30 + "P1,pass\n",
        "run,samples,failures\nL1,5,0\n" + "Total,,\n" * 30,
    ],
)
def test_a_table_that_is_mostly_skipped_is_refused(text):
    with pytest.raises(SeqmonError, match="would be skipped"):
        read(text)


def test_results_above_the_header_are_refused_but_titles_are_not():
    with pytest.raises(SeqmonError, match="no header above it"):
        read("P1,fail\nP2,fail\npart,result\nP3,pass\n")
    assert read("A\nB\nC\nD\npart,result\nP1,pass\n")[1] == [["P1", "pass"]]
    assert read("part,result\n")[1] == []


@pytest.mark.parametrize(
    "text",
    [
        "id\tvalue\tnominal\tuom\tg1\tg2\nD1\t3.1\t3\tmm\tleft bore a\nD2\t3.2\t3\tmm\tleft bore b\n",
        "id,value,nominal,uom,g1,g2\nD1,3.1,3,mm\nD2,3.2,3,mm,bore,left\n",
        "id,result,remark\nP1,fail,leak\nP2,pass",
        "id,value,remark\nP1,3.1\nP2,3.2,worn\nP3,3.3\nP4,3.1",
    ],
)
def test_rows_may_lack_unused_cells(text):
    columns, rows, warnings = read(text)
    assert len(rows) == len(text.splitlines()) - 1 and {len(row) for row in rows} == {len(columns)}
    assert "unused columns" in warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,remark,value\nP1,x,3\nP2,x\n", "row 3: 2 cells"),
        ("id,value,temp\n1,3.1,20\n3.2,21\n3.3,21\n", "row 3.*shifted"),
        ("id,value,temp,by\nP1,3.1,20,Al\nP2,21,Al\n", "row 3.*shifted"),
        ("id,value,remark\nP1,3.15,x\nP2,3.", "row 3.*cut off"),
        ("id,value,remark\nP1,3.15,x\nP2,3.1\nP3,3.15,x\n", "row 3.*cut off"),
        ("id,value,remark\nP1,3.", "row 2.*cut off"),
        ("# value temp\n3.1 20\n3.2 21\n", "row 2: 2 cells"),
    ],
)
def test_short_rows_that_could_mislead_are_refused(text, cause):
    with pytest.raises(SeqmonError, match=cause):
        read(text)


@pytest.mark.parametrize("form", ["{}", "[{}]", "{}\n{}"])
def test_an_object_with_the_data_is_one_row(form):
    record = {"result": "fail", "steps": [{"result": "pass"}] * 3, "log": [{"text": "x" * 200}] * 1000}
    _, rows, _ = read(form.replace("{}", json.dumps(record)))
    assert [(row[0], row[2]) for row in rows] == [("fail", "")] * form.count("{}")


def test_the_one_list_with_the_data_is_read():
    assert read('{"log": [{"text": "x"}], "parts": [{"value": 1}, {"value": 2}]}')[1] == [["1"], ["2"]]


def test_an_endless_json_number_is_refused_in_plain_words():
    with pytest.raises(SeqmonError, match=r"line 1: a number has thousands of digits\. Mend"):
        read('[{"samples": ' + "7" * 100_000 + "}]")


@pytest.mark.parametrize(
    ("text", "utc", "has_clock"),
    [
        *((f"1780000000{zeros}", "2026-05-28T20:26:40.000", True) for zeros in ("", "000", "0" * 6, "0" * 9)),
        ("1780000000,25", "2026-05-28T20:26:40.250", True),
        ("46200", "2026-06-26T22:00:00.000", False),
        ("46200.0", "2026-06-26T22:00:00.000", False),
        ("46200,333333", "2026-06-27T06:00:00.000", True),
        ("20260627", "2026-06-26T22:00:00.000", False),
        ("20260627080000", "2026-06-27T06:00:00.000", True),
        ("27 October 2026", "2026-10-26T23:00:00.000", False),
        ("27.06.2026/08:00:00", "2026-06-27T06:00:00.000", True),
        ("01.06.2026/08:00:00", "2026-06-01T06:00:00.000", True),
    ],
)
def test_times_of_stations_and_spreadsheets(text, utc, has_clock):
    times = TimeReader({"timezone": "Europe/Berlin"}, lambda: ["27.06.2026/08:00:00"])
    assert times.read(text).startswith(utc) and times.has_clock(text) == has_clock


@pytest.mark.parametrize("text", ["7", "2026", "260302", "2026030208", "17800000000", "1.78E+12", "46.200"])
def test_a_number_of_no_certain_meaning_is_no_time(text):
    with pytest.raises(SeqmonError, match="date"):
        TimeReader({}).read(text)


def test_a_filter_takes_no_day_number():
    with pytest.raises(SeqmonError, match="not a date"):
        read_time("46200")


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ('id,samples\na,"3,500"\nb,3.500\nc,0.500\nd,1.5\n', ["3500", "3500", "0.500", "1.5"]),
        ("id;samples\na;3.500\nb;2.000\n", ["3500", "2000"]),
        ("id,samples\na,3.500\nb,2.000\n", ["3500", "2000"]),
        ("id,samples\na,2.000\n", ["2.000"]),
        ('[{"id": "a", "samples": 3.505}]', ["3.505"]),
    ],
)
def test_a_count_is_whole(text, counts):
    Path("data").write_text(text)
    with open_table("data", {}, expected_columns({})) as table:
        decimals = Decimals(table, [1], None)
        assert [decimals.plain(cells[1], 1, whole=True) for _, cells in table.rows()] == counts
