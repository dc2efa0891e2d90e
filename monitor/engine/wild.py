"""The check for a reading so far from the rest that it must be a slip.

A group's first readings are compared with each other, and then fix the limits for all later ones. The limits
allow for how little a few readings say of their spread, so that clean data is almost never doubted.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal
from functools import lru_cache
from typing import Any, cast

from ..plans.families.measurements import MeasurementFamily
from .accumulator import Accumulator, Batch
from .doubts import Check

FIRST_READINGS = 21
FEWEST_SPREADS = 20  # A reading that is nearer to the rest than this may be a true outlier.
FALSE_ALARM = 10**-4  # For the first readings together.
LATER_READINGS = 10**4  # Each later one has this much less chance still.
_DECIMAL = Context(prec=20)


class WildReadings(Check):
    """For each group, `state` has its `first` readings as [value, resolution, key], and later its `limits`."""

    @property
    def _family(self) -> MeasurementFamily:
        return cast(MeasurementFamily, self.plan.model)

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        for batch in batches:
            group = self.state.setdefault(batch.fields.group or "x", {"first": []})
            for exact in batch.fields.values or ():
                value = exact.numerator / exact.denominator
                if "limits" in group:
                    low, centre, high = group["limits"]
                    if not low <= value <= high:
                        self.doubts.add("wild-reading", batch.key, _cause(value, centre))
                    elif self._family.gamma_shape and centre > 0:
                        # The limit follows the mean upwards, since skewed readings are often listed in order of size.
                        mean = centre + (value - centre) / FIRST_READINGS
                        group["limits"] = [low, mean, max(high, FEWEST_SPREADS * mean)]
                    continue
                is_cleared = batch.key in self.doubts.cleared.get("wild-reading", ())
                group["first"].append([value, 1 / exact.denominator, None if is_cleared else batch.key])
                if len(group["first"]) == FIRST_READINGS:
                    self._fix_limits(group)

    def provisional(self) -> Iterator[tuple[str, str, str]]:
        for _, group in sorted(self.state.items()):
            yield from self._evidence(*self._sort_out(group.get("first", [])))

    def _fix_limits(self, group: dict[str, Any]) -> None:
        sound, wild = self._sort_out(group.pop("first"))
        for evidence in self._evidence(sound, wild):
            self.doubts.add(*evidence)
        group["limits"] = self._limits(sound, LATER_READINGS)

    @staticmethod
    def _evidence(sound: list[Any], wild: list[Any]) -> Iterator[tuple[str, str, str]]:
        for value, _, key in wild:
            if key is not None:
                yield "wild-reading", key, _cause(value, sound[len(sound) // 2][0])

    def _sort_out(self, readings: list[Any]) -> tuple[list[Any], list[Any]]:
        """The sound readings and the wild ones. Several slips can hide each other, so they are tried together."""
        readings, count = sorted(readings, key=lambda each: each[0]), len(readings)
        for wild in range(count // 2 if self._family.known_sigma else (count - 1) // 2, 0, -1):
            # Of two equal halves, the sound one is that nearer to the plan's own values.
            for low in sorted(
                range(wild + 1), key=lambda low: abs(readings[low][0] - self.plan.stages[-1].cuts[0].high)
            ):
                end = count - wild + low
                rest = readings[low:end]
                width = rest[-1][0] - rest[0][0]
                below, above = (
                    readings[low - 1][0] if low else -math.inf,
                    readings[end][0] if end < count else math.inf,
                )
                if min(rest[0][0] - below, above - rest[-1][0]) > 2 * width:  # Or they are surely too near.
                    lowest, _, highest = self._limits(rest, math.comb(count, wild))
                    if below < lowest and above > highest:
                        return rest, readings[:low] + readings[end:]
        return readings, []

    def _limits(self, readings: list[Any], chances: int) -> list[float]:
        """The lowest believable reading, the mean, and the highest, if there are this many chances to pass them."""
        family, count = self._family, len(readings)
        values, resolution = [each[0] for each in readings], min(each[1] for each in readings)
        mean, reach = math.fsum(values) / count, 1e300
        if shape := family.gamma_shape:
            # A reading's share of the sum has a beta distribution, whatever the scale.
            times = count * _odds_root(chances, min(shape, 1) * count)
            return [-reach, mean, min(reach, max(mean, resolution) * max(times, FEWEST_SPREADS))]
        spread = math.sqrt(math.fsum((each - mean) * (each - mean) for each in values) / max(count - 1, 1))
        if family.known_sigma:
            reach = FEWEST_SPREADS * max(spread, family.known_sigma, resolution if count > 1 else 0)
        elif count > 1:
            # This bounds the tails of Student's t. A coarse gauge can hide the spread, hence the floors.
            times = math.sqrt((count - 1) * (1 + 1 / count) * _odds_root(chances, (count - 1) / 2))
            reach = max(times, FEWEST_SPREADS) * max(spread or abs(mean) / 50, resolution)
        return [mean - reach, mean, mean + reach]


@lru_cache(1024)
def _odds_root(chances: int, power: float) -> float:
    """The r for which (1 + r) to the minus `power` is the false-alarm rate of one chance."""
    exponent = _DECIMAL.divide(_DECIMAL.ln(Decimal(chances / FALSE_ALARM)), Decimal(power))
    return float(_DECIMAL.exp(min(exponent, Decimal(300)))) - 1


def _cause(value: float, centre: float) -> str:
    return f"its reading {value:,.10g} is far from the others, which lie around {centre:,.6g}"
