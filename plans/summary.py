"""What a plan accepts and rejects, in one sentence, and warnings where that was probably not meant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .exact import fraction
from .families.base import Family, Size
from .families.counts import CountFamily
from .families.measurements import MeasurementFamily
from .families.normal_mean import NormalMean
from .families.normal_t import NormalT
from .families.poisson import Poisson
from .messages import Message, Option, message

# Verdicts are free text. These are the ones whose meaning is plain enough to warn about.
_ACCEPTING = {"accept", "accepted", "pass", "good", "ok", "go", "release"}
_REJECTING = {"reject", "rejected", "fail", "bad", "nok", "no-go", "scrap"}
_VERBS = {"accept": "accepts", "reject": "rejects"}
# A fraction defective from here up looks like a yield.
_YIELD = 0.8


@dataclass(frozen=True)
class Meaning:
    """What a plan or Wald's test decides. Verdicts, zones and cuts are ordered by rising statistic x.

    The last stage's size and cuts are used only where there are no zones.
    """

    model: Family
    verdicts: Sequence[str]
    zones: Sequence[tuple[float, float]] | None
    last_size: Size = 0
    last_cuts: Sequence[float] = ()

    @property
    def summary(self) -> Message:
        if self.zones:
            start, subject, ranges = "This plan", self._parameter, self._zone_ranges(self.zones)
        else:
            start = f"At its last stage, after {self._last_size_text}, this plan"
            subject, ranges = self._statistic, self._last_stage_ranges()
        clauses = [
            f"{_does(verdict)} when {'it' if number else subject} is {span}"
            for number, (verdict, span) in enumerate(sorted(ranges, key=lambda each: each[0] != "accept"))
        ]
        listed = ", ".join([*clauses[:-1], f"and {clauses[-1]}"]) if len(clauses) > 1 else clauses[0]
        return message("{} {}{}.", start, listed, self._guarded_side())

    @property
    def warnings(self) -> tuple[Message, ...]:
        found = self._reversed() or self._accepts_mostly_defectives() or self._wrong_side_of_limit()
        return (found,) if found else ()

    @property
    def _parameter(self) -> str:
        rate = "rate of " if self.model.name == Poisson.name else ""
        return f"the true {rate}{self.model.subject}"

    @property
    def _statistic(self) -> str:
        model = self.model
        if isinstance(model, CountFamily):
            return f"the number of {model.failure_word}s"
        return model.statistic_name if isinstance(model, MeasurementFamily) else "x"

    @property
    def _last_size_text(self) -> str:
        parts = self.last_size if isinstance(self.last_size, tuple) else (self.last_size,)
        return f"{' + '.join(f'{float(part):,.15g}' for part in parts)} {self.model.size_unit}"

    def _typed(self, value: float) -> str:
        """A value of the parameter as one would type it."""
        return f"{100 * value:.10g}%" if self.model.is_fraction else f"{value + 0.0:.15g}"

    def _shown(self, value: float) -> str:
        if self.model.is_fraction:
            return f"{100 * value:.{6 if self.model.is_fraction_defective else 12}g}%"
        is_time = isinstance(self.model, CountFamily) and self.model.is_timed
        return f"{value + 0.0:,.15g}" + (f" {self.model.size_unit}" if is_time else "")

    def _zone_ranges(self, zones: Sequence[tuple[float, float]]) -> list[tuple[str, str]]:
        first, last = map(self.model.from_rising, self.model.level_range)
        ends = [first, *(end for zone in zones for end in zone), last]
        ranges = []
        for verdict, *pair in zip(self.verdicts, ends[::2], ends[1::2], strict=False):
            low, high = sorted(pair)
            if low == high:
                span = self._shown(low)
            elif low == min(first, last):
                span = f"{self._shown(high)} or less"
            elif high == max(first, last):
                span = f"{self._shown(low)} or more"
            else:
                span = f"{self._shown(low)} to {self._shown(high)}"
            ranges.append((verdict, span))
        return ranges

    def _last_stage_ranges(self) -> list[tuple[str, str]]:
        ends = [-math.inf, *self.last_cuts, math.inf]
        span = _count_span if self.model.x_step else _reading_span
        return [
            (verdict, span(above, up_to))
            for verdict, above, up_to in zip(self.verdicts, ends, ends[1:], strict=False)
            if above < up_to
        ]

    @property
    def _good_and_bad(self) -> tuple[float, float] | None:
        """The two ends of the zone, if the plan only accepts or rejects."""
        if not self.zones or len(self.verdicts) != 2:
            return None
        (start, end), (first, second) = self.zones[0], self.verdicts
        if _accepts(first) and _rejects(second):
            return start, end
        return (end, start) if _rejects(first) and _accepts(second) else None

    def _options(self, good: float, bad: float) -> Message:
        return message("{} and {}", Option("good", self._typed(good)), Option("bad", self._typed(bad)))

    def _guarded_side(self) -> str:
        """A mean can be wrong in either direction, and most plans see only one."""
        if not isinstance(self.model, NormalMean | NormalT) or not any(map(_accepts, self.verdicts)):
            return ""
        passes_low, passes_high = _accepts(self.verdicts[0]), _accepts(self.verdicts[-1])
        if passes_low == passes_high:
            return ", so it guards neither side" if passes_low else ", so it guards both sides"
        if isinstance(self.model, NormalMean):
            return f", so it guards only against a mean that is too {'high' if passes_low else 'low'}"
        side, other = ("an upper", "a lower") if passes_low else ("a lower", "an upper")
        if values := self._good_and_bad:
            change: str = message("give {}", self._options(-values[0], -values[1]))
        else:
            change = "negate its cuts and zones, and reverse their order and that of the verdicts"
        limit = f"{self.model.limit:,.15g}"
        return message(", so it guards {} as {} limit (for {} limit, {})", limit, side, other, change)

    def _reversed(self) -> Message | None:
        model = self.model
        if model.poor_quality is None:
            return None
        best, *_, worst = self.verdicts if model.high_is_poor else self.verdicts[::-1]
        rejects_only_best = _rejects(best) and not _rejects(worst) and not any(map(_accepts, self.verdicts))
        if not (_accepts(worst) or rejects_only_best):
            return None
        does = "accepts" if worst == "accept" else f'gives "{worst}" for'
        found = f"This plan {does} {model.poor_quality}, which is probably the reverse of what was meant."
        if (values := self._good_and_bad) is None:
            order = "the best quality to the worst" if model.high_is_poor else "the worst quality to the best"
            return message("{} Check the order of its verdicts, which must run from {}.", found, order)
        good, bad = values
        if model.is_fraction_defective and good + bad > 1:
            return message("{} {}", found, self._not_yields(1 - good, 1 - bad))
        if model.is_fraction and not model.is_fraction_defective and good + bad < 1:
            cure = "{} Good and bad are reliabilities, not fractions that fail: you probably meant {}."
            return message(cure, found, self._options(1 - good, 1 - bad))
        return message("{} If good and bad were swapped, give {}.", found, self._options(bad, good))

    def _not_yields(self, good: float, bad: float) -> Message:
        return message(
            "Good and bad are fractions defective, not yields: you probably meant {}.",
            self._options(good, bad),
        )

    def _accepts_mostly_defectives(self) -> Message | None:
        if not (self.model.is_fraction_defective and _accepts(self.verdicts[0])):
            return None
        if not self.zones:
            if isinstance(self.last_size, tuple) or self.last_cuts[0] < _YIELD * self.last_size:
                return None
            return message(
                "This plan accepts many defectives: up to {:,} in {}. "
                "Check that its table counts the units that fail, not those that pass.",
                self.last_cuts[0],
                self._last_size_text,
            )
        good, bad = self.zones[0]
        if good < _YIELD:
            return None
        found = f"This plan accepts many defectives: {self._shown(good)} of the units."
        if self._good_and_bad is None:
            return message("{} Its zones are fractions defective, not yields.", found)
        return message("{} {}", found, self._not_yields(1 - bad, 1 - good))

    def _wrong_side_of_limit(self) -> Message | None:
        """Both values lie on one side of the limit, and the plan prefers the one that is nearer to it."""
        if not isinstance(self.model, NormalT) or (values := self._good_and_bad) is None:
            return None
        good, bad = values
        if not (0 < good < bad or bad < good < 0):
            return None
        return message(
            "This plan accepts a mean near the limit and rejects one further {} it, which is probably the "
            "reverse of what was meant. For a lower limit give {}; for an upper limit, {}. "
            "The values are distances in standard deviations: 2.326 leaves 1% of readings beyond the limit.",
            "above" if good > 0 else "below",
            self._options(abs(bad), abs(good)),
            self._options(-abs(bad), -abs(good)),
        )


def percent_sign_warnings(model: Family, good: Any, bad: Any) -> tuple[Message, ...]:
    """Point out valid fractions that look like percentages without their sign, as an AQL is written.

    A plan does not keep how its values were typed, so this is said only when it is made.
    """
    if not model.is_fraction_defective or good is None or bad is None:
        return ()
    bare = [text for text in (str(good).strip(), str(bad).strip()) if not text.endswith("%")]
    if len(bare) == 2 and fraction(good) > fraction(bad):
        return ()  # These are yields or swapped, and the plan's own warning says so.
    # Up to 10% good and below 50% bad are ordinary fractions.
    is_large = ("%" not in str(good) and fraction(good) > 0.1) or (
        "%" not in str(bad) and fraction(bad) >= 0.5
    )
    if not is_large:
        return ()
    bare = [text for text in bare if fraction(text)]
    return (
        message(
            "Without a percent sign, {}. If you meant percent, as an AQL is written, type {}.",
            " and ".join(f"{text} is {100 * fraction(text):.10g}%" for text in bare),
            " and ".join(f"{text}%" for text in bare),
        ),
    )


def _accepts(verdict: str) -> bool:
    return verdict.lower() in _ACCEPTING


def _rejects(verdict: str) -> bool:
    return verdict.lower() in _REJECTING


def _does(verdict: str) -> str:
    return _VERBS.get(verdict, f'gives "{verdict}"')


def _count_span(above: float, up_to: float) -> str:
    first = max(above + 1, 0)
    if first == up_to:
        return f"{up_to:,}"
    if up_to == math.inf:
        return f"{first:,} or more"
    return f"{first:,} to {up_to:,}" if first else f"{up_to:,} or less"


def _reading_span(above: float, up_to: float) -> str:
    ends = (("over", above), ("at most", up_to))
    return " and ".join(f"{word} {end:,.15g}" for word, end in ends if math.isfinite(end))
