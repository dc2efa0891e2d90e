"""Demonstration plans: one stage that shows an MTBF or a reliability at a confidence."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

from scipy import special

from .errors import SeqmonError, read_field
from .evaluate.base import risk_bounds
from .evaluate.evaluators import evaluator_for
from .exact import Exact, exact, fraction, rounded_up_to, to_number, whole
from .families import make_family
from .families.base import Family
from .families.life import Life
from .hypotheses import hypotheses
from .messages import Option, message
from .plan import ACCEPT, DEMONSTRATION, REJECT, Cut, Plan, Stage

MAX_FAILURES = 10_000
MAX_UNITS = 10**12
PASS_CHANCES = (0.5, 0.8, 0.9)
TRADE_FAILURES = range(6)
# Each reported risk includes a bound on rounding error, which must not take it above that allowed.
_MARGIN = 1e-10


def demonstrate(
    *,
    confidence: float | str,
    mtbf: float | str | None = None,
    reliability: float | str | None = None,
    failures: int | str | None = None,
    mission: float | str | None = None,
    weibull_shape: float | str | None = None,
    test_time: float | str | None = None,
    units: int | str | None = None,
    time_unit: str | None = None,
    acceleration: float | str | None = None,
) -> Plan:
    """Make the smallest one-stage plan that shows an MTBF or a reliability at a confidence.

    Args:
        confidence: Such as 0.9 or "90%".
        mtbf: The MTBF to show, at a constant failure rate. Give this or `reliability`.
        reliability: The reliability to show, such as "95%". Without a `mission`, each unit simply passes or fails.
        failures: How many failures the test may have and still pass. The default is 0.
        mission: The age at which the reliability is stated.
        weibull_shape: The known shape, which a `mission` needs.
        test_time: The time on test for each unit. The number of units is then solved for.
        units: The number of units. The time for each is then solved for.
        time_unit: The unit of all times. The default is hours.
        acceleration: The time in use that a unit of time on test stands for.

    Returns:
        A `life`, `weibull` or `binomial` plan. Its good quality is that which passes 90% of the time. Its `origin` has
        `units`, `test_time`, the `trade` between them for 0 to 5 failures, and the quality that `passes`.

    Raises:
        SeqmonError: An argument is invalid, or they do not fit together.
    """
    settings = {
        "mission": mission,
        "weibull_shape": weibull_shape,
        "time_unit": time_unit,
        "acceleration": acceleration,
    }
    model, bad = _read_target(mtbf, reliability, settings, {"test_time": test_time, "units": units})
    level = _read_within("confidence", fraction, confidence, 0.5, 0.999999, "from 50% to 99.9999%")
    allowed = _read_within("failures", whole, failures or 0, 0, MAX_FAILURES, f"from 0 to {MAX_FAILURES:,}")
    if units is not None and test_time is not None:
        raise SeqmonError(message("Give {units} or {test_time}, and the other is solved for."))
    count = None if units is None else _read_within("units", whole, units, 1, MAX_UNITS, "at least 1")
    time = None if test_time is None else _read_within("test_time", exact, test_time, 1e-12, 1e15, "above 0")
    if isinstance(model, Life) and model.needs_ages and count is None and time is None:
        time = rounded_up_to(Fraction(exact(mission)) / model.speed, 9)

    tests = {each: _one_test(model, bad, level, each, count, time) for each in {*TRADE_FAILURES, allowed}}
    size = exact(tests[allowed]["size"])
    passes = [[chance, _quality_that_passes(model, size, allowed, chance)] for chance in PASS_CHANCES]
    plan = Plan(model, (ACCEPT, REJECT), (Stage(size, (Cut(allowed, allowed),)),), ((passes[-1][1], bad),))
    evaluator = evaluator_for(model, plan.stages)
    origin = {
        "method": DEMONSTRATION,
        "confidence": level,
        **{name: tests[allowed][name] for name in ("failures", "units", "test_time")},
        "trade": [tests[each] for each in sorted(tests)],
        "passes": passes,
    }
    risks = risk_bounds(evaluator, hypotheses(model, plan.zones or (), plan.verdicts))
    return replace(plan, risks=risks, risk_basis=evaluator.basis, single_size=size, origin=origin)


def _read_within(
    name: str, read: Callable[[Any], Any], value: object, low: float, high: float, allowed: str
) -> Any:
    if not low <= (number := read_field(Option(name), read, value)) <= high:
        raise SeqmonError(message("{} must be {}, not {}.", Option(name), allowed, str(value)[:40]))
    return number


def _read_target(
    mtbf: object, reliability: object, settings: dict[str, Any], amounts: dict[str, Any]
) -> tuple[Family, float]:
    """The family, and the value of its parameter that the test must rule out."""
    if (mtbf is None) == (reliability is None):
        raise SeqmonError(message("Say what must be shown: give either {mtbf} or {reliability}."))
    has_mission, has_shape = settings["mission"] is not None, settings["weibull_shape"] is not None
    if mtbf is not None:
        if has_mission or has_shape:
            raise SeqmonError(
                message(
                    "An MTBF assumes a constant failure rate. For {mission} and a shape, give {reliability}."
                )
            )
        life = make_family("life", settings)
        return life, _read_within("mtbf", life.read_parameter, mtbf, 1e-9, 1e15, "from 1e-9 to 1e15")
    shown = _read_within("reliability", fraction, reliability, 1e-6, 1 - 1e-10, "above 0% and below 100%")
    if has_mission != has_shape:
        raise SeqmonError(
            message("{mission} and {weibull_shape} go together. For a constant failure rate the shape is 1.")
        )
    if has_mission:
        return make_family("weibull", settings), shown
    if given := [name for name, value in {**settings, **amounts}.items() if value is not None]:
        raise SeqmonError(
            message(
                "{} needs {mission} and {weibull_shape}. Without them, each unit simply passes or fails.",
                Option(given[0]),
            )
        )
    return make_family("binomial", {}), float(1 - exact(shown))


def _one_test(
    model: Family, bad: float, confidence: float, failures: int, units: int | None, time: Exact | None
) -> dict[str, Any]:
    """The test that allows this many failures, as one row of the table that trades failures against size.

    `fixed_time_units` is the textbook's count, where a failed unit's time is not made up.
    """
    row: dict[str, Any] = {"failures": failures, "units": None, "test_time": None}
    if not isinstance(model, Life):
        size = _binomial_units(bad, confidence, failures)
        return {**row, "size": size, "units": size}
    expected = float(special.gammainccinv(failures + 1, 1 - confidence - _MARGIN))
    exposure = rounded_up_to(Fraction(expected / model.rising(bad)), 10)
    if units is not None:
        time = model.time_for(Fraction(exposure) / units)
    elif time is not None:
        units = math.ceil(Fraction(exposure) / model.exposure(time * model.speed))
        if units > MAX_UNITS:
            raise SeqmonError(message("That would take over {:,} units. Raise {test_time}.", MAX_UNITS))
    if time is not None and model.needs_ages:
        fails = -math.expm1(-model.rising(bad) * float(model.exposure(time * model.speed)))
        row["fixed_time_units"] = _binomial_units(fails, confidence, failures)
    return {**row, "size": to_number(exposure), "units": units, "test_time": time and to_number(time)}


def _binomial_units(fails: float, confidence: float, failures: int) -> int:
    """The fewest units that have so few failures with a probability of at most 1 - confidence."""

    def is_enough(units: int) -> bool:
        return bool(special.betaincc(failures + 1, units - failures, fails) <= (1 - confidence) * (1 + 1e-12))

    too_few, enough = failures, failures + 1
    while not is_enough(enough):
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
    return enough


def _quality_that_passes(model: Family, size: Exact, failures: int, chance: float) -> float:
    """The quality that passes with this `chance`, rounded to four digits towards better quality."""
    if not isinstance(model, Life):
        return _four_digits_below(float(special.betainccinv(failures + 1, int(size) - failures, chance)))
    value = model.from_rising(float(special.gammainccinv(failures + 1, chance)) / float(size))
    if model.is_fraction:
        return float(1 - exact(_four_digits_below(1 - value)))
    return float(rounded_up_to(Fraction(value), 4))


def _four_digits_below(number: float) -> float:
    return float(Context(prec=4, rounding=ROUND_FLOOR).create_decimal_from_float(number))
