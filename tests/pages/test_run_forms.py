"""A run's forms, without script. The plan "double" has sizes 50 and 100, Ac 1 and 4, and Re 4 and 5."""

import pytest

import seqmon
from run_page_support import person
from seqmon.web.app import create_app
from support import double_plan, life_plan, table_plan

pytestmark = pytest.mark.only_on("sqlite")
CHANGED = "has changed since you opened it"


@pytest.fixture
def app(monitor):
    monitor.add_plan(double_plan(), "double")
    monitor.add_plan(life_plan(), "life")
    return create_app(monitor)


@pytest.fixture
def ann(app):
    return person(app)


@pytest.fixture
def bob(app):
    return person(app, "Bob")


def start(who, plan="double", name="L", **more):
    return who("/start", plan=plan).send("start", name=name, **more)


def record(monitor, *totals):
    for samples, failures in totals:
        monitor.record("L", plan="double", samples=samples, failures=failures)


def entry(who, monitor, place=0, run="L"):
    return who("/entry", name=run, entry=list(monitor.batches(run=run))[place].seq)


def meters(**readings):
    return {f"Meter of {unit} (hours)": value for unit, value in readings.items()}


def test_two_people_who_start_one_name_are_not_merged(monitor, ann, bob):
    hers, his = start(ann), start(bob)
    for _ in range(2):
        assert "Inspect 40 more" in hers.send("totals", samples=10, failures=0).text
    for _ in range(2):
        his = his.send("totals", samples=20, failures=1)
        assert "Someone else has just started" in his.errors["totals-name"]
    his.send("totals", name="M")
    assert [(each.run, each.size) for each in monitor.runs()] == [("L", 10), ("M", 20)]
    assert "already a run" in start(bob).errors["start-name"]


def test_entries_block_nobody_until_the_verdict_and_then_once(monitor, ann, bob):
    record(monitor, (10, 0))
    hers, his, late = ann("/run", name="L"), bob("/run", name="L"), bob("/run", name="L")
    hers.send("totals", samples=20, failures=0)
    assert "with other figures" in hers.send("totals", samples=21, failures=0).text
    assert "Verdict: accept" in his.send("totals", samples=20, failures=0).text
    refused = late.send("totals", samples=30, failures=1)
    assert (refused.status, monitor.status("L").size) == (409, 50)
    assert "Bob brought the verdict accept" in refused.text
    assert "already accepted, and 1 more failed since" in refused.send("totals").text
    assert monitor.status("L").size == 80


def test_a_link_cannot_put_words_on_a_page(monitor, ann):
    record(monitor, (10, 0))
    assert "Ship it" not in ann("/run", name="L", said="Ship it", kept="Ship it", tab="Ship it").text


@pytest.mark.parametrize("typed", ["74. 010", "74.01 74.02", "74,0,1", "74.", "nan", "7_4", "1,250", "74mm"])
def test_a_reading_is_one_number_or_an_error_beside_its_box(monitor, ann, typed):
    page = start(ann, lsl="73.99", usl="740").send("readings", {"Reading 1": "74", "Reading 2": typed})
    assert (list(page.errors), page.typed("readings")["value-2"]) == (["readings-value-2"], typed)
    assert monitor.status() == []


def test_readings_keep_their_limits_and_may_have_a_decimal_comma(monitor, ann):
    page = start(ann, lsl="73,99", usl="74.02").send("reading", value="74,010")
    assert "Limits: 73.99 to 74.02" in page.text
    page.send("readings", {"Reading 1": "-0,5", "Reading 3": "74.02"})
    assert [(each.fields["values"], each.fields["failures"]) for each in monitor.batches()] == [
        (["74.01"], 0),
        (["-0.5", "74.02"], 1),
    ]
    entry(ann, monitor, 1).send("correct", {"Reading 1": "74"}, reason="Slip")
    assert (monitor.status("L").size, monitor.status("L").failures) == (3, 0)


def test_groups_poisson_sizes_counters_and_lines(monitor, ann):
    monitor.add_plan(table_plan([10], [2], [3], family="poisson"), "flaws")
    start(ann, "flaws", "cloth").send("totals", samples="2,5", failures=2)
    assert monitor.status("cloth").size == 2.5
    ratio = table_plan([(5, 5)], [3], [4], family="variance-ratio")
    monitor.add_plan(ratio, "ratio")
    page = start(ann, "ratio", "gauges").send("reading", value=3)
    assert list(page.errors) == ["reading-group"]
    page.send("reading", group="y")
    assert monitor.status("gauges").size == [0, 1]
    monitor.record("line", plan="double", samples=50, failures=0, cumulative=True, restart=True)
    ann("/run", name="line#1").send("totals", {"Units on the counter": 60}, failures=1)
    assert (monitor.status("line#2").size, monitor.status("line#2").failures) == (10, 1)
    assert "totals" not in ann("/run", name="line#1").forms


