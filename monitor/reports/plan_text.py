"""A plan in words and tables, for any page or terminal to lay out."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from itertools import pairwise

from ..plans.evaluate import Evaluation, evaluate
from ..plans.evaluate.base import CONFIDENCE, SIMULATED
from ..plans.evaluate.evaluators import evaluator_for
from ..plans.families.base import Family
from ..plans.families.measurements import MeasurementFamily
from ..plans.families.variables import Variables
from ..plans.families.weibull import Weibull
from ..plans.hypotheses import Hypothesis, hypotheses
from ..plans.messages import message
from ..plans.plan import ACCEPT, REJECT, Plan, size_parts
from ..plans.spec import AUTO
from .life_plan_text import demonstration_line, demonstration_sections, exposure_lines, sensitivity_lines
from .optimality_text import optimality_line
from .stage_text import stage_section
from .variables_text import CENTRED_NOTE, k_section
from .words import Section, all_digits, amount, counted, parameter_value, percent

_SMALLEST_SHOWN = 1e-9


def describe_plan(plan: Plan, *, what_if: bool = True) -> list[Section]:
    """A plan's title, stage table, risks and savings, as `plan show` prints them.

    `what_if` adds the risks under a wrong shape or factor. A run's report has its own.
    """
    settings = "".join(
        f", {name.replace('_', ' ')} {_setting(value)}" for name, value in plan.settings.items()
    )
    title = f"Plan {plan.fingerprint[:12]}: {plan.family}{settings}, {counted(len(plan.stages), 'stage')}."
    aim = [demonstration_line(plan)] if plan.is_demonstration else []
    exposure = exposure_lines(plan, plan.model) if isinstance(plan.model, Weibull) else ()
    head = [Section(lines=[title, *aim, plan.summary, *plan.notes, *exposure]), stage_section(plan)]
    if isinstance(plan.model, Variables):
        head.append(k_section(plan, plan.model))
    if plan.zones is None or plan.risks is None:
        hint = message("This plan has no zones, so no risks. To see them, import it with {good} and {bad}.")
        return [*head, Section(lines=[hint])]
    ranges = hypotheses(plan.model, plan.zones, plan.verdicts)
    proof = [Section(lines=[optimality_line(plan, plan.optimality)])] if plan.optimality else []
    sizes = demonstration_sections(plan) if plan.is_demonstration else [_saving_section(plan, ranges)]
    wrong = [Section(lines=lines)] if what_if and (lines := list(sensitivity_lines(plan))) else []
    return [*head, _risk_section(plan, ranges, plan.risks), *sizes, *proof, *wrong]


def _setting(value: object) -> str:
    if isinstance(value, tuple):
        return " and ".join(map(_setting, value))
    return all_digits(value) if isinstance(value, float) else str(value)


def value_text(model: Family, value: float) -> str:
    is_reading = isinstance(model, MeasurementFamily) and not model.is_fraction
    return all_digits(value) if is_reading else parameter_value(model, value)


def _split_notes(model: Family) -> list[str]:
    return [CENTRED_NOTE] if isinstance(model, Variables) and model.has_splits else []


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
    # A unit-by-unit plan has a stage only where curtailment cannot stand in for one.
    is_curtailed = plan.origin.get("stages") == AUTO and "batch_size" not in plan.origin
    evaluations = evaluate(plan, map(model.from_rising, levels))
    results = {each.at: (is_curtailed and each.asn_curtailed) or each.asn for each in evaluations}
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
    return Section(headers, rows, headers, [line, *(_split_notes(model) if plan.stages[1:] else ())])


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
    return Section(headers, rows, headers, [*lines, *_split_notes(model)])
