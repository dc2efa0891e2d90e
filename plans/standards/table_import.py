"""Importing an existing stage table as a plan. Risks are always recomputed, never copied from the input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from ..errors import SeqmonError, without_full_stop
from ..exact import exact, fraction, real, whole
from ..families import make_family
from ..families.base import Family
from ..families.counts import CountFamily
from ..families.variables import Variables
from ..hypotheses import Zone, as_list, hypotheses, read_verdicts, read_zones, zone_between
from ..messages import message
from ..plan import (
    ACCEPT,
    DEMONSTRATION_KEYS,
    FORMAT,
    MAX_TABLE_STAGES,
    REJECT,
    Cut,
    Plan,
    Stage,
    StageError,
    check_table_length,
    size_parts,
)
from ..spec import flat_settings

NOT_ALLOWED = ("#", "*", "-", "-1")
_READ = {"format", "family", "verdicts", "stages", "zones", "allowed_risks"}
# The table may have been edited since these were computed.
_IGNORED = {"risks", "risk_basis", "single_size", "origin", "notes", "optimality", "fingerprint", "checksum"}
_IGNORED.update(DEMONSTRATION_KEYS)


def import_plan(
    table: Iterable[Sequence[object]] | Mapping[str, Any],
    *,
    family: str | None = None,
    good: float | str | None = None,
    bad: float | str | None = None,
    **settings: object,
) -> Plan:
    """Build a plan from cumulative (size, accept, reject) rows, or from the JSON form of a plan.

    With `good` and `bad`, or with zones in the JSON, the plan carries its true risks.
    """
    if isinstance(table, Mapping):
        plan = _from_document(table, family, settings)
    else:
        plan = _from_rows(table, family, settings)
    return with_good_and_bad(replace(plan, origin={"method": "import"}), good, bad)


def with_good_and_bad(plan: Plan, good: object, bad: object) -> Plan:
    """The plan with its true risks at these values, or else in its own zones."""
    if (good is None) != (bad is None):
        raise SeqmonError(message("Give both {good} and {bad}, or neither."))
    if good is not None and (zones := (_zone(plan, good, bad),)) != plan.zones:
        plan = replace(plan, zones=zones, allowed_risks=None, risks=None, optimality=None)
    return with_true_risks(plan) if plan.risks is None else plan


def with_true_risks(plan: Plan) -> Plan:
    """Add the risks and the single plan's size. Allowed risks that the table does not keep are dropped."""
    if plan.zones is None:
        return plan
    from ..design.problem import Problem
    from ..design.single import smallest_single
    from ..evaluate.base import risk_bounds
    from ..evaluate.evaluators import evaluator_for, simulation_details

    ranges = hypotheses(plan.model, plan.zones, plan.verdicts)
    evaluator = evaluator_for(plan.model, plan.stages)
    bounds = risk_bounds(evaluator, ranges)
    if plan.allowed_risks and any(a > b for a, b in zip(bounds, plan.allowed_risks, strict=True)):
        note = "This table does not keep the allowed risks that its file stated."
        plan = replace(plan, allowed_risks=None, notes=(*plan.notes, note))

    targets, single_size = plan.allowed_risks or bounds, None
    last_size = plan.stages[-1].size
    if max(targets) < 1 and isinstance(plan.model, Variables):
        from ..design.variables_single import smallest_sample

        sample = smallest_sample(
            plan.model, (ranges[0].high, ranges[1].low), targets, 10 * max(size_parts(last_size))
        )
        single_size = sample.size if sample else None
    elif max(targets) < 1:
        problem = Problem(plan.model, ranges, targets, len(plan.stages), 10 * max(size_parts(last_size)))
        single = smallest_single(problem, problem.risks)
        single_size = problem.size(single.steps) if single else None
    if len(plan.stages) == 1:  # It is a single plan itself, though its size may lie between those searched.
        single_size = min(single_size or last_size, last_size, key=lambda size: sum(size_parts(size)))
    simulation, notes = simulation_details(evaluator)
    plan = replace(plan, origin={**plan.origin, **simulation}, notes=(*plan.notes, *notes))
    return replace(plan, risks=bounds, risk_basis=evaluator.basis, single_size=single_size)


def _zone(plan: Plan, good: object, bad: object) -> Zone:
    if len(plan.verdicts) != 2:
        raise SeqmonError(
            message('{good} and {bad} fit a table with two verdicts. Put "zones" in the JSON instead.')
        )
    zone, verdicts = zone_between(plan.model, good, bad)
    if plan.verdicts[0] == verdicts[1] or plan.verdicts[1] == verdicts[0]:
        raise SeqmonError(
            message(
                "This table accepts a {} of {} more readily than one of {}. Swap {good} and {bad}.",
                plan.model.parameter,
                bad,
                good,
            )
        )
    return zone


