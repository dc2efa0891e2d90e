"""The SQL views agree with the Python API, on a trail that has every kind of event."""

import re
from datetime import UTC, datetime
from fractions import Fraction

import pytest
from sqlalchemy import inspect, text

import seqmon
from sample_trail import restore
from seqmon.storage.database import Database
from support import ROOT, double_plan

PAGE = (ROOT / "docs/reference/sql.md").read_text(encoding="utf-8")


@pytest.fixture
def trail(db):
    restore(ROOT / "tests/release/format-2/trail.sql", "sample.db")
    with seqmon.Monitor("sample.db") as sample:
        sample.copy_to(db)
    with seqmon.Monitor(db) as monitor:
        yield monitor


@pytest.fixture
def rows(db):
    engine = Database(db)._engine

    def plain(value):
        if isinstance(value, datetime):
            return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        return value

    def select(query):
        with engine.connect() as connection:
            return [
                {name: plain(value) for name, value in row.items()}
                for row in connection.execute(text(query)).mappings()
            ]

    select.engine = engine
    yield select
    engine.dispose()


def assert_same(found, expected):
    """In any order, and only in the columns that are expected."""

    def listed(each):
        cells = ([row[name] for name in expected[0]] for row in each)
        return sorted(
            repr([float(cell) if isinstance(cell, int | float) else cell for cell in row]) for row in cells
        )

    assert expected
    assert listed(found) == listed(expected)


def number(value):
    return sum(value) if isinstance(value, list) else None if value is None else float(Fraction(value))


def picked(item, *names):
    return {name: getattr(item, name) for name in names}


def test_runs_and_decisions(trail, rows):
    runs = {each.run: each for each in trail.status()}
    expected = [
        {
            **picked(
                each, "run", "plan", "family", "state", "verdict", "failures", "shippable", "closed", "lot"
            ),
            "size": number(each.size),
            "disposition": each.disposition and each.disposition.action,
            "doubts": ", ".join(doubt.kind for doubt in each.doubts) or None,
            "test_time": each.life and each.life.test_time,
        }
        for each in runs.values()
    ]
    assert_same(rows("SELECT * FROM v_runs"), expected)
    decisions = [
        {
            **picked(each, "seq", "run", "verdict", "stage", "superseded", "actor", "curtailed"),
            "recorded_at": each.at,
        }
        for each in trail.history()
    ]
    assert_same(rows("SELECT * FROM v_decisions"), decisions)
    looks = [
        {
            "run": name,
            "size": number(run.looks[-1].size),
            "failures": None if run.failures is None else run.looks[-1].x,
        }
        for name, run in runs.items()
        if run.verdict
    ]
    assert_same(rows("SELECT * FROM v_decisions WHERE NOT superseded AND verdict IS NOT NULL"), looks)
    assert_same(
        rows("SELECT * FROM v_decisions WHERE run = 'corrected'"),
        [{"verdict": "accept", "size": 50, "failures": 0}, {"verdict": "reject", "size": 50, "failures": 4}],
    )


def test_batches_and_readings(trail, rows):
    batches, readings = [], []
    for each in trail.batches():
        if each.standing in ("void", "undone"):
            continue
        fields = each.fields
        about = {
            "run": each.run,
            "key": each.key,
            "unit": fields.get("unit"),
            "observed_at": fields.get("at"),
        }
        values = fields.get("values", ())
        batches.append(
            {
                **about,
                **{name: number(fields.get(name)) for name in ("test_time", "acceleration")},
                "samples": number(fields.get("samples", len(values) or None)),
                "failures": fields["failures"] - fields.get("non_relevant", 0)
                if "failures" in fields
                else None,
                "cumulative": "cumulative" in fields,
                "corrected": each.standing == "corrected",
            }
        )
        readings += [
            {**about, "place": place, "value": number(value)} for place, value in enumerate(values, 1)
        ]
    assert_same(rows("SELECT * FROM v_batches"), batches)
    assert_same(rows("SELECT * FROM v_readings"), readings)


def test_lots_checks_and_dispositions(trail, rows):
    lots = list(trail.lots())
    columns = (
        "lot",
        "part",
        "supplier",
        "lot_size",
        "verdict",
        "state",
        "submission",
        "shippable",
        "shippable_quantity",
    )
    expected = [
        {
            **picked(lot, *columns),
            "supplier_key": lot.supplier and lot.supplier.lower(),
            "disposition": lot.disposition and lot.disposition.action,
        }
        for lot in lots
    ]
    assert_same(rows("SELECT * FROM v_lots"), expected)
    checks = [
        {
            "lot": lot.lot,
            "check_name": each.check,
            "run": getattr(each, "run", None),
            **picked(each, "severity", "skipped"),
        }
        for lot in lots
        if lot.state != "void"
        for each in lot.checks
    ]
    assert_same(rows("SELECT * FROM v_checks WHERE is_current"), checks)
    assert {each["first_verdict"] for each in rows("SELECT * FROM v_lots WHERE submission > 1")} == {"reject"}
    given = [
        {
            "run": event.run,
            "lot": event.payload.get("lot"),
            "action": event.payload["action"],
            "recorded_at": event.at,
        }
        for event in trail.events()
        if event.kind in ("disposition", "lot_disposition")
    ]
    assert_same(rows("SELECT * FROM v_dispositions"), given)


def test_the_views_follow_corrections_and_keep_text_as_text(monitor, rows):
    monitor.record(
        "007",
        plan=double_plan(),
        key="01",
        unit="002",
        samples=20,
        failures=0,
        at="2026-09-30",
        tags={"die": "04"},
    )
    monitor.record("007", key="02", samples=30, failures=1, at="2026-10-01")
    monitor.record("007", key="03", samples=5, failures=1, at="2026-11-01")
    monitor.dispose("007", "release", reason="Shipped")
    monitor.correct("007", key="02", failures=0, at="2026-09-30 12:00", reason="Misread")
    assert_same(
        rows("SELECT * FROM v_batches WHERE key = '01'"), [{"run": "007", "key": "01", "unit": "002"}]
    )
    assert_same(rows("SELECT * FROM v_tags"), [{"run": "007", "lot": None, "name": "die", "value": "04"}])
    september = "observed_at >= '2026-09-02' AND observed_at < '2026-10-01'"
    assert_same(
        rows(f"SELECT * FROM v_runs WHERE {september}"), [{"size": 55, "failures": 1, "shippable": True}]
    )
    assert_same(rows(f"SELECT * FROM v_decisions WHERE {september}"), [{"size": 50, "failures": 0}])
    monitor.correct("007", key="01", void=True, reason="Another lot's")
    assert_same(rows("SELECT sum(samples) AS samples FROM v_batches"), [{"samples": 35}])
    assert_same(rows("SELECT * FROM v_dispositions"), [{"standing": "lapsed", "verdict": "accept"}])
    assert rows("SELECT * FROM v_tags") == []


def test_the_manual_has_every_column_and_its_queries_find_something(trail, rows):
    views = inspect(rows.engine).get_view_names()
    assert len(views) == 8
    sections = PAGE.split("\n## ")
    for view in views:
        (section,) = [each for each in sections if f"`{view}`" in each.partition("\n")[0]]
        documented = set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE))))
        assert set(rows(f"SELECT * FROM {view} LIMIT 1")[0]) <= documented
    queries = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
    trail.open_lot("rejected", part=trail.parts()[0].part, lot_size=500, supplier="new", at="2026-03-02")
    trail.record_lot("rejected", check=trail.parts()[0].checks[0].check, samples=20, failures=20)
    assert len(queries) == 5
    for query in queries:
        assert rows(query), query
