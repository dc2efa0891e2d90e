"""Lots, by the rules in docs/explanation/lots.md. A lot of 2,000 is code letter K: 125 units, with 105E's Ac and Re."""

import re
from datetime import datetime
from pathlib import Path

import pytest

from seqmon import Conflict, NotFound, SeqmonError
from support import cli, cli_json, double_plan, write

pytestmark = pytest.mark.only_on("sqlite")
CHECKS = [
    {"part": "P", "check": "major", "scheme": "z1.4", "aql": 1, "sample": "visual", "drawing": "<b>D-77</b>"},
    {"part": "P", "check": "minor", "scheme": "z1.4", "aql": 2.5, "sample": "visual"},
]


@pytest.fixture
def plant(monitor, db, monkeypatch):
    monkeypatch.setenv("SEQMON_DB", db)
    monitor.add_parts(CHECKS)
    return monitor


def inspect(plant, lot, supplier="Acme", **found):
    status = plant.open_lot(lot, part="P", lot_size=2000, supplier=supplier)
    for check, failures in found.items():
        status = plant.record_lot(lot, check=check, key="a", samples=125, failures=failures)
    return status


def text_of(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]+>", " ", html, flags=re.DOTALL).split())


def test_opening_says_what_to_pull_and_why(plant):
    for lot, found in (("1041", 4), ("1042", 0), ("1044", 5)):
        inspect(plant, lot, major=found)
    assert (
        inspect(plant, "1045", " ACME").message
        == "Pull 125. Major: Ac 2, Re 3, tightened since lots 1041 and 1044. Minor: Ac 7, Re 8."
    )
    assert inspect(plant, "1046", "Norda").message == "Pull 125. Major: Ac 3, Re 4. Minor: Ac 7, Re 8."


def test_opening_again_is_a_duplicate_or_a_conflict(plant):
    assert (inspect(plant, "A").opened, before := plant.checkpoint()) == (True, before)
    assert (inspect(plant, "A").duplicates, plant.checkpoint()) == (1, before)
    for other in ({"lot_size": 1999}, {"supplier": "Norda"}, {"part": "Q"}):
        with pytest.raises(Conflict):
            plant.open_lot("A", **{"part": "P", "lot_size": 2000, "supplier": "Acme", **other})
    with pytest.raises(NotFound, match="no part 'Q'"):
        plant.open_lot("B", part="Q", lot_size=5)
    with pytest.raises(NotFound, match="no such lot"):
        plant.record_lot("B", check="major", samples=1, failures=0)


@pytest.mark.parametrize(
    ("found", "state", "verdict"),
    [
        ({"major": 3}, "open", None),
        ({"major": 3, "minor": 7}, "decided", "accept"),
        ({"minor": 8}, "decided", "reject"),
    ],
)
def test_one_verdict(plant, found, state, verdict):
    status = inspect(plant, "A", **found)
    assert (status.state, status.verdict, status.shippable_quantity) == (
        state,
        verdict,
        2000 * (verdict == "accept"),
    )
    assert [plant.status(check.run).shippable for check in status.checks] == [verdict == "accept"] * 2
    cli("lot", "status", "A", "--require-shippable", status=int(verdict != "accept"))


def test_a_held_check_holds_its_lot_until_it_is_split(plant):
    plant.add_plan(double_plan(), "double")
    plant.add_parts([{"part": "Q", "check": "leak", "scheme": "plan", "plan": "double"}])
    plant.open_lot("A", part="Q", lot_size=500)
    assert plant.record_lot("A", key="a", samples=60, failures=2).state == "held"
    assert "seqmon split A/leak --key a --stage 1" in cli("lot", "status", "A").stdout
    plant.split("A/leak", key="a", stage=1, failures_before=2, reason="Tally")
    assert plant.lot_status("A").message.startswith(
        "Pull 40 more. Leak: 2 defectives in 60 so far, stage 2 of 2, Ac 4, Re 5"
    )


