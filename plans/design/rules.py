"""Stopping rules: the functions f and g that turn a size and an error level into cuts."""

from typing import Protocol

from .problem import Problem


class Rule(Protocol):
    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        """The highest x that puts the parameter below `level`, or minus infinity."""

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        """The lowest x that puts the parameter above `level`, or infinity."""


class ExactRule:
    """Cuts from the statistic's own distribution: Clopper-Pearson limits, for a binomial count."""

    def f(self, problem: Problem, steps: int, level: float, beta: float) -> float:
        return problem.tails(steps, level).lower_cut(beta)

    def g(self, problem: Problem, steps: int, level: float, alpha: float) -> float:
        return problem.tails(steps, level).upper_cut(alpha)


RULES: dict[str, Rule] = {"exact": ExactRule()}
