"""Whole life tests of 20 units, as the rows that a test lab would send. The benchmark uses it too."""

import random
from datetime import datetime, timedelta

UNITS = 20
BEGAN = datetime(2026, 1, 1)


def lab_log(run, chance, mtbf, every, hours):
    """Failures at once, meters every `every` hours. A failed unit is repaired and goes on."""
    for unit in range(UNITS):
        events = [(time, "running") for time in range(0, hours + every, every)]
        time = chance.expovariate(1 / mtbf)
        while time < hours:
            events.append((round(time, 4), "fail"))
            time += chance.expovariate(1 / mtbf)
        for number, (time, result) in enumerate(events):
            at = BEGAN + timedelta(hours=time)
            yield {
                "run": run,
                "key": f"{unit}/{number}",
                "unit": unit,
                "at": at,
                "test_time": time,
                "result": result,
            }


def share_rejected(monitor, plan, mtbf, every, tests, seed):
    chance, hours = random.Random(seed), int(plan.stages[-1].size) // UNITS + 1
    verdicts = []
    for number in range(tests):
        rows = list(lab_log(f"test-{number}", chance, mtbf, every, hours))
        (status,) = monitor.ingest(rows, plan=plan, layout="meters", meter_start="zero", dry_run=True).runs
        verdicts.append(status.verdict)
    assert None not in verdicts
    return verdicts.count("reject") / tests
