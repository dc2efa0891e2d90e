"""Designing a plan from a spec."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypedDict

from ..arguments import check_optional_function
from ..errors import SeqmonError, read_field
from ..evaluate.base import Evaluator, risk_bounds
from ..evaluate.evaluators import evaluator_for, simulation_details
from ..exact import Exact, exact, spell, to_number
from ..families.poisson import power_of_ten_below
from ..families.variables import Variables
from ..hypotheses import Hypothesis, hypotheses
from ..messages import Option, message
from ..plan import Plan, size_parts
from ..spec import AUTO, DEFAULT_STAGES, Spec
from .candidates import Candidate, CandidatePool
from .certify import search_and_certify
from .inclusion import search_inclusion
from .problem import OBJECTIVES, Problem
from .rules import Rule, choose_rules
from .single import SinglePlan, smallest_single

__all__ = ["DesignOptions", "design"]

DEFAULT_MAX_SIZE = 1_000_000
DEFAULT_MOST_FAILURES = 10_000
OPTIMAL_MAX_RATIO = Fraction(3, 2)
METHODS = ("optimal", "inclusion")

Search = Callable[[Problem, Sequence[Rule], SinglePlan, Callable[[str], None]], Candidate | None]


class DesignOptions(TypedDict, total=False):
    """The keywords of `design`, for functions that pass them on."""

    method: str | None
    objective: str | None
    batch_size: float | str | None
    rule: str | None
    weight: float | str | None
    max_size: float | str | None
    progress: Callable[[str], None] | None


def design(
    spec: Spec,
    *,
    method: str | None = None,
    objective: str | None = None,
    batch_size: float | str | None = None,
    rule: str | None = None,
    weight: float | str | None = None,
    max_size: float | str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Find a plan that meets a spec's risks. The same arguments always give the same plan.

    Args:
        spec: The family, zones, risks and number of stages.
        method: "optimal" or "inclusion". The default is "optimal" unless a `rule` is given.
        objective: The ASN that the optimal method minimises: "balanced" (default), "good" or "worst".
        batch_size: Make every stage a multiple of this size.
        rule: "exact" (default), "chernoff", "normal", "likelihood", "monotone" or "shifted-t".
        weight: For the normal rule, from 0 to 1. By default a few are tried.
        max_size: The largest last stage. By default 1,000,000, or 1.5 times the single plan for "optimal".
        progress: Called with a short description of each step.

    Returns:
        The plan, with upper bounds on its true risks.

    Raises:
        SeqmonError: An option is invalid or does not fit the spec, or the risks need more than `max_size`.
    """
    check_optional_function(progress=progress)
    if not isinstance(spec, Spec):
        raise SeqmonError("design needs a Spec. Make one with Spec(...), or from a file with load_spec.")
    method = _read_choice(METHODS, method or ("inclusion" if rule else "optimal"), "method")
    rule, objective = rule or "exact", _read_choice(OBJECTIVES, objective or "balanced", "objective")
    if method == "inclusion" and objective != "balanced":
        raise SeqmonError(
            message("The objective {} needs {method=optimal}. Add that, or leave it out.", objective)
        )
    is_auto, stages = spec.stages == AUTO, DEFAULT_STAGES if spec.stages == AUTO else spec.stages
    largest, batch = _read_max_size(spec, max_size), _read_batch_size(spec, batch_size)
    report = progress or (lambda text: None)
    if isinstance(spec.model, Variables):
        from .variables import Request, design_variables

        request = Request(method, objective, largest, max_size is not None, batch, report)
        other = partial(
            design, method=method, objective=objective, batch_size=batch_size, rule=rule, weight=weight
        )
        return design_variables(spec, spec.model, request, lambda own, most: other(own, max_size=most))
    ranges = hypotheses(spec.model, spec.zones, spec.verdicts)
    make_problem = partial(
        Problem, spec.model, ranges, spec.risks, stages, limits=spec.limits, objective=objective
    )
    problem, unbatched = make_problem(largest, batch_size=batch), make_problem(largest)
    rules = choose_rules(problem, rule, weight)
    has_bound = method == "optimal" and _is_two_way_count(problem)
    if is_auto and not has_bound:
        raise SeqmonError(
            message(
                "{stages=auto} is for counts with two verdicts, under {method=optimal}. Give a number of stages."
            )
        )

    single = _single_plan(problem)
    reference = _single_plan(unbatched) if batch and single else None
    single_size = unbatched.size(reference.steps) if reference else single and problem.size(single.steps)
    if method == "optimal" and max_size is None and single and single_size:
        # With whole batches, even a single stage may need more than the default limit.
        default_limit = OPTIMAL_MAX_RATIO * max(size_parts(single_size))
        largest = max(default_limit, *size_parts(problem.size(single.steps)))
        problem = make_problem(largest, batch_size=batch)
    search = _search_for(method, rule, problem)
    allowed = [*spec.risks, *(limit.risk for limit in spec.limits)]

    def risk_ratio(evaluator: Evaluator) -> float:
        bounds = [*risk_bounds(evaluator, ranges), *_limit_bounds(spec, evaluator, ranges)]
        return max(bound / risk for bound, risk in zip(bounds, allowed, strict=True))

    found, prices = None, None
    if single and has_bound:
        from .bound import best_prices

        prices = best_prices(problem, single.steps)
    if single and prices and is_auto:
        from .unit_by_unit import search_unit_by_unit

        table = search_unit_by_unit(problem, single, prices, report)
        found = (
            CandidatePool(problem, single.steps).add(table, {"stages": AUTO}),
            evaluator_for(spec.model, problem.for_spec(table)),
        )
    elif single:
        found = search_and_certify(
            problem,
            lambda own: search(own, rules, single, report),
            risk_ratio,
            report,
            tries_fewer_stages=method == "optimal",
        )
    if single is None or found is None:
        raise SeqmonError(
            message(
                "These zones and risks need a last stage above the limit of {} {}. "
                "Widen the zones, allow larger risks, or raise {max_size}.{}",
                spell(largest),
                spec.model.size_unit,
                message(" A smaller {batch_size} may also do.") if batch else "",
            )
        )

    best, evaluator = found
    optimality = None
    if prices:
        from .optimal import with_all_stages
        from .optimality import optimality_of

        if not is_auto and len(best.table) < stages:
            best = replace(best, table=with_all_stages(problem, best.table))
            evaluator = evaluator_for(spec.model, problem.for_spec(best.table))
        optimality = optimality_of(problem, best.table, single.steps, prices)
    table = problem.for_spec(best.table)
    bounds, limit_bounds = risk_bounds(evaluator, ranges), _limit_bounds(spec, evaluator, ranges)
    limited = list(zip(spec.limits, limit_bounds, strict=True))
    if any(bound > risk for bound, risk in zip([*bounds, *limit_bounds], allowed, strict=True)):
        raise SeqmonError(
            "The plan that was found failed the final check of its risks. Change a risk slightly."
        )
    simulation, notes = simulation_details(evaluator)
    origin = {"method": method, "rule": rule, **best.origin, **simulation}
    if method == "optimal":
        origin["objective"] = objective
    if batch:
        origin["batch_size"] = to_number(batch)
    if limited:
        origin["limits"] = [limit.to_json(bound) for limit, bound in limited]
    notes += [limit.note(bound) for limit, bound in limited]
    if rule != "exact" and "from_single_plan" in origin:
        notes.append(f"These cuts are the smallest single plan's: the rule {rule} gave no better table.")
    if origin.get("exhaustive"):
        notes.append("No two-stage plan within the size limit averages less without curtailment.")
    if is_auto:
        each = f"each batch of {spell(batch)}" if batch else "each unit or failure"
        notes.append(
            f"This plan wants unit-level data: record {each} as it comes. Larger totals would often be held."
        )
    elif len(table) < stages and len(table) == problem.steps(table[-1].size):
        notes.append(f"The last size leaves room for only {len(table)} of the {stages} stages asked for.")
    elif len(table) < stages:
        notes.append(
            f"This plan has {len(table)} of the {stages} stages asked for, since more would save next to nothing."
        )
    return Plan(
        model=spec.model,
        verdicts=spec.verdicts,
        stages=table,
        zones=spec.zones,
        allowed_risks=spec.risks,
        risks=bounds,
        risk_basis=evaluator.basis,
        single_size=single_size or None,
        origin=origin,
        notes=tuple(notes),
        optimality=optimality,
    )


