"""Checking a Weibull run's failures against its plan's shape."""

from ..engine.ledger import Ledger
from ..engine.life import FEWEST_FOR_TREND
from ..engine.units import Unit
from ..plans.families.weibull import Weibull
from ..results import ShapeCheck


def shape_check(family: Weibull, ledger: Ledger) -> ShapeCheck | None:
    """Each unit is followed to its latest reading, so no failure may be pending."""
    from ..plans.evaluate.shape_fit import Span, fit_shape

    units: dict[object, Unit] = {}
    failures: list[Span] = []
    for entry in ledger.in_force():
        name, factor = entry.fields.unit or (entry.key,), entry.fields.acceleration or family.speed
        if (unit := units.get(name)) is None:
            unit = units[name] = Unit.joining(entry, len(units), factor)
        unit.read(entry, factor)
        failures += [
            (float(unit.age_at(start)), float(unit.age_at(end)), count)
            for start, end, count, _ in unit.pending
        ]
        unit.confirmed = unit.reading
        unit.close_round()
    failures = [each for each in failures if each[1] > 0]  # A unit that was dead on arrival fits no shape.
    observed = [(float(unit.began_age), float(unit.age), unit.quantity) for unit in units.values()]
    if (count := sum(each[2] for each in failures)) < FEWEST_FOR_TREND or all(a == b for a, b, _ in observed):
        return None
    fit = fit_shape(family.weibull_shape, observed, failures)
    return ShapeCheck(failures=count, stated=family.weibull_shape, fitted=fit.shape, p_value=fit.p_value)
