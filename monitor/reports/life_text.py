"""A life test in words: its hours, when it can stop, and what it has shown."""

import math
from collections.abc import Iterator

from ..engine.accumulator import Accumulator
from ..plans.exact import Exact
from ..plans.families.life import Life
from ..plans.plan import Plan
from ..results import Demonstrated, LifeStatus, ShapeCheck, Trend
from .words import amount, counted, day_or_moment, percent, quality_text, rounded, rounded_up

WARNING_LEVEL = 0.05


def time_text(life: LifeStatus) -> str:
    """All the time counted, with time in use apart from time on test."""
    if life.accelerated:
        return f"{rounded(life.test_time)} {life.time_unit} on test, {rounded(life.use_time)} in use"
    return f"{rounded(life.test_time)} {life.time_unit}"


def stopping_lines(family: Life, life: LifeStatus, size_needed: Exact | None) -> list[str]:
    """The one answer to "when can we stop?". Its first sentence can stand alone."""
    unit = life.time_unit + (" on test" if life.accelerated else "")
    if finish := life.finish:
        units = f"the {counted(finish.units, 'unit')}" if finish.units > 1 else "the unit"
        if finish.reading is not None:
            step = f"Run {units} to {rounded_up(finish.reading)} {unit}"
        else:
            since = " than at the last round" if life.pending_time else ""
            step = f"Run each of {units} {rounded_up(finish.each)} more {unit}{since}"
        if finish.at:
            step += f", until {day_or_moment(finish.at)} UTC if run nonstop"
        outcome = "that accepts"
        if life.to_accept and not (family.needs_ages or life.pending_time or life.pending_failures):
            each = f"{rounded_up(finish.each)} on each running unit"
            outcome = f"{rounded_up(life.to_accept)} more {unit} accept, or {each}"
        return [f"{step}.", f"With no more failures, {outcome}."]
    if size_needed is None or life.pending_failures:
        return []
    if life.to_accept is not None:
        return [f"With no more failures, {rounded_up(life.to_accept)} more {unit} accept."]
    more = counted(math.ceil(size_needed), "more unit" if life.unit_count else "unit")
    age = f"{rounded_up(family.rough_age(1))} {life.time_unit} in use"
    return [
        f"With no more failures, {rounded_up(size_needed)} more missions accept, such as {more} run to {age}."
    ]


def pending_lines(life: LifeStatus) -> Iterator[str]:
    if life.pending_time or life.pending_failures:
        names = ", ".join(life.awaited[:10]) + (
            f" and {len(life.awaited) - 10} more" if life.awaited[10:] else ""
        )
        yield (
            f"Pending, and deciding nothing yet: {counted(life.pending_failures, 'failure')} and "
            f"{amount(life.pending_time)} {life.time_unit}. Awaiting a running reading from: {names}."
        )


def tested_text(totals: Accumulator) -> str:
    """Such as "5,640 hours, 3 failures"."""
    life = totals.life_status()
    tested = time_text(life) if life else counted(float(totals.size), "unit")
    return f"{tested}, {counted(totals.failures, 'failure')}"


def shown_text(plan: Plan, shown: Demonstrated) -> str | None:
    """The confidence is rounded down, so that it is never overstated."""
    if shown.confidence is None or plan.bad_quality is None:
        return None
    scale = 100 if shown.confidence < 0.99 else 10_000
    level = min(math.floor(shown.confidence * scale + 1e-7), scale - 1) / scale
    return f"{quality_text(plan.model, plan.bad_quality)} is demonstrated at {percent(level)} confidence"


def trend_warnings(run: str, trend: Trend | None) -> list[str]:
    if trend is None or trend.p_value >= WARNING_LEVEL:
        return []
    way = "rising (wear-out)" if trend.statistic > 0 else "falling (early failures, or growth)"
    return [
        f"Run {run!r}: the failure rate seems to be {way}: Laplace statistic {trend.statistic:.2f}, "
        f"p = {trend.p_value:.2g}. The plan's risks assume a constant rate. This changes no verdict."
    ]


def shape_warnings(run: str, check: ShapeCheck | None) -> list[str]:
    if check is None or check.p_value >= WARNING_LEVEL:
        return []
    return [
        f"Run {run!r}: its {check.failures:,} failures contradict the Weibull shape of {check.stated:g}. "
        f"They fit {check.fitted:.3g} best (p = {check.p_value:.2g}). The plan's risks assume its shape. "
        "This changes no verdict."
    ]
