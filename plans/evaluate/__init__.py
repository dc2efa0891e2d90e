"""The operating characteristic and average sample number of a plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..families.base import Family
from ..hypotheses import read_value
from ..plan import Plan
from .evaluators import evaluator_for
from .points import telling_values

__all__ = ["Evaluation", "evaluate"]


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


def evaluate(plan: Plan, at: Iterable[float | str] | float | str | None = None) -> list[Evaluation]:
    """Evaluate a plan at each value of its parameter, or at values chosen to show its curve.

    A finite lot holds a whole number of defectives: the nearest is used, and each result's `at` says which.
    """
    model, evaluator = plan.model, evaluator_for(plan.model, plan.stages)
    if at is None:
        values = list(dict.fromkeys(_possible(model, each) for each in telling_values(plan, evaluator)))
    else:
        given = at if isinstance(at, Iterable) and not isinstance(at, str) else [at]
        values = [_possible(model, each) for each in given]
    curves = evaluator.curves(np.array([model.rising(value) for value in values]))
    labels = list(dict.fromkeys(plan.verdicts))
    by_label = [curves.probability([each == label for each in plan.verdicts]).tolist() for label in labels]
    columns = (zip(*by_label, strict=True), curves.asn.tolist(), curves.error.tolist(), curves.stop.tolist())
    return [
        Evaluation(value, dict(zip(labels, chances, strict=True)), asn, error, tuple(stop))
        for value, chances, asn, error, stop in zip(values, *columns, strict=True)
    ]


def _possible(model: Family, given: object) -> float:
    # A float well inside every family's range needs no parsing, which would cost more than the recursion.
    if isinstance(given, float) and 1e-30 < given < (1 if model.is_fraction else 1e30):
        value = float(given)
    else:
        value = read_value(model, given, f"The {model.parameter} to evaluate at")
    level = model.rising(value)
    possible = model.possible_level(level)
    return value if possible == level else model.from_rising(possible)
