"""`audit verify` must notice each kind of tampering."""

import hashlib
import json

import pytest

from seqmon import Monitor, SeqmonError
from support import cli, double_plan, table_plan


@pytest.fixture
def sql(sql, db_kind):
    """Lifts the guards for one statement and puts them back, as someone with full rights could."""

    def run(statement):
        if db_kind == "sqlite":
            triggers = sql("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            lift, put_back = [f"DROP TRIGGER {name}" for name, _ in triggers], [text for _, text in triggers]
        else:
            lift, put_back = ([f"ALTER TABLE events {verb} TRIGGER USER"] for verb in ("DISABLE", "ENABLE"))
        return [sql(each) for each in [*lift, statement, *put_back]][len(lift)]

    return run


@pytest.fixture
def trail(db):
    """Two decided lots."""
    with Monitor(db) as monitor:
        monitor.record("good", plan=double_plan(), key="a", samples=50, failures=0, tags={"line": "3"})
        monitor.record("bad", plan=double_plan(), key="a", samples=50, failures=7)
        yield monitor


def documented_hashes(sql):
    """The recipe in docs/reference/trail.md."""
    previous = "0" * 64
    for row in sql(
        "SELECT seq, format, kind, run, actor, recorded_at, observed_at, payload FROM events ORDER BY seq"
    ):
        text = "\0".join([previous, *("" if value is None else str(value) for value in row)])
        previous = hashlib.sha256(text.encode()).hexdigest()
        yield row.seq, previous


def rechain(sql):
    for seq, digest in list(documented_hashes(sql)):
        sql(f"UPDATE events SET hash = '{digest}' WHERE seq = {seq}")


def test_an_auditor_can_recompute_the_chain(trail, sql):
    assert list(documented_hashes(sql)) == sql("SELECT seq, hash FROM events ORDER BY seq")
    assert trail.verify(trail.checkpoint()).ok


@pytest.mark.parametrize("column", ["kind", "run", "actor", "recorded_at", "observed_at", "payload", "hash"])
def test_any_changed_column_breaks_the_chain(trail, sql, column):
    sql(f"UPDATE events SET {column} = 'x' WHERE seq = 3")
    assert "Event 3 was altered" in trail.verify().faults[0]


def test_a_removed_event_is_missed(trail, sql, db):
    sql("DELETE FROM events WHERE seq = 3")
    assert "Event 4 follows event 2" in cli("audit", "verify", "--db", db, status=1).stderr


@pytest.mark.parametrize(
    ("old", "new"),
    [('"failures":7', '"failures":0'), ('"verdict":"reject"', '"verdict":"accept"'), ('"fields"', '"other"')],
)
def test_a_forgery_with_fresh_hashes_fails_its_replay(trail, sql, old, new):
    sql(f"UPDATE events SET payload = replace(payload, '{old}', '{new}') WHERE run = 'bad'")
    rechain(sql)
    assert "Run 'bad' fails its replay" in trail.verify().faults[0]
    with pytest.raises(SeqmonError, match="nothing was rebuilt"):
        trail.rebuild()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE runs SET verdict = 'accept'",
        "UPDATE runs SET saved = replace(saved, '50', '51')",
        "UPDATE decisions SET verdict = 'accept'",
        "DELETE FROM decisions WHERE run = 'bad'",
        "DELETE FROM batch_keys",
        "INSERT INTO run_tags VALUES ('bad', 'line', '3')",
        "UPDATE plans SET document = '{}'",
    ],
)
def test_a_changed_projection_is_found_and_can_be_rebuilt(trail, sql, statement):
    sql(statement)
    assert trail.verify().faults[0].startswith("Table ")
    assert trail.rebuild().ok


