"""Each kind of doubt: what raises it, what does not, and what takes it away."""

import pytest

import seqmon
from http_support import batch, client_of, post
from run_page_support import person
from seqmon import SeqmonError
from seqmon.recording import ingest as large_files
from support import cli, cli_json, double_plan, life_plan, table_plan, write

DOUBLE, FIVE, LIFE = double_plan(), table_plan([5], [0], [1]), life_plan()
VOLTS = table_plan([5], [4.9], [5.9], family="normal-mean", verdicts=("reject", "accept"), sigma=0.05)
METERS = {"plan": LIFE, "layout": "meters", "meter_start": "first"}


def ingest(monitor, text, name="data.csv", **options):
    return monitor.ingest(write(name, *text.split()), **{"run": "lot", **options}).runs[-1]


def kinds(status):
    return [doubt.kind for doubt in status.doubts]


# For each kind: a file, its options, and the key of the batch that shows it.
DOUBTFUL = [
    ("repeated-unit", "unit,result S1,pass S2,pass S2,pass S3,pass S4,pass", {"plan": FIVE}, 3),
    ("repeated-unit", "unit,value S1,5.0 S1,5.01", {"plan": VOLTS}, 2),
    ("repeated-unit", "unit,a,b S1,1,2", {"plan": FIVE, "values": "a,b", "usl": 9}, 1),
    (
        "repeated-unit",
        "unit,test_time,result Hrs,30,running Hrs,40,running",
        {"plan": LIFE, "layout": "lives"},
        2,
    ),
    ("late-failures", "samples,failures 50,0 10,0 30,9", {"plan": DOUBLE}, 3),
    ("late-failures", "samples,failures 50,0 50,0 20,5", {"plan": DOUBLE}, 3),
    ("late-failures", "value 5 5 5 5 5 4.8 4.8 4.8 4.8 4.8", {"plan": VOLTS}, 10),
    ("late-failures", "test_time,failures 4400,0 100,6", {"plan": LIFE}, 2),
    ("unused-column", "value,usl 5.0,5.1 5.2,5.1", {"plan": FIVE, "lsl": 4.9}, 2),
    ("unused-column", "result,Quantity pass,1 pass,40", {"plan": DOUBLE}, 2),
    ("unused-column", "value,samples 5,1 5.01,9", {"plan": VOLTS}, 2),
    (
        "unused-column",
        "test_time,failures,acceleration 10,0,95 10,0,26",
        {"plan": life_plan(acceleration=95)},
        2,
    ),
    ("unused-column", "value,bad 1,0 2,1", {"plan": FIVE, "usl": 9, "map": {"failures": "bad"}}, 2),
    ("unused-column", "samples,failures,n 5,0,3", {"plan": DOUBLE, "map": {"quantity": "n"}}, 1),
    ("lot-size", 'result,Lot-Size pass,26 pass,"35,000"', {"plan": seqmon.mil_105e(lot_size=50, aql=1)}, 2),
    (
        "lot-size",
        "result,N pass,90",
        {"plan": table_plan([5], [0], [1], "finite-lot", lot_size=80), "map": {"lot_size": "N"}},
        1,
    ),
    ("dates-backwards", "at,samples,failures 2026-03-03,50,4 2026-03-02,50,0", {"plan": DOUBLE}, 2),
    ("meter-jump", "at,unit,test_time,failures 2026-03-01,A,100,0 2026-03-02,A,160,0", METERS, 2),
    ("meter-jump", "at,unit,test_time,failures 2026-03-01T08:00,A,100,0 2026-03-02T08:00,A,130,0", METERS, 2),
    (
        "meter-jump",
        "at,unit,test_time,failures 2026-03-01,A,0,0 2026-03-02,A,40,0 2026-03-03,A,80,0",
        METERS,
        3,
    ),
    ("unused-column", "value,usl 5.2,5.1mm", {"plan": FIVE, "lsl": 4.9}, 1),
    ("wild-reading", "value 0.005 5", {"plan": VOLTS}, 1),
    ("wild-reading", "value 4790 4.81 4.80", {"plan": VOLTS}, 1),
    ("wild-reading", "value " + "4.8 4.81 " * 30 + "0.48", {"plan": VOLTS}, 61),
    (
        "wild-reading",
        "value 612 609.5 61100 615 611",
        {"plan": table_plan([9], [1], [2], "normal-t", limit=600)},
        3,
    ),
    ("wild-reading", "value 41 18 66 25 3 90000", {"plan": table_plan([9], [20], [21], "exponential")}, 6),
]


