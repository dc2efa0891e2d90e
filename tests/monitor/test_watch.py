"""What a watcher says, and where its cursor stands, by docs/reference/notifications.md."""

import random
from contextlib import suppress
from threading import Event

import pytest

from seqmon import Conflict, Monitor, SeqmonError, Unavailable
from seqmon.trail import following
from seqmon.watching import watcher
from support import double_plan, table_plan

CHECKS = [{"part": "P", "check": name, "scheme": "z1.4", "aql": 1} for name in ("major", "minor")]


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(watcher, "FIRST_WAIT_SECONDS", 0.001)
    monkeypatch.setattr(watcher, "POLL_SECONDS", 0.001)


def heard(monitor, name="erp", **options):
    got = []
    summary = monitor.watch(name, call=got.append, once=True, **{"after": 0, **options})
    assert (summary.delivered, summary.caught_up) == (len(got), True)
    return got


def brief(notifications):
    return [(each.event, each.run or each.lot, each.verdict, each.shippable) for each in notifications]


def decide(monitor, run, failures=0):
    monitor.record(run, plan=double_plan(), key="a", samples=50, failures=failures)


def inspect(monitor, lot, **found):
    monitor.open_lot(lot, part="P", lot_size=2000, supplier="Acme")
    for check, failures in found.items():
        monitor.record_lot(lot, check=check, key="a", samples=125, failures=failures)


def test_verdicts_withdrawals_and_holds(monitor):
    decide(monitor, "A")
    decide(monitor, "B", 9)
    monitor.record("C", plan=double_plan(), key="a", samples=60, failures=4)
    monitor.correct("B", key="a", failures=2, reason="Recount")
    got = heard(monitor)
    assert brief(got) == [
        ("accept", "A", "accept", True),
        ("reject", "B", "reject", False),
        ("held", "C", None, False),
        ("withdrawn", "B", None, False),
    ]
    assert (got[2].stage, got[2].key, got[3].previous) == (1, "a", "reject")
    assert [got[each].seq for each in (0, 1, 3)] == [each.seq for each in monitor.history()]
    assert heard(monitor) == []
    assert heard(monitor, reset=True) == got


def test_an_accept_that_becomes_a_reject_is_withdrawn_for_those_who_take_no_rejects(monitor):
    decide(monitor, "A")
    monitor.correct("A", key="a", failures=9, reason="Recount")
    assert [each.event for each in heard(monitor)] == ["accept", "reject"]
    assert brief(heard(monitor, "gate", on="accept, withdrawn")) == [
        ("accept", "A", "accept", False),  # It is old news, and must ship nothing.
        ("withdrawn", "A", "reject", False),
    ]


@pytest.mark.only_on("sqlite")
def test_a_plan_with_its_own_verdicts(monitor):
    monitor.record("A", plan=table_plan([5], [0], [1], verdicts=("keep", "held")), samples=5, failures=1)
    assert brief(heard(monitor)) == [("other-verdict", "A", "held", False)]


def test_an_accept_shows_the_doubts_of_its_whole_commit(monitor):
    rows = [{"samples": 50, "failures": 0}, {"samples": 50, "failures": 20}]
    monitor.ingest(rows, plan=double_plan(), run="A", source="log")
    live = heard(monitor, on="all")
    monitor.clear("A", reason="Another lot's rows")
    live += heard(monitor, on="all")
    assert [(each.event, each.doubt, each.doubts, each.shippable) for each in live] == [
        ("accept", None, ["late-failures"], False),
        ("doubt", "late-failures", ["late-failures"], False),
        ("cleared", "late-failures", [], True),
    ]
    assert heard(monitor, "late", on="all") == live
    assert heard(monitor, "within", on="all", after=live[0].seq) == live[1:]


