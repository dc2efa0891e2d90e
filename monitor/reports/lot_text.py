"""A lot in words: what to pull, what was found, and whether it may ship."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..engine import events
from ..engine.dispositions import IN_FORCE, LAPSED, Portion
from ..engine.lot import Lot
from ..fields import SHIPPING_ACTIONS
from ..lot_results import (
    CheckStatus,
    LotDecision,
    LotDisposition,
    LotStatus,
    LotView,
    SkippedCheck,
    StageNumbers,
    VariablesNumbers,
)
from ..plans.exact import Exact, exact, spell
from ..plans.families import FAMILIES
from ..plans.plan import ACCEPT, REJECT
from ..plans.standards.attribute_tables import NORMAL
from .life_text import time_text
from .switching_text import stream_name, why_severity
from .variables_text import cut_in_percent, measured_text
from .words import amount, counted, in_a_list, moment, percent, rounded_up

_PAST = {"release": "released", "waive": "waived"}


def limits_text(lsl: Exact | float | None, usl: Exact | float | None, uom: str | None = None) -> str:
    low, high = (None if each is None else spell(exact(each)) for each in (lsl, usl))
    if low is None and high is None:
        return "none"
    limits = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    return f"{limits} {uom}" if uom else limits


def numbers_text(numbers: StageNumbers) -> str:
    """Empty for a plan that has neither an Ac nor an M."""
    if isinstance(numbers, VariablesNumbers):
        return f"M {cut_in_percent(numbers.m)}"
    accept = "no acceptance yet" if numbers.accept is None else f"Ac {numbers.accept:,}"
    if numbers.reject is None:
        return "" if numbers.accept is None else accept
    return f"{accept}, Re {numbers.reject:,}"


def failures_text(check: CheckStatus) -> str:
    """Empty for a plan that counts no failures."""
    word = getattr(FAMILIES[check.family], "failure_word", "failure")
    return "" if check.failures is None else counted(check.failures, word)


def estimate_text(check: CheckStatus) -> str:
    """Empty unless the check has readings under a variables plan."""
    if check.measured is None:
        return ""
    if check.estimate is None:
        return measured_text(check.measured)
    size = check.looks[-1].size if check.verdict else check.size
    basis = "" if size == check.size else f" from the first {amount(size)}"
    return f"{measured_text(check.measured)}, an estimated {percent(check.estimate)} outside{basis}"


def found_text(check: CheckStatus) -> str:
    """All the data in force, such as "2 defectives in 125"."""
    if check.failures is None:
        figures = f", {estimate_text(check)}" if check.measured else ""
        return f"{amount(check.size)} reading{'' if check.size == 1 else 's'}{figures}"
    return f"{failures_text(check)} in {time_text(check.life) if check.life else amount(check.size)}"


def late_text(check: CheckStatus) -> str:
    """Empty unless failures came after the check had accepted."""
    look = check.looks[-1] if check.verdict == ACCEPT else None
    late = check.failures - int(look.x) if look and look.x is not None and check.failures else 0
    return f", {late:,} of them after its verdict" if late else ""


def _title(check: CheckStatus | SkippedCheck) -> str:
    """Only a plain word is given a capital, since pH and OD must keep their spelling."""
    return check.check.capitalize() if check.check.islower() else check.check


def _instruction(check: CheckStatus, pulled: float) -> str:
    has_limits = check.lsl is not None or check.usl is not None
    parts = [
        f"inspect {rounded_up(check.to_inspect or 0)} of them" if check.to_inspect != pulled else "",
        f"limits {limits_text(check.lsl, check.usl, check.uom)}" if has_limits else "",
        f"{found_text(check)} so far" if check.size else "",
        f"stage {check.stage} of {check.stages}" if check.stages > 1 else "",
        "measure each" if isinstance(check.numbers, VariablesNumbers) else "",
        numbers_text(check.numbers) or "measure each",
        "" if check.why == NORMAL else check.why,
    ]
    return f"{_title(check)}: {', '.join(filter(None, parts))}."


def _pulls(checks: Sequence[CheckStatus]) -> Iterator[str]:
    """One line for each sample, the largest first."""
    samples = defaultdict(list)
    for check in checks:
        samples[check.sample or (check.check,)].append(check)
    sized = [(max(each.to_inspect or 0 for each in sharing), sharing) for sharing in samples.values()]
    for pulled, sharing in sorted(sized, key=lambda pair: -pair[0]):
        more = " more" if all(each.size for each in sharing) else ""
        yield " ".join(
            [f"Pull {rounded_up(pulled)}{more}.", *(_instruction(each, pulled) for each in sharing)]
        )


def _has_units_past_its_stage(check: CheckStatus) -> bool:
    size, stage = check.size, check.numbers.size
    return not (check.life or isinstance(size, list) or isinstance(stage, list)) and size > stage


def guidance_lines(
    state: str, verdict: str | None, checks: Sequence[CheckStatus | SkippedCheck]
) -> Iterator[str]:
    """Joined, these are the lot's message."""
    if state == "void":
        yield "Void: the lot was opened by mistake, and has no verdict."
        return
    inspected = [each for each in checks if isinstance(each, CheckStatus)]
    unfinished = [each for each in inspected if each.verdict is None]
    if verdict == REJECT:
        rejecting = [each for each in inspected if each.verdict == REJECT]
        yield f"Rejected by {in_a_list([f'{each.check} ({found_text(each)})' for each in rejecting])}."
        yield from (
            f"{_title(each)} had rejected within its first {amount(each.numbers.size)}, and later data changes "
            "nothing. To inspect the lot again, resubmit it."
            for each in rejecting
            if _has_units_past_its_stage(each)
        )
        yield from [f"Not finished: {in_a_list([each.check for each in unfinished])}."] if unfinished else ()
    elif verdict == ACCEPT:
        yield "Accepted." if inspected else "Accepted without inspection."
    elif not inspected:
        yield "The delivery that opened it was undone. Send it again, or void the lot."
    else:
        yield from (f"{_title(each)}: {each.message}" for each in unfinished if each.state == "held")
        yield from _pulls([each for each in unfinished if each.state == "open" and each.to_inspect])
        yield from (
            f"{_title(each)}: {each.message}"
            for each in unfinished
            if each.state == "open" and not each.to_inspect
        )
    yield from (
        f"{_title(each)} passed: {found_text(each)}{late_text(each)}."
        for each in inspected
        if each.verdict == ACCEPT
    )
    yield from (f"{_title(each)} is skipped, and not inspected." for each in checks if each.skipped)