@pytest.fixture
def lots(db):
    """Two rejections tighten a stream, and a third lot is accepted on tightened and released."""
    with Monitor(db) as monitor:
        monitor.add_parts([{"part": "P", "check": "major", "scheme": "z1.4", "aql": 1}])
        rows = [
            {"lot": lot, "samples": 125, "major": found, "line": 3}
            for lot, found in zip("ABC", (4, 5, 0), strict=True)
        ]
        monitor.ingest_lots(rows, part="P", lot_size=2000, source="week")
        monitor.dispose_lot("C", "release", quantity=100, reason="Shipped")
        yield monitor


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("lot", '"severity":"tightened"', '"severity":"normal"'),
        ("lot", '"lot_size":2000', '"lot_size":200'),
        ("lot", '"lots":["A","B"]', '"lots":["A"]'),
        ("lot", '"severity":"normal"', '"severity":"normal","skipped":true'),
        ("part", '"aql":"1.0"', '"aql":"2.5"'),
        ("check_result", '"verdict":"reject"', '"verdict":"accept"'),
        ("check_result", '"units":125', '"units":5000'),
        ("lot_decision", '"verdict":"reject"', '"verdict":"accept"'),
        ("switch", '"severity":"tightened"', '"severity":"reduced"'),
        ("lot_disposition", '"lot":"C"', '"lot":"A"'),
        ("lot_disposition", '"quantity":100', '"quantity":2001'),
    ],
)
@pytest.mark.only_on("sqlite")
def test_a_forged_choice_of_plan_or_verdict_on_a_lot_fails_its_replay(lots, sql, kind, old, new):
    sql(f"UPDATE events SET payload = replace(payload, '{old}', '{new}') WHERE kind = '{kind}'")
    rechain(sql)
    assert "The lots fail their replay" in lots.verify().faults[0]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE lots SET verdict = 'accept'",
        "UPDATE lots SET saved = replace(saved, 'reject', 'accept')",
        "UPDATE lot_decisions SET verdict = 'accept'",
        "UPDATE streams SET saved = replace(saved, 'tightened', 'normal')",
        "UPDATE parts SET document = replace(document, '1.0', '2.5')",
        "DELETE FROM stream_entries WHERE place = 1",
        "DELETE FROM lot_events",
        "DELETE FROM lot_tags",
    ],
)
def test_a_changed_table_of_lots_is_found_and_can_be_rebuilt(lots, sql, statement):
    before = list(lots.lots()), lots.switching()
    sql(statement)
    assert lots.verify().faults[0].startswith("Table ")
    assert lots.rebuild().ok
    assert (list(lots.lots()), lots.switching()) == before


def test_only_a_checkpoint_shows_a_cut_tail_or_a_rewrite(trail, sql):
    kept = trail.checkpoint()
    sql("UPDATE events SET actor = 'someone else'")
    rechain(sql)
    assert trail.rebuild().ok
    assert "not the same trail" in trail.verify(kept).faults[0]
    sql("DELETE FROM events WHERE run = 'bad'")
    assert trail.rebuild().ok
    assert "missing" in trail.verify(kept).faults[0]


def test_newer_events_and_rules_are_refused_by_name(trail, sql):
    sql("""UPDATE runs SET saved = replace(saved, '"rules":1', '"rules":99')""")
    with pytest.raises(SeqmonError, match="version 99 of the rules"):
        trail.status("good")
    sql("UPDATE events SET format = 7 WHERE seq = 2")
    with pytest.raises(SeqmonError, match="format 7"):
        trail.verify()


def test_every_payload_is_canonical_json(monitor, sql):
    row = {"run": 'L"\\\n\u00e9', "result": "fail", "note": "\u2028", "tags": {"b": "\x01", "a": "'"}}
    monitor.ingest(
        [{**row, "key": key} for key in ('"', "\u00e9\t")], plan=table_plan([1], [0], [1]), restart=True
    )
    ties = [{"run": "rig", "key": key, "test_time": gap} for key, gap in enumerate([0.5, 0, 5, 1, 0])]
    monitor.ingest(ties, plan=table_plan([1], [2], [3], family="life"), layout="gaps")
    for (payload,) in sql("SELECT payload FROM events"):
        assert payload == json.dumps(
            json.loads(payload), sort_keys=True, separators=(",", ":"), ensure_ascii=False
        )
