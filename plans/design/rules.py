"""Stopping rules: the functions f and g that turn a size and an error level into cuts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, ClassVar, cast

from ..errors import SeqmonError, read_field
from ..exact import Exact, fraction
from ..families import FAMILIES
from ..families.base import Family, HasLikelihood, HasStudentStatistic
from ..messages import Option, message
from ..numerics.terms import Likelihood
from .problem import Problem, find_threshold

# Beyond one half a normal or t quantile changes its sign, and a cut would cross to the wrong side.
BELOW_HALF = 0.499
# The variance at two thirds of the way matches the likelihood ratio best; 1 is the score test.
SEARCHED_WEIGHTS = (0.7, 1.0, 0.4)
_FARTHEST_COUNT = 10**15
_DOUBLINGS = 60


class Rule(ABC):
    requires: ClassVar[type] = Family
    """The class or protocol that a family must implement to use this rule."""
    one_zone_only: ClassVar[bool] = False
    max_error: ClassVar[float] = 0.999
    bounds_tails: ClassVar[bool] = True
    """Whether the error level is a true bound on the tail beyond a cut, not an approximation."""

    @abstractmethod
    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        """The highest x that shows the parameter to be below `level`, or minus infinity."""

    @abstractmethod
    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        """The lowest x that shows the parameter to be above `level`, or infinity."""

    @property
    def origin(self) -> dict[str, Any]:
        """What a plan must record, besides the rule's name, for its cuts to be derived again."""
        return {}

    def variants(self) -> Sequence["Rule"]:
        """The variants to try when the user gives no weight."""
        return (self,)


class ExactRule(Rule):
    """Cuts from the statistic's own distribution: Clopper-Pearson limits, for a binomial count."""

    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        return problem.tails(steps, level).lower_cut(beta)

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        return problem.tails(steps, level).upper_cut(alpha)


class MonotoneRule(ExactRule):
    """Exact quantiles that may lie beyond the level itself. A monotone likelihood ratio makes that safe."""

    requires = HasLikelihood
    one_zone_only = True

    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        tails, cut = problem.tails(steps, level), super().f(problem, steps, level, beta)
        if cut + problem.model.x_step < tails.centre:
            return cut
        quantile = tails.upper_quantile(1 - beta)
        return max(cut, math.floor(quantile) if problem.model.x_step else quantile)

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        tails, cut = problem.tails(steps, level), super().g(problem, steps, level, alpha)
        if cut - problem.model.x_step > tails.centre or cut == math.inf:
            return cut
        quantile = tails.upper_quantile(alpha)
        return min(cut, math.ceil(quantile) + 1 if problem.model.x_step else quantile)


class _DistanceRule(Rule):
    """Cuts where a distance from the centre, which grows on both sides, reaches a threshold."""

    requires = HasLikelihood

    @abstractmethod
    def distance(self, likelihood: Likelihood, size: float, x: float, level: float) -> float: ...

    @abstractmethod
    def threshold(self, error: float) -> float: ...

    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        return self._cut(problem, steps, level, beta, -1)

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        return self._cut(problem, steps, level, alpha, 1)

    def _cut(self, problem: Problem, steps: int, level: float, error: float, side: int) -> float:
        likelihood = cast(HasLikelihood, problem.model).likelihood()
        size, threshold = float(cast(Exact, problem.size(steps))), self.threshold(error)
        if (ends := likelihood.x_range(size)) is None:
            return side * math.inf

        def excess(x: float) -> float:
            return self.distance(likelihood, size, x, level) - threshold

        centre, end = likelihood.centre(size, level), ends[side > 0]
        if problem.model.x_step:
            return _nearest_count(excess, centre, end, side)
        return _nearest_value(excess, centre, end, side, problem.zones[0][1] - problem.zones[0][0])


def _nearest_count(excess: Callable[[float], float], centre: float, end: float, side: int) -> float:
    # 100 * 0.07 is 7.000000000000001, and 7 must count as lying on both sides of it.
    start = side * math.ceil(side * centre - 1e-14 * centre)
    room = int(min(side * (end - start), _FARTHEST_COUNT)) + 1
    found = find_threshold(lambda number: excess(start + side * (number - 1)) >= 0, 1, room)
    return side * math.inf if found is None else start + side * (found - 1)


