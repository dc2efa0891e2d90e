"""Half a year of a simulated pump factory, so that every page has something to show."""

import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

from .api import Monitor
from .demo import SEED, csv_file, feed_demo
from .lot_results import CheckStatus, LotStatus
from .plans.demonstration import demonstrate

WEEKS = 26
_CHECK_COLUMNS = (
    "part",
    "description",
    "check",
    "scheme",
    "aql",
    "sample",
    "lsl",
    "usl",
    "uom",
    "level",
    "drawing",
)
_CHECKS = [
    ("100431", "Bronze bushing", "major", "z1.4", "1.0", "visual", "", "", "", "", "D-77 rev C"),
    ("100431", "Bronze bushing", "minor", "z1.4", "2.5", "visual", "", "", "", "", "D-77 rev C"),
    ("200118", "Spring clip", "cracks", "iso-2859-1", "0.65", "", "", "", "", "", "S-12 rev A"),
    (
        "300552",
        "Impeller shaft",
        "diameter",
        "mil-414",
        "1.0",
        "",
        "11.98",
        "12.02",
        "mm",
        "III",
        "P-204 rev B",
    ),
    ("400207", "Shaft seal", "leak", "zero", "1.0", "", "", "", "", "", "G-31 rev D"),
]
# Each part's suppliers, with the true fraction defective in the first week and in the last.
_SUPPLIERS = {
    ("100431", "Northfield Metals"): (0.004, 0.003),
    ("100431", "Southport Castings"): (0.004, 0.04),
    ("200118", "Eastgate Springs"): (0.002, 0.002),
    ("300552", "Northfield Metals"): (0.0, 0.0),
    ("400207", "Westbrook Rubber"): (0.006, 0.001),
}


def _found(check: CheckStatus, fraction: float, chance: random.Random) -> dict[str, Any]:
    """What an inspector finds in the sample that the check asks for."""
    units = int(check.to_inspect or 0)
    if check.usl is not None:
        return {"value": [f"{chance.gauss(12.001, 0.004):.3f}" for _ in range(units)]}
    fraction = 0.01 if check.check == "minor" else fraction
    return {"samples": units, "failures": sum(chance.random() < fraction for _ in range(units))}


def _inspect(
    monitor: Monitor, lot: LotStatus, fraction: float, at: datetime, chance: random.Random
) -> LotStatus:
    for check in lot.checks:
        if isinstance(check, CheckStatus) and check.state == "open":
            monitor.record_lot(lot.lot, check=check.check, at=at, **_found(check, fraction, chance))
    return monitor.lot_status(lot.lot)


def _deliveries(today: datetime, chance: random.Random) -> Iterator[tuple[int, datetime, str, str, float]]:
    for week in range(WEEKS + 1):
        for day, ((part, supplier), (first, last)) in enumerate(_SUPPLIERS.items()):
            if part == "100431" or week % 2 == 0:
                at = today - timedelta(
                    weeks=WEEKS - week, days=len(_SUPPLIERS) - day, hours=chance.randrange(6)
                )
                yield week, at, part, supplier, first + (last - first) * (week / WEEKS) ** 2


def _receive_lots(monitor: Monitor, today: datetime, chance: random.Random) -> None:
    """The last week's lots are still being inspected, and the rejects of the week before await a disposition."""
    dock, engineer = monitor.acting_as("receiving"), monitor.acting_as("quality engineer")
    for number, (week, at, part, supplier, fraction) in enumerate(_deliveries(today, chance), 1001):
        size = chance.choice([400, 500] if part == "300552" else [1500, 2000, 2400, 3000])
        lot: LotStatus = dock.open_lot(str(number), part=part, supplier=supplier, lot_size=size, at=at)
        if week == WEEKS and part != "200118":
            continue
        lot = _inspect(dock, lot, fraction, at, chance)
        if lot.verdict == "reject" and week < WEEKS - 1 and number % 2:
            engineer.dispose_lot(lot.lot, "return", reason="Sent back with a request for corrective action")
        elif lot.verdict == "reject" and week < WEEKS - 1:
            engineer.dispose_lot(
                lot.lot, "scrap", quantity=round(size * fraction) + 5, reason="Found by sorting"
            )
            lot = _inspect(dock, engineer.resubmit_lot(lot.lot, reason="Sorted 100%"), 0, at, chance)
        if lot.shippable:
            engineer.dispose_lot(lot.lot, "release", reason="To stores")


def _inspect_housings(monitor: Monitor, today: datetime, chance: random.Random) -> None:
    """The plant's own castings, stage by stage. The last two are unfinished."""
    own: dict[str, Any] = {"plan": "housings", "tags": {"supplier": "Own foundry"}}
    for week in range(0, WEEKS, 2):
        fraction, at = 0.07 if week == 16 else 0.006, today - timedelta(weeks=WEEKS - week)
        totals = [0, *(cast(int, stage.size) for stage in monitor.plan("housings").stages)]
        for units in (later - earlier for earlier, later in pairwise(totals)):
            failures = sum(chance.random() < fraction for _ in range(units))
            if monitor.record(f"housings-{week + 1}", samples=units, failures=failures, at=at, **own).verdict:
                break
    for samples, failures in ((40, 1), (21, 0), (37, 1)):
        monitor.record("housings-27", samples=samples, failures=failures, at=today, **own)
    # This batch crosses stages, so its run is held.
    monitor.record("housings-28", samples=100, failures=3, at=today, **own)


def _test_seals(monitor: Monitor, today: datetime) -> None:
    """A wear-out test that is under way."""
    plan = demonstrate(reliability=0.9, confidence=0.9, failures=1, mission=1000, weibull_shape=2, units=8)
    monitor.add_plan(plan, "seal-life")
    for week in range(4):
        at = today - timedelta(weeks=3 - week)
        rows = [{"unit": f"S{unit}", "test_time": 168 * week, "at": at} for unit in range(1, 9)]
        monitor.ingest(
            [{**row, "key": f"{row['unit']}/{week}", "result": "running"} for row in rows],
            run="seal-qualification",
            plan="seal-life",
            layout="meters",
            meter_start="zero",
            failure_ends=True,
        )


def feed_plant(monitor: Monitor, folder: Path) -> None:
    """Parts, lots and tests up to today. The files that are ingested are written in `folder`."""
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(hours=10)
    feed_demo(monitor, folder, ingested=["pumps"])
    monitor.add_parts(
        csv_file(folder / "parts.csv", [dict(zip(_CHECK_COLUMNS, row, strict=True)) for row in _CHECKS])
    )
    _test_seals(monitor.acting_as("test lab"), today)
    _receive_lots(monitor, today, random.Random(SEED))
    _inspect_housings(monitor.acting_as("line 2"), today, random.Random(SEED))
