"""A plan's operating characteristic (OC) and average sample."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..plans.evaluate import Curve, curve, evaluate
from ..plans.evaluate.base import SIMULATED
from ..plans.families.life import Life
from ..plans.families.variables import Variables
from ..plans.hypotheses import hypotheses
from ..plans.plan import ACCEPT, Plan, size_parts
from .chart import Axis, Chart, Point, around
from .words import rounded

_LINE_STYLES = 4


def shown_labels(plan: Plan) -> list[str]:
    """Of two verdicts, one curve says it all."""
    labels = list(dict.fromkeys(plan.verdicts))
    return labels if len(labels) > 2 else [ACCEPT if ACCEPT in labels else labels[0]]


def assumes_centring(plan: Plan) -> bool:
    return isinstance(plan.model, Variables) and plan.model.has_splits


def parameter_span(plans: Sequence[Plan]) -> tuple[float, float]:
    values = [each.at for plan in plans for each in evaluate(plan)]
    if ends := [end for plan in plans for zone in plan.zones or () for end in zone]:
        # An MTBF's axis would otherwise run off towards infinity.
        values = [each for each in values if each <= max(ends) + (max(ends) - min(ends))]
    return min(values), max(values)


def curve_across(plan: Plan, span: tuple[float, float]) -> Curve:
    points = 121 if plan.model.x_step else 21 if plan.risk_basis == SIMULATED else 41
    return curve(plan, np.linspace(*span, points))


def risk_points(plan: Plan) -> list[Point]:
    """Each end of each zone, on the curve that shows its risk."""
    if plan.zones is None:
        return []
    shown, ranges = shown_labels(plan), hypotheses(plan.model, plan.zones, plan.verdicts)
    ends = evaluate(plan, [end for zone in plan.zones for end in zone])
    rights = (ranges[(index + 1) // 2].verdict for index in range(len(ends)))
    return [
        (end.at, end.verdicts[right if right in shown else shown[0]])
        for end, right in zip(ends, rights, strict=True)
    ]


@lru_cache(32)
def plan_charts(plan: Plan) -> tuple[Chart, Chart]:
    model, labels, span = plan.model, shown_labels(plan), parameter_span([plan])
    result = curve_across(plan, span)
    at = result.at.tolist()
    title = f"True {model.parameter}" + (", for a centred process" if assumes_centring(plan) else "")
    title += f" ({model.time_unit})" if isinstance(model, Life) and not model.is_fraction else ""
    x = Axis(title, *around(span, 0), is_fraction=model.is_fraction)

    chance = f"Chance of {labels[0] if len(labels) == 1 else 'each verdict'}"
    oc = Chart(
        "oc", f"{chance}, against the true {model.parameter}.", x, Axis(chance, 0, 1, is_fraction=True)
    )
    for number, label in enumerate(labels):
        points = list(zip(at, result.verdicts[label].tolist(), strict=True))
        oc.line(f"curve curve-{number % _LINE_STYLES}", label, points)
    oc.mark("risk", "where the risks are stated", *risk_points(plan))

    single = None if plan.single_size is None else float(sum(size_parts(plan.single_size)))
    y = Axis(f"Average {model.size_unit} to a verdict", 0, 1.15 * max(float(result.asn.max()), single or 0))
    average = Chart("average", f"{y.title}, against the true {model.parameter}.", x, y)
    average.line("curve curve-0", "this plan", list(zip(at, result.asn.tolist(), strict=True)))
    if single is not None:
        average.line("level", f"single plan: {rounded(single)}", [(x.low, single), (x.high, single)])
    return oc, average