def test_a_doubt_is_asked_about_and_new_evidence_is_not_cleared_unseen(monitor, ann, bob):
    page = start(ann).send("unit", unit="S1", result="pass")
    assert list(page.send("unit", unit="S2").errors) == ["unit-outcome"]
    asked = page.send("unit", unit="S1", outcome="f")
    assert "Is this right?" in asked.text and "ingest" not in asked.text.lower()
    assert (asked.answer("no").typed("unit")["unit"], monitor.status("L").size) == ("S1", 1)
    doubted = asked.answer("yes")
    bob("/run", name="L").send("unit", unit="S1", result="pass").answer("yes")
    refused = doubted.send("clear", reason="Reused label")
    assert "Bob entered S1: pass" in refused.text and monitor.status("L").doubts
    for _ in range(2):
        assert "The doubt is cleared" in refused.send("clear").text
    assert monitor.status("L").doubts == []


def test_a_settle_form_left_open_overturns_nothing(monitor, ann, bob):
    record(monitor, (29, 0), (40, 2))
    hers, his = ann("/run", name="L"), bob("/run", name="L")
    assert "How many defectives were among the first 21 of these 40 units?" in hers.text
    for _ in range(2):
        assert "Your answer is recorded" in hers.send("settle", failures_before=1, reason="Sheet").text
    refused = his.send("settle", failures_before=2, reason="My memory")
    assert "Ann settled the hold, with 1 defective" in refused.text and "My memory" in refused.text
    assert monitor.status("L").verdict == "accept"


def test_a_scrapped_run_asks_for_nothing_and_is_not_shipped_without_a_question(monitor, ann, bob):
    record(monitor, (40, 0))
    his, scrapped = (
        bob("/run", name="L"),
        ann("/run", name="L").send("dispose", action="scrap", reason="Dropped"),
    )
    assert "Inspect 10 more" not in scrapped.text
    assert CHANGED in his.send("abandon", reason="Lost").text
    refused = his.send("dispose", action="waive", reason="Needed")
    assert "Ann recorded the disposition scrap" in refused.text
    asked = refused.send("dispose")
    assert "Reverse the disposition?" in asked.text and not monitor.status("L").shippable
    asked.answer("yes")
    assert monitor.status("L").shippable
    assert "Abandoned." in ann("/run", name="L").send("abandon", reason="Lost").text


def test_a_correction_asks_before_it_moves_a_released_verdict(monitor, ann, bob):
    record(monitor, (50, 0))
    monitor.dispose("L", "release", reason="Fine")
    hers, his = entry(ann, monitor), entry(bob, monitor)
    assert list(hers.send("correct", failures=51).errors) == ["correct-failures", "correct-reason"]
    asked = hers.send("correct", failures=5, reason="Misread")
    assert "from accept to reject" in asked.text and monitor.status("L").verdict == "accept"
    assert "the verdict accept is superseded by reject" in asked.answer("yes").text
    assert CHANGED not in asked.answer("yes").text
    refused = his.send("correct", failures=1, reason="Recount")
    assert "Ann corrected an entry to 5 defectives in 50" in refused.text
    assert (refused.typed("correct")["failures"], monitor.status("L").failures) == ("1", 5)


def test_an_entry_is_voided_and_brought_back(monitor, ann, bob):
    record(monitor, (10, 0))
    his = entry(bob, monitor)
    entry(ann, monitor).send("correct", samples=12, reason="Recount")
    assert CHANGED in his.send("void", reason="Wrong lot").text
    assert "<s>0 defectives in 12</s>" in entry(bob, monitor).send("void", reason="Wrong lot").html
    entry(ann, monitor).send("correct", reason="It was this lot")
    assert monitor.status("L").size == 12


def test_every_entry_can_be_reached_and_the_deciding_one_is_always_listed(monitor, ann):
    rows = [
        {"run": "L", "plan": "double", "key": n, "unit": f"S{n}", "result": "pass"} for n in range(1, 131)
    ]
    monitor.record_all(rows)
    assert "S50: pass decided here" in ann("/run", name="L").text
    assert " S1: pass" in ann("/run", name="L", page=6).text
    deciding = ann("/run", name="L", show="deciding").text
    assert "S49: pass" in deciding and "S51: pass" not in deciding


