"""Average sample numbers of the optimal method, beside other designs for the same risks and the proven bound.

Run as `python benchmarks/asn.py`. It prints two Markdown tables.
"""

import time
from statistics import fmean

from seqmon import Spec, design, evaluate, sprt

# The family, good, bad, the two risks and the stages.
CASES = [
    ("binomial", 0.01, 0.05, 0.05, 0.10, 2),
    ("binomial", 0.01, 0.05, 0.05, 0.10, 5),
    ("binomial", 0.02, 0.08, 0.05, 0.05, 5),
    ("binomial", 0.10, 0.15, 0.05, 0.05, 5),
    ("binomial", 0.001, 0.004, 0.05, 0.10, 5),
    ("poisson", 0.02, 0.06, 0.05, 0.10, 4),
    ("life", 2000, 1000, 0.10, 0.10, 5),
]


def wanted(case):
    return dict(zip(("family", "good", "bad", "producer_risk", "consumer_risk"), case, strict=False))


def timed_design(case, stages, **options):
    started = time.process_time()
    plan = design(Spec.accept_or_reject(**wanted(case), stages=stages), **options)
    return plan, time.process_time() - started


def print_row(*cells):
    print(
        "|",
        " | ".join(f"{each:,.2f}" if isinstance(each, float) else str(each) for each in cells),
        "|",
        flush=True,
    )


def label(case):
    return f"`{case[0]}`", f"{case[1]}, {case[2]}", f"{case[3]:.0%}, {case[4]:.0%}"


def averages():
    headers = ("stages", "single", "SPRT", "inclusion", "optimal", "curtailed", "unit by unit", "bound", "s")
    print_row("family", "good, bad", "risks", *headers)
    print("|---|---|---|" + "--:|" * len(headers))
    for case in CASES:
        (optimal, seconds), (auto, _) = timed_design(case, case[-1]), timed_design(case, "auto")
        model, (good, bad) = optimal.model, case[1:3]
        at = [good, model.from_rising((model.rising(good) + model.rising(bad)) / 2), bad]
        inclusion, _ = timed_design(case, case[-1], method="inclusion")
        results = (sprt(**wanted(case)).evaluate(at), evaluate(inclusion, at), evaluate(optimal, at))
        proven = (optimal.optimality.value, auto.optimality.value, optimal.optimality.bound)
        means = (fmean(each.asn for each in result) for result in results)
        print_row(*label(case), case[-1], f"{optimal.single_size:,}", *means, *proven, f"{seconds:.1f}")


def gaps():
    objectives = ("balanced", "good", "worst")
    print_row("family", "good, bad", "risks", *objectives, "most stages", "most s")
    print("|---|---|---|" + "--:|" * 5)
    for case in CASES[1:]:
        plans, seconds = zip(
            *(timed_design(case, "auto", objective=each) for each in objectives), strict=True
        )
        above = (f"{plan.optimality.value / plan.optimality.bound - 1:.2%}" for plan in plans)
        print_row(*label(case), *above, max(len(plan.stages) for plan in plans), f"{max(seconds):.1f}")


if __name__ == "__main__":
    timed_design(("binomial", 0.1, 0.5, 0.1, 0.1), 2)  # So that no row pays for the imports.
    averages()
    print()
    gaps()
