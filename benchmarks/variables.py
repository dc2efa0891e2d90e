"""Variables plans: design times and true risks by split (`risks`), or how often `not-normal` is raised (`doubts`)."""

import sys
import time

import numpy as np
from scipy import special

import seqmon
from seqmon.engine.accumulator import Progress
from seqmon.engine.doubts import Doubts
from seqmon.engine.events import BatchRecorded, Counter
from seqmon.engine.normality import Normality
from seqmon.engine.readings import ReadingAccumulator
from seqmon.fields import BatchData
from seqmon.plans.standards import import_plan

chance = np.random.default_rng(414)
THREE_STAGES = [(25, 0.00618, 0.04267), (46, 0.01473, 0.03137), (76, 0.02423, 0.02423)]


def designed(stages, **settings):
    wanted = {"good": 0.01, "bad": 0.05, "producer_risk": 0.05, "consumer_risk": 0.1, "stages": stages}
    return seqmon.design(seqmon.Spec.accept_or_reject(family="variables", **wanted, **settings))


def from_raw_readings(plan, outside, split, paths=400_000):
    """The share accepted and the average size, for limits of 0 and 1."""
    below, above = -special.ndtri([outside * split, outside * (1 - split)])
    readings = (below + chance.standard_normal((paths, plan.stages[-1].size))) / (below + above)
    accepted = measured = before = 0
    for stage in plan.stages:
        n, (cut,) = stage.size, stage.cuts
        mean, s = readings[:, :n].mean(axis=1), readings[:, :n].std(axis=1, ddof=1)
        points = np.clip(0.5 - np.array([mean, 1 - mean]) / s * n**0.5 / (2 * (n - 1)), 0, 1)
        x = special.betainc(n / 2 - 1, n / 2 - 1, points).sum(axis=0)
        accepted, measured = accepted + (x <= cut.low).sum(), measured + (n - before) * len(x)
        readings, before = readings[(x > cut.low) & (x <= cut.high)], n
    return accepted / paths, measured / paths


def risks():
    both = {"lsl": 0, "usl": 1}
    for stages in (1, 3, 5):
        for settings in (both, {"usl": 1}, {**both, "sigma": 0.15}):
            start = time.perf_counter()
            plan = designed(stages, **settings)
            seconds, average = time.perf_counter() - start, seqmon.curve(plan, [0.01, 0.03, 0.05]).asn.mean()
            sizes = [stage.size for stage in plan.stages]
            print(
                f"{settings}: {sizes}, risks {np.round(plan.risks, 5)}, average {average:.1f}, {seconds:.1f} s"
            )
            for split in (1e-12, 0.1, 0.5) if settings is both and stages == 3 else ():
                found = np.array([from_raw_readings(plan, at, split) for at in (0.01, 0.03, 0.05)])
                print(
                    f"  split {split:.1f}: {1 - found[0, 0]:.2%}, {found[2, 0]:.2%}, average {found[:, 1].mean():.1f}"
                )


def is_ever_doubted(plan, values):
    """The engine alone, since the rates need more runs than a database takes quickly."""
    totals, doubts = ReadingAccumulator(plan, Counter(), Progress()), Doubts(plan, [Normality], {})
    for start in range(0, len(values), 5):
        batch = [BatchRecorded(str(start), BatchData(values=tuple(values[start : start + 5])))]
        totals.add(batch, {})
        doubts.see(batch, totals)
        if doubts.standing():
            return True
    return False


def rates(draw, steps, runs, lengths, rows=THREE_STAGES, *, knows_sigma=False):
    """Sigma is `steps` steps of the gauge, and a normal process has about 1% outside."""
    stages = [{"size": size, "cuts": [[f, g]]} for size, f, g in rows]
    limits = {"lsl": -2.6 * steps, "usl": 2.6 * steps, "sigma": steps if knows_sigma else None}
    plan = import_plan({"family": "variables", "verdicts": ["accept", "reject"], "stages": stages}, **limits)
    found = []
    for length in lengths:
        readings = (steps * draw((runs, length)) + chance.uniform(-0.5, 0.5, (runs, 1))).round().astype(int)
        found.append(
            f"{sum(is_ever_doubted(plan, each) for each in readings.tolist())} of {runs} by {length}"
        )
    return ", ".join(found)


def doubts(runs=10_000):
    normal = chance.standard_normal
    for steps in (100, 2):
        print(f"normal, sigma of {steps} steps:", rates(normal, steps, runs, [76]), flush=True)
    print("normal, long runs:", rates(normal, 10, runs // 5, [300]))
    print("normal, known sigma:", rates(normal, 2, runs, [25], knows_sigma=True))
    for size, m in ((5, 0.0332), (10, 0.0326)):
        print(f"normal, one stage of {size}:", rates(normal, 2, runs, [size], [(size, m, m)]))
    departures = {
        "exponential": lambda shape: chance.exponential(1, shape) - 1,
        "lognormal, shape 1": lambda shape: (chance.lognormal(0, 1, shape) - 1.65) / 2.16,
        "t, 3 degrees": lambda shape: chance.standard_t(3, shape) / 3**0.5,
        "two groups 6 sigmas apart": lambda shape: (normal(shape) + chance.choice([-3, 3], shape)) / 10**0.5,
        "5% of readings 8 sigmas off": lambda shape: (normal(shape) + 8 * (chance.random(shape) < 0.05)) / 2,
        "uniform": lambda shape: chance.uniform(-1.73, 1.73, shape),
    }
    for name, draw in departures.items():
        print(f"{name}:", rates(draw, 100, 400, [25, 76, 200]))
    print(
        "twice the known sigma:", rates(lambda shape: 2 * normal(shape), 100, 400, [25, 76], knows_sigma=True)
    )


if __name__ == "__main__":
    {"risks": risks, "doubts": doubts}[(sys.argv[1:] or ["risks"])[0]]()
