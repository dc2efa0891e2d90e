"""Rates of wrong verdicts in simulated life tests, beside the plan's computed risks, as a Markdown table."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import seqmon
from seqmon.plans.standards import import_plan

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from life_simulation import share_covered, share_of_chamber_tests_rejected, share_rejected

LIFE = import_plan([(4400, 0, 6), (8800, 3, 9), (13200, 9, 10)], family="life", good=2000, bad=1000)
WEIBULL = import_plan(
    [(8, 0, 4), (16, 2, 5), (24, 4, 5)], family="weibull", good=0.9, bad=0.75, weibull_shape=1.5, mission=500
)


def main(tests=1000):
    with (
        TemporaryDirectory() as folder,
        seqmon.Monitor(Path(folder, "life.db"), actor="benchmark") as monitor,
    ):
        monitor.add_plan(LIFE, "plan")
        chambers = partial(share_of_chamber_tests_rejected, tests=tests)
        cases = [
            ("Constant rate, repaired", LIFE, partial(share_rejected, tests=tests)),
            ("Constant rate, two chambers", LIFE, partial(chambers, hours=504, is_hot=True)),
            ("Weibull", WEIBULL, partial(chambers, hours=840, is_hot=False)),
            ("Weibull, two chambers", WEIBULL, partial(chambers, hours=336 + 168, is_hot=True)),
        ]
        print("| test | wrong verdict | computed | daily | weekly |\n|---|---|--:|--:|--:|")
        for number, (name, plan, simulate) in enumerate(cases):
            for is_bad, (value, risk) in enumerate(zip(plan.zones[0], plan.risks, strict=True)):
                shares = [
                    abs(is_bad - simulate(monitor, plan, value, every, seed=f"{number}/{every}/{value}"))
                    for every in (24, 168)
                ]
                wrong = f"{'Accepted' if is_bad else 'Rejected'} at {value:,g}"
                print(
                    f"| {name} | {wrong} | " + " | ".join(f"{each:.1%}" for each in (risk, *shares)) + " |",
                    flush=True,
                )
        for value in (0.9, 0.8, 0.7):
            covered = share_covered(monitor, WEIBULL, value, 168, tests // 2, seed=str(value))
            print(
                f"Closed after a week, at a reliability of {value:.0%}: the 90% limit holds in {covered:.1%}."
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
