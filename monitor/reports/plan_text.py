"""A plan in words and tables, for any page or terminal to lay out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from itertools import pairwise

from ..plans.evaluate import Evaluation, evaluate
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from ..plans.hypotheses import Hypothesis, hypotheses
from ..plans.plan import ACCEPT, REJECT, Plan, Stage, size_parts
from .words import amount, counted, parameter_value, percent

NOT_ALLOWED = "#"
_SMALLEST_SHOWN = 1e-9


@dataclass(frozen=True)
class Section:
    """A table, which may be empty, and the sentences under it."""

    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    numeric: Sequence[str] = ()
    lines: Sequence[str] = ()


def describe_plan(plan: Plan) -> list[Section]:
    """All that `plan show` says."""
    settings = "".join(f", {name.replace('_', ' ')} {value}" for name, value in plan.settings.items())
    title = f"Plan {plan.fingerprint[:12]}: {plan.family}{settings}, {counted(len(plan.stages), 'stage')}."
    head = [Section(lines=[title, *plan.notes]), stage_section(plan)]
    if plan.zones is None or plan.risks is None:
        hint = "This plan has no zones, so no risks. To see them, import it with --good and --bad."
        return [*head, Section(lines=[hint])]
    ranges = hypotheses(plan.model, plan.zones, plan.verdicts)
    return [*head, _risk_section(plan, ranges, plan.risks), _saving_section(plan, ranges)]


def stage_section(plan: Plan) -> Section:
    """The table for the wall."""
    model = plan.model
    totals = [size_parts(stage.size) for stage in plan.stages]
    added = [totals[0], *(tuple(b - a for a, b in zip(*pair, strict=True)) for pair in pairwise(totals))]
    counted_so_far = (
        f"all {model.failure_word}s so far" if isinstance(model, CountFamily) else "the statistic"
    )
    if isinstance(model, CountFamily) and plan.verdicts == (ACCEPT, REJECT):
        names, cells = ["Ac", "Re"], [_accept_and_reject(stage) for stage in plan.stages]
        rule = (
            f"At each total, count {counted_so_far}: accept at Ac or fewer, reject at Re or more, else go on."
        )
    else:
        names = list(plan.verdicts)
        cells = [[_region(model, stage, *region) for region in stage.regions()] for stage in plan.stages]
        rule = f"At each total, take the verdict whose range holds {counted_so_far}, else go on."
    lines = [rule]
    if any(NOT_ALLOWED in row for row in cells):
        lines.append(f"{NOT_ALLOWED} means that this stage cannot give that verdict.")
    headers = ["Stage", f"Add {model.size_unit}", f"Total {model.size_unit}", *names]
    rows = [
        [str(number), amount(more), amount(total), *row]
        for number, (more, total, row) in enumerate(zip(added, totals, cells, strict=True), 1)
    ]
    return Section(headers, rows, headers, lines)


def _accept_and_reject(stage: Stage) -> list[str]:
    f, g = stage.cuts[0]
    return [NOT_ALLOWED if f is None else amount(f), NOT_ALLOWED if g is None else amount(g + 1)]


def _region(model: Family, stage: Stage, above: float, up_to: float) -> str:
    is_capped = isinstance(model, CountFamily) and model.one_failure_per_unit
    if above >= up_to or (is_capped and above >= size_parts(stage.size)[0]):
        return NOT_ALLOWED
    if above == -math.inf:
        return f"up to {amount(up_to)}"
    first = amount(above + model.x_step) if model.x_step else f"over {amount(above)}"
    if up_to == math.inf:
        return f"{first} or more" if model.x_step else first
    return first if first == amount(up_to) else f"{first} to {amount(up_to)}"


def _risk_section(plan: Plan, ranges: Sequence[Hypothesis], risks: Sequence[float]) -> Section:
    headers = [f"True {plan.model.parameter}", "Right verdict", "Risk of another"]
    whose = {ACCEPT: " (producer's risk)", REJECT: " (consumer's risk)"} if len(ranges) == 2 else {}
    rows = [
        [_range(plan.model, each), each.verdict + whose.get(each.verdict, ""), _at_most(risk)]
        for each, risk in zip(ranges, risks, strict=True)
    ]
    if plan.allowed_risks:
        headers.append("Allowed")
        rows = [[*row, percent(risk)] for row, risk in zip(rows, plan.allowed_risks, strict=True)]
    basis = f"Each risk is the most that it can be anywhere in its range ({plan.risk_basis})."
    return Section(headers, rows, headers[2:], [basis])


def _at_most(risk: float) -> str:
    """A bound stays a bound only if it is rounded up."""
    if risk < _SMALLEST_SHOWN:
        return f"under {percent(_SMALLEST_SHOWN)}"
    return percent(float(Context(prec=4, rounding=ROUND_CEILING).plus(Decimal(repr(risk)))))


def _range(model: Family, hypothesis: Hypothesis) -> str:
    low, high = sorted(map(model.from_rising, (hypothesis.low, hypothesis.high)))
    least, most = sorted(map(model.from_rising, model.level_range))
    if low == high:
        return parameter_value(model, low)
    if low == least:
        return f"{parameter_value(model, high)} or less"
    if high == most:
        return f"{parameter_value(model, low)} or more"
    return f"{parameter_value(model, low)} to {parameter_value(model, high)}"


def _saving_section(plan: Plan, ranges: Sequence[Hypothesis]) -> Section:
    model = plan.model
    levels = [each for a, b in pairwise(ranges) for each in (a.high, (a.high + b.low) / 2, b.low)]
    results = {each.at: each.asn for each in evaluate(plan, map(model.from_rising, levels))}
    headers = [f"True {model.parameter}", f"Average {model.size_unit}"]
    rows = [[parameter_value(model, at), _average(asn)] for at, asn in results.items()]
    if plan.single_size is None:
        return Section(headers, rows, headers)
    single = float(sum(size_parts(plan.single_size)))
    rows = [[*row, f"{1 - asn / single:z.1%}"] for row, asn in zip(rows, results.values(), strict=True)]
    headers.append("Saving")
    which = "allowed" if plan.allowed_risks else "same"
    line = (
        f"The smallest single plan with the {which} risks takes {amount(plan.single_size)} {model.size_unit}."
    )
    return Section(headers, rows, headers, [line])


def _average(size: float) -> str:
    return f"{size:,.1f}" if size >= 10 else f"{size:.3g}"


def evaluation_section(plan: Plan, results: Sequence[Evaluation]) -> Section:
    """The operating characteristic and the average size, a row for each value."""
    model = plan.model
    chances = [f"P({label})" for label in dict.fromkeys(plan.verdicts)]
    headers = [f"True {model.parameter}", *chances, f"Average {model.size_unit}"]
    rows = [
        [parameter_value(model, each.at), *(f"{p:.6f}" for p in each.verdicts.values()), _average(each.asn)]
        for each in results
    ]
    return Section(headers, rows, headers)
