"""Parts, the plans that they give a lot, and their streams. Risks need SciPy, which is imported only for them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..engine.part import Part, PartCheck
from ..engine.stream import Stream
from ..errors import BadRow, NotFound
from ..intake.lot_rows import find_check, given_lot_size
from ..lot_results import CheckEntry, LotPlan, PartDetail, PartEntry, StreamStatus
from ..plans.errors import SeqmonError
from ..plans.families.variables import Variables
from ..plans.messages import message
from ..plans.schemes.scheme import MIL_414, ONE_PLAN, STANDARDS, ZERO, Choice
from ..plans.schemes.switching import NONE
from ..plans.standards.attribute_tables import NORMAL, REDUCED
from ..reports.switching_text import what_changes, why_severity
from ..reports.words import in_a_list
from ..storage import lot_queries
from ..tables.cells import cell_text
from ..text import required, supplier_key
from ..trail.snapshot import Snapshot
from .lot_status import number_or_none, stage_numbers


def check_entry(check: PartCheck) -> CheckEntry:
    scheme = check.scheme
    stored = scheme.rows[0].stored if scheme.name == ONE_PLAN else None
    uses_level = scheme.name in (*STANDARDS, MIL_414) or (scheme.name == ZERO and scheme.bad is None)
    return CheckEntry(
        check=check.name,
        scheme=scheme.name,
        aql=None if scheme.aql is None else float(scheme.aql),
        level=scheme.level if uses_level else None,
        kind=scheme.kind if scheme.name in STANDARDS else None,
        bad=None if scheme.bad is None else float(Fraction(scheme.bad)),
        consumer_risk=float(Fraction(scheme.consumer_risk)) if scheme.name == ZERO else None,
        plan=(stored.plan_name or stored.plan.fingerprint[:12]) if stored else None,
        lsl=number_or_none(check.lsl),
        usl=number_or_none(check.usl),
        uom=check.uom,
        sample=check.sample,
        switching=check.switching,
        reduced=check.reduced,
        skip_after=check.skip_after,
        skip_fraction=number_or_none(check.skip_fraction),
        attributes=dict(check.attributes),
    )


def part_entry(part: Part) -> PartEntry:
    attributes = dict(part.attributes)
    return PartEntry(
        part=part.name,
        version=part.version,
        description=attributes.pop("description", None),
        attributes=attributes,
        checks=list(map(check_entry, part.checks)),
    )


def part_entries(snapshot: Snapshot) -> list[PartEntry]:
    return sorted(
        (part_entry(part) for part in snapshot.inspection.latest_parts()), key=lambda each: each.part
    )


class CheckPlans(NamedTuple):
    """A check, and its plan for one lot size at each severity that it can reach."""

    check: PartCheck
    choices: dict[str, Choice]


def check_plans(part: Part, check: PartCheck, lot_size: int) -> CheckPlans:
    """Checks that share its sample are taken to be on normal."""
    sharing = {each.name: NORMAL for each in part.checks if check.sample and each.sample == check.sample}
    try:
        choices = {
            severity: part.choices(lot_size, {**sharing, check.name: severity})[check.name]
            for severity in check.scheme.severities
            if severity != REDUCED or check.reduced
        }
    except SeqmonError as error:
        raise SeqmonError(message("There is no plan for that {lot_size}: {}.", error)) from None
    return CheckPlans(check, choices)


def named_check_plans(snapshot: Snapshot, name: object, check: object, lot_size: object) -> CheckPlans:
    part = snapshot.existing_part(name)
    try:
        found = find_check(part, cell_text(check))
    except BadRow as problem:
        raise (
            NotFound(problem) if check else SeqmonError(message("Give the {check}. {}", problem.cure))
        ) from None
    return check_plans(part, found, given_lot_size(lot_size))


def lot_plan(part: Part, check: PartCheck, lot_size: int, severity: str, choice: Choice) -> LotPlan:
    from ..plans.schemes.lot_risks import lot_risks

    plan, normal = choice.plan, check_plans(part, check, lot_size).choices[NORMAL]
    return LotPlan(
        check=check.name,
        severity=severity,
        letter=choice.letter,
        family=plan.family,
        fingerprint=plan.fingerprint,
        stages=[stage_numbers(plan, place, choice.accept) for place in range(len(plan.stages))],
        **lot_risks(check.scheme, lot_size, choice, normal)._asdict(),
    )


def part_detail(part: Part, given_size: object) -> PartDetail:
    lot_size = None if given_size is None else given_lot_size(given_size)
    plans = [
        lot_plan(part, check, lot_size, severity, choice)
        for check in part.checks
        if lot_size
        for severity, choice in check_plans(part, check, lot_size).choices.items()
    ]
    risks = [each.producer_risk for each in plans if each.severity == NORMAL]
    is_known = bool(risks) and None not in risks
    return PartDetail(
        **vars(part_entry(part)),
        lot_size=lot_size,
        plans=plans,
        producer_risk=min(sum(risk or 0 for risk in risks), 1.0) if is_known else None,
        notes=list(_notes(part, plans)),
    )


def _notes(part: Part, plans: Sequence[LotPlan]) -> Iterator[str]:
    if unknown := [each.check for each in plans if each.severity == NORMAL and each.producer_risk is None]:
        yield (
            f"The chance of rejecting a good lot is unknown, since nothing says what is good for {in_a_list(unknown)}. "
            "Give an aql in the parts table, or a plan that has a good and a bad value."
        )
    if plans and any(check.sample and check.scheme.name in STANDARDS for check in part.checks):
        yield "Checks that share a sample use one code letter. Each row takes the others to be on normal."
    if any(check.scheme.name == ZERO for check in part.checks):
        yield "The scheme zero computes its samples. They are close to Squeglia's c=0 table, but are not that table."
    if any(check.scheme.name == MIL_414 and check.switching != NONE for check in part.checks):
        yield (
            "The scheme mil-414 switches by accepted and rejected lots, as 105E does. The standard's own rule goes by "
            "the estimated process average, and needs tables that seqmon lacks."
        )
    if plans and any(isinstance(check.scheme.family, Variables) for check in part.checks):
        yield "A variables plan's risks are for the normal process that made the lot, wherever its mean lies."
    if any(check.skip_after for check in part.checks):
        yield "Under skip-lot, a lot that is skipped is accepted whatever its quality."


def stream_status(stream: Stream, check: PartCheck, warnings: Sequence[str] = ()) -> StreamStatus:
    state = stream.state
    return StreamStatus(
        part=stream.key.part,
        supplier=stream.supplier,
        check=check.name,
        severity=state.severity,
        skipping=state.may_skip,
        cause=state.cause,
        lots=list(state.lots),
        why=why_severity(state.severity, state.cause, state.lots, state.set_by),
        next=what_changes(state, check),
        warnings=list(warnings),
    )


def streams(snapshot: Snapshot, part: object, supplier: object) -> Iterator[StreamStatus]:
    """Those of checks that a part no longer has, or whose lots are all void, are left out."""
    wanted = None if supplier is None else supplier_key(required(cell_text(supplier), "supplier"))
    for name in sorted(lot_queries.parts_with_streams(snapshot.reader)) if part is None else [part]:
        found = snapshot.existing_part(name)
        places = {check.name: place for place, check in enumerate(found.checks)}
        statuses = [
            stream_status(stream, check)
            for stream in snapshot.inspection.streams_of(found.name)
            if stream.uses and wanted in (None, stream.key.supplier) and (check := found.check(stream.check))
        ]
        yield from sorted(statuses, key=lambda each: (supplier_key(each.supplier), places[each.check]))
