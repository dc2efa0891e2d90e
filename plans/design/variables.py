"""Designing a variables plan.

With one limit it is a `normal-t` or `normal-mean` plan in other words. So that plan is designed first. Its sizes then
grow, and its cuts move together, until the risks hold for the estimate that decides, at every split.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import SeqmonError
from ..evaluate.base import MAX_CERTIFICATIONS, risk_bounds
from ..evaluate.evaluators import variables_evaluator
from ..evaluate.variables_simulation import TUNING_SEED, SimulatedVariablesEvaluator
from ..exact import Exact, spell
from ..families.variables import Variables
from ..hypotheses import hypotheses
from ..messages import message
from ..numerics.known_sigma import true_position
from ..plan import Plan, Stage, size_parts
from ..spec import AUTO, Spec
from .problem import find_threshold
from .variables_single import smallest_sample
from .variables_tuning import Outline, Table, Tuner

# Designs another family's spec with the user's options, given the largest size.
Designer = Callable[[Spec, int | None], Plan]

_MAX_RATIO = 1.5  # Of the last stage to the single plan, as in other families.
_FEWEST_WRONG_PATHS = 10


@dataclass(frozen=True)
class Request:
    """The options of `design`, once read. Without a size of the user's own, `largest` is only the default."""

    method: str
    objective: str
    largest: Exact
    is_largest_given: bool
    batch: Exact | None
    progress: Callable[[str], None]


class _Certified(NamedTuple):
    table: Table
    risks: tuple[float, ...]


def design_variables(spec: Spec, model: Variables, request: Request, design_other: Designer) -> Plan:
    stages, tuner = _checked_stages(spec), Tuner(model, spec.zones[0], spec.risks)
    if (
        stages > 1
        and not model.sigma
        and tuner.most_wrong_paths(stages, min(spec.risks)) < _FEWEST_WRONG_PATHS
    ):
        raise SeqmonError(
            message(
                "A risk of {:g} is too small for the simulation that several stages need. "
                "Give {stages=1}, whose risks are exact, or allow a larger risk.",
                min(spec.risks),
            )
        )
    largest, batch = int(request.largest), int(request.batch or 1)
    single_size, batched_size = (_last_size(_single_table(tuner, largest, each)) for each in (1, batch))
    found, origin = None, {"method": request.method, "rule": "exact"}
    if stages > 1:
        start = design_other(_one_limit_spec(spec, model), largest if request.is_largest_given else None)
        origin = {
            name: start.origin[name] for name in ("method", "rule", "objective") if name in start.origin
        }
        is_capped = request.method == "optimal" and not request.is_largest_given
        most = max(min(int(_MAX_RATIO * single_size), largest), batched_size) if is_capped else largest

        def search(own: Tuner) -> Table | None:
            request.progress("Fitting the cuts to the limits")
            table = _grown(own, _outline(start, model), most, batch)
            return table if table and _cost(own, table, request.objective) < batched_size else None

        found = _certified(spec, tuner, search, request)
    found = found or _certified(spec, tuner, lambda own: _single_table(own, largest, batch), request)
    if found is None:
        raise SeqmonError(
            "The plan that was found failed the final check of its risks. Change a risk slightly."
        )
    evaluator = variables_evaluator(model, found.table)
    details, notes = evaluator.details()
    if len(found.table) < stages:
        notes.append(
            f"This plan has {len(found.table)} of the {stages} stages asked for: more were of no use."
        )
    return Plan(
        model=model,
        verdicts=spec.verdicts,
        stages=found.table,
        zones=spec.zones,
        allowed_risks=spec.risks,
        risks=found.risks,
        risk_basis=evaluator.basis,
        single_size=single_size,
        origin={**origin, **details, **({"batch_size": batch} if request.batch else {})},
        notes=tuple(notes),
    )


