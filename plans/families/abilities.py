"""What a family may offer beyond `Family`. Having the method is what makes a rule or a test fit it."""

from typing import Protocol, runtime_checkable

from ..numerics.terms import TermSum


class Likelihood(Protocol):
    """The likelihood of a level, where it depends on the data only through x and its ratios rise with x."""

    def x_range(self, size: float) -> tuple[float, float] | None:
        """The least and the most that x can be; None where the size is too small to give it."""

    def centre(self, size: float, level: float) -> float:
        """The x that speaks most for this level."""

    def log_ratio(self, size: float, x: float, level: float) -> float:
        """The log of the level's likelihood over the largest: the Chernoff bound on the tail beyond x."""

    def squared_score(self, size: float, x: float, level: float, weight: float) -> float:
        """The squared distance from x to the centre, over the variance `weight` of the way there."""


@runtime_checkable
class HasLikelihood(Protocol):
    def likelihood(self) -> Likelihood: ...


@runtime_checkable
class HasTermSum(Protocol):
    def term_sum(self) -> TermSum: ...


@runtime_checkable
class HasStudentStatistic(Protocol):
    def student_freedom(self, size: int) -> int:
        """The degrees of freedom v for which x * sqrt(v) has Student's t distribution at level 0."""


class SumOfTerms:
    """For a family with `term_sum`, which then has a likelihood too."""

    def likelihood(self: HasTermSum) -> Likelihood:
        return self.term_sum()