@pytest.mark.parametrize(("kind", "text", "options", "row"), DOUBTFUL)
def test_a_doubt_names_its_row_and_stands_until_that_is_void(monitor, kind, text, options, row):
    status = ingest(monitor, text, **options)
    assert [(each.kind, each.keys, status.shippable) for each in status.doubts] == [
        (kind, [f"data.csv#{row}"], False)
    ]
    assert monitor.status("lot").doubts == status.doubts
    assert monitor.verify().faults == []
    assert monitor.correct("lot", key=f"data.csv#{row}", void=True, reason="slip").doubts == []


@pytest.mark.only_on("sqlite")
@pytest.mark.parametrize(("kind", "text", "options", "row"), DOUBTFUL)
def test_strict_refuses_all_but_bad_news_and_clearing_keeps_the_verdict(monitor, kind, text, options, row):
    if kind not in ("late-failures", "wild-reading"):
        with pytest.raises(SeqmonError, match=rf"data.csv, row {row + 1}: .*{kind}.*\nNothing was recorded"):
            ingest(monitor, text, strict=True, **options)
        assert monitor.status() == []
    before = ingest(monitor, text, strict=kind in ("late-failures", "wild-reading"), **options)
    after = monitor.clear("lot", kind=kind, reason="checked")
    assert (kinds(before), after.doubts, after.verdict) == ([kind], [], before.verdict)
    assert after.shippable == (after.verdict == "accept")


@pytest.mark.only_on("sqlite")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,samples,failures pcs,20,0 pcs,20,0", {"plan": DOUBLE}),
        ("unit,result S1,pass S1,pass", {"plan": FIVE, "map": {"unit": ""}}),
        ("unit,test_time,failures d,0,0 d,5,0 a,5,0", METERS),
        ("samples,failures 50,0 50,1 200,4", {"plan": DOUBLE}),
        ("value,usl 5.0,5.1 5.1,5.1", {"plan": FIVE, "lsl": 4.9}),
        ("value,usl 5.2,5.1", {"plan": FIVE, "lsl": 4.9, "map": {"usl": ""}}),
        ("value,lsl,usl 5,4,6 50,40,60", {"plan": FIVE, "map": {"lsl": "lsl", "usl": "usl"}}),
        ("samples,failures,quantity 20,0,5000", {"plan": DOUBLE}),
        ("result,lot_size pass,35000", {"plan": DOUBLE}),
        ("at,samples,failures 2026-03-03,50,1 2026-03-02,50,0", {"plan": DOUBLE}),
        ("at,unit,test_time,failures 2026-03-01,A,100,0 2026-03-02,A,147,0", METERS),
        (
            "at,unit,test_time,failures 2026-03-01,A,100,0 2026-03-02,A,147,0",
            {**METERS, "timezone": "Asia/Tokyo"},
        ),
        ("value 4.8 4.8 4.8 4.8 4.9 5.3", {"plan": VOLTS}),
        (
            "value " + " ".join(str(1 + n * n / 90) for n in range(200)),
            {"plan": table_plan([900], [20], [21], "exponential")},
        ),
        ("value 4.8 4.8 4790", {"plan": FIVE, "usl": 5}),
    ],
)
def test_clean_data_raises_none(monitor, text, options):
    assert ingest(monitor, text, strict=True, **options).doubts == []


def test_a_later_reading_without_the_runs_limit(monitor):
    monitor.record("lot", plan=FIVE, key="a", value=5, lsl=4.9, usl=5.1)
    assert kinds(monitor.record("lot", key="b", value=5.2, lsl=4.9)) == ["settings-changed"]
    monitor.clear("lot", reason="b had no upper limit")
    assert kinds(monitor.record("lot", key="c", value=5, lsl=4.9)) == ["settings-changed"]
    monitor.correct("lot", key="c", void=True, reason="slip")
    status = monitor.correct("lot", key="b", usl=5.1, reason="forgot the limit")
    assert (status.doubts, status.verdict) == ([], "reject")
    monitor.record("rig", unit="A", test_time=5, failures=0, **METERS)
    status = monitor.record("rig", unit="B", test_time=5, failures=0, layout="meters", meter_start="zero")
    assert kinds(status) == ["settings-changed"]


def test_giving_a_batch_its_ignored_limit_removes_the_doubt(monitor):
    ingest(monitor, "value,usl 5.2,5.1", plan=FIVE, lsl=4.9)
    assert monitor.correct("lot", key="data.csv#1", usl=5.1, reason="forgot the limit").doubts == []


