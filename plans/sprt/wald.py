"""Wald's sequential probability ratio test: its true risks and average size, and a plan made from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Unpack, cast

from ..arguments import check_optional_function
from ..errors import SeqmonError, read_field
from ..exact import Exact, spell, to_number
from ..families import FAMILIES, FamilySettings
from ..families.base import Family, HasTermSum
from ..families.counts import CountFamily
from ..hypotheses import Zone, read_value
from ..messages import Option, message
from ..plan import ACCEPT, REJECT, Plan
from ..spec import Spec
from ..standards.table_import import with_true_risks
from ..summary import Meaning
from .counts import evaluate_counts
from .lines import Lines
from .readings import evaluate_readings
from .truncation import count_stages, reading_stages


@dataclass(frozen=True)
class SprtEvaluation:
    """How Wald's test behaves when the parameter is `at`."""

    at: float
    verdicts: dict[str, float]
    """The probability of each label."""
    asn: float
    """The expected size at which a line is reached."""
    error: float
    """A bound on the error of each probability."""
    asn_error: float
    """A bound on the error of `asn`."""


@dataclass(frozen=True)
class Sprt:
    """Wald's test, which looks after every unit and has no last stage. Its pairs are ordered by rising x."""

    model: Family
    zone: Zone
    verdicts: tuple[str, ...]
    nominal_risks: tuple[float, ...]
    lines: Lines

    @property
    def summary(self) -> str:
        """One sentence that says what the test accepts and what it rejects."""
        return Meaning(self.model, self.verdicts, [self.zone]).summary

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the test probably does the reverse of what was meant, with the values to give instead."""
        return Meaning(self.model, self.verdicts, [self.zone]).warnings

    @property
    def telling_values(self) -> list[float]:
        """The default values for `evaluate`: the zone's ends, and between them the value with no drift."""
        neutral = self.model.from_rising(self.lines.terms.level(self.lines.slope))
        return [self.zone[0], neutral, self.zone[1]]

    def evaluate(
        self,
        at: Iterable[float | str] | float | str | None = None,
        *,
        progress: Callable[[str], None] | None = None,
    ) -> list[SprtEvaluation]:
        """Compute the test's true verdict probabilities and average size.

        Args:
            at: One value of the parameter or several. By default, `telling_values`.
            progress: Called with a short description during a long computation.

        Returns:
            One `SprtEvaluation` for each value.

        Raises:
            SeqmonError: A value is invalid, or the test runs too long to be evaluated accurately.
        """
        check_optional_function(progress=progress)
        if at is None:
            values = self.telling_values
        else:
            given = at if isinstance(at, Iterable) and not isinstance(at, str) else [at]
            what = f"The {self.model.parameter} to evaluate at"
            values = [read_value(self.model, each, what) for each in given]
        return [self._evaluation(value, progress or (lambda text: None)) for value in values]

    def _evaluation(self, value: float, progress: Callable[[str], None]) -> SprtEvaluation:
        level = self.model.rising(value)
        if isinstance(self.model, CountFamily):
            result = evaluate_counts(self.model, self.lines, level, progress)
        else:
            result = evaluate_readings(self.lines, level)
        verdicts = dict(zip(self.verdicts, (result.lower, result.upper), strict=True))
        asn = result.terms + self.lines.terms.lost
        return SprtEvaluation(value, verdicts, asn, result.error, result.terms_error)

    def truncate(self, size: float | str) -> Plan:
        """Give the test a last stage, which makes it an ordinary plan.

        Args:
            size: The last size. There the plan decides for whichever of good and bad is more likely.

        Returns:
            A plan that decides as this test does before `size`, with its true risks.

        Raises:
            SeqmonError: The size is invalid, or the plan would have too many stages.
        """
        last = self._read_last_size(size)
        if isinstance(self.model, CountFamily):
            stages = count_stages(self.lines, last, is_curtailed=self.verdicts[-1] != ACCEPT)
        else:
            stages = reading_stages(self.lines, int(last))
        nominal = dict(zip(self.verdicts, self.nominal_risks, strict=True))
        note = (
            f"Wald's test for nominal risks of {100 * nominal[ACCEPT]:g}% (producer's) and "
            f"{100 * nominal[REJECT]:g}% (consumer's), ended at {spell(last)} {self.model.size_unit}. "
            "Its true risks may be higher."
        )
        origin = {"method": "sprt", "nominal_risks": list(self.nominal_risks), "truncate": to_number(last)}
        plan = Plan(self.model, self.verdicts, tuple(stages), (self.zone,), origin=origin, notes=(note,))
        return with_true_risks(plan)

    def _read_last_size(self, size: object) -> Exact:
        last = cast(Exact, read_field(Option("truncate"), self.model.read_size, size))
        if not (self.lines.terms.in_continuous_time or isinstance(last, int)):
            raise SeqmonError(
                message("{truncate}: this test looks after whole units, so it cannot end at {}.", size)
            )
        return last


def sprt(
    *,
    family: str,
    good: float | str,
    bad: float | str,
    producer_risk: float | str,
    consumer_risk: float | str,
    **settings: Unpack[FamilySettings],
) -> Sprt:
    """Build Wald's sequential probability ratio test of `good` against `bad`.

    Args:
        family: The name of a family whose statistic is a sum of independent terms, such as "binomial".
        good: The quality to accept. It may be above or below `bad`.
        bad: The quality to reject.
        producer_risk: The nominal probability of rejecting good quality.
        consumer_risk: The nominal probability of accepting bad quality.
        **settings: The family's settings, such as `sigma`.

    Returns:
        The test, with Wald's boundaries for these nominal risks.

    Raises:
        SeqmonError: An argument is invalid, the family has no such test, the risks add up to 1 or more,
            or a value such as 0 would make the likelihood ratio infinite.
    """
    fitting = [name for name, each in FAMILIES.items() if issubclass(each, HasTermSum)]
    if family not in fitting:
        cause = "is not available for the family" if family in list(FAMILIES) else "knows no family"
        raise SeqmonError(
            f"Wald's test {cause} {family}: it needs independent terms with one unknown parameter. "
            f"Choose from: {', '.join(fitting)}."
        )
    spec = Spec.accept_or_reject(
        family=family,
        good=good,
        bad=bad,
        producer_risk=producer_risk,
        consumer_risk=consumer_risk,
        stages=1,
        **settings,
    )
    model, (zone,), (alpha, beta) = spec.model, spec.zones, spec.risks
    terms, levels = cast(HasTermSum, model).term_sum(), (model.rising(zone[0]), model.rising(zone[1]))
    if alpha + beta >= 1:
        raise SeqmonError("The two risks must add up to less than 1: a coin does as well as that.")
    for value, level in zip(zone, levels, strict=True):
        if terms.mean(level) in terms.law.support:
            raise SeqmonError(
                message(
                    "At a {} of {:g} one unit can make the likelihood ratio infinite. "
                    "Use {design()}, which allows that value.",
                    model.parameter,
                    value,
                )
            )
    return Sprt(model, zone, spec.verdicts, spec.risks, Lines.from_risks(terms, levels, (alpha, beta)))