@pytest.mark.parametrize(
    "request_",
    [
        lambda plant: plant.record("A/major", samples=1, failures=0),
        lambda plant: plant.ingest([{"run": "A/major", "key": "b", "result": "pass"}]),
        lambda plant: plant.dispose("A/major", "release", reason="x"),
        lambda plant: plant.abandon("A/minor", reason="x"),
    ],
)
def test_a_checks_run_is_changed_only_through_its_lot(plant, request_):
    inspect(plant, "A", major=0)
    with pytest.raises(SeqmonError, match="check of lot 'A'"):
        request_(plant)


def test_a_correction_supersedes_the_lots_verdict_and_its_release_lapses(plant):
    inspect(plant, "A", major=0, minor=0)
    plant.dispose_lot("A", "release", reason="Shipped")
    then = plant.checkpoint().partition(":")[0]
    corrected = plant.correct("A/major", key="a", failures=4, reason="Misread")
    assert any("ALREADY RELEASED" in each for each in corrected.warnings)
    plant.correct("A/major", key="a", void=True, reason="Another lot's sheet")
    assert [(each.verdict, each.superseded) for each in plant.lot_decisions()] == [
        ("accept", True),
        ("reject", True),
        (None, False),
    ]
    plant.correct("A/major", key="a", failures=0, reason="It was right after all")
    assert (plant.lot_status("A").verdict, plant.lot_status("A").shippable) == ("accept", False)
    assert plant.lot_status("A", as_of=then).shippable
    assert plant.dispose_lot("A", "release", reason="Shipped").shippable_quantity == 2000


@pytest.mark.parametrize(
    ("major", "dispositions", "may_ship"),
    [
        (0, [("scrap", 100)], 1900),
        (0, [("release", 500), ("release", 300)], 800),
        (0, [("release", None), ("scrap", 100)], 1900),
        (0, [("scrap", 100), ("release", None)], 1900),
        (0, [("release", None), ("rework", None)], 0),
        (0, [("sort", None), ("release", 1950)], 1950),
        (9, [("scrap", 100)], 0),
        (9, [("waive", 200), ("return", None)], 200),
    ],
)
def test_quantities(plant, major, dispositions, may_ship):
    inspect(plant, "A", major=major, minor=0)
    for action, quantity in dispositions:
        status = plant.dispose_lot("A", action, quantity=quantity, reason="Board")
    assert (status.shippable_quantity, status.shippable) == (may_ship, may_ship > 0)


def test_quantities_never_exceed_the_lot_and_what_is_gone_stays_gone(plant):
    inspect(plant, "A", major=9)
    plant.dispose_lot("A", "scrap", quantity=1500, reason="Burrs")
    with pytest.raises(SeqmonError, match="not 501 left"):
        plant.dispose_lot("A", "waive", quantity=501, reason="Urgent")
    with pytest.raises(SeqmonError, match="cannot be released"):
        plant.dispose_lot("A", "release", reason="Urgent")
    with pytest.raises(SeqmonError, match="only 500 units left"):
        plant.resubmit_lot("A", lot_size=501, reason="Sorted")
    plant.dispose_lot("A", "return", reason="The rest")
    with pytest.raises(SeqmonError, match="wholly scrapped or returned"):
        plant.resubmit_lot("A", reason="Sorted")
    assert plant.dispose_lot("A", "waive", replace=True, reason="That was lot B").disposition.undecided == [
        "minor"
    ]


def test_a_resubmission_repeats_what_rejected_and_never_counts_for_switching(plant):
    inspect(plant, "A", major=4, minor=1)
    streams = plant.switching()
    again = cli_json("lot", "resubmit", "A", "--tightened", "--lot-size", 1200, "--reason", "Sorted")
    assert [(each["run"], each["severity"], each["numbers"]) for each in again["checks"]] == [
        ("A/major#2", "tightened", {"size": 80, "accept": 1, "reject": 2}),
        ("A/minor", "normal", {"size": 125, "accept": 7, "reject": 8}),
    ]
    assert (
        "earlier submission"
        in plant.record_lot("A", check="major", key="a", samples=125, failures=4).warnings[0]
    )
    assert plant.record_lot("A", check="major", key="a", samples=80, failures=2).verdict == "reject"
    assert plant.switching() == streams
    plant.resubmit_lot("A", reason="Sorted again")
    assert plant.record_lot("A", check="major", samples=80, failures=0).shippable_quantity == 1200
    plant.correct("A/minor", key="a", failures=8, reason="Misread")
    assert (plant.lot_status("A").submission, plant.lot_status("A").verdict) == (3, "reject")


