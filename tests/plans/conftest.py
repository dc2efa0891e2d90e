"""Slow, plain calculations that share no code with the evaluator."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats


def _step(plan, at, before, size, x, counts):
    if plan.family == "binomial":
        return stats.binom.pmf(counts, size - before, at)
    if plan.family == "finite-lot":
        lot = plan.settings["lot_size"]
        return stats.hypergeom.pmf(counts, lot - before, round(at * lot) - x, size - before)
    return stats.poisson.pmf(counts, float(size - before) * (1 / at if plan.family == "life" else at))


def _by_scipy(plan, at, most=400):
    """Label probabilities and ASN from SciPy's distributions, for counts that stay below `most`."""
    going, before, labels, asn = {0: 1.0}, 0, Counter(), 0.0
    for stage in plan.stages:
        reached = np.zeros(most)
        for x, chance in going.items():
            reached[x:] += chance * _step(plan, at, before, stage.size, x, np.arange(most - x))
        asn += sum(going.values()) * float(stage.size - before)
        going, before = {}, stage.size
        for x in np.flatnonzero(reached).tolist():
            if d := stage.decide(x):
                labels[plan.verdicts[d - 1]] += reached[x]
            else:
                going[x] = reached[x]
    return labels, asn


def _by_enumeration(plan, chance_of):
    """Label and stage probabilities over every sequence of good and defective units."""
    labels, stops = Counter(), [0] * len(plan.stages)
    for units in itertools.product((0, 1), repeat=plan.stages[-1].size):
        for number, stage in enumerate(plan.stages):
            if d := stage.decide(sum(units[: stage.size])):
                labels[plan.verdicts[d - 1]] += chance_of(units)
                stops[number] += chance_of(units)
                break
    return labels, stops


@pytest.fixture(scope="session")
def by_scipy():
    return _by_scipy


@pytest.fixture(scope="session")
def by_enumeration():
    return _by_enumeration
