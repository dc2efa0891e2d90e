"""From a spec to a plan."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from ..errors import SeqmonError
from ..evaluate.base import Evaluator
from ..evaluate.evaluators import assurance, risks
from ..exact import Exact, exact, spell
from ..hypotheses import hypotheses
from ..plan import Plan
from ..spec import Spec
from . import inclusion
from .certify import certified
from .problem import Problem
from .rules_choice import rules_for
from .single import smallest_single

__all__ = ["design"]

DEFAULT_MAX_SIZE = 1_000_000
METHODS = {"inclusion": inclusion.search}

Choice = TypeVar("Choice")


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
    """Find a plan that keeps the spec's risks, with no stage above `max_size`.

    `weight` is for the normal rule; without it, a few are tried.
    The same spec always gives the same plan. `progress` is told what is being done.
    """
    if not isinstance(spec, Spec):
        raise SeqmonError("design needs a Spec. Make one with Spec(...), or from a file with load_spec.")
    method, rule = method or "inclusion", rule or "exact"
    search = _chosen(METHODS, method, "method")
    largest = _read_max_size(max_size)
    ranges = hypotheses(spec.model, spec.zones, spec.verdicts)
    problem = Problem(
        spec.model,
        ranges,
        spec.risks,
        spec.stages,
        largest,
        spec.limits,
        objective or "balanced",
        None if batch_size is None else exact(batch_size),
    )
    rules = rules_for(problem, rule, weight)

    # A risk that is met only to the last digit could not be reported, with its error, as kept.
    single = smallest_single(problem, [risk - min(1e-9, risk / 10) for risk in problem.risks])
    tell = progress or (lambda message: None)

    def strain(evaluator: Evaluator) -> float:
        shares = [bound / risk for bound, risk in zip(risks(evaluator, ranges), spec.risks, strict=True)]
        return max(shares + [limit.bound(evaluator, ranges) / limit.risk for limit in spec.limits])

    found = single and certified(problem, partial(search, problem, rules, single, tell), strain, tell)
    if single is None or found is None:
        raise SeqmonError(
            f"These zones and risks need a last stage above the limit of {spell(largest)} "
            f"{spec.model.size_unit}. Widen the zones, allow larger risks, or raise --max-size."
        )

    best, evaluator = found
    table = problem.for_spec(best.table)
    bounds = risks(evaluator, ranges)
    limited = [(limit, limit.bound(evaluator, ranges)) for limit in spec.limits]
    promises = [*zip(bounds, spec.risks, strict=True), *((bound, limit.risk) for limit, bound in limited)]
    if any(bound > allowed for bound, allowed in promises):
        raise SeqmonError(
            "The plan that was found failed the final check of its risks. Change a risk slightly."
        )
    simulation, notes = assurance(evaluator)
    origin = {"method": method, "rule": rule, **best.origin, **simulation}
    if limited:
        origin["limits"] = [limit.record(bound) for limit, bound in limited]
    notes += [limit.note(bound) for limit, bound in limited]
    if rule != "exact" and "from_single_plan" in origin:
        notes.append(f"These cuts are the smallest single plan's: the rule {rule} gave no better table.")
    if len(table) < spec.stages:
        notes.append(
            f"The last size leaves room for only {len(table)} of the {spec.stages} stages asked for."
        )
    return Plan(
        model=spec.model,
        verdicts=spec.verdicts,
        stages=table,
        zones=spec.zones,
        allowed_risks=spec.risks,
        risks=bounds,
        risk_basis=evaluator.basis,
        single_size=problem.size(single.steps),
        origin=origin,
        notes=tuple(notes),
    )


def _chosen(choices: Mapping[str, Choice], name: str, what: str) -> Choice:
    if not isinstance(name, str) or name not in choices:
        raise SeqmonError(f"There is no {what} {name!r}. Choose from: {', '.join(choices)}.")
    return choices[name]


def _read_max_size(value: object) -> Exact:
    try:
        size = DEFAULT_MAX_SIZE if value is None else exact(value)
    except SeqmonError as error:
        raise SeqmonError(f"--max-size: {error}.") from None
    if size <= 0:
        raise SeqmonError(f"--max-size must be above zero, not {spell(size)}.")
    return size
