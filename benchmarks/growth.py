"""What ten times the size costs, for work that could easily grow faster than the job."""

import shutil
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.testclient import TestClient
from timing import seconds

import seqmon
from seqmon.plans.standards import import_plan
from seqmon.web.app import create_app

DOUBLE = import_plan([(50, 1, 4), (100, 4, 5)], family="binomial")
# These decide only after all the rows here, which is the harder case.
LONG = import_plan([(10**6, 50_000, 50_001)], family="binomial")
LIFE = import_plan([(10**9, 10**5, 10**5 + 1)], family="life")
MEAN = import_plan(
    {
        "family": "normal-mean",
        "sigma": 1,
        "verdicts": ["accept", "reject"],
        "stages": [{"size": 10**6, "cuts": [[5, 5]]}],
    }
)


def undo_of_a_counter(monitor, runs):
    rows = [{"key": row, "samples": 5 * row, "failures": 0} for row in range(1, 10 * runs + 1)]
    monitor.ingest(rows, run="line", plan=DOUBLE, restart=True, cumulative=True, source="counter")
    return lambda: monitor.undo("counter", reason="benchmark")


def meters(monitor, units):
    rows = [
        {"key": row, "at": datetime(2026, 1, 1) + timedelta(hours=24 * (row // units), seconds=row % units)}
        | {"unit": row % units, "test_time": 24 * (row // units), "failures": int(row % 97 == 0)}
        for row in range(5 * units)
    ]
    return lambda: monitor.ingest(rows, run="rig", plan=LIFE, layout="meters", meter_start="zero")


def gaps(monitor, units):
    rows = [{"key": row, "unit": row % units, "test_time": 100} for row in range(3 * units)]
    return lambda: monitor.ingest(rows, run="rig", plan=LIFE, layout="gaps")


def verify_corrected(plan, data, change):
    def prepare(monitor, rows):
        monitor.ingest([{"key": row, **data(row)} for row in range(rows)], run="lot", plan=plan)
        for row in range(0, rows, 100):
            monitor.correct("lot", key=str(row), reason="benchmark", **change)
        return monitor.verify

    return prepare


def unit(row):
    return {"result": "fail" if row % 60 == 59 else "pass"}


WORK = {
    "undo of a counter's file, in runs": (undo_of_a_counter, 40),
    "meters, each reading at its own time, in units": (meters, 600),
    "gaps, in units": (gaps, 1000),
    "verify with 1% corrected, decided early, in rows": (
        verify_corrected(DOUBLE, unit, {"result": "fail"}),
        500,
    ),
    "the same, undecided": (verify_corrected(LONG, unit, {"result": "fail"}), 500),
    "the same, of readings": (verify_corrected(MEAN, lambda row: {"value": row % 7 / 10}, {"value": 1}), 500),
}


def main(folder):
    numbers = count()

    def new_monitor():
        return seqmon.Monitor(
            shutil.copy(folder / "empty.db", folder / f"{next(numbers)}.db"), actor="benchmark"
        )

    def best_time(prepare, size):
        times = []
        for _ in range(3):
            with new_monitor() as monitor:
                times.append(seconds(prepare(monitor, size)))
        return min(times)

    with seqmon.Monitor(folder / "empty.db", actor="benchmark") as empty:
        empty.create()
    for name, (prepare, size) in WORK.items():
        small, large = best_time(prepare, size), best_time(prepare, 10 * size)
        print(
            f"{name}: {size:,} take {small:.3f} s, and {10 * size:,} take {large / small:.1f} times as long"
        )
    for rows in (5000, 50_000):
        with new_monitor() as monitor:
            monitor.ingest([{"key": row, **unit(row)} for row in range(rows)], run="lot", plan=LONG)
            page = (
                TestClient(create_app(monitor), base_url="http://127.0.0.1")
                .get("/run?name=lot")
                .raise_for_status()
            )
            print(f"A run's page at {rows:,} rows: {len(page.content) / 1000:,.0f} kB")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
