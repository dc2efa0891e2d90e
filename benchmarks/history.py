"""Whether a month's scorecard, and one lot through the views, depend on the length of the history.

PostgreSQL is a throwaway server, or that of SEQMON_TEST_POSTGRES. It is timed twice: just copied, and after ANALYZE.
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import text
from timing import PLAN, best_of

import seqmon
from seqmon.storage.database import Database

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from postgres_cluster import throwaway_cluster

LOTS, RUNS, MONTHS = 100, 20, 100  # Lots and plain runs in each month, and the months of the long history.
PART = [
    {"check": "major", "scheme": "z1.4", "aql": 1.0, "sample": "visual"},
    {"check": "minor", "scheme": "z1.4", "aql": 2.5, "sample": "visual"},
    {"check": "bore", "scheme": "mil-414", "aql": 1.0, "level": "I", "lsl": 9, "usl": 11},
]
ONE_LOT = {
    "v_lots": "SELECT * FROM v_lots WHERE lot = :lot",
    "v_checks": "SELECT * FROM v_checks WHERE lot = :lot",
    "v_runs": "SELECT r.* FROM v_checks c JOIN v_runs r ON r.run = c.run WHERE c.lot = :lot",
    "v_batches": "SELECT b.* FROM v_checks c JOIN v_batches b ON b.run = c.run WHERE c.lot = :lot",
    "v_readings": "SELECT r.* FROM v_checks c JOIN v_readings r ON r.run = c.run WHERE c.lot = :lot",
    "v_decisions": "SELECT d.* FROM v_checks c JOIN v_decisions d ON d.run = c.run WHERE c.lot = :lot",
}
MONTH = {"since": "2020-01-01", "until": "2020-01-31"}


def stock(path, months):
    """The first month is the same in every history."""
    chance = random.Random(1)
    with seqmon.Monitor(path, actor="benchmark") as monitor:
        monitor.add_parts(
            [{"part": part, "switching": "none", **check} for part in range(5) for check in PART]
        )
        for month in range(months):
            lots, runs = [], []
            for number in range(LOTS):
                at = f"{2020 + month // 12}-{month % 12 + 1:02}-{number % 28 + 1:02}"
                name, supplier = f"{month}-{number}", f"supplier {number % 7}"
                lot = {
                    "lot": name,
                    "part": number % 5,
                    "supplier": supplier,
                    "lot_size": 2000,
                    "at": at,
                    "key": 1,
                }
                for check in ("major", "minor"):
                    failures = sum(chance.random() < 0.01 for _ in range(125))
                    lots.append({**lot, "check": check, "samples": 125, "failures": failures})
                lots.append(
                    {**lot, "check": "bore", "value": [round(chance.gauss(10, 0.2), 2) for _ in range(10)]}
                )
                if number < RUNS:
                    runs.append(
                        {"run": f"run {name}", "at": at, "supplier": supplier, "samples": 61, "failures": 0}
                    )
            monitor.record_lots(lots)
            monitor.ingest(runs, plan=PLAN, source=f"month {month}")
    return path


def compare(name, short, long):
    with seqmon.Monitor(short) as few, seqmon.Monitor(long) as many:
        works = [lambda each=each: each.scorecard("supplier,part", **MONTH) for each in (few, many)]
        assert works[0]() == works[1]() and sum(row.lots for row in works[0]()) == LOTS + RUNS
        report(name, "a month's scorecard", *best_of(15, *works))
    engines = [Database(str(each))._engine for each in (short, long)]
    with engines[0].connect() as few, engines[1].connect() as many:
        for view, query in ONE_LOT.items():
            works = [
                lambda each=each, query=query: each.execute(text(query), {"lot": "0-7"}).all()
                for each in (few, many)
            ]
            assert len(works[0]()) == len(works[1]()) > 0
            report(name, f"one lot through {view}", *best_of(50, *works))
    for engine in engines:
        engine.dispose()


def report(database, work, short, long):
    print(
        f"{database}, {work}: {1000 * short:.2f} ms, and {long / short:.2f} times that with {MONTHS} times the history"
    )


def main(folder):
    files = [stock(folder / f"{months}.db", months) for months in (1, MONTHS)]
    compare("SQLite", *files)
    with throwaway_cluster(durable=False) as cluster:
        urls = [cluster.new_database() for _ in files]
        for path, url in zip(files, urls, strict=True):
            with seqmon.Monitor(path) as monitor:
                monitor.copy_to(url)
        compare("PostgreSQL, just loaded", *urls)
        for url in urls:
            with (engine := Database(url)._engine).connect() as connection:
                connection.exec_driver_sql("ANALYZE")  # As autovacuum soon would.
                connection.commit()
            engine.dispose()
        compare("PostgreSQL, analyzed", *urls)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