def lot_title(lot: LotStatus) -> str:
    supplier = f" from {lot.supplier}" if lot.supplier else ""
    again = f", submission {lot.submission}" if lot.submission > 1 else ""
    return f"Lot {lot.lot}: {lot.lot_size:,} of part {lot.part}{supplier}{again}"


def shipping_line(lot: LotStatus) -> str:
    if lot.shippable:
        share = (
            "The lot"
            if lot.shippable_quantity == lot.lot_size
            else f"{lot.shippable_quantity:,} of its {lot.lot_size:,} units"
        )
        return f"{share} may ship."
    own = [each for each in lot.dispositions if each.submission == lot.submission]
    standing = list(dict.fromkeys(each.action for each in own if each.standing == IN_FORCE))
    if lot.state == "void":
        why = "it is void"
    elif lot.doubts:
        why = f"{counted(len(lot.doubts), 'doubt')} must be put right or cleared"
    elif own and own[-1].standing == LAPSED:
        why = "a check's verdict has changed since it was released or waived"
    elif standing:
        rejected = "it is rejected, and " if lot.verdict == REJECT else ""
        why = f"{rejected}its disposition is {in_a_list(standing)}"
    else:
        why = f"its verdict is {lot.verdict}" if lot.verdict else "it has no verdict"
    return f"The lot may not ship: {why}."


def _by(act: LotDisposition | LotDecision | Portion) -> str:
    return f"by {act.actor} at {moment(act.at)} UTC"


def disposition_line(given: LotDisposition) -> str:
    verdict = f"the verdict {given.verdict}" if given.verdict else "no verdict"
    undecided = f" and {in_a_list(given.undecided)} undecided" if given.undecided else ""
    standing = "" if given.standing == IN_FORCE else f" ({given.standing})"
    return (
        f"Disposition{standing}: {given.action} {given.quantity:,} {_by(given)}, "
        f"with {verdict}{undecided}: {given.reason}"
    )


def conclusion_line(event: events.LotDecided | events.Switched) -> str:
    if isinstance(event, events.Switched):
        why = why_severity(event.severity, event.cause, event.lots)
        return f"{stream_name(event.part, event.supplier, event.check)}: now {why}."
    return f"Lot {event.lot!r}: its verdict is {f'now {event.verdict}' if event.verdict else 'withdrawn'}."


def shipped_lot_warnings(lot: Lot) -> list[str]:
    """They stand until someone records another disposition."""
    if lot.is_void or not lot.portions or lot.portions[-1].standing != LAPSED:
        return []
    given = lot.portions[-1]
    shipped = f"Lot {lot.name!r} was {_PAST[given.action]} {_by(given)}"
    if lot.verdict == ACCEPT:
        return [f"{shipped}, and a check's verdict has changed since. It is accepted: release it again."]
    return [
        f"LOT ALREADY RELEASED. {shipped} with the verdict {given.verdict or 'still open'}. A check's verdict has "
        f"changed since, and the lot now has {f'the verdict {lot.verdict.upper()}' if lot.verdict else 'NO VERDICT'}. "
        "Stop or recall the shipment, or record a waiver."
    ]


def shipped_before_change(lot: LotStatus) -> bool:
    return lot.disposition is not None and lot.disposition.standing == LAPSED


def approvals(lot: LotStatus) -> list[LotDisposition]:
    """The releases and waivers that stand."""
    return [
        each for each in lot.dispositions if each.standing == IN_FORCE and each.action in SHIPPING_ACTIONS
    ]


def certificate_lines(view: LotView) -> Iterator[str]:
    """On what grounds a shippable lot ships, and who said so."""
    lot, given = view.lot, approvals(view.lot)
    skipped = [each.check for each in lot.checks if each.skipped]
    if lot.verdict != ACCEPT:
        finding = "It was rejected by inspection" if lot.verdict else "Its inspection is not finished"
        yield f"This lot ships under a waiver. {finding}."
    elif len(skipped) == len(lot.checks):
        yield "This lot was accepted without inspection, under skip-lot rules."
    else:
        yield "This lot was accepted by sampling inspection."
    for each in given:
        line = f"{_PAST[each.action].capitalize()}: {counted(each.quantity, 'unit')}, {_by(each)}."
        undecided = f" Undecided then: {in_a_list(each.undecided)}." if each.undecided else ""
        yield f"{line}{undecided} Reason: {each.reason}" if each.action == "waive" else line
    if not given:
        yield f"The verdict was recorded {_by(view.decisions[-1])}. No separate release is recorded."
    if skipped:
        yield f"Skipped by a random draw, and not inspected in this lot: {in_a_list(skipped, len(skipped))}."
    if discontinued := [each.status.check for each in view.checks if each.was_discontinued]:
        yield f"Acceptance had been discontinued for {in_a_list(discontinued)}, and a person cleared this lot."
    if lot.submission > 1:
        yield f"This is submission {lot.submission}: the lot was inspected again after a rejection."
