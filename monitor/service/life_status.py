"""What a reliability engineer asks of a life test beyond its verdict."""

import math
from fractions import Fraction
from statistics import NormalDist

from ..engine.batch import BY_UNIT, RUNNING
from ..engine.state import State
from ..plans.exact import Exact, to_number
from ..plans.families.life import Life
from ..results import LifeStatus, Trend, UnitStatus

# Below this the statistic is not close enough to normal to warn on.
FEWEST_FOR_TREND = 6
TREND_LEVEL = 0.05


def laplace_trend(state: State) -> Trend | None:
    """At a constant rate, failure times are uniform over the accumulated time. All of them must be known."""
    count, total, last = state.timed
    if count != state.failures or not state.size:
        return None
    if count and last == state.size:  # A failure that ends the record says nothing of where failures fall.
        count, total = count - 1, total - last
    if count < FEWEST_FOR_TREND:
        return None
    statistic = float(Fraction(total, count) / state.size - Fraction(1, 2)) * math.sqrt(12 * count)
    return Trend(failures=count, statistic=statistic, p_value=2 * NormalDist().cdf(-abs(statistic)))


def trend_warnings(run: str, trend: Trend | None) -> list[str]:
    if trend is None or trend.p_value >= TREND_LEVEL:
        return []
    way = "rising (wear-out)" if trend.statistic > 0 else "falling (early failures, or growth)"
    return [
        f"Run {run!r}: the failure rate seems to be {way}: Laplace statistic {trend.statistic:.2f}, "
        f"p = {trend.p_value:.2g}. The plan's risks assume a constant rate. This changes no verdict."
    ]


def life_status(model: Life, state: State, to_accept: Exact | None) -> LifeStatus:
    by_unit = state.layout in BY_UNIT
    running = sum(unit.state == RUNNING for unit in state.units) if by_unit else 0
    on_test = None if to_accept is None else Fraction(to_accept) / model.speed
    units = [
        UnitStatus(
            unit=unit.name,
            state=unit.state,
            test_time=to_number(unit.counted - unit.began),
            failures=unit.failures,
            reading=to_number(unit.reading),
            pending_time=to_number(unit.reading - unit.counted),
            pending_failures=sum(each.failures for each in unit.pending),
        )
        for unit in state.units
    ]
    return LifeStatus(
        time_unit=model.time_unit,
        acceleration=to_number(model.speed),
        layout=state.layout,
        test_time=to_number(Fraction(state.size) / model.speed),
        to_accept=None if on_test is None else to_number(on_test),
        to_accept_each=to_number(on_test / running) if on_test is not None and running else None,
        units=[unit for unit in units if unit.unit],
        awaited=[unit.name for unit in state.units if by_unit and unit.is_awaited],
        pending_time=to_number(sum(unit.reading - unit.counted for unit in state.units)),
        pending_failures=sum(unit.pending_failures for unit in units),
        trend=laplace_trend(state),
    )
