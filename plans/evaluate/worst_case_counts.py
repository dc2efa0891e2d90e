"""The largest risk over a whole hypothesis, for any table of counts.

The probability of stopping at a given stage and count is a constant times that count's likelihood, so it has
one peak. Over an interval it is therefore largest at the peak, or at the end nearest to it. The sum of these
maxima bounds the risk, and splitting the interval with the largest bound closes in on the true maximum.
Where no peak lies inside, this is statement VII of the method's theorem; here that is not assumed.
"""

import heapq
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..families.counts import MAX_WINDOW, CountFamily
from ..numerics.densities import Floats
from ..plan import Stage
from .recursion import StageDistribution, error_bound, size_of, stage_distributions, truncation_error

RELATIVE_GAP = 1e-4
# Hitting this limit leaves the bound valid, only less tight.
MAX_SPLITS = 2000


def worst_risk(
    model: CountFamily, stages: Sequence[Stage], wrong: Sequence[bool], low: float, high: float
) -> float:
    """Bound the probability of a wrong D at every level from `low` to `high`."""
    is_wrong = np.array([False, *wrong])
    regions = [[each for each, bad in zip(stage.regions(), wrong, strict=True) if bad] for stage in stages]
    if not wrong[-1]:  # Beyond the highest peak of a wrong count, the risk only falls.
        peaks = [
            float(model.peak_level(size_of(stage), np.array(float(up_to))))
            for stage, ranges in zip(stages, regions, strict=True)
            for above, up_to in ranges
            if above < up_to
        ]
        high = min(high, max([low, *peaks]))
    error = 3 * float(error_bound(stages, np.array([high]))[0])

    @cache
    def reached(level: float) -> list[StageDistribution]:
        return list(stage_distributions(model, stages, np.array([level]), every_count=True))

    def risk_at(level: float) -> float:
        return sum(float(each.mass[0] @ is_wrong[each.decisions]) for each in reached(level))

    def share_reaching(number: int, counts: Floats, level: float) -> Floats:
        """Bound P(this stage is reached | its count), which is the same at every level."""
        dist = reached(level)[number]
        mass = np.interp(counts, dist.counts, dist.mass[0], 0, 0) if dist.counts.size else 0.0
        overall = np.exp(model.log_mass(size_of(stages[number]), counts, np.array(level)))
        return np.minimum((mass + truncation_error(stages)) / np.maximum(overall, 1e-300), 1.0)

    def bound(a: float, b: float) -> float:
        total = 0.0
        for number, (stage, at_a, at_b) in enumerate(zip(stages, reached(a), reached(b), strict=True)):
            size = size_of(stage)
            total += at_a.mass[0] @ (is_wrong[at_a.decisions] & (model.peak_level(size, at_a.counts) <= a))
            total += at_b.mass[0] @ (is_wrong[at_b.decisions] & (model.peak_level(size, at_b.counts) >= b))
            for above, up_to in regions[number]:
                first, last = max(above + 1, math.floor(size * a) - 1, 0), min(up_to, math.ceil(size * b) + 1)
                if last - first > MAX_WINDOW:
                    return 1.0
                if first > last:
                    continue
                counts = np.arange(first, last + 1, dtype=float)
                peaks = model.peak_level(size, counts)
                inside = (a < peaks) & (peaks < b)
                if inside.any():
                    counts = counts[inside]
                    share = np.minimum(share_reaching(number, counts, a), share_reaching(number, counts, b))
                    total += share @ np.exp(model.log_mass(size, counts, peaks[inside]))
        return min(float(total), 1.0)

    attained = max(risk_at(low), risk_at(high))
    intervals = [(-bound(low, high), low, high)] if low < high else []
    for _split in range(MAX_SPLITS):
        if not intervals or -intervals[0][0] <= attained * (1 + RELATIVE_GAP) + error:
            break
        _, a, b = heapq.heappop(intervals)
        middle = model.possible_level((a + b) / 2)
        if a < middle < b:  # Otherwise only the ends can occur, and `attained` covers them.
            attained = max(attained, risk_at(middle))
            heapq.heappush(intervals, (-bound(a, middle), a, middle))
            heapq.heappush(intervals, (-bound(middle, b), middle, b))
    return min(max(attained, -intervals[0][0] if intervals else 0.0) + error, 1.0)