def _certified(
    spec: Spec, tuner: Tuner, search: Callable[[Tuner], Table | None], request: Request
) -> _Certified | None:
    """Search, and repeat with smaller risks while the bounds exceed those allowed."""
    ranges = hypotheses(spec.model, spec.zones, spec.verdicts)
    for _attempt in range(MAX_CERTIFICATIONS):
        if (table := search(tuner)) is None:
            return None
        request.progress("Certifying the risks")
        risks = risk_bounds(variables_evaluator(tuner.model, table), ranges)
        if all(risk <= allowed for risk, allowed in zip(risks, spec.risks, strict=True)):
            return _Certified(table, risks)
        # By a fixed factor, since the next table must not depend on the certifying draws.
        tuner = replace(tuner, risks=tuple(0.97 * risk for risk in tuner.risks))
    return None


def _checked_stages(spec: Spec) -> int:
    if len(spec.zones) != 1 or spec.limits:
        raise SeqmonError(
            "A variables plan has one zone, two verdicts and their two risks. For grades, design a plan for each."
        )
    if spec.stages == AUTO:
        raise SeqmonError(message("{stages=auto} is for counts. Give a variables plan a number of stages."))
    low, high = spec.zones[0]
    if low == 0 or high == 1:
        raise SeqmonError(
            message(
                "No normal process has 0% or 100% outside its limits. Give {good} and {bad} between those."
            )
        )
    return spec.stages


def _last_size(table: Sequence[Stage]) -> int:
    return int(size_parts(table[-1].size)[0])


@lru_cache(8)
def _single_table(tuner: Tuner, largest: int, batch: int) -> Table:
    if (stage := smallest_sample(tuner.model, tuner.zone, tuner.risks, largest, batch)) is None:
        raise SeqmonError(
            message(
                "These percentages and risks need more than the limit of {} readings. "
                "Move good and bad apart, allow larger risks, or raise {max_size}.",
                spell(largest),
            )
        )
    return (stage,)


def _one_limit_spec(spec: Spec, model: Variables) -> Spec:
    """Its parameter is the mean's distance beyond the nearer limit, in sigmas."""
    half = model.half_tolerance if model.sigma else math.inf
    return Spec(
        family="normal-mean" if model.sigma else "normal-t",
        zones=[[round(true_position(end, half), 12) for end in spec.zones[0]]],
        verdicts=spec.verdicts,
        risks=spec.risks,
        stages=spec.stages,
        limits=None,
        sigma=1 if model.sigma else None,
    )


def _outline(plan: Plan, model: Variables) -> list[Outline]:
    found = []
    for stage in plan.stages:
        size, (cut,) = size_parts(stage.size)[0], stage.cuts
        to_q = 1 if model.sigma else math.sqrt((size - 1) / size)  # The s of `normal-t` divides by n.
        found.append(Outline(size, cut.low * to_q, cut.high * to_q))
    return found


def _grown(tuner: Tuner, outline: Sequence[Outline], largest: int, batch: int) -> Table | None:
    """The table at the least growth of its sizes that keeps the risks. No stage grows beyond `largest`."""
    last = outline[-1].size
    stride = max(last / 200, 0.5)

    @cache
    def table_at(sizes: tuple[int, ...]) -> Table | None:
        # Of stages that have come to share a size, the last one counts.
        by_size = {size: each._replace(size=size) for size, each in zip(sizes, outline, strict=True)}
        usable = [each for size, each in by_size.items() if size >= tuner.model.fewest_readings]
        return tuner.table(usable) if usable else None

    def grown(steps: int) -> Table | None:
        factor = 1 + (steps - 1) * stride / last
        return table_at(
            tuple(batch * min(round(factor * each.size / batch), largest // batch) for each in outline)
        )

    likely = 1 + round(0.05 * last / stride) if tuner.model.has_splits else 1
    steps = find_threshold(lambda each: grown(each) is not None, likely, 1 + round(3 * largest / stride))
    return None if steps is None else grown(steps)


def _cost(tuner: Tuner, table: Table, objective: str) -> float:
    """Roughly the objective's average size, to compare with the single plan."""
    evaluator = variables_evaluator(tuner.model, table)
    if isinstance(evaluator, SimulatedVariablesEvaluator):
        evaluator = replace(evaluator, seed=TUNING_SEED, curve_paths=50_000)
    averages = evaluator.curves(np.linspace(*tuner.zone, 7)).asn
    return float({"good": averages[0], "worst": averages.max()}.get(objective, averages[::3].mean()))