def test_lots_are_reported_and_their_checks_verdicts_are_not(monitor):
    monitor.add_parts(CHECKS)
    inspect(monitor, "L1", major=0)
    assert heard(monitor) == []
    inspect(monitor, "L1", minor=0)
    monitor.dispose_lot("L1", "scrap", quantity=500, reason="Dropped")
    (accept,) = heard(monitor)
    assert (accept.run, accept.lot, accept.supplier, accept.shippable_quantity) == (None, "L1", "Acme", 1500)
    monitor.void_lot("L1", reason="Wrong part")
    assert brief(heard(monitor)) == [("withdrawn", "L1", None, False)]
    for number in range(7):
        inspect(monitor, f"R{number}", major=9)
    inspect(monitor, "D", major=0, minor=0)
    monitor.clear_lot("D", reason="Audited")
    got = heard(monitor, on=["switch", "doubt,cleared", "accept"])
    assert [(each.event, each.lot, each.check, each.severity or each.doubts) for each in got] == [
        ("switch", "R1", "major", "tightened"),
        ("switch", "R6", "major", "discontinued"),
        ("doubt", "D", "major", ["discontinued"]),
        ("accept", "D", None, ["discontinued"]),
        ("cleared", "D", "major", []),
    ]
    assert [each.shippable for each in got[2:]] == [False, False, True]


def test_a_held_lot_names_the_run_to_split(monitor):
    monitor.add_parts([{**CHECKS[0], "kind": "double"}])
    inspect(monitor, "L")
    status = monitor.record_lot("L", check="major", key="a", samples=100, failures=4)
    (held,) = heard(monitor)
    assert (held.event, held.lot, held.check, held.check_run) == ("held", "L", "major", status.checks[0].run)


@pytest.mark.only_on("sqlite")
@pytest.mark.parametrize("seed", range(2))
def test_notifications_agree_with_the_status_however_the_trail_is_read(monitor, monkeypatch, seed):
    rng, plan, live, doubts = random.Random(seed), table_plan([3, 6], [0, 1], [2, 2]), [], {}
    monitor.add_plan(plan, "small")
    monitor.add_parts(
        [{"part": "P", "check": name, "scheme": "plan", "plan": "small"} for name in ("major", "minor")]
    )
    for step in range(90):
        name, key, why = rng.choice("ABC"), f"k{rng.randrange(step + 1)}", {"reason": f"r{step}"}
        data = {"key": f"k{step}", "result": rng.choice(["pass"] * 3 + ["fail"])}
        unit, at, check = (
            f"u{rng.randrange(9)}",
            f"2026-01-{rng.randint(10, 28)}",
            rng.choice(CHECKS)["check"],
        )
        keys = [each.key for each in monitor.batches(run=name)] if name in doubts else [key]
        with suppress(SeqmonError):
            match rng.randrange(14):
                case 0 | 1 | 2 | 3:
                    monitor.record(name, plan=plan, unit=unit, at=at, **data)
                case 4 | 5 | 6 | 7:
                    monitor.open_lot(f"L{name}", part="P", lot_size=50)
                    monitor.record_lot(f"L{name}", check=check, **data)
                case 8:
                    monitor.correct(name, key=rng.choice(keys), void=True, **why)
                case 9:
                    monitor.clear(name, **why)
                case 10:
                    monitor.dispose(name, rng.choice(["waive", "scrap"]), **why)
                case 11:
                    rng.choice([monitor.void_lot, monitor.resubmit_lot])(f"L{name}", **why)
                case 12:
                    monitor.dispose_lot(f"L{name}", "waive", **why)
                case 13:
                    monitor.clear_lot(f"L{name}", **why)
        now = {each.run: each for each in monitor.runs() if not each.lot}
        now |= {each.lot: each for each in monitor.lots()}
        for each in heard(monitor, on="all"):
            live.append(each)
            if subject := each.run or each.lot:
                assert (each.verdict, each.shippable) == (now[subject].verdict, now[subject].shippable)
                doubts[subject] = each.doubts
        for subject, status in now.items():
            assert doubts.setdefault(subject, []) == sorted({each.kind for each in status.doubts})
    monkeypatch.setattr(following, "EVENTS_IN_A_READ", 7)
    monkeypatch.setattr(following, "IDLE_EVENTS", 5)
    late = heard(monitor, "late", on="all")
    assert [(each.id, each.doubts) for each in late] == [(each.id, each.doubts) for each in live]
    assert all(early.shippable for early, each in zip(live, late, strict=True) if each.shippable)
    assert len({each.id for each in live}) == len(live) > 10


