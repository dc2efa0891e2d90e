"""The true risks of the plan that one lot gets, for a lot of that size."""

import math
from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..evaluate import curve
from ..evaluate.base import risk_bounds
from ..evaluate.evaluators import evaluator_for
from ..exact import exact
from ..families.finite_lot import FiniteLot
from ..families.variables import Variables
from ..hypotheses import hypotheses
from ..plan import ACCEPT, Plan
from ..standards.mil414 import limiting_fraction
from .scheme import MIL_414, ZERO, Choice, Scheme

LIMITING_CHANCE = 0.1


class LotRisks(NamedTuple):
    """For defectives, `good` and `bad` are the fractions that the lot can really have. None where unknown."""

    good: float | None
    bad: float | None
    producer_risk: float | None
    consumer_risk: float | None


def lot_risks(scheme: Scheme, lot_size: int, choice: Choice, normal: Choice) -> LotRisks:
    """`normal` is the lot's plan on normal inspection. It fixes good and bad, so that severities compare."""
    own = _own_zone(scheme, lot_size)
    if isinstance(model := choice.plan.model, Variables):
        if scheme.name == MIL_414:
            own = float(Fraction(str(scheme.aql)) / 100), limiting_fraction(model, normal.plan.stages[0])
        if own and own[0] < own[1] and choice.plan.verdicts[0] == ACCEPT:
            return LotRisks(*own, *_at_worst_split(choice.plan, own))
    if not getattr(scheme.family, "one_failure_per_unit", False):
        if own is None:
            return LotRisks(None, None, None, None)
        at_good, at_bad = curve(choice.plan, own).verdicts[ACCEPT].tolist()
        return LotRisks(*own, 1 - at_good, at_bad)

    good = Fraction(scheme.aql) / 100 if scheme.aql else own and exact(own[0])
    bad = scheme.bad_for(lot_size) if scheme.name == ZERO else own and exact(own[1])
    few = None if good is None else math.floor(good * lot_size)
    if bad is None:
        many = bisect_left(
            range(lot_size), True, key=lambda count: _accepts(normal.plan, lot_size, count) <= LIMITING_CHANCE
        )
    else:
        many = math.ceil(bad * lot_size)
    return LotRisks(
        None if few is None else few / lot_size,
        many / lot_size,
        None if few is None else 1 - _accepts(choice.plan, lot_size, few),
        _accepts(choice.plan, lot_size, many),
    )


def _at_worst_split(plan: Plan, zone: tuple[float, float]) -> tuple[float, ...]:
    """The risks for the process that made the lot."""
    if plan.risks and plan.zones == (zone,):
        return plan.risks
    return risk_bounds(evaluator_for(plan.model, plan.stages), hypotheses(plan.model, [zone], plan.verdicts))


def _own_zone(scheme: Scheme, lot_size: int) -> tuple[float, float] | None:
    """The good and the bad value of the stored plan that such a lot gets on normal inspection."""
    row = scheme.row_for(lot_size, "normal") if scheme.rows else None
    if not (row and row.stored and (zones := row.stored.plan.zones)):
        return None
    return zones[0] if row.stored.plan.verdicts[0] == ACCEPT else (zones[0][1], zones[0][0])


def _accepts(plan: Plan, lot_size: int, defectives: int) -> float:
    chance = curve(replace(plan, model=FiniteLot(lot_size)), [defectives / lot_size]).verdicts[ACCEPT][0]
    return round(float(chance), 12)  # So that a certainty is not shown as a tiny risk.
