"""Ingest and `record`, each against the least that the job could cost."""

import csv
import sqlite3
import sys
from contextlib import closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import PLAN, SEQMON, best_of, command, write_rows

import seqmon

IMPORTS = (
    "import click, sqlalchemy, pydantic\nclass Batch(pydantic.BaseModel):\n    samples: int\nBatch(samples=1)"
)
RECORDS = 300
numbers = count()


def bare_database(folder):
    connection = sqlite3.connect(folder / f"bare-{next(numbers)}.db")
    connection.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE batches (run, key, samples, failures); CREATE UNIQUE INDEX identity ON batches (run, key)"
    )
    return connection


def ingest(folder):
    rows = write_rows(folder / "rows.csv", 200_000)

    def bare():
        with closing(bare_database(folder)) as connection, connection, rows.open(newline="") as file:
            connection.executemany("INSERT INTO batches VALUES (?, ?, ?, ?)", csv.reader(file))

    def ours():
        with seqmon.Monitor(folder / f"ours-{next(numbers)}.db", actor="benchmark") as monitor:
            assert monitor.ingest(rows, plan=PLAN).recorded == 200_000

    least, taken = best_of(3, bare, ours)
    print(f"Ingest of 200,000 rows: {taken:.2f} s against {least:.2f} s, {taken / least:.1f} times")


def record(folder):
    db = folder / "record.db"
    with seqmon.Monitor(db, actor="benchmark") as monitor, closing(bare_database(folder)) as connection:
        monitor.add_plan(PLAN, "plan")
        line = command(SEQMON, "record", "lot", "--plan", "plan", "--samples", 1, "--failures", 0, "--db", db)
        least, taken = best_of(15, command(sys.executable, "-c", IMPORTS), line)
        print(
            f"seqmon record: {1000 * taken:.0f} ms against {1000 * least:.0f} ms, {taken / least:.2f} times"
        )

        def bare(number):
            with connection:
                connection.execute(
                    "INSERT INTO batches VALUES (?, ?, 1, 0)", (f"lot-{number // 50}", str(number))
                )

        def ours(number):
            monitor.record(f"lot-{number // 50}", plan="plan", key=str(number), samples=1, failures=0)

        writers = {"bare insert": bare, "Monitor.record": ours, **event_sourced(folder)}
        times = best_of(
            3, *(lambda each=each: [each(next(numbers)) for _ in range(RECORDS)] for each in writers.values())
        )
    for name, taken in zip(writers, times, strict=True):
        print(f"{name}: {1000 * taken / RECORDS:.2f} ms, {taken / times[0]:.1f} times")


def event_sourced(folder):
    """The same job in the eventsourcing library: load a lot, add a batch, save."""
    try:
        from eventsourcing.application import Application
        from eventsourcing.domain import Aggregate, event
    except ImportError:
        print("Skipped eventsourcing: `pip install eventsourcing` to compare with it.")
        return {}

    class Lot(Aggregate):
        def __init__(self):
            self.size = 0

        @event("Inspected")
        def inspect(self, key, samples):
            self.size += samples

    globals()["Lot"], Lot.__qualname__ = Lot, "Lot"  # The library finds classes again by their names.
    for inner in (Lot.Created, Lot.Inspected):
        inner.__qualname__ = f"Lot.{inner.__name__}"
    settings = {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(folder / "library.db")}
    application, lots = Application(env=settings), {}

    def write(number):
        lot = application.repository.get(lots[number // 50]) if number // 50 in lots else Lot()
        lots[number // 50] = lot.id
        lot.inspect(str(number), 1)
        application.save(lot)

    return {"eventsourcing": write}


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:  # The system's temporary folder may never touch a disk.
        record(Path(scratch))
        ingest(Path(scratch))
