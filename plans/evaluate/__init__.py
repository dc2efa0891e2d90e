"""The operating characteristic (OC) and average sample number (ASN) of a plan."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SeqmonError
from ..families.base import Family
from ..hypotheses import read_value
from ..numerics.densities import Floats
from ..plan import Plan, check_plan
from .base import Curves, Evaluator
from .counts import CountEvaluator
from .curtailment import curtailed_asn
from .evaluators import evaluator_for
from .rectifying import Rectifying

__all__ = ["Curve", "Evaluation", "curve", "evaluate"]

_STEPS = 12


@dataclass(frozen=True)
class Evaluation:
    """How a plan behaves when the parameter is `at`."""

    at: float
    verdicts: dict[str, float]
    """The probability of each label."""
    asn: float
    """The expected size, with every stage that is begun inspected in full."""
    error: float
    """A bound on the error of each probability."""
    stop: tuple[float, ...]
    """The probability of ending at each stage."""
    asn_curtailed: float | None = None
    """For counts: the expected size when any stage stops as soon as rejection is certain."""
    asn_semicurtailed: float | None = None
    """Like `asn_curtailed`, but with the first stage always inspected in full."""
    aoq: float | None = None
    """With a lot size: the average outgoing quality, where defectives that are found are replaced."""
    aoq_no_replacement: float | None = None
    aoql: float | None = None
    """The largest AOQ at any quality."""
    ati: float | None = None
    """The average total inspection."""


@dataclass(frozen=True)
class Curve:
    """The OC and ASN as arrays, with one entry for each value in `at`."""

    at: Floats
    verdicts: dict[str, Floats]
    asn: Floats
    error: Floats


def curve(plan: Plan, at: ArrayLike) -> Curve:
    """Compute a plan's OC and ASN as arrays. For many values this is faster than `evaluate`.

    Args:
        plan: The plan.
        at: Values of its parameter, as numbers.

    Returns:
        The probability of each verdict and the average size at each value.

    Raises:
        SeqmonError: A value is not a number, or is outside the parameter's range.
    """
    check_plan(plan=plan)
    model = plan.model
    try:
        values = np.array(at, dtype=float).ravel()
    except (TypeError, ValueError):
        raise SeqmonError("A curve needs numbers to evaluate at.") from None
    for end in (values.min(), values.max()) if values.size else ():
        read_value(model, end, f"The {model.parameter} to evaluate at")
    levels = np.array(list(map(model.rising, values.tolist())))
    if model.largest_size is not None:  # A finite lot.
        values = levels = np.array(list(map(model.possible_level, levels.tolist())))
    curves = evaluator_for(model, plan.stages).curves(levels)
    return Curve(values, _by_label(plan, curves), curves.asn, curves.error)


def _by_label(plan: Plan, curves: Curves) -> dict[str, Floats]:
    return {label: curves.probability([each == label for each in plan.verdicts]) for label in plan.verdicts}


def evaluate(
    plan: Plan, at: Iterable[float | str] | float | str | None = None, *, lot_size: int | str | None = None
) -> list[Evaluation]:
    """Compute a plan's verdict probabilities and average size at values of its parameter.

    Args:
        plan: The plan.
        at: One value or several, such as 0.02 or "2%". By default, round values that span the OC curve.
            For a finite lot, each is moved to the nearest whole number of defectives; see the result's `at`.
        lot_size: Also compute the AOQ, AOQL and ATI for lots of this size. A finite-lot plan uses its own.

    Returns:
        One `Evaluation` for each value.

    Raises:
        SeqmonError: A value is invalid or too extreme to compute, or `lot_size` does not fit the plan.
    """
    check_plan(plan=plan)
    model, evaluator = plan.model, evaluator_for(plan.model, plan.stages)
    if at is None:
        values = list(dict.fromkeys(_read_at(model, each) for each in _default_values(plan, evaluator)))
    else:
        given = at if isinstance(at, Iterable) and not isinstance(at, str) else [at]
        values = [_read_at(model, each) for each in given]
    levels = np.array([model.rising(value) for value in values])
    curves = evaluator.curves(levels)
    extras = curtailed_asn(plan, evaluator, levels, curves) if isinstance(evaluator, CountEvaluator) else {}
    if rectifying := Rectifying.of(plan, lot_size):
        extras |= {**rectifying.at(levels), "aoql": np.full(len(levels), rectifying.aoql())}
    optional = [
        extras[each.name].tolist() if each.name in extras else [None] * len(values)
        for each in fields(Evaluation)
        if each.default is None
    ]
    labels = _by_label(plan, curves)
    by_label = [chances.tolist() for chances in labels.values()]
    columns = (zip(*by_label, strict=True), curves.asn.tolist(), curves.error.tolist(), curves.stop.tolist())
    return [
        Evaluation(value, dict(zip(labels, chances, strict=True)), asn, error, tuple(stop), *rest)
        for value, chances, asn, error, stop, *rest in zip(values, *columns, *optional, strict=True)
    ]


def _read_at(model: Family, given: object) -> float:
    # A float well inside every family's range needs no parsing, which would cost more than the recursion.
    if isinstance(given, float) and 1e-30 < given < (1 if model.is_fraction else 1e30):
        value = float(given)
    else:
        value = read_value(model, given, f"The {model.parameter} to evaluate at")
    level = model.rising(value)
    possible = model.possible_level(level)
    return value if possible == level else model.from_rising(possible)


def _default_values(plan: Plan, evaluator: Evaluator) -> list[float]:
    """Round values across the range where the verdict changes, plus the zones' ends, by rising x."""
    model = plan.model
    ends = [end for zone in plan.zones or () for end in zone]
    if plan.zones:
        first, second, last_but_one, last = (model.rising(ends[index]) for index in (0, 1, -2, -1))
        low, high = first - (second - first) / 2, last + (last - last_but_one) / 2
    else:
        low, high = evaluator.span()
    floor, ceiling = model.level_range
    high = min(high, ceiling)
    low = max(low, floor) if low < high else floor

    power = 10.0 ** math.floor(math.log10((high - low) / _STEPS))
    step = next(power * each for each in (1, 2, 5, 10, 20) if power * each * _STEPS >= high - low)
    digits = 2 + math.floor(math.log10(max(abs(low), abs(high)) / step))
    levels = (index * step for index in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1))
    values = [model.from_rising(min(level, ceiling)) for level in levels]
    # A reliability needs extra digits for its leading nines.
    if model.is_fraction and not model.is_fraction_defective:
        digits -= min(0, math.floor(math.log10(high)) + 1)
    values = [float(f"{value:.{digits}g}") for value in values]
    return sorted({value for value in values + ends if _is_valid(model, value)}, key=model.rising)


def _is_valid(model: Family, value: float) -> bool:
    try:
        model.read_parameter(value)
    except SeqmonError:
        return False
    return True
