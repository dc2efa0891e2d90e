"""A plan in words and tables, for any page or terminal to lay out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from itertools import pairwise

from ..plans.evaluate import Evaluation, evaluate
from ..plans.evaluate.base import CONFIDENCE, SIMULATED
from ..plans.evaluate.evaluators import evaluator_for
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from ..plans.families.measurements import MeasurementFamily
from ..plans.hypotheses import Hypothesis, hypotheses
from ..plans.messages import message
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
    """A plan's title, stage table, risks and savings, as `plan show` prints them."""
    settings = "".join(
        f", {name.replace('_', ' ')} {_setting(value)}" for name, value in plan.settings.items()
    )
    title = f"Plan {plan.fingerprint[:12]}: {plan.family}{settings}, {counted(len(plan.stages), 'stage')}."
    head = [Section(lines=[title, plan.summary, *plan.notes]), stage_section(plan)]
    if plan.zones is None or plan.risks is None:
        hint = message("This plan has no zones, so no risks. To see them, import it with {good} and {bad}.")
        return [*head, Section(lines=[hint])]
    ranges = hypotheses(plan.model, plan.zones, plan.verdicts)
    return [*head, _risk_section(plan, ranges, plan.risks), _saving_section(plan, ranges)]


def _setting(value: object) -> str:
    if isinstance(value, tuple):
        return " and ".join(map(_setting, value))
    return _all_digits(value) if isinstance(value, float) else str(value)


def _all_digits(number: float) -> str:
    """Every digit, since a cut of 1,000,000,000.0015 rounded for show would be another plan."""
    decimal = Decimal(repr(number + 0.0)).normalize(Context(prec=17))
    return f"{decimal:,f}" if -7 < decimal.adjusted() < 16 else f"{decimal:e}"


def value_text(model: Family, value: float) -> str:
    return _all_digits(value) if isinstance(model, MeasurementFamily) else parameter_value(model, value)


def stage_section(plan: Plan) -> Section:
    """The stage table that an inspector works from."""
    model = plan.model
    totals = [size_parts(stage.size) for stage in plan.stages]
    added = [totals[0], *(tuple(b - a for a, b in zip(*pair, strict=True)) for pair in pairwise(totals))]
    counted_so_far = f"all {model.failure_word}s so far" if isinstance(model, CountFamily) else "x"
    if isinstance(model, CountFamily) and plan.verdicts == (ACCEPT, REJECT):
        names, cells = ["Ac", "Re"], [_accept_and_reject(stage) for stage in plan.stages]
        rule = (
            f"At each total, count {counted_so_far}: accept at Ac or fewer, reject at Re or more, else go on."
        )
    else:
        names = list(plan.verdicts)
        cells = [[_region(model, stage, *region) for region in stage.regions()] for stage in plan.stages]
        rule = f"At each total, take the verdict whose range holds {counted_so_far}, else go on."
    lines, unit = [rule], model.size_unit
    if isinstance(model, MeasurementFamily):
        lines.append(f"x is {model.statistic_name}, from all readings so far.")
        if len(model.groups) > 1:
            unit = " + ".join(model.groups).upper()
    if any(NOT_ALLOWED in row for row in cells):
        lines.append(f"{NOT_ALLOWED} means that this stage cannot give that verdict.")
    headers = ["Stage", f"Add {unit}", f"Total {unit}", *names]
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
    if not model.x_step:
        words = (("over", above), ("up to", up_to))
        return " ".join(f"{word} {_all_digits(end)}" for word, end in words if math.isfinite(end))
    if above == -math.inf:
        return f"up to {amount(up_to)}"
    first = amount(above + model.x_step)
    if up_to == math.inf:
        return f"{first} or more"
    return first if first == amount(up_to) else f"{first} to {amount(up_to)}"


