"""History by the date of observation, and as CSV and workbooks."""

import csv
import io
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import seqmon
from http_support import client_of, get
from sample_trail import restore
from support import ROOT, cli, cli_json, double_plan

PLAN = double_plan()
MARCH = {"since": "2020-03-01", "until": "2020-03-31"}
FLAGS = ("--observed", "--since", "2020-03-01", "--until", "2020-03-31")


def test_observed_keeps_a_late_correction_in_its_runs_month(monitor, db):
    monitor.record("march", plan=PLAN, key="a", samples=50, failures=0, at="2020-03-31 18:00")
    monitor.record("march", key="later", samples=1, failures=0, at="2020-04-02")
    monitor.record("april", plan=PLAN, key="b", samples=50, failures=0, at="2020-04-01")
    monitor.record("undated", plan=PLAN, key="c", samples=50, failures=0)
    monitor.correct("march", key="a", failures=9, reason="Misread")
    assert monitor.history(**MARCH) == []
    found = [
        (each.run, each.verdict, each.observed_at[:10]) for each in monitor.history(observed=True, **MARCH)
    ]
    assert found == [("march", "accept", "2020-03-31"), ("march", "reject", "2020-03-31")]
    assert [each.run for each in monitor.history(observed=True, since="2020-05-01")] == ["undated"]
    assert [each.verdicts for each in monitor.history(by="run", observed=True, **MARCH)] == [{"reject": 1}]
    assert [each.kind for each in monitor.events(observed=True, **MARCH)].count("decision") == 2
    assert len(get(client_of(monitor), "decisions", observed=True, **MARCH)["items"]) == 2
    shown = cli("history", "--db", db, *FLAGS, "--limit", 1).stdout
    assert "2020-03-31 18:00" in shown and "1 more" in shown
    assert [each.key for each in monitor.batches(observed=True, **MARCH)] == ["a"]
    monitor.correct("april", key="b", at="2020-03-05", reason="Wrong date")
    monitor.correct("march", key="a", at="2020-02-05", reason="Wrong date")
    assert [each["key"] for each in cli_json("history", "--db", db, "--batches", *FLAGS)] == ["b"]
    assert [each.run for each in monitor.history(observed=True, **MARCH)] == ["april"]
    with pytest.raises(seqmon.SeqmonError, match="observed"):
        monitor.history(observed="no")


def test_observed_dates_each_submission_of_a_lot(monitor, db):
    monitor.add_parts([{"part": "p", "check": "c", "scheme": "z1.4", "aql": 1.0}])
    for lot, received, seen in (("seen", "2020-02-28", "2020-03-02"), ("received", "2020-03-31 12:00", None)):
        monitor.open_lot(lot, part="p", lot_size=2000, at=received)
        run = monitor.record_lot(lot, key="a", samples=125, failures=0, at=seen).checks[0].run
    monitor.correct(run, key="a", failures=9, reason="Misread")
    monitor.resubmit_lot("received", reason="Sorted")
    monitor.record_lot("received", key="b", samples=125, failures=0, at="2020-04-03")
    found = [(each["lot"], each["verdict"]) for each in cli_json("lot", "history", "--db", db, *FLAGS)]
    assert found == [("seen", "accept"), ("received", "accept"), ("received", "reject")]
    assert "2 more" in cli("lot", "history", "--db", db, *FLAGS, "--limit", 1).stdout
    (later,) = get(client_of(monitor), "lot-decisions", observed=True, since="2020-04-01")["items"]
    assert later["submission"] == 2


@pytest.mark.parametrize(
    "command",
    [
        "status",
        "history",
        "history --batches",
        "history --events",
        "history --by supplier",
        "lot status",
        "scorecard",
    ],
)
def test_no_cell_holds_json(command):
    restore(ROOT / "tests/release/format-2/trail.sql", "seqmon.db")
    header, *rows = csv.reader(io.StringIO(cli(*command.split(), "--csv").stdout))
    assert rows and {len(row) for row in rows} == {len(set(header))}
    assert not [
        cell for row in rows for cell in row if cell.startswith(("{", "[")) or '{"' in cell or "{'" in cell
    ]


def test_released_columns_keep_their_names_and_places():
    with seqmon.Monitor() as monitor:
        monitor.record("a", plan=PLAN, samples=50, failures=0, tags={"supplier": "007", "=x": "1"})
        monitor.record("b", plan=PLAN, samples=50, failures=9)
    assert cli("history", "--by", "supplier,=x", "--csv").stdout.splitlines() == [
        "group,unit,runs,verdicts,reject_rate,average_sample,inspected,saved,supplier,'=x,verdicts.accept,verdicts.reject",
        ",units,1,reject=1,1.0,50.0,50.0,,,,0,1",
        "supplier=007; =x=1,units,1,accept=1,0.0,50.0,50.0,,007,1,1,0",
    ]
    first, second = csv.DictReader(io.StringIO(cli("history", "--batches", "--csv").stdout))
    assert (first["tags"], first["tags.supplier"], second["tags.supplier"]) == (
        "'=x=1; supplier=007",
        "007",
        "",
    )


def test_a_workbook_keeps_text_as_text(monitor, db):
    names = ["007", "=1+1", "{=A1}", "http://example.com", "<r>a & <b></r>", "_x0041_", "1e5"]
    for name in names:
        monitor.record(name, plan=PLAN, samples=50, failures=0, at="2020-03-02 08:30", note="x" * 40_000)
    assert "Wrote 7 rows" in cli("history", "--db", db, "--batches", "-o", "out.xlsx").stdout
    header, *rows = openpyxl.load_workbook("out.xlsx").active.rows
    rows = [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]
    assert {(row["run"].data_type, row["run"].hyperlink) for row in rows} == {("s", None)}
    # openpyxl does not undo the escape of _x0041_ here.
    assert [
        row[1] for row in CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()[1:]
    ] == names
    assert (rows[0]["samples"].value, rows[0]["observed_at"].value) == (50, datetime(2020, 3, 2, 8, 30))
    assert "cut from 40,000 characters" in rows[0]["note"].value
    for command, count in ((["history"], 7), (["history", "--by", "plan"], 1), (["lot", "history"], 0)):
        assert cli_json(*command, "--db", db, "-o", "out.xlsx")["rows"] == count
        assert openpyxl.load_workbook("out.xlsx").active.max_row == count + 1


def test_a_refused_workbook_leaves_no_file(monkeypatch):
    monkeypatch.setattr("seqmon.reports.workbook.MAX_ROWS", 3)
    with seqmon.Monitor() as monitor:
        monitor.record("a", plan=PLAN, samples=50, failures=0)
    assert "at most 2 rows" in cli("history", "--events", "-o", "out.xlsx", status=1).stderr
    assert "must end in .xlsx" in cli("history", "-o", "out.csv", status=1).stderr
    assert not list(Path().glob("out*"))
