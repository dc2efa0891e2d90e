"""A lot's state, as the status that callers see."""

from collections.abc import Iterator

from ..engine.dispositions import Portion
from ..engine.lot import Lot, LotCheck
from ..engine.part import PartCheck
from ..engine.run import Run
from ..lot_results import (
    CheckStatus,
    LotDisposition,
    LotDoubt,
    LotStatus,
    SkippedCheck,
    StageNumbers,
    VariablesNumbers,
)
from ..plans.exact import Exact, exact, to_number
from ..plans.families.counts import CountFamily
from ..plans.families.variables import Variables
from ..plans.messages import message
from ..plans.plan import ACCEPT, Plan, size_to_json
from ..plans.schemes.switching import DISCONTINUED
from ..reports.lot_text import guidance_lines, shipped_lot_warnings
from ..reports.switching_text import why_severity
from ..reports.words import lots_named, percent
from ..results import Number
from ..trail.snapshot import WholeLot
from .status import status_of


def number_or_none(value: Exact | None) -> Number | None:
    return None if value is None else to_number(value)


def stage_numbers(plan: Plan, place: int, last_accept: int | None) -> StageNumbers:
    """Where the last stage has a gap, its Ac is `last_accept`, and the plan itself accepts up to Re."""
    stage = plan.stages[place]
    if (
        isinstance(plan.model, Variables)
        and plan.verdicts[0] == ACCEPT
        and (m := stage.cuts[0].f) is not None
    ):
        return VariablesNumbers(size=size_to_json(stage.size), accept=None, reject=None, m=m)
    if not isinstance(plan.model, CountFamily):
        return StageNumbers(size=size_to_json(stage.size), accept=None, reject=None)
    accept, highest = stage.cuts[0]
    if place == len(plan.stages) - 1 and last_accept is not None:
        accept = last_accept
    return StageNumbers(
        size=size_to_json(stage.size),
        accept=None if accept is None else int(accept),
        reject=None if highest is None else int(highest) + 1,
    )


def check_status(check: LotCheck, own: PartCheck, run: Run | None) -> CheckStatus | SkippedCheck:
    pick = check.pick
    if run is None:
        why = f"skipped by a random draw, which inspects {percent(float(own.skip_fraction or 1))} of lots"
        return SkippedCheck(check=pick.check, severity=pick.severity, skipped=True, why=why)
    status = status_of(run)
    numbers = stage_numbers(run.plan, max(status.stage, 1) - 1, pick.accept)
    has_units = status.state == "open" and status.next and not (status.life or isinstance(status.size, list))
    why = why_severity(
        DISCONTINUED if pick.discontinued else pick.severity, pick.cause, pick.lots, pick.set_by
    )
    return CheckStatus(
        **vars(status),
        check=pick.check,
        severity=pick.severity,
        skipped=False,
        why=f"{pick.severity}, and {why}" if pick.discontinued else why,
        submission=check.submission,
        sample=own.sample,
        letter=pick.letter,
        numbers=numbers,
        to_inspect=to_number(exact(numbers.size) - exact(status.size)) if has_units else None,
        lsl=number_or_none(own.lsl),
        usl=number_or_none(own.usl),
        uom=own.uom,
    )


def lot_status(whole: WholeLot, warnings: list[str] | None = None) -> LotStatus:
    lot, part, runs = whole
    checks = [
        check_status(check, own, runs.get(check.pick.run or ""))
        for check, own in zip(lot.checks, part.checks, strict=True)
    ]
    inspected = [each for each in checks if isinstance(each, CheckStatus)]
    doubts = [LotDoubt(**vars(doubt), check=each.check) for each in inspected for doubt in each.doubts]
    dispositions = list(map(_disposition, lot.dispositions))
    return LotStatus(
        lot=lot.name,
        part=lot.part,
        supplier=lot.supplier,
        lot_size=lot.size,
        submission=lot.submission,
        state=lot.state,
        verdict=lot.verdict,
        shippable=lot.shippable_quantity > 0,
        shippable_quantity=lot.shippable_quantity,
        doubts=[*_discontinued(lot), *doubts],
        disposition=dispositions[-1] if lot.portions else None,
        dispositions=dispositions,
        message=" ".join(guidance_lines(lot.state, lot.verdict, checks)),
        checks=checks,
        part_version=lot.version,
        received_at=lot.at or lot.opened_at,
        received_size=lot.received,
        tags=dict(lot.tags),
        warnings=[
            *(warnings or ()),
            *shipped_lot_warnings(lot),
            *(text for each in inspected for text in each.warnings),
        ],
    )


def _disposition(portion: Portion) -> LotDisposition:
    return LotDisposition(**{name: value for name, value in vars(portion).items() if name != "given"})


def _discontinued(lot: Lot) -> Iterator[LotDoubt]:
    text = (
        "Inspection of the check {!r} was discontinued after {}, so this lot's result cannot approve it. Once the "
        "supplier has put the cause right, resume with {set_switching()}. To ship this lot, use {clear_lot()}."
    )
    for pick in (each.pick for each in lot.history if each.pick.discontinued and lot.discontinued):
        yield LotDoubt(
            kind=DISCONTINUED,
            text=message(text, pick.check, lots_named(pick.lots)),
            keys=[],
            check=pick.check,
        )