def _nearest_value(
    excess: Callable[[float], float], centre: float, end: float, side: int, stride: float
) -> float:
    from scipy.optimize import brentq

    near = centre
    for _ in range(_DOUBLINGS):
        # Halfway at most, because the distance may be infinite at the end itself.
        far = near + side * min(stride, abs(end - near) / 2)
        if excess(far) >= 0:
            return float(brentq(excess, near, far, xtol=1e-13 * abs(far - near)))
        near, stride = far, 2 * stride
    return side * math.inf


class LikelihoodRule(_DistanceRule):
    """A level is ruled out once its likelihood, over the largest, is at most the error level.

    In an exponential family that ratio is the Chernoff bound, and it is the bound for a finite lot too.
    """

    def distance(self, likelihood: Likelihood, size: float, x: float, level: float) -> float:
        return -likelihood.log_ratio(size, x, level)

    def threshold(self, error: float) -> float:
        return -math.log(error)


@dataclass(frozen=True)
class NormalRule(_DistanceRule):
    """The normal approximation, with its variance taken `weight` of the way from the estimate to the level."""

    max_error = BELOW_HALF
    bounds_tails = False

    weight: float = 1.0

    def distance(self, likelihood: Likelihood, size: float, x: float, level: float) -> float:
        return likelihood.squared_score(size, x, level, self.weight)

    def threshold(self, error: float) -> float:
        return NormalDist().inv_cdf(error) ** 2

    @property
    def origin(self) -> dict[str, Any]:
        return {"weight": self.weight}

    def variants(self) -> Sequence[Rule]:
        return [NormalRule(weight) for weight in SEARCHED_WEIGHTS]


class ShiftedTRule(Rule):
    """A central t quantile added to the level. Its tails are right only at level 0."""

    requires = HasStudentStatistic
    max_error = BELOW_HALF
    bounds_tails = False

    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        return level - self._margin(problem, steps, beta)

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        return level + self._margin(problem, steps, alpha)

    def _margin(self, problem: Problem, steps: int, error: float) -> float:
        from scipy.special import stdtrit

        df = cast(HasStudentStatistic, problem.model).degrees_of_freedom(cast(int, problem.size(steps)))
        return -float(stdtrit(df, error)) / math.sqrt(df)


RULES: dict[str, Rule] = {
    "exact": ExactRule(),
    "chernoff": LikelihoodRule(),
    "normal": NormalRule(),
    "likelihood": LikelihoodRule(),
    "monotone": MonotoneRule(),
    "shifted-t": ShiftedTRule(),
}


def choose_rules(problem: Problem, name: object, weight: object) -> Sequence[Rule]:
    """The variants of the named rule to try. Refuses a rule that does not fit the problem."""
    fitting = ", ".join(each for each, rule in RULES.items() if _fits(rule, problem))
    if not isinstance(name, str) or name not in RULES:
        raise SeqmonError(f"There is no rule {name!r}. Choose from: {fitting}.")
    rule = RULES[name]
    if not isinstance(problem.model, rule.requires):
        families = ", ".join(each for each, family in FAMILIES.items() if issubclass(family, rule.requires))
        raise SeqmonError(
            f"The rule {name} does not fit the family {problem.model.name}; it is for {families}. "
            f"Choose from: {fitting}."
        )
    if not _fits(rule, problem):
        raise SeqmonError(
            f"The rule {name} is for two hypotheses, not {len(problem.hypotheses)}. Choose from: {fitting}."
        )
    if weight is None:
        return rule.variants()
    if not isinstance(rule, NormalRule):
        raise SeqmonError(
            message("The rule {} has no weight. Leave out {weight}, or use {rule=normal}.", name)
        )
    return [NormalRule(read_field(Option("weight"), fraction, weight))]


def _fits(rule: Rule, problem: Problem) -> bool:
    return isinstance(problem.model, rule.requires) and not (rule.one_zone_only and len(problem.zones) > 1)
