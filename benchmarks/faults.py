"""Inject 1,000 faults across both databases. Nothing acknowledged may be lost or count twice. It takes some minutes."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from postgres_cluster import throwaway_cluster
from soak import soak

FAULTS = {"duplicate_post": 200, "conflicting_post": 200, "killed_server": 50, "killed_watcher": 30}


def run(name, db, faults, cluster=None):
    batches, decisions, repeats = soak(db, faults, cluster)
    print(
        f"{name}: {sum(faults.values())} faults. All {batches:,} acknowledged batches are stored once, and the trail "
        f"verifies. All {decisions:,} decisions were told in order, with {repeats} repeats.",
        flush=True,
    )


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:
        run("SQLite", f"{scratch}/soak.db", FAULTS)
    with throwaway_cluster(own=True) as own:
        run("PostgreSQL", own.new_database(), {**FAULTS, "crashed_database": 40}, own)
