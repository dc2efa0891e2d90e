"""Variables plans worked out with SciPy alone, for tests to compare with."""

import numpy as np
from scipy import optimize, stats

from seqmon.plans.standards import import_plan


def variables_plan(rows, good=None, bad=None, **settings):
    """From each stage's size, f and g."""
    stages = [{"size": size, "cuts": [[f, g]]} for size, f, g in rows]
    table = {"family": "variables", "verdicts": ["accept", "reject"], "stages": stages}
    return import_plan(table, good=good, bad=bad, **settings)


def estimate(settings, n, mean, s):
    total = 0
    for name, sign in (("lsl", 1), ("usl", -1)):
        if name not in settings:
            continue
        margin = sign * (mean - settings[name])
        if sigma := settings.get("sigma"):
            total += stats.norm.sf(margin / sigma * np.sqrt(n / (n - 1)))
        else:
            total += stats.beta.cdf(0.5 - margin / s * np.sqrt(n) / (2 * (n - 1)), n / 2 - 1, n / 2 - 1)
    return total


def process(settings, outside, split):
    """The mean and sigma of a process with this fraction outside. `split` is the share below the lower limit."""
    low, high = settings["lsl"], settings.get("usl", np.inf)
    if sigma := settings.get("sigma"):

        def excess(mean):
            return stats.norm.cdf(low, mean, sigma) + stats.norm.sf(high, mean, sigma) - outside

        return optimize.brentq(excess, low, min((low + high) / 2, low + 9 * sigma)), sigma
    below, above = stats.norm.isf([outside * split, outside * (1 - split)])
    sigma = (high - low) / (below + above)
    return low + below * sigma, sigma


def decided(plan, readings):
    """For each row of readings, whether it is accepted, and at what size it ends."""
    accepted, sizes = np.zeros(len(readings), dtype=bool), np.zeros(len(readings), dtype=int)
    for stage in plan.stages:
        rows, (cut,) = np.flatnonzero(sizes == 0), stage.cuts
        seen = readings[rows, : stage.size]
        x = estimate(plan.settings, stage.size, seen.mean(axis=1), seen.std(axis=1, ddof=1))
        accepted[rows] = x <= cut.low
        sizes[rows] = stage.size * ((x <= cut.low) | (x > cut.high))
    return accepted, sizes
