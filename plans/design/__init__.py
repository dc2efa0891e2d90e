"""From a spec to a plan."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from ..errors import SeqmonError
from ..evaluate.evaluators import evaluator_for, risks
from ..exact import Exact, exact, spell
from ..hypotheses import hypotheses
from ..plan import Plan
from ..spec import Spec
from . import inclusion
from .problem import Problem
from .rules import RULES
from .single import smallest_single

__all__ = ["design"]

DEFAULT_MAX_SIZE = 1_000_000
METHODS = {"inclusion": inclusion.search}

Choice = TypeVar("Choice")


def design(
    spec: Spec,
    *,
    method: str | None = None,
    rule: str | None = None,
    max_size: float | str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Find a plan that keeps the spec's risks, with no stage above `max_size`.

    The same spec always gives the same plan. `progress` is told what is being done.
    """
    if not isinstance(spec, Spec):
        raise SeqmonError("design needs a Spec. Make one with Spec(...), or from a file with load_spec.")
    method, rule = method or "inclusion", rule or "exact"
    search, stopping_rule = _chosen(METHODS, method, "method"), _chosen(RULES, rule, "rule")
    largest = _read_max_size(max_size)
    ranges = hypotheses(spec.model, spec.zones, spec.verdicts)
    problem = Problem(spec.model, ranges, spec.risks, spec.stages, largest)

    # A risk that is met only to the last digit could not be reported, with its error, as kept.
    single = smallest_single(problem, [risk - min(1e-9, risk / 10) for risk in problem.risks])
    best = single and search(problem, stopping_rule, single, progress or (lambda message: None))
    if single is None or best is None:
        raise SeqmonError(
            f"These zones and risks need a last stage above the limit of {spell(largest)} "
            f"{spec.model.size_unit}. Widen the zones, allow larger risks, or raise --max-size."
        )

    table = problem.for_spec(best.table)
    evaluator = evaluator_for(spec.model, table)
    bounds = risks(evaluator, ranges)
    if any(bound > allowed for bound, allowed in zip(bounds, spec.risks, strict=True)):
        raise SeqmonError(
            "The plan that was found failed the final check of its risks. Change a risk slightly."
        )
    notes = []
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
        origin={"method": method, "rule": rule, **best.origin},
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
