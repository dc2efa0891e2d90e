"""A short trail with every family, life layout and kind of event.

Files are named relative to the current folder, so that the trail holds no path.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import seqmon

WRONG_ACCEPTS = Path(__file__).parent / "wrong-accepts.sql"
# The first batch of a run that stays open, for each plan. A later release must be able to count it again.
OPEN_RUNS = {
    "binomial": {"samples": 2, "failures": 0},
    "finite-lot": {"result": "pass"},
    "poisson": {"samples": "0.1", "failures": 0},
    "life-accelerated": {"test_time": "10.5", "failures": 0},
    "normal-mean": {"value": "74.002"},
    "normal-sd": {"value": 9.5},
    "normal-sd-known-mean": {"value": 10.25},
    "exponential": {"value": 12.5},
    "gamma": {"value": 2.75},
    "normal-t": {"value": 612},
    "variance-ratio": {"value": [1.5, 2.5], "group": "x"},
    "variance-ratio-known-means": {"value": 2.25, "group": "y"},
    "three-verdicts": {"samples": 3, "failures": 1},
}
# Readings enough to decide.
READINGS = {
    "normal-mean": [74.001, 73.998, 74.003, 73.995] * 4,
    "normal-sd": [7, 13, 9.5, 12.25] * 4,
    "exponential": [41, 18.5, 66, 25] * 4,
    "gamma": [2.1, 3.4, 1.2, 2.6] * 4,
    "normal-t": [612, 609.5, 615, 611] * 4,
}
EXPORT = "export.csv"
EXPORT_ROWS = "run,samples,failures,supplier\nfile-1,30,0,north\nfile-1,20,1,north\nfile-2,25,0,south\n"


def restore(dump, db):
    with closing(sqlite3.connect(db)) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))


def write_trail(db, plans):
    """It begins as a trail of the first release, since only such a one has anything to reconcile."""
    restore(WRONG_ACCEPTS, db)
    with seqmon.Monitor(db, actor="inspector") as monitor:
        monitor.reconcile(reason="Upgrade")
        write_first_release_trail(monitor, plans)
        _cleaned_log(monitor)
        _doubts_and_shapes(monitor)
        _reliability_tests(monitor)
        _parts(monitor)
        _lots(monitor)
        _variables(monitor)
        _beside_the_trail(monitor)


def _beside_the_trail(monitor):
    """A watcher that has told all so far, and a mapping. No event holds them."""
    monitor.watch("stores", call=lambda notification: None, once=True)
    monitor.save_mapping(
        "line 3", "runs", columns=["Lot", "NOK"], options={"map": {"run": "Lot", "failures": "NOK"}}
    )
    monitor.record("untold", plan="double", key="a", samples=50, failures=0)


def _parts(monitor):
    monitor.create_token("temp", "inspect", expires="2026-01-01")
    checks = [
        {
            "check": "major",
            "scheme": "z1.4",
            "aql": "1.0",
            "sample": "visual",
            "reduced": "yes",
            "drawing": "D-77",
        },
        {"check": "minor", "scheme": "iso-2859-1", "aql": "2.5", "sample": "visual"},
        {"check": "bore", "scheme": "zero", "bad": "20%", "lsl": 9.95, "usl": 10.05, "uom": "mm"},
        {"check": "leak", "scheme": "plan", "plan": "double"},
    ]
    own = {"part": "clip", "check": "bent", "scheme": "table", "table": "own"}
    table = [
        {"lot_min": 1, "lot_max": None, "severity": severity, "size": size, "accept": 0}
        for severity, size in (("normal", 5), ("tightened", 8))
    ]
    monitor.add_parts([*({"part": "bushing", **each} for each in checks), own], tables={"own": table})
    monitor.add_parts([{**own, "skip_after": 1, "skip_fraction": "0.0000001%"}], tables={"own": table})


def _lots(monitor):
    def clips(supplier, *failures):
        rows = [
            {"lot": f"{supplier}-{at}", "samples": 8, "bent": each} for at, each in enumerate(failures, 1)
        ]
        monitor.ingest_lots(rows, part="clip", supplier=supplier, lot_size=100, source=supplier)

    clips("north", 0, None, 0, None)  # All but the first are skipped.
    clips("south", *[8] * 7, 0, 0)
    monitor.clear_lot("south-8", reason="The tool was replaced")
    monitor.set_switching("clip", "tightened", supplier="south", reason="The tool was replaced")
    clips("west", 0)
    monitor.undo("west", reason="Another plant's export")
    monitor.void_lot("west-1", reason="Another plant's lot")
    monitor.open_lot(
        "1041", part="bushing", lot_size=2000, supplier="north", at="2026-03-02", tags={"order": "7"}
    )
    monitor.record_lot("1041", check="bore", key="a", value=[10, 10.01])
    monitor.record_lot("1041", check="leak", key="a", samples=60, failures=2)
    monitor.record_lot("1041", check="major", key="a", samples=125, failures=4)
    monitor.dispose_lot("1041", "scrap", quantity=60, reason="Sorted out")
    monitor.resubmit_lot("1041", tightened=True, reason="Sorted")
    monitor.record_lot("1041", check="major", key="a", samples=125, failures=0)
    monitor.dispose_lot("1041", "waive", quantity=500, reason="Line stop")


def _variables(monitor):
    monitor.record("variables, begun", plan="variables", key="a", value=[10.01, 9.99])
    monitor.record("variables, equal", plan="mil-414", key="a", value=[195] * 5)
    monitor.record("variables, accepted", plan="mil-414", key="a", value=[197, 188, 184, 205, 201], usl=209)
    monitor.record(
        "variables, too wide", plan="variables-known-sigma", key="a", value=[9.9, 10, 9.8, 9.95] * 3
    )
    od = {"check": "od", "scheme": "mil-414", "aql": "1.0", "lsl": 9.95, "usl": 10.05}
    monitor.add_parts(
        [{"part": "pin", **each} for each in (od, {"check": "id", "scheme": "plan", "plan": "variables"})]
    )
    monitor.open_lot("pins", part="pin", lot_size=40)
    monitor.record_lot("pins", check="od", key="a", value=[10, 10.01, 9.99, 10.02, 10.005])


def _cleaned_log(monitor):
    def ingest(*results):
        monitor.ingest([{"result": each} for each in results], run="cleaned", plan="double", source="log")

    ingest("pass", "fail")
    monitor.correct("cleaned", key="log#2", void=True, reason="Test piece")
    ingest("pass")
    ingest("pass", "fail")


def _doubts_and_shapes(monitor):
    for run in ("in doubt", "cleared"):
        rows = [{"key": key, "unit": "S1", "value": 5.2, "usl": 5.1, "low": 4.9} for key in "ab"]
        monitor.ingest(rows, run=run, plan="double", map={"lsl": "low"})
    monitor.clear("cleared", reason="Two pieces have that number")
    monitor.record(
        "grouped", plan="life", key="a", test_time=200, result="running", quantity=40, layout="lives"
    )
    header = "at,unit,test_time,failures\n"
    Path("day-1.csv").write_text(header + "2026-03-01,A,100,0\n2026-03-01,B,200,0\n")
    Path("day-2.csv").write_text(header + "2026-03-02,A,124,0\n2026-03-02,B,210,1\n")
    meters = {"layout": "meters", "meter_start": "first", "failure_ends": True, "timezone": "+09:00"}
    monitor.ingest(["day-1.csv", "day-2.csv"], run="drives", plan="life", **meters)


def _reliability_tests(monitor):
    for run, age in (("wear/open", 100), ("wear/decided", 900)):
        monitor.record(
            run, plan="weibull", key="a", test_time=age, result="running", quantity=9, layout="lives"
        )
    rack = {"plan": "weibull", "unit": "rack", "layout": "lives"}
    for hours, quantity, result in ((60, 4, "running"), (65, 1, "failed"), (70, 3, "running")):
        monitor.record("wear/group", key=hours, test_time=hours, quantity=quantity, result=result, **rack)
    monitor.record("success run", plan="success-run", key="a", samples=22, failures=0)
    meters = {"layout": "meters", "meter_start": "first", "result": "running"}
    hot = {**meters, "arrhenius": 0.7, "use_temperature": "40C"}
    for key, (unit, hours, degrees) in enumerate(
        [("A", 0, 85), ("B", 24, "158F"), ("A", 50, 85), ("B", 74, 60)]
    ):
        monitor.record(
            "chambers", plan="demonstration", key=key, unit=unit, test_time=hours, temperature=degrees, **hot
        )
    monitor.close_test("chambers", reason="Friday")
    for unit in "AB":
        late = {"unit": unit, "test_time": 30, "result": "running", "acceleration": 2.5, "layout": "lives"}
        monitor.record("late unit", plan="life", key=unit, **late)


def write_first_release_trail(monitor, plans):
    """Never change these steps: `test_same_trail.py` holds the hash that the first release gave for them."""
    for name, plan in plans.items():
        monitor.add_plan(plan, name)
    for name, batch in OPEN_RUNS.items():
        monitor.record(f"open/{name}", plan=name, key="first", **batch)
    for part in (_decisions, _life_tests, _lines, _amendments, _deliveries, _tokens):
        part(monitor)
    # A name that moves on while runs still follow the plan that it named.
    monitor.add_plan(plans["mil-105e"], "binomial")


def _decisions(monitor):
    for name, values in READINGS.items():
        monitor.record(f"decided/{name}", plan=name, key="all", value=values)
    for group, values in (("x", [1, 9, 17]), ("y", [5, 6, 5.5, 6.5])):
        monitor.record("decided/variance-ratio", plan="variance-ratio", key=group, value=values, group=group)
    for name, samples in (
        ("finite-lot", 60),
        ("poisson", 20),
        ("three-verdicts", 120),
        ("truncated-sprt", 15),
    ):
        monitor.record(f"decided/{name}", plan=name, key="all", samples=samples, failures=0)
    monitor.record("limits", plan="double", key="a", value=[9.9, 10.6, 10], lsl=9.5, usl=10.5)
    monitor.record(
        "Los ü/7", plan="double", key="a", samples=10, failures=5,
        at="2026-03-02T08:00:00+01:00", note="It's bent;\nsee photo", tags={"supplier": "south"},
    )  # fmt: skip
    monitor.record("Los ü/7", key="late", samples=5, failures=0)


def _life_tests(monitor):
    def log(run, columns, rows, plan="life", **options):
        records = [
            {"run": run, "key": f"row-{number}", **dict(zip(columns, row, strict=True))}
            for number, row in enumerate(rows, 1)
        ]
        monitor.ingest(records, plan=plan, **options)

    log("intervals", ["test_time", "failures"], [(4400, 1), (4400, 1)], layout="intervals")
    gaps = [(300, 1), (700, 1), (1100, 1), (900, 1), (1700, 1), (400, 1), (200, 0)]
    log("gaps", ["test_time", "failures"], gaps, layout="gaps")
    lives = [("A", 20, "fail"), ("B", 30, "running"), ("C", 25, "removed")]
    log("lives", ["unit", "test_time", "result"], lives, layout="lives", time_unit="days")
    meters = [
        ("2026-03-02T08:00Z", "A", 48, "running"),
        ("2026-03-02T08:00Z", "B", 50, "running"),
        ("2026-03-06T12:30Z", "B", "148:30", "fail"),
        ("2026-03-09T08:00Z", "A", 216, "running"),
        ("2026-03-09T08:00Z", "B", 210, "running"),
        ("2026-03-10T08:00Z", "A", 240, "fail"),  # Left pending.
    ]
    log(
        "meters",
        ["at", "unit", "test_time", "result"],
        meters,
        "mil-781",
        layout="meters",
        meter_start="first",
    )
    monitor.correct("meters", key="row-3", non_relevant=True, reason="Rig power fault")


def _lines(monitor):
    for number, (samples, failures) in enumerate([(50, 0), (20, 4), (10, 1)]):
        monitor.record(
            "line-3", plan="double", key=f"b{number}", samples=samples, failures=failures, restart=True
        )
    for number, (samples, failures) in enumerate([(20, 0), (45, 2)]):
        monitor.record(
            "counter", plan="double", key=f"c{number}", samples=samples, failures=failures, cumulative=True
        )
    line = {"plan": "double", "restart": True, "cumulative": True}
    for key, samples, failures in [("a", 50, 1), ("b", 70, 2)]:
        monitor.record("line-4", key=key, samples=samples, failures=failures, **line)
    monitor.correct("line-4", key="a", failures=0, reason="misread counter")


def _amendments(monitor):
    for run in ("held", "split"):
        monitor.record(run, plan="double", key="a", samples=60, failures=2)
    monitor.split("split", key="a", stage=1, failures_before=1, reason="From the tally sheet")
    monitor.record("corrected", plan="double", key="a", samples=50, failures=0)
    monitor.dispose("corrected", "release", reason="Shipped")
    monitor.correct("corrected", key="a", failures=4, reason="Misread")
    monitor.acting_as("supervisor").dispose("corrected", "rework", reason="Recalled")
    monitor.record("voided", plan="double", key="a", samples=50, failures=6)
    monitor.correct("voided", key="a", void=True, reason="Another lot's box")
    monitor.dispose("Los ü/7", "waive", reason="Cosmetic")
    monitor.record("abandoned", plan="double", key="a", samples=5, failures=1)
    monitor.abandon("abandoned", reason="Returned to the supplier")
    monitor.dispose("abandoned", "scrap", reason="Not taken back")


def _deliveries(monitor):
    Path(EXPORT).write_text(EXPORT_ROWS)
    monitor.ingest(EXPORT, plan="double")
    Path("mistake.csv").write_text("run,samples,failures\nundone,50,0\n")
    monitor.ingest("mistake.csv", plan="double")
    monitor.undo("mistake.csv", reason="Last week's export")


def _tokens(monitor):
    monitor.create_token("station", "write")
    monitor.create_token("auditor", "read")
    monitor.revoke_token("auditor")


def answers(monitor):
    """What a later release must still say of this trail."""
    return {
        "checkpoint": monitor.checkpoint(),
        "statuses": monitor.status(),
        "decisions": monitor.history(),
        "batches": list(monitor.batches()),
        "plans": monitor.plans(),
        "tokens": monitor.tokens(),
        "parts": monitor.parts(),
        "lots": list(monitor.lots()),
        "lot_decisions": list(monitor.lot_decisions()),
        "streams": monitor.switching(),
        "mappings": monitor.mappings(),
        "scorecard": monitor.scorecard("part"),
    }
