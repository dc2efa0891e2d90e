"""Simulated lots and a life test, fed through the same path as a user's files."""

import csv
import random
from collections.abc import Container, Iterator
from datetime import datetime, timedelta
from itertools import accumulate, count, takewhile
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
    "lot-101": ("north", 0.004, 180),
    "lot-102": ("south", 0.09, 180),
    "lot-103": ("north", 0.008, 180),
    "lot-104": ("south", 0.06, 180),
    "lot-105": ("north", 0.002, 180),
    "lot-106": ("south", 0.02, 25),
}
TRUE_MTBF = 2600
OPTIONS: dict[str, dict[str, Any]] = {"pumps": {"layout": "meters", "meter_start": "zero"}}


def _lot_rows(chance: random.Random) -> Iterator[dict[str, object]]:
    for lot, (supplier, fraction, units) in LOTS.items():
        for unit in range(1, units + 1):
            result = "fail" if chance.random() < fraction else "pass"
            yield {"run": lot, "key": f"unit-{unit}", "result": result, "supplier": supplier}


def _life_rows(chance: random.Random) -> Iterator[dict[str, object]]:
    """Four pumps that are repaired at once, with their meters read every 500 hours."""
    began = datetime(2026, 1, 5)
    for pump in ("pump-1", "pump-2", "pump-3", "pump-4"):
        readings = [(hours, "running") for hours in range(0, 3501, 500)]
        failure_times = accumulate(round(chance.expovariate(1 / TRUE_MTBF)) + 1 for _ in count())
        readings += [(hours, "fail") for hours in takewhile(lambda hours: hours < 3500, failure_times)]
        for hours, result in readings:
            at = began + timedelta(hours=hours)
            yield {
                "run": "pump-rig-1",
                "key": f"{pump}/{hours}/{result}",
                "at": at,
                "unit": pump,
                "test_time": hours,
                "result": result,
            }


def csv_file(path: Path, rows: list[dict[str, Any]]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def feed_demo(monitor: Monitor, folder: Path, ingested: Container[str] = SPECS) -> None:
    """Design the plans, and for those named write simulated data as files in `folder` and ingest them."""
    chance = random.Random(SEED)
    data = {"housings": list(_lot_rows(chance)), "pumps": list(_life_rows(chance))}
    for name, rows in data.items():
        monitor.add_plan(design(Spec(**SPECS[name], verdicts=["accept", "reject"], stages=5)), name)
        if name in ingested:
            monitor.ingest(csv_file(folder / f"{name}.csv", rows), plan=name, **OPTIONS.get(name, {}))


def run_demo() -> list[RunStatus]:
    """Run the demo in a database of its own, which is then removed.

    Returns:
        The status of each simulated lot and of the life test.
    """
    with TemporaryDirectory() as folder, Monitor(Path(folder, "demo.db"), actor="demo") as monitor:
        feed_demo(monitor, Path(folder))
        return monitor.status()
