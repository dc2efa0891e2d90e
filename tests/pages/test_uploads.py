"""Matching, trying, storing and undoing files. The plan has sizes 50 and 100; Ac 1 and 4; Re 4 and 5."""

import io
from pathlib import Path

import pytest
import xlsxwriter

import seqmon
from seqmon.recording import ingest
from seqmon.web.app import create_app
from support import double_plan, life_plan
from upload_support import Person

on_sqlite = pytest.mark.only_on("sqlite")
COUNTS = "Lot,Qty,Rejects\nA,50,0\nB,20,6\nC,10,1\n"
MATCHED = {"plan": "double", "c1": "samples"}


@pytest.fixture
def app(monitor):
    monitor.add_plan(double_plan(), "double")
    app = create_app(monitor)
    yield app
    app.state.uploads.close()


@pytest.fixture
def ann(app):
    return Person(app)


def verdicts(monitor):
    return {run.run: run.verdict for run in monitor.status()}


@on_sqlite
def test_a_dry_run_stores_nothing_and_a_file_counts_once_however_it_comes(ann, monitor):
    head = monitor.checkpoint()
    ann.upload("runs", COUNTS, "C:\\exports\\line3.csv")
    # "Qty" could be the lot's size, so it is not guessed.
    assert [ann.values("match")[f"column-{at}"] for at in range(3)] == ["run", "", "failures"]
    trial = ann.send("match", **MATCHED).page
    assert "New entries 3" in ann.text
    assert "B reject" in ann.text
    assert monitor.checkpoint() == head

    for _ in range(2):  # A double tap.
        assert "The file is stored" in ann.send("store", trial).text
    assert verdicts(monitor) == {"A": "accept", "B": "reject", "C": None}
    assert "Already recorded 3" in ann.store("runs", COUNTS, **MATCHED).text
    Path("line3.csv").write_text(COUNTS)
    again = monitor.ingest("line3.csv", map={"run": "Lot", "samples": "Qty", "failures": "Rejects"})
    assert (again.recorded, again.duplicates) == (0, 3)
    assert [(each.source, each.batches, each.actor) for each in monitor.deliveries()] == [
        ("line3.csv", 3, "Ann")
    ]


@on_sqlite
def test_refusals_name_the_users_file_its_rows_and_the_forms_fields(ann):
    ann.upload("runs", "Lot,Qty,Rejects\nA,20,23\nB,20,0\nC,<b>,0\n").send("match", **MATCHED)
    assert ann.page.status_code == 422
    assert "line3.csv, row 2" in ann.text
    assert "line3.csv, row 4" in ann.text
    assert "<b>" not in ann.page.text
    assert not any(word in ann.text for word in ("--", "`", "seqmon-uploads"))
    assert 'Only one column can be "Failures found"' in ann.send("match", c1="failures").text
    assert 'Match a column to "Run name"' in ann.send("match", c0="", c1="samples").text

    ann.upload("runs", "run,result,at\nA,1,03/04/2026\n").send("match", plan="double")
    assert '"Codes for fail"' in ann.text
    assert '"Date order: Day first"' in ann.send("match", pass_value="1", fail_value="0").text


