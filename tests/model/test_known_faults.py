"""Where the monitor departs from docs/life-data.md. Once one is fixed, take it out of `KNOWN_FAULTS` too."""

import pytest

from support import table_plan

PLAN = table_plan([10], [0], [1], "life")
pytestmark = pytest.mark.xfail(strict=True, raises=AssertionError)


def read(monitor, unit, time, **fields):
    return monitor.record(
        "A", plan=PLAN, layout="lives", unit=unit, test_time=time, result="running", **fields
    )


def test_a_list_that_is_repeated_after_a_reading_closes_no_round(monitor):
    for unit, time in [("u", 0), ("v", 0), ("u", 10), ("v", 0)]:
        status = read(monitor, unit, time)
    assert (status.size, status.verdict) == (0, None)


def test_every_round_up_to_a_late_listings_date_closes_without_it(monitor):
    for unit, time, day in [("u", 0, 1), ("u", 1, 2), ("v", 0, 5), ("u", 2, 3), ("u", 3, 4)]:
        status = read(monitor, unit, time, at=f"2026-03-0{day}")
    assert status.size == 3


def test_a_new_unit_after_a_round_of_the_same_ingest_is_late(monitor):
    read(monitor, "u", 0)
    rows = [
        {"unit": "u", "test_time": 10, "result": "running"},
        {"unit": "v", "test_time": 3, "result": "failed"},
    ]
    monitor.ingest(rows, run="A", layout="lives", source="log")
    assert "late-unit" in [each.kind for each in monitor.status("A").doubts]
