"""The check that a variables plan's readings could be from the normal process that its risks assume.

It looks at each stage, and whenever the readings have grown by a quarter. What it finds in the readings that gave the
verdict stays. Anything else gives way to the next look.
docs/explanation/variables.md has the limits and the false alarms.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, cast

from ..plans.exact import Exact, exact, from_stored, spell, to_stored
from ..plans.families.variables import Variables
from ..plans.numerics.decimal_tails import CONTEXT, to_decimal
from ..plans.plan import size_parts
from .accumulator import Accumulator, Batch
from .doubts import Check, Doubts

KIND = "not-normal"
FEWEST_FOR_SHAPE = 8
# A departure must be large, since a long record shows even a harmless one to be significant.
LARGEST_SKEWNESS = 1
# Real data often has a few strays, which raise the kurtosis along with the skewness. They are allowed more.
LARGEST_SKEWNESS_FROM_STRAYS = Fraction(7, 4)
KURTOSIS_RANGE = (Fraction(17, 10), 8)
LARGEST_SPREAD = Fraction(5, 4)  # Times the known sigma.
SIGNIFICANT = 4  # Standard errors.
SIGNIFICANTLY_FLAT = -5  # The score of a low kurtosis has a longer tail than a normal deviate.
FEWEST_GAUGE_STEPS = 5  # Between two limits.
FEWEST_FOR_GAUGE_STEP = 7  # Fewer readings often share a larger step by chance.


class Sums(NamedTuple):
    """The readings as whole multiples of 1 / `scale` from the first one, so that their sums are exact and quick."""

    first: Exact = 0
    scale: int = 1
    step: int = 0  # Their greatest common divisor.
    powers: tuple[int, ...] = (0, 0, 0, 0, 0)  # The sums of their powers, from the zeroth.

    def adding(self, reading: Exact) -> "Sums":
        first, scale, step, powers = self if self.powers[0] else self._replace(first=reading)
        if (factor := reading.denominator // math.gcd(scale, reading.denominator)) > 1:
            scale, step = scale * factor, step * factor
            powers = tuple(total * factor**power for power, total in enumerate(powers))
        x = reading.numerator * (scale // reading.denominator) - first.numerator * (
            scale // first.denominator
        )
        n, total, squares, cubes, fourths = powers
        return Sums(
            first, scale, math.gcd(step, x), (n + 1, total + x, squares + x**2, cubes + x**3, fourths + x**4)
        )

    @property
    def mean(self) -> Fraction:
        return self.first + Fraction(self.powers[1], self.powers[0] * self.scale)

    def moment(self, order: int) -> Fraction:
        """About the mean, dividing by n."""
        n, total = self.powers[:2]
        terms = (
            math.comb(order, j) * self.powers[j] * n**j * (-total) ** (order - j) for j in range(order + 1)
        )
        return Fraction(sum(terms), n * (n * self.scale) ** order)


class Normality(Check):
    """`state` has the `sums`, the size of the `next` look, and what the `latest` one found, as [key, cause]."""

    def __init__(self, doubts: Doubts) -> None:
        super().__init__(doubts)
        self._family = cast(Variables, self.plan.model)
        self._sums: Sums | None = None

    @cached_property
    def _stage_sizes(self) -> set[int]:
        return {size_parts(stage.size)[0] for stage in self.plan.stages}

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        sums, decision = self._sums or self._restored(), totals.progress.decision
        for batch in batches:
            for value in batch.fields.values or ():
                sums = sums.adding(value)
                n = sums.powers[0]
                if n >= self.state.get("next", FEWEST_FOR_SHAPE):
                    self.state["next"] = n + n // 4
                elif n not in self._stage_sizes:
                    continue
                self.state.pop("latest", None)
                if (cause := self._departure(sums)) is None or batch.key in self.doubts.cleared.get(KIND, ()):
                    continue
                if decision and decision.size == n:
                    self.doubts.add(KIND, batch.key, cause)
                else:
                    self.state["latest"] = [batch.key, cause]
        self._sums = sums

    def provisional(self) -> Iterator[tuple[str, str, str]]:
        if latest := self.state.get("latest"):
            yield KIND, latest[0], latest[1]

    def _restored(self) -> Sums:
        if "sums" not in self.state:
            return Sums()
        first, *rest = self.state["sums"]
        scale, step, *powers = map(int, rest)
        return Sums(from_stored(first), scale, step, tuple(powers))

    def save(self) -> dict[str, Any]:
        if self._sums is None:
            return self.state
        first, scale, step, powers = self._sums
        # As text, since some readers of JSON round a large integer.
        return {**self.state, "sums": [to_stored(first), *map(str, (scale, step, *powers))]}

    def _departure(self, sums: Sums) -> str | None:
        n, sigma = sums.powers[0], self._family.sigma
        if not sums.step:  # Equal readings give no verdict.
            return None
        variance = sums.moment(2) * n / (n - 1)
        step = Fraction(sums.step if n >= FEWEST_FOR_GAUGE_STEP else 1, sums.scale)
        if 4 * variance < step**2 and self._gauge_matters(n, sums.mean, variance, step):
            found = f"are nearly all equal, and a gauge with steps of {spell(step)} is too coarse for these limits"
        elif sigma and _is_too_wide(n, variance / exact(sigma) ** 2):
            found = f"have a standard deviation of {math.sqrt(variance):.4g}, but the plan assumes a sigma of {sigma:g}"
        elif n >= FEWEST_FOR_SHAPE and 3 * variance > step**2:  # Otherwise their shape is that of the gauge.
            found = _odd_shape(sums)
        else:
            return None
        return f"the first {n:,} readings {found}" if found else None

    def _gauge_matters(self, n: int, mean: Fraction, variance: Fraction, step: Fraction) -> bool:
        """Rounding can hide half a step of the mean, and as much of the spread."""
        family, last = self._family, self.plan.stages[-1]
        if len(family.limits) == 2 and FEWEST_GAUGE_STEPS * step > sum(family.margins(mean)):
            return True
        as_read = last.decide(family.estimate(n, mean, variance))
        worst = max(family.estimate(n, mean + sign * step / 2, step**2 / 4) for sign in (-1, 1))
        return as_read < last.decide(worst)


def _is_too_wide(n: int, ratio: Fraction) -> bool:
    """By Chernoff's bound on the chi-square tail, for this ratio of variances."""
    if ratio <= LARGEST_SPREAD**2:
        return False
    with localcontext(CONTEXT):
        return (n - 1) * (to_decimal(ratio) - 1 - to_decimal(ratio).ln()) > SIGNIFICANT**2