def test_roles_see_only_what_they_may_do(monitor, app):
    record(monitor, (10, 0))
    reader, inspector = (person(app, token=monitor.create_token(role, role)) for role in ("read", "inspect"))
    assert set(reader("/run", name="L").forms) == {None}
    page = inspector("/run", name="L")
    assert set(page.forms) == {None, "totals", "unit", "dispose"} and "Waive" not in page.text
    page.send("totals", samples=5, failures=0)
    assert [set(entry(inspector, monitor, place).forms) for place in (0, 1)] == [{None}, {None, "correct"}]


def test_a_lots_check_takes_readings_and_not_those_meant_for_an_earlier_submission(monitor, ann, bob):
    monitor.add_parts(
        [{"part": "P", "check": "bore", "scheme": "plan", "plan": "double", "lsl": 9, "usl": 11, "uom": "mm"}]
    )
    monitor.open_lot("7", part="P", lot_size=500)
    page = ann("/run", lot="7", check="bore").send("reading", value="11.5", unit="S1")
    assert "Limits: 9 to 11 mm" in page.text and 'href="/lot?name=7"' in page.html
    assert not {"dispose", "abandon", "close"} & set(page.forms)
    repeated = page.send("reading", value="10", unit="S1")
    assert repeated.status == 422 and "Check the serial number" in repeated.text
    his = bob("/run", name="7/bore")
    page.send("totals", samples=49, failures=9)
    monitor.resubmit_lot("7", reason="Sorted")
    assert "submission 2" in his.send("reading", value="10").text
    assert monitor.lot_status("7").checks[0].size == 0
    assert "reading" not in bob("/run", name="7/bore").forms


def test_a_skipped_check_can_be_inspected_anyway(monitor, ann, monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda draws: draws - 1)
    skipping = {"skip_after": 2, "skip_fraction": "25%"}
    monitor.add_parts([{"part": "P", "check": "look", "scheme": "z1.4", "aql": 1, **skipping}])
    for lot in "12":
        monitor.open_lot(lot, part="P", lot_size=2000)
        monitor.record_lot(lot, samples=125, failures=0)
    monitor.open_lot("3", part="P", lot_size=2000)
    page = ann("/run", lot="3", check="look")
    assert "This check is skipped" in page.text
    assert "Verdict: reject" in page.send("totals", samples=125, failures=9).text


def test_a_round_is_stored_whole_and_failures_fall_where_they_came(monitor, ann, bob):
    monitor.add_plan(seqmon.mil_781(plan="IV-D", mtbf=500), "ivd")
    page = start(ann, "ivd").send("set-up", kind="zero", units="A\nB\nC\nD")
    assert "run to 350" in page.text and "set-up" not in page.forms
    assert "already has the unit A" in page.send("add-unit", unit="a").errors["add-unit-unit"]
    his = bob("/run", name="L")
    for unit, hours in (("B", 40), ("C", 50)):
        page = page.send("failure", picked=page.options[unit], reading=hours, afterwards="repaired")
    assert CHANGED in his.send("failure", picked=page.options["B"], reading=40, afterwards="repaired").text
    assert CHANGED in his.send("round", meters(A=1, B=60, C=60, D=1)).text
    assert len(page.send("round", meters(A=400, B=39, C=400)).errors) == 2
    for _ in range(2):
        assert "2 failures in 200 hours" in page.send("round", meters(A=400, B=400, C=400, D=400)).text
    assert (monitor.status("L").verdict, monitor.status("L").size) == ("reject", 1600)
    entry(ann, monitor, 4).send("non_relevant", reason="Rig fault")
    assert monitor.status("L").failures == 1


def test_meters_that_start_from_their_first_reading_at_their_own_temperatures(monitor, ann):
    law = {"how": "temperature", "energy": "0.7", "in_use": "40", "speed": "85"}
    page = start(ann, "life").send("set-up", kind="first", units="A\nB", **law)
    page = page.send("set-up", {"Meter of A now": 48, "Meter of B now": "50:30"})
    page = page.send("round", {**meters(A=58, B="60,5"), "Temperature (°C) of B": 40}, at="2026-03-02T08:00")
    # exp(0.7 / 8.617333e-5 * (1 / 313.15 - 1 / 358.15)) is 26.03.
    assert monitor.status("L").size == pytest.approx(260.3 + 10, abs=0.1)
    page = page.send("remove-unit", picked=page.options["B"], reading="60.5", speed=40)
    page = page.send("add-unit", unit="C", reading=7, speed=85)
    page = page.send("return-unit", picked=page.options["B"], reading="60.5", speed=40)
    assert [each.state for each in monitor.status("L").life.units] == ["running"] * 3
    ann("/run", name="L").send("add-unit", unit="D", reading=0, speed=85)
    refused = page.send("close", reason="Chamber booked")
    assert "Ann entered D: running at 0 hours" in refused.text and not monitor.status("L").closed
    assert "Closed on schedule." in refused.send("close").text


