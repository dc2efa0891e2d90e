"""Plans of every family, and of every way to make one."""

import json
from pathlib import Path

import seqmon

# Each family's good value, bad value and settings.
DESIGNED = {
    "binomial": ("binomial", 0.02, 0.2, {}),
    "finite-lot": ("finite-lot", 0.02, 0.2, {"lot_size": 200}),
    "poisson": ("poisson", 0.5, 2, {}),
    "life-accelerated": ("life", 3000, 1000, {"time_unit": "cycles", "acceleration": 2.5}),
    "weibull": (
        "weibull",
        0.98,
        0.8,
        {"weibull_shape": 1.5, "mission": 500, "time_unit": "km", "acceleration": 2},
    ),
    "normal-mean": ("normal-mean", 74, 74.01, {"sigma": 0.01}),
    "normal-sd": ("normal-sd", 1, 2, {}),
    "normal-sd-known-mean": ("normal-sd", 1, 2, {"mean": 10}),
    "exponential": ("exponential", 30, 10, {}),
    "gamma": ("gamma", 1, 2, {"shape": 2.5}),
    "normal-t": ("normal-t", 2, 0.5, {"limit": 600}),
    "variables": ("variables", 0.02, 0.2, {"lsl": 9.95, "usl": 10.05}),
    "variables-known-sigma": ("variables", 0.02, 0.2, {"usl": 10.05, "sigma": 0.01}),
    "variance-ratio-known-means": ("variance-ratio", 1, 8, {"means": [1.5, 2], "size_ratio": 2}),
}
# Each stage's size, f and g. These plans have no zones.
TABLES = {
    "double": ("binomial", [(50, 1, 3), (100, 4, 4)]),
    "life": ("life", [(4400, None, 5), (8800, 3, 8), (13200, 9, 9)]),
    "variance-ratio": ("variance-ratio", [([3, 4], 0.5, 6), ([6, 8], 2.2, 2.2)]),
}


def _designed(family, good, bad, settings):
    spec = seqmon.Spec.accept_or_reject(
        family=family, good=good, bad=bad, producer_risk=0.1, consumer_risk=0.1, stages=2, **settings
    )
    return seqmon.design(spec, method="inclusion")


def _imported(family, rows):
    stages = [{"size": size, "cuts": [[f, g]]} for size, f, g in rows]
    table = Path("table.json")
    table.write_text(json.dumps({"family": family, "verdicts": ["accept", "reject"], "stages": stages}))
    return seqmon.import_plan(table)


def sample_plans():
    """The plans by name. Leaves a scratch file in the current folder."""
    grades = seqmon.Spec(
        family="binomial",
        zones=[(0.05, 0.2), (0.3, 0.5)],
        verdicts=["première", "standard", "rework"],
        risks=[0.1, 0.1, 0.1],
        stages=2,
        limits=[{"verdict": "première", "when": "rework", "risk": 0.001}],
    )
    wald = seqmon.sprt(family="binomial", good=0.05, bad=0.4, producer_risk=0.1, consumer_risk=0.1)
    return {
        **{name: _designed(*wanted) for name, wanted in DESIGNED.items()},
        **{name: _imported(*table) for name, table in TABLES.items()},
        "three-verdicts": seqmon.design(grades, method="inclusion"),
        "unit-by-unit": seqmon.design(
            seqmon.Spec(
                family="binomial",
                zones=[(0.1, 0.5)],
                verdicts=["accept", "reject"],
                risks=[0.1, 0.1],
                stages="auto",
            )
        ),
        "demonstration": seqmon.demonstrate(
            reliability=0.9, confidence=0.9, mission=900, weibull_shape=2, units=4
        ),
        "success-run": seqmon.demonstrate(reliability=0.9, confidence=0.9),
        "truncated-sprt": wald.truncate(15),
        "mil-105e": seqmon.mil_105e(lot_size=500, aql=2.5, kind="double"),
        "mil-414": seqmon.mil_414(lot_size=40, aql=1, lsl=180, usl=209),
        "mil-781": seqmon.with_calendar_time(seqmon.mil_781(plan="IV-D", mtbf=500), 4),
    }
