"""One run's estimate, dispositions and warnings, in words."""

import re
from collections.abc import Iterable, Iterator

from ..fields import SHIPPING_ACTIONS
from ..plans.families import FAMILIES
from ..plans.messages import message
from ..plans.plan import ACCEPT, Plan
from ..results import Disposition, RunDetail, RunStatus
from .wording import PAGES
from .words import counted, digits_to_tell, moment, percent, reliability_text

_BASES = {
    "sequential": "allowing for the stopping rule",
    "fixed-sample": "as for a fixed sample; not valid for deciding when to stop",
}


_ENTRY_WORDS = {
    "batch": "entry",
    "Batch": "Entry",
    "batches": "entries",
    "a batch": "an entry",
    "A batch": "An entry",
}
LAYOUTS = {
    "intervals": "test time and failures for each period",
    "gaps": "times between failures",
    "lives": "each unit's life",
    "meters": "each unit's meter readings",
}


def of_entries(text: str, keys: Iterable[str] = ()) -> str:
    """A message for pages and reports, which call a batch an entry. Quoted names and these keys stay as typed."""
    typed = [r"(?<!\w)'[^']*'", r'"[^"]*"', *(re.escape(key) for key in keys if "batch" in key.lower())]
    ours = rf"\b({'|'.join(_ENTRY_WORDS)})\b"
    return re.sub(
        "|".join([*typed, ours]), lambda found: _ENTRY_WORDS.get(found[1], found[0]), PAGES.of(text)
    )


def estimate_lines(run: RunDetail) -> Iterator[str]:
    family = FAMILIES[run.family]
    digits = digits_to_tell([run.estimate, *(run.two_sided or ())])

    def shown(value: float | None) -> str:
        if value is None:
            return "no limit"
        if family.is_fraction:
            return reliability_text(value) if run.life else percent(value)
        return f"{value:,.1f}" if digits == 6 and abs(value) >= 100 else f"{value:,.{digits}g}"

    unit = f" {run.life.time_unit}" if run.life and not family.is_fraction else ""
    if run.life and unit and run.life.accelerated:
        unit += f" of use (acceleration {run.life.acceleration:g})"
    if run.estimate is not None:
        yield f"Estimated {family.parameter}: {shown(run.estimate)}{unit}"
    if run.interval is None or run.two_sided is None:
        return
    confidence, basis = percent(run.confidence), _BASES[str(run.interval_basis)]
    if run.demonstrated and not run.life:
        yield f"{confidence} lower limit of reliability: {reliability_text(run.demonstrated.limit)}"
    elif run.interval != run.two_sided:
        yield f"{confidence} lower limit of {family.parameter}: {shown(run.interval[0])}{unit}"
    which = f" of {family.parameter}" if run.demonstrated and not run.life else ""
    yield f"{confidence} two-sided limits{which}: {shown(run.two_sided[0])} to {shown(run.two_sided[1])} ({basis})"


def disposition_line(given: Disposition) -> str:
    verdict = f"the verdict {given.verdict}" if given.verdict else "no verdict"
    return f"Disposition: {given.action} by {given.actor} at {moment(given.at)} UTC, with {verdict}: {given.reason}"


def shipping_line(run: RunStatus) -> str:
    if run.lot and not run.doubts:
        ships = "That lot may ship." if run.shippable else "Nothing may ship on it."
        return message("This run is a check of lot {}. {} See {lot_status()}.", run.lot, ships)
    if run.shippable:
        return "The lot may ship."
    if run.doubts:
        why = f"{counted(len(run.doubts), 'doubt')} must be put right or cleared"
    elif run.awaits_reconciling:
        why = "it awaits reconciling"
    elif run.disposition is None:
        why = f"its verdict is {run.verdict}" if run.verdict else "it has no verdict"
    elif run.disposition.action in SHIPPING_ACTIONS:
        why = "its verdict has changed since it was released or waived"
    else:
        why = f"its disposition is {run.disposition.action}"
    return f"The lot may not ship: {why}."


def changed_since_release(released: Disposition | None, verdict: str | None) -> bool:
    """Whether the verdict has changed, other than to accept, since the lot was shipped."""
    return released is not None and verdict not in (released.verdict, ACCEPT)


def shipped_warning(run: str, released: Disposition, verdict: str | None, latest: Disposition) -> str:
    """After a scrap or rework the facts still show, but nobody is called on to act."""
    now = f"is now {verdict.upper()}" if verdict else "is now WITHDRAWN"
    facts = (
        f"Run {run!r} was {'released' if released.action == 'release' else 'waived'} by "
        f"{released.actor} at {moment(released.at)} UTC with the verdict {released.verdict or 'still open'}, "
        f"and its verdict {now}."
    )
    if latest != released:
        return f"{facts} {latest.actor} has since recorded the disposition {latest.action}."
    return f"LOT ALREADY RELEASED. {facts} Stop or recall the shipment, or record a waiver."


def assumptions(plan: Plan) -> str:
    return (
        f"The risks assume {plan.model.assumption}, and that no data was left out for being unwelcome. "
        "Between the ends of a zone, either verdict may be given. A verdict is a statement about the "
        f"{plan.model.parameter} at these risks, not about any one unit."
    )