def test_doubts_are_found_across_requests_and_new_evidence_raises_them_again(monitor):
    def record(key, unit):
        return kinds(monitor.record("lot", plan=DOUBLE, key=key, unit=unit, result="pass"))

    assert [record("a", "S1"), record("b", "S2"), record("c", "S1")] == [[], [], ["repeated-unit"]]
    monitor.clear("lot", reason="two pieces have that number")
    assert "nothing was changed" in monitor.clear("lot", reason="two pieces have that number").warnings[0]
    assert record("d", "S3") == kinds(monitor.correct("lot", key="c", note="seen", reason="remark")) == []
    assert monitor.correct("lot", key="a", unit="S2", reason="typo").doubts[0].keys == ["b"]
    monitor.clear("lot", reason="and that one")
    assert record("e", "S3") == ["repeated-unit"]
    with pytest.raises(SeqmonError, match="no doubt meter-jump"):
        monitor.clear("lot", kind="meter-jump", reason="none")


def test_a_cleared_wild_reading_stays_cleared_as_more_come(monitor):
    monitor.record("lot", plan=VOLTS, key="a", value=[4.8, 4.81, 48])
    monitor.clear("lot", reason="it really is 48")
    assert "wild-reading" not in kinds(monitor.record("lot", key="b", value=[5, 5.01] * 20))
    assert "wild-reading" in kinds(monitor.record("lot", key="c", value=50))


def test_dates_that_run_backwards_across_requests_and_parts(monitor, monkeypatch):
    monitor.record("one", plan=DOUBLE, at="2026-03-03", samples=50, failures=0)
    assert kinds(monitor.record("one", at="2026-03-02", samples=50, failures=2)) == []
    assert "dates-backwards" in kinds(monitor.record("one", at="2026-03-01", samples=50, failures=3))
    monkeypatch.setattr(large_files, "ROWS_IN_ONE_COMMIT", 100)
    monkeypatch.setattr(large_files, "ROWS_IN_A_PART", 2000)
    text = "at,result " + "2026-03-03,pass " * 4100 + "2026-03-02,fail " * 4
    assert "dates-backwards" in kinds(ingest(monitor, text, plan=DOUBLE))


@pytest.mark.parametrize(
    ("failures", "steps", "ships"),
    [
        (0, [], True),
        (2, [], False),
        (0, ["scrap"], False),
        (0, ["rework", "release"], True),
        (9, ["waive"], True),
        (2, ["waive", 0], False),
        (0, ["release", 9], False),
        (0, ["release", 9, 0], False),
        (0, ["release", 9, 0, "release"], True),
        (0, ["release", 1], True),
    ],
)
def test_the_shipping_gate(monitor, db, failures, steps, ships):
    monitor.record("lot", plan=DOUBLE, key="a", samples=50, failures=failures)
    for step in steps:
        if isinstance(step, str):
            monitor.dispose("lot", step, reason="review")
        else:
            monitor.correct("lot", key="a", failures=step, reason="recount")
    assert monitor.status("lot").shippable == ships
    seq = monitor.verify().events
    monitor.record("lot", samples=0, failures=0)
    assert monitor.status("lot", as_of=seq).shippable == ships
    cli("status", "lot", "--require-shippable", "--db", db, status=0 if ships else 1)


def test_every_interface_shows_a_doubt_and_can_clear_it(monitor, db):
    client = client_of(monitor)
    post(client, "batches", batch(samples=50))
    assert post(client, "batches", batch(key="b", samples=75, failures=40, strict=True))["doubts"] == ["L1"]
    assert "late-failures" in cli("dispose", "L1", "release", "--reason", "urgent", "--db", db).stderr
    cli("status", "L1", "--require", "accept", "--db", db)
    assert "may not ship" in cli("status", "L1", "--require-shippable", "--db", db, status=1).stderr
    for shown in (cli("status", "--db", db).stdout, monitor.report("L1"), client.get("/run?name=L1").text):
        assert "late-failures" in shown
    assert "? doubt" in client.get("/").text
    assert post(client, "clearances", {"run": "L1", "reason": "another lot"})["shippable"]
    assert not post(client, "batches", batch(key="c", failures=5))["runs"][0]["shippable"]
    drawn = person(client.app)("/run", name="L1")
    post(client, "batches", batch(key="d", failures=5))
    refused = drawn.send("clear", reason="ok")
    assert "has changed" in refused.text
    assert "The doubt is cleared" in refused.send("clear").text
    assert cli_json("clear", "L1", "--reason", "again", "--db", db)["shippable"]
