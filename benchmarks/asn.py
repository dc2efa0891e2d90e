"""Average sample numbers of the optimal method, beside other designs for the same risks.

Run as `python benchmarks/asn.py`. It prints a Markdown table.
"""

import time
from statistics import fmean

from seqmon import Spec, design, evaluate
from seqmon.plans.sprt.wald import sprt

# family, good, bad, the two risks, stages; then reference figures: the best known plan and the lower limit.
CASES = [
    ("binomial", 0.01, 0.05, 0.05, 0.10, 2, 105.56, 76.65),
    ("binomial", 0.01, 0.05, 0.05, 0.10, 5, 85.49, 76.65),
    ("binomial", 0.02, 0.08, 0.05, 0.05, 5, 81.02, 72.11),
    ("binomial", 0.10, 0.15, 0.05, 0.05, 5, 304.32, 268.12),
    ("binomial", 0.001, 0.004, 0.05, 0.10, 5, 1359.35, 1208.2),
    ("poisson", 0.02, 0.06, 0.05, 0.10, 4, 131.69, 113.80),
    ("life", 2000, 1000, 0.10, 0.10, 5, 12832.1, 11292),
]


def main() -> None:
    print(
        "| family | good, bad | risks | stages | single | inclusion | SPRT | optimal | best known | limit | s |"
    )
    print("|---|---|---|" + "--:|" * 8)
    for family, good, bad, alpha, beta, stages, best_known, limit in CASES:
        spec = Spec(
            family=family,
            zones=[(good, bad)],
            verdicts=["accept", "reject"],
            risks=[alpha, beta],
            stages=stages,
        )
        model = spec.model
        at = [good, model.from_rising((model.rising(good) + model.rising(bad)) / 2), bad]
        started = time.process_time()
        optimal = design(spec)
        seconds = time.process_time() - started
        wald = sprt(family=family, good=good, bad=bad, producer_risk=alpha, consumer_risk=beta)
        averages = [
            fmean(each.asn for each in evaluate(design(spec, method="inclusion"), at)),
            fmean(each.asn for each in wald.evaluate(at)),
            fmean(each.asn for each in evaluate(optimal, at)),
        ]
        figures = " | ".join(f"{figure:,.2f}" for figure in (*averages, best_known, limit))
        print(
            f"| `{family}` | {good}, {bad} | {alpha:.0%}, {beta:.0%} | {stages} | {optimal.single_size:,} "
            f"| {figures} | {seconds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
