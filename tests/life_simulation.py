"""Whole life tests of 20 units, as the rows that a test lab would send. The benchmark uses them too."""

import math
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


def factor_at(celsius):
    return math.exp(0.7 / 8.617333262e-5 * (1 / 313.15 - 1 / (273.15 + celsius)))


def chamber_log(run, chance, scale, shape, every, hours, *, is_hot):
    """Weibull lives that end at their first failure. If `is_hot`, two chambers swap their units after two weeks."""
    for unit in range(UNITS):
        life, age = chance.weibullvariate(scale, shape), 0.0
        row = {"run": run, "unit": unit, "key": f"{unit}/0", "at": BEGAN, "test_time": 0, "result": "running"}
        yield {**row, "celsius": ""}
        for start in range(0, hours, every):
            celsius = (55 if (unit % 2) == (start < 336) else 45) if is_hot else 40
            left = (life - age) / factor_at(celsius)
            time = round(start + left, 5) if left < every else start + every
            row = {
                **row,
                "key": f"{unit}/{start + 1}",
                "at": BEGAN + timedelta(hours=time),
                "test_time": time,
            }
            yield {**row, "celsius": celsius, "result": "fail" if left < every else "running"}
            if left < every:
                break
            age += every * factor_at(celsius)


CHAMBERS = {"layout": "lives", "arrhenius": 0.7, "use_temperature": "40C", "map": {"temperature": "celsius"}}


def scale_for(plan, value):
    """The Weibull scale and shape of a product with this MTBF or reliability."""
    if plan.family == "life":
        return value, 1
    shape = plan.settings["weibull_shape"]
    return plan.settings["mission"] / (-math.log(value)) ** (1 / shape), shape


def share_of_chamber_tests_rejected(monitor, plan, value, every, hours, tests, seed, *, is_hot):
    chance, verdicts = random.Random(seed), []
    for _ in range(tests):
        rows = chamber_log("test", chance, *scale_for(plan, value), every, hours, is_hot=is_hot)
        (status,) = monitor.ingest(list(rows), plan=plan, dry_run=True, **CHAMBERS).runs
        verdicts.append(status.verdict)
    assert None not in verdicts
    return verdicts.count("reject") / tests


def share_covered(monitor, plan, value, hours, tests, seed):
    """How often the 90% lower limit holds, where tests that are undecided after these hours are closed."""
    chance, covered = random.Random(seed), 0
    for number in range(tests):
        run = f"{seed}/{number}"
        rows = chamber_log(run, chance, *scale_for(plan, value), 168, hours, is_hot=True)
        (status,) = monitor.ingest(list(rows), plan=plan, **CHAMBERS).runs
        if status.verdict is None:
            monitor.close_test(run, reason="On schedule")
        covered += monitor.status(run, confidence=0.9).demonstrated.limit <= value
    return covered / tests