@on_sqlite
@pytest.mark.parametrize(
    ("content", "choices", "size", "failures"),
    [
        (
            "run,Code\nA,G\nA,N\nA,?\nA,\n",
            {
                "c1": "result",
                "pass_value": "G, g2",
                "fail_value": "N",
                "skip_value": "?",
                "skip_blank": "yes",
            },
            2,
            1,
        ),
        (
            "run;x1;x2\nA;4,9;5,2\nA;5,0;4,7\n",
            {"c1": "value", "c2": "value", "lsl": "4.8", "usl": "5.1", "decimal": "comma"},
            4,
            2,
        ),
        ("run,samples,failures\nA,10,1\n,25,2\n", {"cumulative": "yes", "fill_down": "run"}, 25, 2),
        ("run,unit,result\nA,u1,pass\nA,u1,fail\nA,u2,pass\n", {"repeats": "worst"}, 2, 1),
        (
            "run,at,samples,failures\nA,02/03/2026,30,2\nA,03/02/2026,10,1\n",
            {"cumulative": "yes", "order": "at", "dates": "day_first", "timezone": "Europe/Berlin"},
            30,
            2,
        ),
        ("run,result,quantity\nA,pass,9\nA,fail,1\n", {"c2": "quantity"}, 10, 1),
        ("run,result,quantity\nA,pass,9\nA,fail,1\n", {"c2": "-"}, 2, 1),
        (
            "Test,Serial,Hours,result\nA,u1,100,running\nA,u1,400,running\n",
            {"c0": "run", "plan": "life", "layout": "meters", "meter_start": "first"},
            300,
            0,
        ),
        (
            "Daily report\nLot,A\n\nBore,Gauge\n5.0,G1\n5.3,G1\n",
            {"results": "Bore", "run": "A", "usl": "5.1", "then": {"c0": "value"}},
            2,
            1,
        ),
        ("10,1\n20,0\n", {"columns": "samples, failures", "run": "A", "then": {}}, 30, 1),
    ],
)
def test_the_options_read_real_exports_and_come_back_from_a_mapping(
    ann, monitor, content, choices, size, failures
):
    monitor.add_plan(life_plan(), "life")
    choices = {"plan": "double", **choices}
    then = choices.pop("then", None)
    ann.upload("runs", content).send("match", **choices)
    if then is not None:  # The columns have changed, and are shown again.
        ann.send("match", **then)
    assert "The file is stored" in ann.send("store", save_as="mine").text
    status = monitor.status("A")
    assert (status.size, status.failures, status.doubts) == (size, failures, [])

    ann.upload("runs", content).send("saved", mapping="mine")
    assert ann.values("match")["run"] == ""  # The next file must not join this one's run unasked.
    assert "New entries 0" in ann.send("match", run=choices.get("run", "")).text


@on_sqlite
def test_a_workbook_with_two_sheets_of_data_waits_for_a_choice(ann, monitor):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for name, failures in (("Week 1", 0), ("Week 2", 6)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["run", "samples", "failures"])
            sheet.write_row(1, 0, [name, 50, failures])
    assert "column-0" not in ann.upload("runs", content.getvalue(), "weeks.xlsx").values("match")
    ann.send("match", sheet="Week 2", step="look").send("match", plan="double").send("store")
    assert verdicts(monitor) == {"Week 2": "reject"}


@on_sqlite
@pytest.mark.parametrize("rows_in_one_commit", [1000, 2])
def test_an_outcome_that_has_changed_is_shown_and_asked_about_again(
    ann, monitor, monkeypatch, rows_in_one_commit
):
    monkeypatch.setattr(ingest, "ROWS_IN_ONE_COMMIT", rows_in_one_commit)
    trial = ann.upload("runs", COUNTS).send("match", **MATCHED).page
    monitor.record("C", plan="double", samples=10, failures=3)
    for _ in range(2):  # The second of a double tap has not seen the new outcome either.
        assert ann.send("store", trial, save_as="mine").page.status_code == 409
        assert "C reject" in ann.text
    assert (list(verdicts(monitor)), monitor.mappings()) == (["C"], [])

    monitor.record("unrelated", plan="double", samples=1, failures=0)
    assert "The file is stored" in ann.send("store").text
    assert verdicts(monitor)["C"] == "reject"


def test_a_large_file_is_stored_in_parts_as_one_delivery(ann, monitor, monkeypatch):
    monkeypatch.setattr(ingest, "ROWS_IN_ONE_COMMIT", 100)
    monkeypatch.setattr(ingest, "ROWS_IN_A_PART", 5000)
    ann.store("runs", "run,result\n" + "".join(f"R{n // 4000},pass\n" for n in range(12_000)), plan="double")
    assert "Someone else" not in ann.text
    times = [event.at for event in monitor.events() if event.kind == "delivery"]
    assert len(set(times)) > 1  # The events of one commit share their time.
    assert [(each.batches, each.unfinished) for each in monitor.deliveries()] == [(12_000, False)]


@on_sqlite
def test_a_doubt_is_stored_only_after_a_question(ann, monitor):
    ann.upload("runs", "run,unit,result\nA,u1,pass\nA,u1,pass\n").send("match", plan="double")
    assert '"Repeated units: Count the worst row"' in ann.text
    assert "Undo the file" not in ann.text
    assert "in spite of the doubt?" in ann.send("store").text
    ann.send("question", answer="no")
    assert monitor.status() == []
    ann.send("store").send("question", answer="yes")
    assert [doubt.kind for doubt in monitor.status("A").doubts] == ["repeated-unit"]