def _from_rows(rows: Iterable[Sequence[object]], family: str | None, settings: Mapping[str, object]) -> Plan:
    if family is None:
        raise SeqmonError(message("A table of size, accept and reject needs its family. Give {family}."))
    model = make_family(family, settings)
    if not isinstance(model, CountFamily):
        raise SeqmonError(f"Accept and reject numbers are for counts. Give a {family} plan as JSON.")
    rows, stages = list(islice(rows, MAX_TABLE_STAGES + 1)), []
    check_table_length(rows)
    for number, row in enumerate(rows, 1):
        try:
            cells = as_list(row, "a row")
            if len(cells) != 3:
                raise SeqmonError(f"a row holds size, accept and reject, not {len(cells)} values")
            accept, reject = _count(cells[1], "accept", 0), _count(cells[2], "reject", 1)
            stages.append(Stage(_size(cells[0]), (Cut(accept, None if reject is None else reject - 1),)))
        except SeqmonError as error:
            raise StageError(number, without_full_stop(error)) from None
    return Plan(model, (ACCEPT, REJECT), tuple(stages))


def _size(cell: object) -> Any:
    try:
        return exact(cell)
    except SeqmonError as error:
        raise SeqmonError(message("the size {}. Write the cumulative size in plain digits", error)) from None


def _count(cell: object, column: str, least: int) -> int | None:
    if cell is None or str(cell).strip() in NOT_ALLOWED:
        return None
    advice = f"Write a count from {least}, or # where the stage cannot {column}"
    try:
        count = whole(cell)
    except SeqmonError as error:
        cause = error if str(cell).strip() else "is blank"
        raise SeqmonError(message("the {} number {}. {}", column, cause, advice)) from None
    if count < least and count != -1:
        raise SeqmonError(f"the {column} number is {count}. {advice}")
    return None if count == -1 else count


def _from_document(document: Mapping[str, Any], family: str | None, settings: Mapping[str, object]) -> Plan:
    version = document.get("format", FORMAT)
    if version not in range(1, FORMAT + 1):
        raise SeqmonError(
            f"The plan has format {version!r}; this seqmon reads up to {FORMAT}. Upgrade seqmon."
        )
    if missing := [key for key in ("verdicts", "stages") if key not in document]:
        raise SeqmonError(f"The table lacks {' and '.join(missing)}. Write it in the form of a plan file.")
    check_table_length(document["stages"])
    model = _family_of(document, family, settings)
    stages = tuple(
        _stage(number, each) for number, each in enumerate(as_list(document["stages"], "stages"), 1)
    )
    if isinstance(model, Variables):
        _check_fractions(stages)
    zones, allowed = document.get("zones"), document.get("allowed_risks")
    return Plan(
        model,
        read_verdicts(document["verdicts"]),
        stages,
        zones=None if zones is None else read_zones(model, zones),
        allowed_risks=tuple(map(fraction, as_list(allowed, "allowed_risks"))) if zones and allowed else None,
    )


def _check_fractions(stages: Sequence[Stage]) -> None:
    """A cut typed in percent would accept every lot."""
    for number, stage in enumerate(stages, 1):
        if len(stage.cuts) != 1:
            raise StageError(number, "a variables plan has two verdicts, so give one pair of cuts")
        if any(end is not None and not 0 <= end < 1 for end in stage.cuts[0]):
            raise StageError(number, "a cut is a fraction from 0 to below 1. For an M of 3.32%, write 0.0332")


def _family_of(document: Mapping[str, Any], family: str | None, settings: Mapping[str, object]) -> Family:
    """The document and the arguments may each supply what the other lacks, but must not disagree."""
    name = document.get("family", family)
    if name is None:
        raise SeqmonError(message('The table names no family. Add "family", or give {family}.'))
    if family not in (None, name):
        raise SeqmonError(message("The table's family is {!r}, not {!r}. Leave out {family}.", name, family))
    own = flat_settings({key: value for key, value in document.items() if key not in _READ | _IGNORED})
    own, given = (
        {key: value for key, value in each.items() if value is not None} for each in (own, settings)
    )
    model = make_family(str(name), {**given, **own})
    if model != make_family(str(name), {**own, **given}):
        raise SeqmonError(f"The table has other settings than those given: {own}. Leave out those given.")
    return model


def _stage(number: int, given: object) -> Stage:
    try:
        if not isinstance(given, Mapping) or set(given) != {"size", "cuts"}:
            raise SeqmonError('write a stage as {"size": 40, "cuts": [[f, g]]}')
        pairs = [as_list(pair, "each pair of cuts") for pair in as_list(given["cuts"], "cuts")]
        if any(len(pair) != 2 for pair in pairs):
            raise SeqmonError("each zone has two cuts, [f, g]")
        cuts = tuple(Cut(*(None if end is None else real(end) for end in pair)) for pair in pairs)
    except SeqmonError as error:
        raise StageError(number, without_full_stop(error)) from None
    return Stage(given["size"], cuts)
