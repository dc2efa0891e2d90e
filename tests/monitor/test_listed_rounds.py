"""Once a life test's units are listed, its rounds close alike however the readings arrive."""

import itertools
import random

import pytest

import seqmon
from seqmon.trail import transaction
from support import life_plan

IVD = seqmon.mil_781(plan="IV-D", mtbf=500)
SLIPPED = "A 0 running, B 0 running, C 0 running, D 0 running, B 40 fail, C 50 fail, " + ", ".join(
    f"{unit} 400 running" for unit in "ABCD"
)
_keys = itertools.count()


def rows_of(text):
    return [
        dict(zip(("unit", "test_time", "result", "at"), row.split(), strict=False)) for row in text.split(",")
    ]


def send(monitor, run, groups, plan=IVD, meter_start="zero", **options):
    for rows in groups:
        keyed = [{"run": run, "key": next(_keys), **row} for row in rows]
        (status,) = monitor.ingest(keyed, plan=plan, layout="meters", meter_start=meter_start, **options).runs
    return status


def one_by_one(monitor, text, **options):
    return send(monitor, "rig", [[row] for row in rows_of(text)], **options)


def kinds(status):
    return [doubt.kind for doubt in status.doubts]


@pytest.mark.parametrize("meter_start", ["zero", "first"])
@pytest.mark.parametrize("repeated", ["", "A 0 running, B 0 running, "])
def test_readings_one_by_one_reject_as_they_do_together(monitor, meter_start, repeated):
    status = one_by_one(monitor, repeated + SLIPPED, meter_start=meter_start)
    assert (status.verdict, status.looks[-1].size, status.size, status.doubts) == ("reject", 200, 1600, [])
    assert monitor.verify().ok


def test_a_run_under_rules_1_keeps_its_rounds(monitor, monkeypatch):
    monkeypatch.setattr(transaction, "latest_rules", lambda plan: 1)
    one_by_one(monitor, "A 0 running")
    monkeypatch.undo()
    status = one_by_one(monitor, SLIPPED.partition(",")[2])
    assert (status.size, status.life.awaited, status.doubts) == (400, ["A"], [])
    assert monitor.verify().ok


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.only_on("sqlite")
def test_any_division_of_a_log_gives_the_same_rounds(monitor, seed):
    chance, hours = random.Random(seed), dict.fromkeys("ABCD", 0)
    log = [f"{unit} 0 running" for unit in hours]
    for _ in range(6):
        gains = {unit: chance.randrange(50, 400) for unit in hours}
        log += [
            f"{unit} {hours[unit] + chance.randrange(50)} fail" for unit in hours if chance.random() < 0.25
        ]
        hours = {unit: hours[unit] + gains[unit] for unit in hours}
        log += [f"{unit} {hours[unit]} running" for unit in chance.sample(list(hours), 4)]
    rows = rows_of(", ".join(log))
    cuts = [0, *sorted(chance.sample(range(1, len(rows)), 5)), len(rows)]
    ways = [[rows], [[row] for row in rows], [rows[a:b] for a, b in itertools.pairwise(cuts)]]
    ends = [send(monitor, str(number), way, life_plan()) for number, way in enumerate(ways)]
    seen = [
        (end.verdict, end.size, [(look.size, look.x) for look in end.looks], end.life.trend) for end in ends
    ]
    assert seen[0] == seen[1] == seen[2]
    assert (ends[0].size, ends[1].doubts) == (sum(hours.values()), [])


@pytest.mark.parametrize(
    "text",
    [
        "A 1500 running, B 10 running, B 20 fail, B 30 fail, A 1510 running, B 1500 running, C 0 running",
        "A 1500 running, A 1501 running, B 10 running, B 20 fail, B 30 fail, A 1510 running, B 1500 running",
    ],
)
def test_a_late_listing_or_a_second_reading_does_not_merge_rounds(monitor, text):
    rows = rows_of(f"A 0 running, B 0 running, {text}")
    together, singly = send(monitor, "together", [rows]), send(monitor, "singly", [[row] for row in rows])
    assert (together.verdict, together.size) == (singly.verdict, singly.size) == ("accept", 3010)


def test_a_unit_that_stood_idle_has_reported(monitor):
    assert one_by_one(monitor, "A 0 running, B 0 running, A 10 running, B 0 running").size == 10


def test_every_round_up_to_a_late_listings_date_closes_without_it(monitor):
    days = [("A", 0, 1), ("A", 1, 2), ("B", 0, 5), ("A", 2, 3), ("A", 3, 4), ("A", 4, 6)]
    text = ", ".join(f"{unit} {hours} running 2026-03-0{day}" for unit, hours, day in days)
    assert one_by_one(monitor, text).size == 3


def test_a_new_unit_after_a_round_of_the_same_ingest_is_late(monitor):
    assert kinds(send(monitor, "rig", [rows_of("A 0 running"), rows_of("A 10 running, B 3 fail")])) == [
        "late-unit"
    ]


def test_a_file_sorted_by_unit_is_counted_whole(monitor):
    text = "A 0 running, B 0 running, A 10 running, A 20 running, B 10 running, B 20 running"
    assert send(monitor, "listed first", [rows_of(text)]).size == 40
    assert send(monitor, "by unit", [sorted(rows_of(text), key=lambda row: row["unit"])]).size == 40


def test_a_unit_that_is_listed_later_is_awaited_once_it_can_have_run(monitor):
    status = one_by_one(monitor, "A 0 running, A 10 running, B 0 running, A 20 running")
    assert (status.size, status.life.awaited, status.doubts) == (10, ["B"], [])
    dated = "A 0 running 2026-03-02, B 0 running 2026-03-03, A 20 running 2026-03-03, B 0 running 2026-03-03"
    late = "C 0 running 2026-03-05, A 40 running 2026-03-05, B 20 running 2026-03-05"
    status = send(monitor, "dated", [[row] for row in rows_of(f"{dated}, {late}")])
    assert (status.size, status.life.awaited) == (60, ["A", "B", "C"])


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        ("A 1500 running, B 40 running", True),
        ("A 100 running, B 0 running", True),
        ("A 0 running, B 0 running, A 10 running, B 10 running, a 20 running", True),
        ("A 100 running 2026-03-02, B 100 running 2026-03-02", False),
        ("A 100 removed, B 100 removed", False),
    ],
)
def test_a_new_unit_after_an_undated_round_is_a_doubt(monitor, text, is_doubted):
    status = one_by_one(monitor, text)
    assert kinds(status) == ["late-unit"] * is_doubted
    assert not status.shippable
    assert monitor.verify().ok
    if is_doubted:
        assert not monitor.clear("rig", kind="late-unit", reason="It joined today").doubts
        with pytest.raises(seqmon.SeqmonError, match="List every unit first"):
            send(monitor, "strict", [[row] for row in rows_of(text)], strict=True)
