"""How long a life test lasts on the calendar."""

from dataclasses import replace

from .comparison import zone_points
from .errors import SeqmonError, read_field
from .evaluate import evaluate
from .exact import whole
from .families.base import Family
from .families.life import Life
from .messages import Option, message
from .plan import Plan, size_parts


def _read_units(model: Family, units: object) -> tuple[Life, int]:
    if not isinstance(model, Life):
        raise SeqmonError(
            message("{units} is for life plans, and this plan is {}. Leave it out.", model.name)
        )
    if (count := read_field(Option("units"), whole, units)) < 1:
        raise SeqmonError(message("{units} must be at least 1."))
    return model, count


def with_calendar_time(plan: Plan, units: int | str) -> Plan:
    """Add notes on a life test's calendar time. The stage table is unchanged.

    Args:
        plan: A plan of the family `life`.
        units: How many units are on test at all times.

    Returns:
        The plan, with the expected and the longest duration in its `notes` and `origin`.

    Raises:
        SeqmonError: The plan is not a life plan, or `units` is not a whole number from 1.
    """
    model, count = _read_units(plan.model, units)
    rate = float(count * model.speed)
    expected = {
        each.at: (each.asn_curtailed or each.asn) / rate for each in evaluate(plan, zone_points(plan))
    }
    longest = float(size_parts(plan.stages[-1].size)[0]) / rate

    def duration(time: float) -> str:
        return f"{time:,.1f} {model.time_unit}" + (
            f" ({time / 24:,.1f} days)" if model.time_unit == "hours" else ""
        )

    speed = f" at acceleration {model.acceleration:g}" if model.acceleration else ""
    notes = [
        f"Calendar time with {count:,} units on test{speed}, each repaired or replaced at once:",
        *(f"  expected {duration(time)} at an MTBF of {mtbf:,.6g}" for mtbf, time in expected.items()),
        f"  longest {duration(longest)}",
    ]
    calendar = {"units": count, "expected": [list(pair) for pair in expected.items()], "longest": longest}
    return replace(plan, origin={**plan.origin, "calendar": calendar}, notes=(*plan.notes, *notes))
