"""A lot or a run as one line of a list, and a lot's checks as an inspector works through them."""

from dataclasses import replace
from typing import NamedTuple

from ..lot_results import CheckStatus, LotStatus, SkippedCheck
from ..plans.plan import ACCEPT, REJECT
from ..results import RunStatus
from .guidance import Guidance
from .lot_text import found_text, guidance_lines, late_text, limits_text, numbers_text, shipping_line
from .run_text import shipping_line as run_shipping_line
from .words import amount, rounded_up

_HELD = "The verdict depends on the order within an entry. Someone must settle it."
_GONE = {"scrap": "Scrapped", "return": "Returned"}


class Item(NamedTuple):
    path: str  # Of its page.
    name: str
    about: str
    badges: tuple[str, ...]
    next_step: str
    needs_person: bool
    is_over: bool


def fate(lot: LotStatus) -> str | None:
    """Such as "Scrapped", if none of the lot is left to inspect."""
    gone = [each for each in lot.dispositions if each.standing == "in force" and each.action in _GONE]
    if sum(each.quantity for each in gone) < lot.lot_size:
        return None
    return " and ".join(dict.fromkeys(_GONE[each.action] for each in gone)).capitalize()


def _guidance(lot: LotStatus) -> list[str]:
    """A held check's own message names a key, which nobody on the pages has seen."""
    checks = [
        replace(each, message=_HELD) if isinstance(each, CheckStatus) and each.state == "held" else each
        for each in lot.checks
    ]
    return list(guidance_lines(lot.state, lot.verdict, checks))


def lot_headline(lot: LotStatus) -> str:
    if lot.state == "void" or lot.verdict:
        return {ACCEPT: "Accepted", REJECT: "Rejected", None: "Void"}[lot.verdict]
    if gone := fate(lot):
        return f"{gone}, with no verdict"
    if lot.state == "held":
        return "Held for a person"
    pulls = [line.partition(". ")[0] for line in _guidance(lot) if line.startswith("Pull ")]
    return (
        pulls[0] if len(pulls) == 1 else f"Pull {len(pulls)} samples" if pulls else "Inspection is under way"
    )


def lot_lines(lot: LotStatus) -> list[str]:
    """What stands under the headline."""
    if fate(lot) and not lot.verdict:
        return []
    lines = (line.removeprefix(f"{lot_headline(lot)}.").strip() for line in _guidance(lot))
    return [line for line in lines if line]


def lot_item(lot: LotStatus) -> Item:
    is_over = bool(lot.verdict or fate(lot) or lot.state == "void")
    awaits_disposition = lot.verdict == REJECT and not lot.disposition
    step = (
        "Decide what is done with it."
        if awaits_disposition
        else shipping_line(lot)
        if is_over
        else " ".join(_guidance(lot))
    )
    return Item(
        path="/lot",
        name=lot.lot,
        about=f"{amount(lot.lot_size)} of {lot.part}" + (f" from {lot.supplier}" if lot.supplier else ""),
        badges=(lot.verdict or lot.state, *(["doubt"] if lot.doubts else [])),
        next_step=step,
        needs_person=bool(
            awaits_disposition or lot.warnings or (not fate(lot) and (lot.doubts or lot.state == "held"))
        ),
        is_over=is_over,
    )


def run_item(run: RunStatus) -> Item:
    is_scrapped = bool(run.disposition and run.disposition.action == "scrap")
    is_over = is_scrapped or run.state in ("decided", "abandoned")
    state = (
        "awaits reconciling"
        if run.awaits_reconciling
        else "closed"
        if run.closed
        else run.verdict or run.state
    )
    step = run.message.headline if isinstance(run.message, Guidance) and run.state == "open" else run.message
    step = _HELD if run.state == "held" else step
    return Item(
        path="/run",
        name=run.run,
        about=f"Plan {run.plan or run.fingerprint[:12]}",
        badges=(state, *(["doubt"] if run.doubts else [])),
        next_step=run_shipping_line(run) if is_over and not run.closed else step,
        needs_person=not is_scrapped and bool(run.doubts or run.warnings or run.state == "held"),
        is_over=is_over,
    )


def check_facts(check: CheckStatus | SkippedCheck, *, is_wanted: bool) -> list[tuple[str, str]]:
    """`is_wanted` says that the lot is still there to be inspected."""
    if not isinstance(check, CheckStatus):
        return [("Inspection", check.why)]
    has_limits = check.lsl is not None or check.usl is not None
    needs = check.to_inspect if is_wanted and check.state == "open" else None
    facts = [
        ("Still to inspect", rounded_up(needs) if needs else ""),
        ("Found", found_text(check) + late_text(check) if check.size else ""),
        (
            f"Stage {check.stage} of {check.stages}" if check.stages > 1 else "Decides on",
            numbers_text(check.numbers),
        ),
        ("Limits", limits_text(check.lsl, check.usl, check.uom) if has_limits else ""),
        ("Inspection", check.why),
    ]
    return [each for each in facts if each[1]]