def _risk_section(plan: Plan, ranges: Sequence[Hypothesis], risks: Sequence[float]) -> Section:
    headers = [f"True {plan.model.parameter}", "Right verdict", "Risk of another"]
    whose = {ACCEPT: " (producer's risk)", REJECT: " (consumer's risk)"} if len(ranges) == 2 else {}
    rows = [
        [_range(plan.model, each), each.verdict + whose.get(each.verdict, ""), risk_text(risk)]
        for each, risk in zip(ranges, risks, strict=True)
    ]
    if plan.allowed_risks:
        headers.append("Allowed")
        rows = [[*row, percent(risk)] for row, risk in zip(rows, plan.allowed_risks, strict=True)]
    basis = f"Each risk is the most that it can be anywhere in its range ({plan.risk_basis})."
    return Section(headers, rows, headers[2:], [basis])


def risk_text(risk: float) -> str:
    """Format a bound on a risk, rounding up so that it stays a bound."""
    if risk < _SMALLEST_SHOWN:
        return f"under {percent(_SMALLEST_SHOWN)}"
    return percent(float(Context(prec=4, rounding=ROUND_CEILING).plus(Decimal(repr(risk)))))


def _range(model: Family, hypothesis: Hypothesis) -> str:
    low, high = sorted(map(model.from_rising, (hypothesis.low, hypothesis.high)))
    least, most = sorted(map(model.from_rising, model.level_range))
    if low == high:
        return value_text(model, low)
    if low == least:
        return f"{value_text(model, high)} or less"
    if high == most:
        return f"{value_text(model, low)} or more"
    return f"{value_text(model, low)} to {value_text(model, high)}"


def _saving_section(plan: Plan, ranges: Sequence[Hypothesis]) -> Section:
    model = plan.model
    levels = [each for a, b in pairwise(ranges) for each in (a.high, _halfway(a.high, b.low), b.low)]
    results = {each.at: each.asn for each in evaluate(plan, map(model.from_rising, levels))}
    headers = [f"True {model.parameter}", f"Average {model.size_unit}"]
    rows = [[value_text(model, at), average_text(asn)] for at, asn in results.items()]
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


def _halfway(low: float, high: float) -> float:
    """The midpoint in decimal, so that 0.1 and 0.2 give 0.15, not 0.15000000000000002."""
    return float((Decimal(repr(low)) + Decimal(repr(high))) / 2)


def average_text(size: float) -> str:
    return f"{size:,.1f}" if size >= 10 else f"{size:.3g}"


def evaluation_section(plan: Plan, results: Sequence[Evaluation]) -> Section:
    """The operating characteristic and the average size, a row for each value."""
    model = plan.model
    places, lines = 6, []
    if results and evaluator_for(model, plan.stages).basis == SIMULATED:
        error = math.ceil(1e4 * max(each.error for each in results)) / 1e4
        places, lines = 4, [f"Simulated: each probability is within {error} at {CONFIDENCE:.1%} confidence."]
    chances = [f"P({label})" for label in dict.fromkeys(plan.verdicts)]
    headers = [f"True {model.parameter}", *chances, f"Average {model.size_unit}"]
    rows = [
        [
            value_text(model, each.at),
            *(f"{p:.{places}f}" for p in each.verdicts.values()),
            average_text(each.asn),
        ]
        for each in results
    ]
    extras: dict[str, Callable[[Evaluation], str | None]] = {
        "Curtailed": lambda each: None if each.asn_curtailed is None else average_text(each.asn_curtailed),
        "AOQ": lambda each: None if each.aoq is None else value_text(model, each.aoq),
        "ATI": lambda each: None if each.ati is None else average_text(each.ati),
    }
    for header, cell in extras.items():
        if results and cell(results[0]) is not None:
            headers.append(header)
            rows = [[*row, str(cell(each))] for row, each in zip(rows, results, strict=True)]
    if results and results[0].aoql is not None:
        lines.append(
            f"AOQL: {value_text(model, results[0].aoql)}, with lots that are not accepted inspected whole."
        )
    return Section(headers, rows, headers, lines)
