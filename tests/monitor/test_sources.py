"""Rows without keys, and files that are stored in parts."""

import pytest

from seqmon import Conflict, Monitor, SeqmonError, Unavailable
from seqmon.recording import ingest
from support import double_plan, write

PLAN = double_plan()
HEADER = "run,samples,failures"


def counts(summary):
    return summary.recorded, summary.duplicates


def test_a_growing_log_counts_its_additions(monitor):
    assert counts(monitor.ingest(write("log.csv", HEADER, "a,5,0", "b,5,1"), plan=PLAN)) == (2, 0)
    assert counts(monitor.ingest("log.csv")) == (0, 2)
    assert counts(monitor.ingest(write("log.csv", HEADER, "a,5,0", "a,5,0", "b,5,1"))) == (1, 2)
    assert [(each.run, each.key) for each in monitor.batches()] == [
        ("a", "log.csv#1"),
        ("b", "log.csv#2"),
        ("a", "log.csv#3"),
    ]


@pytest.mark.parametrize("rows", [["a,5,1", "a,6,0"], ["a,5,0"], ["b,5,0"], ["a,6,0", "a,5,0"]])
def test_an_overwritten_export_needs_fresh(monitor, rows):
    monitor.ingest(write("export.csv", HEADER, "a,5,0", "a,6,0"), plan=PLAN)
    write("export.csv", HEADER, *rows)
    with pytest.raises(Conflict, match=r"`fresh`.*`key`.*correct"):
        monitor.ingest("export.csv", plan=PLAN)
    assert counts(monitor.ingest("export.csv", plan=PLAN, fresh=True)) == (len(rows), 0)
    retry = monitor.ingest("export.csv", plan=PLAN, fresh=True)
    assert counts(retry) == (0, len(rows))
    assert "retry" in retry.warnings[0]
    assert counts(monitor.ingest(write("export.csv", HEADER, *rows, "a,1,0"), plan=PLAN)) == (1, len(rows))


def test_the_same_counts_from_another_shift_are_not_duplicates(monitor):
    monitor.ingest(write("export.csv", HEADER + ",shift", "a,5,0,early"), plan=PLAN)
    write("export.csv", HEADER + ",shift", "a,5,0,late")
    with pytest.raises(Conflict):
        monitor.ingest("export.csv")
    assert counts(monitor.ingest("export.csv", fresh=True)) == (1, 0)


def test_a_renamed_copy_is_refused(monitor):
    write("log.csv", HEADER, "a,5,0", "a,6,1")
    write("log (1).csv", HEADER, "a,5,0", "a,6,1", "a,7,0")
    with pytest.raises(Conflict, match=r"'log.csv'.*\n.*`source`.*`fresh`"):
        monitor.ingest(["log.csv", "log (1).csv"], plan=PLAN)
    assert monitor.status() == []
    monitor.ingest("log.csv", plan=PLAN)
    assert counts(monitor.ingest("log (1).csv", source="log.csv")) == (1, 2)
    assert "older copy" in monitor.ingest(write("old.csv", HEADER, "a,5,0")).warnings[0]


def test_one_file_can_feed_runs_that_are_named_outright(monitor):
    write("data.csv", "samples,failures", "5,0")
    assert counts(monitor.ingest("data.csv", plan=PLAN, run="a")) == (1, 0)
    assert counts(monitor.ingest("data.csv", plan=PLAN, run="b", fresh=True)) == (1, 0)
    assert counts(monitor.ingest("data.csv", run="a")) == (0, 1)


def test_dropping_the_key_cannot_count_rows_twice(monitor):
    monitor.ingest(write("log.csv", HEADER, "a,5,0"), plan=PLAN, key="{row}")
    with pytest.raises(Conflict, match="keys last time"):
        monitor.ingest("log.csv")


def test_rows_with_neither_key_nor_source_are_refused(monitor):
    with pytest.raises(SeqmonError, match="`source=NAME`"):
        monitor.ingest([{"run": "a", "samples": 5, "failures": 0}], plan=PLAN)


@pytest.fixture
def large(monkeypatch):
    """A file of 30,000 rows, with the limits lowered so that it takes three commits."""
    monkeypatch.setattr(ingest, "ROWS_IN_ONE_COMMIT", 100)
    monkeypatch.setattr(ingest, "ROWS_IN_A_PART", 10_000)
    return [HEADER, *(f"lot-{row % 7},1,0" for row in range(30_000))]


def test_a_large_file_is_checked_whole(monitor, large):
    with pytest.raises(SeqmonError, match="row 30002"):
        monitor.ingest(write("big.csv", *large, "lot-1,1,2"), plan=PLAN, key="{row}")
    assert monitor.status() == []


@pytest.mark.parametrize("options", [{"key": "{row}"}, {"fresh": True}])
def test_a_large_file_gives_way_to_others_and_completes_on_a_second_run(monitor, db, large, options):
    def interfere(message):
        if "part 2" in message:
            with Monitor(db) as other:
                other.record("lot-3", key="by hand", samples=1, failures=0)

    with pytest.raises(Unavailable, match="1 of the 3 parts"):
        monitor.ingest(write("big.csv", *large), plan=PLAN, progress=interfere, **options)
    summary = monitor.ingest("big.csv", plan=PLAN, **options)
    assert counts(summary) == (20_000, 10_000)
    assert "2 parts" in summary.warnings[-1]
    assert sum(each.size for each in monitor.status()) == 30_001
