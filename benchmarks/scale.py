"""Whether work grows only with its own size: trails of 20,000, 200,000 and 2,000,000 rows."""

import os
import subprocess
import time
from collections import defaultdict
from functools import partial
from itertools import count
from pathlib import Path
from statistics import mean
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
    figures = defaultdict(list)
    # The machine's speed drifts, so the short runs stand on both sides of the long one.
    for rows in (20_000, 200_000, 200_000, 2_000_000, 200_000, 200_000):
        db, data = folder / f"{rows}.db", write_rows(folder / "rows.csv", rows)
        db.unlink(missing_ok=True)
        figures["ingest", rows].append(measured("ingest", data, "--plan", plan, "--db", db))
        figures["audit verify", rows].append(measured("audit", "verify", "--db", db))
    for work in ("ingest", "audit verify"):
        small, [(large, memory)] = (
            mean(taken for taken, _ in figures[work, 200_000]),
            figures[work, 2_000_000],
        )
        print(f"{work}: {large:.1f} s against {small:.1f} s, {large / small:.1f} times, in {memory:.0f} MB")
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
