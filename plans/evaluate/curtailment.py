"""The ASN with curtailment: a stage stops as soon as the count exceeds its highest cut, as in the monitor."""

from collections.abc import Sequence

import numpy as np

from ..families.counts import CountFamily
from ..numerics.densities import Floats
from ..plan import ACCEPT, Plan, Stage
from .base import Curves
from .counts import CountEvaluator
from .recursion import size_of, stage_distributions


def curtailed_asn(plan: Plan, evaluator: CountEvaluator, levels: Floats, curves: Curves) -> dict[str, Floats]:
    if plan.verdicts[-1] == ACCEPT:  # Acceptance waits for the full stage.
        return {"asn_curtailed": curves.asn, "asn_semicurtailed": curves.asn}
    lengths = curtailed_sizes(evaluator, levels, curves)
    later = lengths[:, 1:].sum(axis=1)
    return {"asn_curtailed": lengths[:, 0] + later, "asn_semicurtailed": size_of(plan.stages[0]) + later}


def curtailed_sizes(evaluator: CountEvaluator, levels: Floats, curves: Curves) -> Floats:
    """The size expected to be used at each level (rows) in each stage (columns)."""
    reached = curves.stop[:, ::-1].cumsum(axis=1)[:, ::-1]
    lengths = np.empty_like(reached)
    for rows in evaluator.groups(levels):
        lengths[rows] = stage_lengths(evaluator.model, evaluator.stages, levels[rows], reached[rows])
    return lengths


def stage_lengths(model: CountFamily, stages: Sequence[Stage], levels: Floats, reached: Floats) -> Floats:
    """The size expected to be used in each stage (columns), given the probability of reaching it."""
    lengths = np.empty_like(reached)
    counts, mass, before = np.zeros(1), np.ones((len(levels), 1)), 0.0
    for number, dist in enumerate(stage_distributions(model, stages, levels)):
        stage = stages[number]
        step, cut = size_of(stage) - before, stage.cuts[-1].g
        if cut is None:
            lengths[:, number] = step * reached[:, number]
        else:
            counts, mass = counts[counts <= cut], mass[:, counts <= cut]
            in_full = step * mass.sum(axis=1)
            if model.population is None:
                # Wald's identity: the expected failures are the level times the expected size.
                within = dist.mass.sum(axis=1)
                ending = dist.mass @ dist.counts + (cut + 1) * (mass.sum(axis=1) - within)
                is_rare = levels * step < 1e-7  # The difference would be all rounding.
                used = np.where(is_rare, in_full, (ending - mass @ counts) / np.where(is_rare, 1, levels))
            elif step == 1:
                used = in_full
            else:
                left = np.round(levels * model.population)[:, None] - counts
                draws = _mean_draws(model.population - before, np.maximum(left, 0), step, cut + 1 - counts)
                used = np.where(mass > 0, mass * draws, 0).sum(axis=1)
            lengths[:, number] = np.clip(used, 0, in_full)
        continuing = dist.decisions == 0
        counts, mass, before = dist.counts[continuing], dist.mass[:, continuing], size_of(stage)
    return lengths


def _mean_draws(lot: float, defectives: Floats, step: float, needed: Floats) -> Floats:
    """E[min(step, units drawn until `needed` defectives)], without replacement."""
    from scipy.stats import hypergeom

    lot, step, defectives = int(lot), int(step), np.minimum(defectives, lot)
    falls_short = hypergeom.cdf(needed - 1, lot, defectives, step)
    in_time = hypergeom.sf(needed, lot + 1, defectives + 1, step + 1)
    expected: Floats = step * falls_short + needed * (lot + 1) / (defectives + 1) * in_time
    return expected
