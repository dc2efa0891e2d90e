"""The main job on simulated data, through the same path as a user's files."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .api import Monitor
from .plans.design import design
from .plans.spec import Spec
from .results import RunStatus

SEED = 7
SPECS: dict[str, dict[str, Any]] = {
    "housings": {"family": "binomial", "zones": [(0.01, 0.05)], "risks": [0.05, 0.10]},
    "pumps": {"family": "life", "zones": [(2000, 1000)], "risks": [0.10, 0.10]},
}
# Each lot's supplier, true fraction defective, and units inspected so far.
LOTS = {
    "lot-101": ("north", 0.004, 240),
    "lot-102": ("south", 0.09, 240),
    "lot-103": ("north", 0.008, 240),
    "lot-104": ("south", 0.06, 240),
    "lot-105": ("north", 0.002, 240),
    "lot-106": ("south", 0.02, 25),
}
TRUE_MTBF = 2600


def _lot_rows(chance: random.Random) -> Iterator[dict[str, object]]:
    for lot, (supplier, fraction, units) in LOTS.items():
        for unit in range(1, units + 1):
            result = "fail" if chance.random() < fraction else "pass"
            yield {"run": lot, "key": f"unit-{unit}", "result": result, "supplier": supplier}


def _life_rows(chance: random.Random) -> Iterator[dict[str, object]]:
    """Failure-free intervals, each followed by the failure that ended it."""
    for number in range(1, 11):
        hours = round(chance.expovariate(1 / TRUE_MTBF), 1)
        yield {"run": "pump-rig-1", "key": f"ran-{number}", "test_time": hours, "failures": 0}
        yield {"run": "pump-rig-1", "key": f"failed-{number}", "test_time": 0, "failures": 1}


def feed_demo(monitor: Monitor, folder: Path) -> None:
    """Design the plans, write the simulated data as files in `folder`, and ingest them."""
    chance = random.Random(SEED)
    data = {"housings": list(_lot_rows(chance)), "pumps": list(_life_rows(chance))}
    for name, rows in data.items():
        monitor.add_plan(design(Spec(**SPECS[name], verdicts=["accept", "reject"], stages=5)), name)
        path = folder / f"{name}.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        monitor.ingest(path, plan=name)


def run_demo() -> list[RunStatus]:
    """Run the demo in a database of its own, which is then removed."""
    with TemporaryDirectory() as folder, Monitor(Path(folder, "demo.db"), actor="demo") as monitor:
        feed_demo(monitor, Path(folder))
        return monitor.status()
