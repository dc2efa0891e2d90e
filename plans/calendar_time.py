"""How long a life test lasts on the calendar."""

import math
from dataclasses import replace
from fractions import Fraction

from .comparison import zone_points
from .errors import SeqmonError, read_field
from .evaluate import evaluate
from .exact import Exact, exact, whole
from .families.base import Family
from .families.life import Life
from .messages import Option, message
from .plan import ACCEPT, Plan, check_plan, size_parts


def _read_units(model: Family, units: object) -> tuple[Life, int]:
    if not isinstance(model, Life):
        raise SeqmonError(
            message("{units} is for life plans, and this plan is {}. Leave it out.", model.name)
        )
    if (count := read_field(Option("units"), whole, units)) < 1:
        raise SeqmonError(message("{units} must be at least 1."))
    return model, count


def first_accept(plan: Plan) -> Exact | None:
    """The size at which a test with no failures is accepted."""
    stage = next(stage for stage in plan.stages if stage.decide(0))
    return exact(stage.size) if plan.verdicts[stage.decide(0) - 1] == ACCEPT else None


def with_calendar_time(plan: Plan, units: int | str) -> Plan:
    """Add notes on a life test's calendar time. The stage table is unchanged.

    Args:
        plan: A plan of the family `life` or `weibull`.
        units: How many units are on test at all times.

    Returns:
        The plan, with the expected and the longest duration in its `notes` and `origin`.

    Raises:
        SeqmonError: The plan is not a life plan, or `units` is not a whole number from 1.
    """
    check_plan(plan=plan)
    model, count = _read_units(plan.model, units)

    def time_for(size: float) -> float:
        return model.rough_age(size / count) / float(model.speed)

    def duration(time: float) -> str:
        return f"{time:,.1f} {model.time_unit}" + (
            f" ({time / 24:,.1f} days)" if model.time_unit == "hours" else ""
        )

    expected = {
        each.at: time_for(each.asn_curtailed or each.asn) for each in evaluate(plan, zone_points(plan))
    }
    longest = time_for(float(size_parts(plan.stages[-1].size)[0]))
    speed = f" at acceleration {model.acceleration:g}" if model.acceleration else ""
    if model.needs_ages:
        upkeep, quality = "repaired", "about {} at a reliability of {:.7g}%"
        lines = [quality.format(duration(time), 100 * at) for at, time in expected.items()]
    else:
        upkeep, quality = "repaired or replaced", "expected {} at an MTBF of {:,.6g}"
        lines = [quality.format(duration(time), at) for at, time in expected.items()]
    notes = [
        f"Calendar time with {count:,} units on test{speed}, each {upkeep} at once:",
        *(f"  {line}" for line in lines),
        f"  longest {duration(longest)}",
    ]
    if size := first_accept(plan):
        enough = math.ceil(10 * model.time_for(Fraction(size) / count)) / 10
        notes.append(f"With no failures, run the {count:,} units to {duration(enough)}.")
    calendar = {"units": count, "expected": [list(pair) for pair in expected.items()], "longest": longest}
    return replace(plan, origin={**plan.origin, "calendar": calendar}, notes=(*plan.notes, *notes))