def test_where_a_name_begins(monitor):
    decide(monitor, "A")
    assert heard(monitor, after=None) == []
    decide(monitor, "B")
    assert [each.run for each in heard(monitor, after=None)] == ["B"]
    assert [each.run for each in heard(monitor, after=0)] == ["A", "B"]
    assert heard(monitor, after=None) == heard(monitor, after=0) == []
    with pytest.raises(SeqmonError, match="trail ends at event"):
        heard(monitor, after=999)


def test_a_failing_receiver_loses_no_place_even_within_a_commit(monitor):
    monitor.ingest(
        [{"run": run, "samples": 50, "failures": 0} for run in "ABC"], plan=double_plan(), source="s"
    )
    tries = []

    def fail_on_b(notification):
        tries.append(notification.run)
        if notification.run == "B":
            raise OSError("s3cret")

    with pytest.raises(Unavailable, match=r"raised OSError\.\n.*keeps its place"):
        monitor.watch("erp", call=fail_on_b, after=0, once=True)
    assert tries == ["A", *"B" * 5]
    assert [each.run for each in heard(monitor)] == ["B", "C"]


def test_a_receiver_holds_up_no_writer_and_a_retry_sees_the_present(monitor, db):
    decide(monitor, "A")
    got = []

    def scrap_and_fail(notification):
        got.append(notification)
        if len(got) == 1:
            with Monitor(db) as other:
                other.dispose("A", "scrap", reason="Dropped")
            raise OSError

    monitor.watch("erp", call=scrap_and_fail, after=0, once=True)
    assert [(each.id, each.shippable) for each in got] == [(got[0].id, True), (got[0].id, False)]


def test_the_later_of_two_watchers_has_the_name(monitor):
    decide(monitor, "A")
    decide(monitor, "B")
    second = []
    with pytest.raises(Conflict, match="taken over"):
        monitor.watch("erp", call=lambda _: second.extend(heard(monitor)), after=0)
    assert [each.run for each in second] == ["A", "B"]


def test_a_restored_database_repeats_ids_only_for_the_same_events(monitor):
    decide(monitor, "A")
    heard(monitor)
    decide(monitor, "B")
    monitor.backup("old.db")
    decide(monitor, "C")
    b, c = heard(monitor)
    with Monitor("old.db") as restored:
        decide(restored, "C")
        again, other = heard(restored)
    assert (again, other.seq) == (b, c.seq)
    assert other.id != c.id


def test_a_cursor_that_goes_back_under_a_watcher_is_followed(monitor, sql):
    for run in "ABC":
        decide(monitor, run)
    got, saved, stop = [], [], Event()

    def rewind_once(notification):
        got.append(notification.run)
        saved.extend(sql("SELECT seq, saved FROM watchers"))
        if len(got) == 3:
            sql("UPDATE watchers SET seq = {}, saved = '{}'".format(*saved[1]))
        if len(got) == 5:
            stop.set()

    monitor.watch("erp", call=rewind_once, after=0, stop=stop)
    assert got == list("ABCBC")


@pytest.mark.parametrize("change", ["seq = seq + 5", "saved = '[]'"])
def test_a_cursor_that_does_not_fit_is_refused(monitor, sql, change):
    decide(monitor, "A")
    heard(monitor)
    sql(f"UPDATE watchers SET {change}")
    with pytest.raises(SeqmonError, match=r"The cursor of watcher 'erp'.*`reset`"):
        heard(monitor)
    assert len(heard(monitor, reset=True)) == 1