def test_intervals_gaps_and_weibull(monitor, ann):
    page = start(ann, "life").send("set-up", kind="intervals").send("time", test_time="1:40", failures=1)
    assert "5/3" not in page.text
    entry(ann, monitor).send("correct", failures=0, reason="None failed")
    assert next(monitor.batches()).fields == {"test_time": "5/3", "failures": 0}
    page = start(ann, "life", "G").send("set-up", kind="gaps").send("time", test_time=30, ended="running")
    page.send("time", test_time=50, ended="failure")
    assert (monitor.status("G").size, monitor.status("G").failures) == (50, 1)
    monitor.add_plan(
        seqmon.demonstrate(reliability=0.9, confidence=0.9, mission=100, weibull_shape=2), "pumps"
    )
    page = start(ann, "pumps", "W")
    assert list(page.send("set-up", kind="gaps").errors) == ["set-up-kind"]
    page.send("set-up", kind="lives", units="A").send("round", {"Age of A (hours)": 200})
    assert monitor.status("W").size == 4


def test_a_lot_with_a_life_check_and_a_variables_check(monitor, ann):
    burn_in = {"part": "P", "check": "burn-in", "scheme": "plan", "plan": "life"}
    monitor.add_parts(
        [burn_in, {"part": "P", "check": "bore", "scheme": "mil-414", "aql": 1, "lsl": 9, "usl": 11}]
    )
    monitor.open_lot("7", part="P", lot_size=500)
    page = ann("/run", lot="7", check="burn-in").send("set-up", kind="zero", units="A\nB")
    page = page.send("failure", picked=page.options["B"], reading=5, afterwards="off")
    page.send("round", meters(A=20))
    assert "Limits: 9 to 11" in ann("/run", lot="7", check="bore").send("reading", value="10,125").text
    assert [(each.size, each.failures) for each in monitor.lot_status("7").checks] == [(25, 1), (1, None)]


def test_the_check_of_a_scrapped_lot_asks_for_nothing(monitor, ann):
    monitor.add_parts([{"part": "P", "check": "look", "scheme": "plan", "plan": "double"}])
    monitor.open_lot("7", part="P", lot_size=500)
    page = ann("/run", lot="7", check="look").send("totals", samples=40, failures=0)
    assert "Inspect 10 more" in page.text
    monitor.dispose_lot("7", "scrap", reason="Dropped")
    refused = page.send("totals", samples=10, failures=0)
    assert "Disposition: scrap" in refused.text and "Inspect 10 more" not in refused.text
    assert monitor.status("7/look").size == 40


@pytest.mark.parametrize(("afterwards", "hours"), [("off", 5 + 3 * 20), ("repaired", 4 * 20)])
def test_a_failure_in_a_group_is_one_failure(monitor, ann, afterwards, hours):
    rack = {"unit": "rack", "quantity": 4, "layout": "meters", "meter_start": "zero"}
    monitor.record("L", plan="life", test_time=0, result="running", **rack)
    page = ann("/run", name="L")
    page = page.send("failure", picked=page.options["rack (a group of 4)"], reading=5, afterwards=afterwards)
    page.send("round", meters(rack=20))
    assert (monitor.status("L").size, monitor.status("L").failures) == (hours, 1)


def test_no_form_changes_a_whole_group_unasked(monitor, ann):
    rack = {"unit": "rack", "quantity": 4, "layout": "meters", "meter_start": "zero", "result": "running"}
    for hours in (0, 10):
        monitor.record("L", plan="life", test_time=hours, **rack)
    refused = entry(ann, monitor, 1).send("correct", result="failed", reason="Found dead")
    assert "a group of 4" in refused.errors["correct-result"]
    page = ann("/run", name="L")
    removal = {"picked": page.options["rack (a group of 4)"], "reading": 15}
    assert "how many" in page.send("remove-unit", **removal).errors["remove-unit-how_many"]
    page.send("remove-unit", how_many=1, **removal).send("round", meters(rack=20))
    assert (monitor.status("L").size, monitor.status("L").failures) == (15 + 3 * 20, 0)
