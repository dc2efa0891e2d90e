"""A 1,000-point OC and ASN curve, beside R's gsDesign::gsBinomialExact in the same run.

Needs Rscript with gsDesign on the path (conda-forge: r-gsdesign); without it, only seqmon is timed.
"""

import shutil
import subprocess
import timeit

import numpy as np

import seqmon
from seqmon.plans.standards import import_plan

ROWS = [(40, -1, 3), (61, 0, 3), (98, 1, 4), (122, 2, 4), (177, 4, 5)]
POINTS = np.linspace(0.0001, 0.1, 1000).tolist()
SIZES, ACCEPT, REJECT = (",".join(map(str, column)) for column in zip(*ROWS, strict=True))
PROGRAM = f"""
suppressMessages(library(gsDesign))
curve <- function() gsBinomialExact(k={len(ROWS)}, theta=seq(0.0001, 0.1, length.out=1000),
                                    n.I=c({SIZES}), a=c({ACCEPT}), b=c({REJECT}))
result <- curve()
seconds <- min(replicate(3, system.time(curve())[["elapsed"]]))
cat(sprintf("%.15g", c(seconds, colSums(result$lower$prob), result$en)))
"""


def main():
    plan = import_plan(ROWS, family="binomial")
    ours = min(timeit.repeat(lambda: seqmon.curve(plan, POINTS), number=1, repeat=30))
    in_full = min(timeit.repeat(lambda: seqmon.evaluate(plan, POINTS), number=1, repeat=30))
    print(
        f"seqmon.curve: {1000 * ours:.1f} ms; seqmon.evaluate, with curtailment too: {1000 * in_full:.1f} ms"
    )
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-"], input=PROGRAM, capture_output=True, text=True
    )
    if not done or done.returncode:
        print("Skipped the comparison: Rscript with gsDesign was not found.")
        return
    theirs, *values = map(float, done.stdout.split())
    curve = seqmon.curve(plan, POINTS)
    difference = np.abs(np.array(values) - [*curve.verdicts["accept"], *curve.asn])
    print(f"gsBinomialExact: {1000 * theirs:.0f} ms, {theirs / ours:.0f} times as long")
    print(
        f"Largest difference: {difference[:1000].max():.1e} in probability, {difference[1000:].max():.1e} in ASN"
    )


if __name__ == "__main__":
    main()
