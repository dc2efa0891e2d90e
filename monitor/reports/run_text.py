"""One run's estimate, units and dispositions, in words."""

import re
from collections.abc import Iterator

from ..plans.families import FAMILIES
from ..plans.plan import Plan
from ..results import Disposition, LifeStatus, RunDetail, RunStatus
from .tables import moment
from .words import amount, counted, digits_to_tell, percent, rounded_up

_BASES = {
    "sequential": "allowing for the stopping rule",
    "fixed-sample": "as for a fixed sample; not valid for deciding when to stop",
}


def estimate_lines(run: RunDetail) -> Iterator[str]:
    family = FAMILIES[run.family]
    digits = digits_to_tell([run.estimate, *(run.two_sided or ())])

    def shown(value: float | None) -> str:
        if value is None:
            return "no limit"
        if family.is_fraction:
            return percent(value)
        return f"{value:,.1f}" if digits == 6 and abs(value) >= 100 else f"{value:,.{digits}g}"

    unit = f" {run.life.time_unit}" if run.life else ""
    if run.life and run.life.acceleration != 1:
        unit += f" of use (acceleration {run.life.acceleration:g})"
    if run.estimate is not None:
        yield f"Estimated {family.parameter}: {shown(run.estimate)}{unit}"
    if run.interval is None or run.two_sided is None:
        return
    confidence, basis = percent(run.confidence), _BASES[str(run.interval_basis)]
    if run.interval != run.two_sided:
        yield f"{confidence} lower limit of {family.parameter}: {shown(run.interval[0])}{unit}"
    yield f"{confidence} two-sided limits: {shown(run.two_sided[0])} to {shown(run.two_sided[1])} ({basis})"


def disposition_line(said: Disposition) -> str:
    verdict = f"the verdict {said.verdict}" if said.verdict else "no verdict"
    return (
        f"Disposition: {said.action} by {said.actor} at {moment(said.at)} UTC, with {verdict}: {said.reason}"
    )


def shipped_warning(run: str, released: Disposition, verdict: str | None) -> str:
    now = f"is now {verdict.upper()}" if verdict else "is now WITHDRAWN"
    return (
        f"LOT ALREADY RELEASED. Run {run!r} was {'released' if released.action == 'release' else 'waived'} by "
        f"{released.actor} at {moment(released.at)} UTC with the verdict {released.verdict or 'still open'}, "
        f"and its verdict {now}. Stop or recall the shipment, or record a waiver."
    )


def life_sentences(life: LifeStatus) -> Iterator[str]:
    unit = life.time_unit
    if life.to_accept is not None:
        each = f", or {rounded_up(life.to_accept_each)} on each running unit" if life.to_accept_each else ""
        on_test = " on test" if life.acceleration != 1 else ""
        yield f"With no more failures, {rounded_up(life.to_accept)} more {unit}{on_test} accept{each}."
    if life.pending_time or life.pending_failures:
        names = ", ".join(life.awaited[:10]) + (
            f" and {len(life.awaited) - 10} more" if life.awaited[10:] else ""
        )
        yield (
            f"Pending, and deciding nothing yet: {counted(life.pending_failures, 'failure')} and "
            f"{amount(life.pending_time)} {unit}. Awaiting a running reading from: {names}."
        )


def headline(run: RunStatus) -> tuple[str, str]:
    """The verdict or the next step, for large type, and the rest of the message."""
    if run.verdict is not None:
        rest = run.message.removeprefix(f"Verdict: {run.verdict}, at")
        return f"Verdict: {run.verdict}", "At" + rest
    if run.hold is not None:  # A page has a form for what the message's command does.
        return "Held for a person.", run.message.removeprefix("Held: ").rpartition(" Say so with:")[0]
    if found := re.fullmatch(
        r"(Stage .*?\.) ((?:Inspect|Test|Measure) .*?\.)((?: .*)?)", run.message, re.DOTALL
    ):
        return found[2], found[1] + found[3]
    return f"{run.state.capitalize()}.", run.message


def assumptions(plan: Plan) -> str:
    return (
        f"The risks assume {plan.model.assumption}, and that no data was left out for being unwelcome. "
        "Between the ends of a zone, either verdict may be given. A verdict is a statement about the "
        f"{plan.model.parameter} at these risks, not about any one unit."
    )