def test_a_resubmitted_check_keeps_the_letter_of_its_shared_sample(plant):
    """At AQL 0.065, letter H leads to L's 200 units."""
    plant.add_parts([CHECKS[0], {**CHECKS[1], "aql": 0.065}])
    plant.open_lot("A", part="P", lot_size=400)
    plant.record_lot("A", check="major", samples=200, failures=6)
    assert "Major: Ac 5, Re 6" in plant.resubmit_lot("A", reason="Sorted").message


def test_a_request_with_other_flags_is_no_retry(plant):
    inspect(plant, "A", major=9)
    for quantity, replace, may_ship in (
        (500, False, 500),
        (50, False, 550),
        (50, False, 550),
        (50, True, 50),
    ):
        status = plant.dispose_lot("A", "waive", quantity=quantity, replace=replace, reason="Concession")
        assert status.shippable_quantity == may_ship
    assert "50 units that were waived" in plant.resubmit_lot("A", reason="Sorted").warnings[0]
    assert "retry" in plant.resubmit_lot("A", reason="Sorted").warnings[0]
    with pytest.raises(SeqmonError, match="Only a rejected lot"):
        plant.resubmit_lot("A", tightened=True, reason="Sorted")


def test_an_undo_never_lets_a_lot_pass_on_a_skip_or_on_its_first_inspection(plant, monkeypatch):
    plant.add_parts([{**CHECKS[0], "skip_after": 1, "skip_fraction": "1%"}])
    monkeypatch.setattr("secrets.randbelow", lambda below: below - 1)
    rows = [
        {"lot": lot, "samples": 125, "major": found} for lot, found in zip("ABC", (0, None, 9), strict=True)
    ]
    for _ in range(2):
        summary = plant.ingest_lots(rows, part="P", lot_size=2000, source="week")
        assert [(lot.verdict, lot.checks[0].skipped) for lot in summary.lots] == [
            ("accept", False),
            ("accept", True),
            ("reject", False),
        ]
        plant.undo("week", reason=plant.checkpoint())
        assert [(lot.verdict, lot.shippable) for lot in plant.lots()] == [(None, False)] * 3
    plant.ingest_lots(rows, part="P", lot_size=2000, source="week")
    plant.resubmit_lot("C", reason="Sorted")
    with pytest.raises(SeqmonError, match="'C' was resubmitted"):
        plant.undo("week", reason="Again")


def test_a_new_aql_ends_reduced_inspection(plant):
    plant.add_parts([{**CHECKS[0], "reduced": "yes"}])
    for lot in range(10):
        inspect(plant, lot, major=0)
    assert plant.switching()[0].severity == "reduced"
    assert "now normal" in plant.add_parts([{**CHECKS[0], "reduced": "yes", "aql": 0.4}]).warnings[0]


def test_a_void_lot_leaves_its_stream_unless_a_rejection_stands(plant):
    inspect(plant, "A", major=4)
    inspect(plant, "B", major=4)
    with pytest.raises(SeqmonError, match="cannot be voided"):
        plant.void_lot("B", reason="Twice")
    plant.correct("B/major", key="a", void=True, reason="It was lot A's")
    assert plant.void_lot("B", reason="Twice").state == "void"
    assert [each.severity for each in plant.switching()] == ["normal", "normal"]
    assert plant.open_lot("B", part="P", lot_size=500).message.startswith("Pull 50.")


def test_a_discontinued_stream_puts_its_lots_in_doubt_until_a_person_acts(plant):
    for lot in range(7):
        inspect(plant, lot, major=9)
    status = inspect(plant, "A", major=0, minor=0)
    assert (status.verdict, status.shippable, [each.kind for each in status.doubts]) == (
        "accept",
        False,
        ["discontinued"],
    )
    assert "`seqmon switching set`" in cli("lot", "status", "A").stderr
    assert cli_json("switching", "list")[0]["severity"] == "discontinued"
    cli("switching", "set", "P", "tightened", "--check", "major", "--reason", "New tool")
    assert inspect(plant, "B").doubts == []
    assert cli_json("lot", "clear", "A", "--reason", "Made on the new tool")["shippable"]