@on_sqlite
def test_a_skip_lot_draw_is_neither_shown_early_nor_taken_for_a_change(ann, monitor):
    ann.store(
        "parts", "part,check,scheme,aql,skip_after,skip_fraction\nP,major,z1.4,1.0,1,50%\n", "parts.csv"
    )
    head = "lot,part,lot_size,samples,major\n"
    ann.store("lots", head + "first,P,1000,80,0\n", "a.csv")
    rows = "".join(f"L{n},P,1000,,\n" for n in range(40)) + "".join(f"M{n},P,1000,80,0\n" for n in range(20))
    assert "40 to be drawn" in ann.upload("lots", head + rows).send("match").text
    assert "The file is stored" in ann.send("store").text
    assert {lot.checks[0].skipped for lot in monitor.lots(search="L")} == {True, False}


@on_sqlite
def test_columns_are_matched_to_checks(ann, monitor):
    ann.store("parts", "Item,Feature,Standard,AQL %\nP,major,z1.4,1.0\nP,minor,z1.4,2.5\n", "parts.csv")
    content = "Lot No,Lot Qty,Inspected,Cracks,minor\n7,1000,80,3,0\n"
    ann.store("lots", content, part="P", c3="major")
    assert [(each.check, each.verdict) for each in monitor.lot_status("7").checks] == [
        ("major", "reject"),  # Letter J at AQL 1.0: 80 units, Ac 2.
        ("minor", "accept"),
    ]


def test_mappings_are_picked_replaced_copied_and_removed(ann, monitor):
    ann.upload("runs", COUNTS).send("match", **MATCHED).send("store", save_as="Line 3")
    ann.upload("runs", "Rejects,Lot,Qty\n0,D,50\n", "next.csv")
    assert "Filled in from the saved mapping" in ann.text
    assert 'Replace the mapping "Line 3"?' in ann.send("match", order="").send("store", save_as="Line 3").text
    ann.send("question", answer="yes")
    assert verdicts(monitor)["D"] == "accept"
    assert "Filled in" not in ann.upload("runs", "Lot,Qty,Rejects,Shift\nE,1,0,x\n").text

    monitor.rebuild()
    monitor.backup("copy.db")
    with seqmon.Monitor("copy.db") as copy:
        (mapping,) = copy.mappings()
    assert mapping.columns == ["Rejects", "Lot", "Qty"]
    assert mapping.options == {
        "plan": "double",
        "map": {"run": "Lot", "samples": "Qty", "failures": "Rejects"},
    }
    with pytest.raises(seqmon.NotAllowed):
        monitor.acting_as("Bob", role="inspect").remove_mapping("Line 3")
    ann.open("/uploads").send("forget-1").send("question", answer="yes")
    assert monitor.mappings() == []


def test_an_undo_shows_what_it_would_change_and_counts_once(app, ann, monitor):
    ann.store("runs", COUNTS, **MATCHED)
    address = f"/upload/undo?file=line3.csv&delivery={monitor.deliveries()[0].delivery}"
    bob = Person(app, "Bob").open(address)
    assert "Say why" in ann.open(address).send("undo").text
    question = ann.send("undo", reason="Wrong week").page
    assert "3 entries out of 3 runs" in ann.text
    assert verdicts(monitor)["B"] == "reject"
    for _ in range(2):
        assert "undone by Ann: Wrong week" in ann.send("question", question, answer="yes").text
    assert set(verdicts(monitor).values()) == {None}
    assert "Ann has undone it" in bob.send("undo", reason="Mine").text
    assert bob.page.status_code == 409


@on_sqlite
def test_a_mended_file_keeps_the_choices_and_an_overwritten_one_must_say_so(ann, monitor):
    ann.upload("runs", COUNTS + "D,1,2\n").send("match", **MATCHED)
    assert "Your choices are kept" in ann.upload("runs", COUNTS).text
    ann.send("match").send("store")
    assert "not stored yet" not in ann.open("/uploads").text

    ann.upload("runs", "Lot,Qty,Rejects\nC,40,0\n").send("match", **MATCHED)
    assert '"The file was overwritten: all its rows are new"' in ann.text
    ann.send("match", fresh="yes").send("store", save_as="mine")
    assert verdicts(monitor)["C"] == "accept"
    assert "fresh" not in monitor.mappings()[0].options


@on_sqlite
def test_the_steps_stay_under_a_root_path(monitor):
    ann = Person(app := create_app(monitor, root_path="/quality"))
    assert ann.upload("runs", COUNTS).page.url.path == "/quality/upload/columns"
    app.state.uploads.close()
