"""Checking a Weibull run's failures against its plan's shape."""

from ..engine.ledger import Ledger
from ..engine.life import FEWEST_FOR_TREND
from ..engine.units import Unit
from ..plans.families.weibull import Weibull
from ..results import ShapeCheck

Span = tuple[float, float, int]  # Two ages in use, and a number of units or failures.


def ages_observed(family: Weibull, ledger: Ledger) -> tuple[list[Span], list[Span]]:
    """Between which ages each unit was watched, up to its latest reading, and between which each failure fell."""
    units: dict[object, Unit] = {}
    failures: list[Span] = []
    for entry in ledger.in_force():
        name, factor = entry.fields.unit or (entry.key,), entry.fields.acceleration or family.speed
        if (unit := units.get(name)) is None:
            unit = units[name] = Unit.joining(entry, len(units), factor)
        unit = unit.part_for(entry.fields, units)
        unit.read(entry, factor)
        failures += [
            (float(unit.age_at(start)), float(unit.age_at(end)), count)
            for start, end, count, _ in unit.pending
        ]
        unit.confirmed = unit.reading
        unit.close_round()
    observed = [(float(unit.began_age), float(unit.age), unit.quantity) for unit in units.values()]
    return [each for each in observed if each[0] < each[1]], failures


def shape_check(family: Weibull, ledger: Ledger) -> ShapeCheck | None:
    """No failure may be pending, or the other units' time would be missing."""
    from ..plans.evaluate.shape_fit import fit_shape

    observed, failures = ages_observed(family, ledger)
    failures = [each for each in failures if each[1] > 0]  # A unit that was dead on arrival fits no shape.
    if (count := sum(each[2] for each in failures)) < FEWEST_FOR_TREND or not observed:
        return None
    fit = fit_shape(family.weibull_shape, observed, failures)
    return ShapeCheck(failures=count, stated=family.weibull_shape, fitted=fit.shape, p_value=fit.p_value)
