"""Print what searching the stage sizes gains over equal steps, as a Markdown table."""

import time
from statistics import mean
from typing import Any

import seqmon

TWO: dict[str, Any] = {"verdicts": ["accept", "reject"], "risks": [0.05, 0.1]}
THREE: dict[str, Any] = {"verdicts": ["A", "B", "C"], "risks": [0.05] * 3}
CASES: list[tuple[str, list[tuple[float, float]], int, dict[str, Any]]] = [
    ("normal-mean", [(0, 0.3)], 3, {**TWO, "sigma": 1}),
    ("normal-mean", [(0, 0.3)], 10, {**TWO, "sigma": 1}),
    ("normal-mean", [(-0.6, -0.2), (0.2, 0.6)], 3, {**THREE, "sigma": 1}),
    ("normal-sd", [(1, 1.5)], 3, TWO),
    ("exponential", [(600, 1000)], 3, TWO),
    ("gamma", [(1, 4), (4, 16)], 3, {**THREE, "shape": 0.3}),
    ("normal-t", [(0, 0.5)], 3, TWO),
    ("variance-ratio", [(1, 3)], 3, TWO),
    ("binomial", [(0.05, 0.15), (0.25, 0.4)], 3, THREE),
    ("poisson", [(0.02, 0.06), (0.1, 0.2)], 3, THREE),
]


def balanced_average(plan: seqmon.Plan, zones: list[tuple[float, float]]) -> float:
    levels = [at for low, high in zones for at in (low, (low + high) / 2, high)]
    return mean(result.asn for result in seqmon.evaluate(plan, levels))


def main() -> None:
    print("| family | zones | stages | equal steps | searched | gain | last stage | seconds |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for family, zones, stages, rest in CASES:
        spec = seqmon.Spec(family=family, zones=zones, stages=stages, **rest)
        equal = seqmon.design(spec, method="inclusion")
        started = time.process_time()
        searched = seqmon.design(spec)
        seconds = time.process_time() - started
        before, after = balanced_average(equal, zones), balanced_average(searched, zones)
        spans = ", ".join(f"{low} to {high}" for low, high in zones)
        print(
            f"| `{family}` | {spans} | {stages} | {before:.1f} | {after:.1f} | {1 - after / before:.1%} "
            f"| {equal.stages[-1].size} to {searched.stages[-1].size} | {seconds:.1f} |"
        )


if __name__ == "__main__":
    main()