def test_a_count_in_the_gap_accepts_and_ends_reduced_inspection(plant):
    plant.add_parts([{**CHECKS[0], "reduced": "yes"}, CHECKS[1]])
    for lot in range(10):
        inspect(plant, lot, major=0)
    assert "Major: inspect 50 of them, Ac 1, Re 4, reduced" in inspect(plant, "A").message
    receipt = plant.record_lot("A", check="major", samples=50, failures=3)
    assert (receipt.checks[0].verdict, receipt.switches[0].severity, receipt.switches[0].cause) == (
        "accept",
        "normal",
        "gap",
    )


def test_a_skipped_check_is_never_called_inspected_and_keeps_its_draw(plant, monkeypatch):
    plant.add_parts([{**CHECKS[0], "skip_after": 2, "skip_fraction": "25%"}, CHECKS[1]])
    monkeypatch.setattr("secrets.randbelow", lambda below: below // 4)
    assert [inspect(plant, lot, major=0).checks[0].verdict for lot in "AB"] == ["accept"] * 2
    status = inspect(plant, "C", minor=0)
    assert (status.verdict, status.checks[0].skipped) == ("accept", True)
    assert "not inspected in this lot: major" in text_of(plant.lot_report("C", certificate=True))
    monkeypatch.setattr("secrets.randbelow", lambda below: below // 4 - 1)
    plant.void_lot("C", reason="Trying for another draw")
    assert [inspect(plant, lot).checks[0].skipped for lot in "CD"] == [True, False]
    assert plant.record_lot("C", check="major", samples=125, failures=4).verdict == "reject"
    assert not plant.switching()[0].skipping


def test_the_certificate_covers_what_may_ship_and_says_why(plant):
    plant.add_parts(
        [
            *CHECKS,
            {
                "part": "P",
                "check": "bore",
                "scheme": "zero",
                "bad": "70%",
                "lsl": 9.95,
                "usl": 10.05,
                "uom": "mm",
            },
        ]
    )
    inspect(plant, "A", major=4, minor=1)
    plant.record_lot("A", check="bore", value=[9.97, 10.02])
    assert (
        "gets no certificate" in cli("lot", "report", "A", "--certificate", "-o", "c.html", status=1).stderr
    )
    assert not Path("c.html").exists()
    plant.acting_as("Quality").dispose_lot("A", "waive", quantity=300, reason="Line stop")
    html = plant.lot_report("A", certificate=True)
    assert "&lt;b&gt;D-77" in html
    for fact in (
        "300 of a lot of 2,000",
        "ships under a waiver. It was rejected",
        "Waived: 300 units, by Quality at",
        "Ac 3, Re 4 125 4 defectives",
        "9.95 to 10.05 mm 9.97 to 10.02 mm",
        plant.checkpoint(),
    ):
        assert fact in text_of(html)


def test_the_certificate_explains_failures_that_came_after_the_verdict(plant):
    inspect(plant, "A", major=1, minor=0)
    plant.record_lot("A", check="major", samples=10, failures=5)
    plant.clear_lot("A", reason="A dropped tray")
    assert "6 defectives, 5 of them after its verdict" in text_of(plant.lot_report("A", certificate=True))


def test_the_report_has_every_submission_and_correction(plant):
    inspect(plant, "A", major=5)
    plant.correct("A/major", key="a", failures=4, reason="One was a scuff")
    plant.resubmit_lot("A", reason="Sorted for burrs")
    report = text_of(plant.lot_report("A"))
    for fact in (
        "Check major, submission 1 (replaced)",
        "A/major#2",
        "One was a scuff",
        "Sorted for burrs",
        "3.225%",
    ):
        assert fact in report


@pytest.mark.parametrize("as_of", [None, 10**6])
def test_filters(plant, as_of):
    plant.open_lot("early", part="P", lot_size=9, at="2026-03-01", tags={"Order": "7"})
    inspect(plant, "bad", "Norda", major=9)
    inspect(plant, "good", major=0, minor=0)
    plant.dispose_lot("good", "release", reason="Shipped")
    for filters, names in [
        ({"supplier": "NORDA"}, "bad"),
        ({"state": "open"}, "early"),
        ({"verdict": "accept", "part": "P"}, "good"),
        ({"undisposed": True}, "early bad"),
        ({"tags": {"order": "7"}}, "early"),
        ({"until": "2026-03-01"}, "early"),
        ({"since": "2026-03-02", "search": "OO"}, "good"),
    ]:
        assert [each.lot for each in plant.lots(as_of=as_of, **filters)] == names.split()
    assert cli("lot", "status", "--csv").stdout.count("\n") == 4


@pytest.mark.parametrize(
    ("row", "refusal"),
    [
        ("a,2026-03-02,125,3", "with other content"),
        ("b,2026-03-01,125,3", "dated before"),
        ("a,2026-03-03,125,3", None),
        ("b,2026-03-02,125,3", None),
    ],
)
def test_an_edited_row_of_the_first_inspection_is_not_the_second(plant, row, refusal):
    lot = ("--lot", "A", "--part", "P", "--lot-size", 2000)
    cli("lot", "ingest", write("a.csv", "key,at,samples,major", "a,2026-03-02 08:00,125,9"), *lot)
    plant.resubmit_lot("A", reason="Sorted")
    result = cli(
        "lot", "ingest", write("a.csv", "key,at,samples,major", row), *lot, status=int(bool(refusal))
    )
    assert (refusal or "") in result.stderr
    assert plant.lot_status("A").checks[0].verdict == (None if refusal else "accept")


def test_no_file_brings_a_void_lot_back_unless_it_describes_another(plant):
    inspect(plant, "A")
    plant.void_lot("A", reason="Twice")
    row = {"lot": "A", "part": "P", "supplier": "Acme", "lot_size": 2000, "samples": 125, "major": 0}
    assert "Passed over" in plant.ingest_lots([row], source="monday").warnings[0]
    assert plant.ingest_lots([{**row, "lot_size": 3000}], source="tuesday").opened == ["A"]


def test_a_keyless_file_may_be_taken_one_check_at_a_time(plant):
    write("a.csv", "lot,samples,major,minor", "A,125,0,1", "B,125,2,3")
    options = [{"check": "major"}, {"check": "minor"}, {"check": "major"}, {}]
    assert [plant.ingest_lots("a.csv", part="P", lot_size=2000, **each).recorded for each in options] == [
        2,
        2,
        0,
        0,
    ]


def test_a_check_named_total_is_no_totals_row(plant):
    plant.add_parts(
        write("p.csv", "part,check,scheme,aql", "Q,a,z1.4,1.0", "Q,b,z1.4,1.5", "Q,total runout,z1.4,2.5")
    )
    write("a.csv", "lot,check,samples,failures", "A,a,50,0", "A,b,50,1", "A,total runout,100,1")
    assert plant.ingest_lots("a.csv", part="Q", lot_size=2000).recorded == 3


def test_suppliers_match_however_their_letters_are_encoded(plant):
    inspect(plant, "A", "Fidadi\u00e9", major=9)
    inspect(plant, "B", "FIDADIE\u0301", major=9)
    assert [each.severity for each in plant.switching()] == ["tightened", "normal"]


def test_a_datetime_is_taken_wherever_a_date_is(monitor):
    noon = datetime(2026, 3, 2, 12)
    monitor.add_parts([{"part": "P", "check": "bent", "scheme": "z1.4", "aql": "1.0"}])
    monitor.open_lot("1", part="P", lot_size=1000, at=noon)
    monitor.record_lot("1", samples=80, failures=0, at=noon)
    for since, found in ((noon, 1), (noon.replace(minute=1), 0)):
        assert (len(list(monitor.lots(since=since))), len(monitor.scorecard("part", since=since))) == (
            found,
            found,
        )


def test_data_after_a_rejection_points_to_resubmitting(plant):
    assert "resubmit" not in inspect(plant, "1", major=4).message
    again = plant.record_lot("1", check="major", samples=125, failures=0)
    assert again.verdict == "reject" and "Major had rejected within its first 125" in again.message
