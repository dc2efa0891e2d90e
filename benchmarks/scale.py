"""Whether work grows only with its own size: trails of 20,000, 200,000 and 2,000,000 rows."""

import os
import subprocess
import time
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import PLAN, SEQMON, best_of, command, write_rows

import seqmon

numbers = count()


def measured(*arguments):
    """Seconds, and peak megabytes as Linux counts them."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [SEQMON, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main(folder):
    PLAN.save(plan := folder / "plan.json")
    figures = {}
    for rows, tries in (
        (20_000, 1),
        (200_000, 3),
        (2_000_000, 1),
    ):  # A short run is the more easily disturbed.
        db, data = folder / f"{rows}.db", write_rows(folder / "rows.csv", rows)
        ingests = []
        for _ in range(tries):
            db.unlink(missing_ok=True)
            ingests.append(measured("ingest", data, "--plan", plan, "--db", db))
        figures["ingest", rows] = sorted(ingests)[tries // 2]
        figures["audit verify", rows] = sorted(measured("audit", "verify", "--db", db) for _ in range(tries))[
            tries // 2
        ]
    for work in ("ingest", "audit verify"):
        (small, _), (large, memory) = figures[work, 200_000], figures[work, 2_000_000]
        print(
            f"{work}: {large:.1f} s against {small:.1f} s, {large / small:.1f} times, in {memory:.0f} MB",
            flush=True,
        )
    print(f"2,000,000 rows take {(folder / '2000000.db').stat().st_size / 1e6:.0f} MB on disk")

    databases = [folder / "20000.db", folder / "2000000.db"]
    for line in ("record lot-7 --samples 1 --failures 0", "status lot-8", "history"):
        small, large = best_of(5, *(command(SEQMON, *line.split(), "--db", db) for db in databases))
        print(
            f"seqmon {line.split()[0]}: {1000 * large:.0f} ms against {1000 * small:.0f} ms, {large / small:.2f} times"
        )
    # Without the start-up, which would hide any growth.
    calls = {
        "record": lambda monitor: monitor.record("lot-7", key=f"more-{next(numbers)}", samples=1, failures=0),
        "status": lambda monitor: monitor.status("lot-8"),
        "history": lambda monitor: monitor.history(after=5000, limit=50),
    }
    with seqmon.Monitor(databases[0]) as first, seqmon.Monitor(databases[1]) as second:
        for name, call in calls.items():
            small, large = best_of(50, partial(call, first), partial(call, second))
            print(
                f"Monitor.{name}: {1000 * large:.1f} ms against {1000 * small:.1f} ms, {large / small:.2f} times"
            )


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:
        main(Path(scratch))
