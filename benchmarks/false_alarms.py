"""How often clean data raises a doubt: simulated runs of every family and layout, through the real intake."""

import sys
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import seqmon
from seqmon.plans.standards import import_plan

START = datetime(2026, 3, 2)
chance = np.random.default_rng(12)


def designed(family, good, bad, **settings):
    wanted = {"producer_risk": 0.05, "consumer_risk": 0.10, "stages": 3, **settings}
    return seqmon.design(seqmon.Spec.accept_or_reject(family=family, good=good, bad=bad, **wanted))


def length():
    """Short runs say least about their spread, and long ones have most chances of an outlier."""
    return int(chance.choice([2, 3, 4, 5, 8, 15, 30, 60, 120]))


def dated(rows):
    return [
        {**row, "at": START + timedelta(minutes=7 * at), "unit": f"SN{at}"} for at, row in enumerate(rows)
    ]


def units(fractions, lot_size=500):
    return lambda: dated(
        {"result": "fail" if bad else "pass", "lot_size": lot_size}
        for bad in chance.random(length()) < chance.choice(fractions)
    )


def readings(draw, digits):
    """A coarse gauge rounds them."""
    return lambda: dated({"value": round(float(each), digits)} for each in draw(length()))


def two_groups():
    return dated(
        {"value": round(chance.normal(50, spread), 2), "group": group}
        for _ in range(length())
        for group, spread in (("x", 3), ("y", 1.5))
    )


def defects():
    sizes = chance.choice([0.5, 1, 2.5, 10], length())
    return [
        {"samples": size, "failures": chance.poisson(size), "unit": f"roll {at}"}
        for at, size in enumerate(sizes)
    ]


def intervals():
    return [{"test_time": 500, "failures": chance.poisson(0.3)} for _ in range(length())]


def gaps():
    return [{"test_time": round(each, 1)} for each in chance.exponential(1500, length())]


def lives():
    ages = np.minimum(chance.exponential(1500, length()).round(), 800)
    return [
        {"unit": f"U{at}", "test_time": age, "result": "fail" if age < 800 else "running"}
        for at, age in enumerate(ages)
    ]


def meters():
    """Four units that always run, read at any hour of some days. The log has the day, the hour or the minute."""
    rows, spelling, hours = [], chance.choice(["%Y-%m-%d", "%Y-%m-%d %H:00", "%Y-%m-%d %H:%M"]), 0
    for day in np.cumsum(chance.integers(1, 8, 12)):
        before, hours = hours, 24 * day + 24 * chance.random()
        at = (START + timedelta(hours=hours)).strftime(spelling)
        for unit in "ABCD":
            failures = chance.poisson((hours - before) / 1500) if before else 0
            rows.append({"at": at, "unit": unit, "test_time": round(hours), "failures": failures})
    return rows


def cases():
    life, mean = seqmon.mil_781(plan="IV-D", mtbf=1000), designed("normal-mean", 74, 74.01, sigma=0.01)
    spread, t = designed("normal-sd", 1, 2), designed("normal-t", 2.3, 1.2, limit=600)
    limits = designed("variables", 0.01, 0.05, lsl=9.95, usl=10.05)
    known = designed("variables", 0.01, 0.05, usl=10.05, sigma=0.02)
    meter = {"layout": "meters", "meter_start": "first"}
    return {
        "binomial, 105E": (
            seqmon.mil_105e(lot_size=500, aql=2.5, kind="double"),
            units([0.01, 0.03, 0.1]),
            {},
        ),
        "finite-lot": (designed("finite-lot", 0.02, 0.1, lot_size=500), units([0.02, 0.1]), {}),
        "readings against limits": (
            import_plan([(20, 1, 2)], family="binomial"),
            readings(lambda n: chance.lognormal(0, 1, n), 2),
            {"usl": 8},
        ),
        "poisson": (designed("poisson", 1, 2), defects, {}),
        "normal-mean": (mean, readings(lambda n: chance.normal(74, 0.01, n), 3), {}),
        "normal-mean, coarse gauge": (mean, readings(lambda n: chance.normal(74, 0.01, n), 2), {}),
        "normal-sd": (spread, readings(lambda n: chance.normal(0, chance.choice([1, 2, 4]), n), 4), {}),
        "normal-sd, coarse gauge": (spread, readings(lambda n: chance.normal(100, 0.6, n), 0), {}),
        "normal-t": (t, readings(lambda n: chance.normal(620, 10, n), 3), {}),
        "normal-t, skewed data": (t, readings(lambda n: 620 * chance.lognormal(0, 0.25, n), 1), {}),
        "exponential": (
            designed("exponential", 30, 10),
            readings(lambda n: chance.exponential(30, n), 2),
            {},
        ),
        "gamma, shape 0.3": (
            designed("gamma", 1, 4, shape=0.3),
            readings(lambda n: chance.gamma(0.3, 1, n), 6),
            {},
        ),
        "gamma, shape 5": (
            designed("gamma", 1, 2, shape=5),
            readings(lambda n: chance.gamma(5, 1, n), 2),
            {},
        ),
        "variables": (limits, readings(lambda n: chance.normal(10, 0.02, n), 3), {}),
        "variables, coarse gauge": (limits, readings(lambda n: chance.normal(10, 0.02, n), 2), {}),
        "variables, known sigma": (known, readings(lambda n: chance.normal(10, 0.02, n), 3), {}),
        "variables, MIL-STD-414": (
            seqmon.mil_414(lot_size=40, aql=1, lsl=9.95, usl=10.05),
            readings(lambda n: chance.normal(10, 0.02, n), 2),
            {},
        ),
        "variance-ratio": (designed("variance-ratio", 1, 8), two_groups, {}),
        "life, intervals": (life, intervals, {}),
        "life, gaps": (life, gaps, {"layout": "gaps"}),
        "life, lives": (life, lives, {"layout": "lives", "complete": True}),
        "life, meters": (life, meters, meter),
        "life, meters in local time": (life, meters, {**meter, "timezone": "+09:00"}),
        "exponential, coarse gauge": (
            designed("exponential", 3, 1),
            readings(lambda n: chance.exponential(1, n), 0),
            {},
        ),
    }


def main(runs):
    every, totals = cases(), Counter()
    for name, (plan, simulate, options) in every.items():
        rows = [
            {**row, "run": run, "key": key}
            for run in range(runs // len(every))
            for key, row in enumerate(simulate())
        ]
        with (
            TemporaryDirectory() as folder,
            seqmon.Monitor(Path(folder, "trail.db"), actor="benchmark") as monitor,
        ):
            statuses = monitor.ingest(rows, plan=plan, **options).runs
        found = Counter(doubt.kind for status in statuses for doubt in status.doubts)
        totals += found + Counter(runs=len(statuses))
        print(f"{name}: {len(statuses)} runs, {dict(found) or 'no doubt'}")
    print(dict(totals))


if __name__ == "__main__":
    main(int((sys.argv[1:] or [10_000])[0]))