def _limit_bounds(spec: Spec, evaluator: Evaluator, ranges: Sequence[Hypothesis]) -> list[float]:
    """For each limit, an upper bound on the probability of its verdicts, wherever it applies."""
    cases = [limit.cases(ranges) for limit in spec.limits]
    return [max(evaluator.risk(case.levels, case.wrong) for case in each) for each in cases]


def _single_plan(problem: Problem) -> SinglePlan | None:
    # Leave room for the rounding error that is added to each reported risk.
    return smallest_single(problem, [risk - min(1e-9, risk / 10) for risk in problem.risks])


def _is_two_way_count(problem: Problem) -> bool:
    return bool(problem.model.x_step) and len(problem.zones) == 1


def _search_for(method: str, rule: str, problem: Problem) -> Search:
    if method == "inclusion":
        return search_inclusion
    if _is_two_way_count(problem):
        from .optimal import search_optimal

        return search_optimal
    if len(problem.zones) == 1 and rule == "exact":
        from .optimal_readings import search_readings

        return search_readings
    from .sizes import search_sizes

    return search_sizes


def _read_choice(choices: Sequence[str], name: str, what: str) -> str:
    if not isinstance(name, str) or name not in choices:
        raise SeqmonError(f"There is no {what} {name!r}. Choose from: {', '.join(choices)}.")
    return name


def _read_batch_size(spec: Spec, value: object) -> Exact | None:
    if value is None:
        return None
    try:
        size = exact(value)
        if spec.model.x_step:
            spec.model.read_size(size)
        elif size <= 0 or not isinstance(size, int):
            raise SeqmonError(f"{spell(size)} is not a whole number of readings above zero")
    except SeqmonError as error:
        raise SeqmonError(message("{batch_size}: {}.", error)) from None
    return size


def _read_max_size(spec: Spec, value: object) -> Exact:
    # The unit of time is arbitrary, so failures set the limit.
    if value is None and spec.model.data_kind == "life":
        size_per_failure = 1.000001 / spec.model.rising(spec.zones[-1][1])
        return max(DEFAULT_MAX_SIZE, DEFAULT_MOST_FAILURES * power_of_ten_below(size_per_failure))
    size = DEFAULT_MAX_SIZE if value is None else read_field(Option("max_size"), exact, value)
    if size <= 0:
        raise SeqmonError(message("{max_size} must be above zero, not {}.", spell(size)))
    return size
