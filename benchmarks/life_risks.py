"""Rates of wrong verdicts in simulated life tests, beside the plan's computed risks."""

import math
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import seqmon
from seqmon.plans.standards import import_plan

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from life_simulation import share_rejected


def main(tests=2000):
    plan = import_plan([(4400, 0, 6), (8800, 3, 9), (13200, 9, 10)], family="life", good=2000, bad=1000)
    print("readings every  MTBF  computed  simulated  standard errors")
    with (
        TemporaryDirectory() as folder,
        seqmon.Monitor(Path(folder, "life.db"), actor="benchmark") as monitor,
    ):
        monitor.add_plan(plan, "plan")
        for every in (24, 168, 1000):
            for mtbf, risk in zip((2000, 1000), plan.risks, strict=True):
                rejected = share_rejected(monitor, plan, mtbf, every, tests, seed=every + mtbf)
                wrong = rejected if mtbf == 2000 else 1 - rejected
                errors = (wrong - risk) / math.sqrt(risk * (1 - risk) / tests)
                print(f"{every:12} h {mtbf:5} {risk:9.2%} {wrong:10.2%} {errors:+16.1f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