def _odd_shape(sums: Sums) -> str:
    n, second, third = sums.powers[0], sums.moment(2), sums.moment(3)
    square_skewness, kurtosis = third**2 / second**3, sums.moment(4) / second**2
    largest = LARGEST_SKEWNESS_FROM_STRAYS if kurtosis - square_skewness >= 4 else LARGEST_SKEWNESS
    if square_skewness > largest**2 and _skewness_score(n, square_skewness) > SIGNIFICANT:
        side = "high" if third > 0 else "low"
        return f"have a long tail of {side} values (skewness {math.sqrt(square_skewness):.2f}; normal is 0)"
    shown = f"(kurtosis {float(kurtosis):.2f}; normal is 3)"
    if kurtosis > KURTOSIS_RANGE[1] and _kurtosis_score(n, kurtosis) > SIGNIFICANT:
        return f"have outliers or heavy tails {shown}"
    if kurtosis < KURTOSIS_RANGE[0] and n >= 20 and _kurtosis_score(n, kurtosis) < SIGNIFICANTLY_FLAT:
        return f"seem to fall into two groups {shown}"
    return ""


def _skewness_score(n: int, square_skewness: Fraction) -> Decimal:
    """D'Agostino's transformation to a normal deviate."""
    with localcontext(CONTEXT):
        beta = Fraction(3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3), (n - 2) * (n + 5) * (n + 7) * (n + 9))
        w_squared = to_decimal(2 * (beta - 1)).sqrt() - 1
        y_squared = to_decimal(square_skewness * (n + 1) * (n + 3) / (6 * (n - 2))) * (w_squared - 1) / 2
        return (y_squared.sqrt() + (y_squared + 1).sqrt()).ln() / (w_squared.ln() / 2).sqrt()


def _kurtosis_score(n: int, kurtosis: Fraction) -> Decimal:
    """Anscombe and Glynn's transformation to a normal deviate."""
    with localcontext(CONTEXT):
        variance = Fraction(24 * n * (n - 2) * (n - 3), (n + 1) ** 2 * (n + 3) * (n + 5))
        x = to_decimal(kurtosis - Fraction(3 * (n - 1), n + 1)) / to_decimal(variance).sqrt()
        skew = to_decimal(Fraction(6 * (n * n - 5 * n + 2), (n + 7) * (n + 9)))
        skew *= to_decimal(Fraction(6 * (n + 3) * (n + 5), n * (n - 2) * (n - 3))).sqrt()
        a = 6 + 8 / skew * (2 / skew + (1 + 4 / skew**2).sqrt())
        if (base := 1 + x * (2 / (a - 4)).sqrt()) <= 0:
            return Decimal("-Infinity")
        return (1 - 2 / (9 * a) - (((1 - 2 / a) / base).ln() / 3).exp()) / (2 / (9 * a)).sqrt()
