"""What many lots cost, and whether opening one depends on the history."""

import random
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import best_of, seconds

import seqmon

AQLS = {"critical": 0.65, "major": 1.0, "minor": 2.5}
PARTS, SUPPLIERS = 5, 2


def stocked(folder, lots):
    """Returns a monitor with so many lots, and the seconds that their ingest took."""
    monitor, chance = seqmon.Monitor(folder / f"{lots}.db", actor="benchmark"), random.Random(1)
    checks = [{"check": check, "scheme": "z1.4", "aql": aql, "sample": "one"} for check, aql in AQLS.items()]
    monitor.add_parts([{"part": part, **check} for part in range(PARTS) for check in checks])
    with (path := folder / f"{lots}.csv").open("w") as file:
        file.write(f"lot,part,supplier,lot_size,samples,{','.join(AQLS)}\n")
        for lot in range(lots):
            found = (sum(chance.random() < aql / 200 for _ in range(125)) for aql in AQLS.values())
            file.write(f"{lot},{lot % PARTS},{lot % SUPPLIERS},2000,125,{','.join(map(str, found))}\n")
    return monitor, seconds(lambda: monitor.ingest_lots(path))


def opening(monitor):
    names = count()
    return lambda: [
        monitor.open_lot(f"new-{next(names)}", part=0, supplier=0, lot_size=2000) for _ in range(20)
    ]


def main(folder):
    (short, _), (small, small_time), (large, large_time) = (
        stocked(folder, lots) for lots in (500, 5000, 50_000)
    )
    print(
        f"Ingest, three checks: 5,000 lots take {small_time:.1f} s, "
        f"and 50,000 take {large_time / small_time:.1f} times as long"
    )
    early, late = best_of(10, opening(short), opening(large))
    print(
        f"Opening a lot: {early / 20 * 1000:.1f} ms after 500 lots, and {late / early:.2f} times that after 50,000"
    )
    quick, slow = seconds(small.verify), seconds(large.verify)
    print(f"Verify: 5,000 lots take {quick:.1f} s, and 50,000 take {slow / quick:.1f} times as long")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
