"""The evaluators of variables plans that need no simulation: one stage, or a known sigma."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..errors import SeqmonError
from ..families.variables import Variables
from ..hypotheses import Hypothesis
from ..numerics import known_sigma, unknown_sigma
from ..numerics.densities import Floats
from ..numerics.unknown_sigma import CENTRED, distance_for
from ..numerics.walks import NORMAL
from ..plan import size_parts
from .base import Partition, Piece, rescaled
from .continuous import ContinuousEvaluator
from .enclosure import wrong_decision_bound
from .quadrature import QUADRATURE_ERROR, walk_probabilities

_MAX_HALVINGS = 12


def bound_slack(size: int) -> float:
    """How far one stage's bound over all splits may lie above its risk, as a share. Large samples cost more."""
    return min(max(1e-3, 2e-4 * math.sqrt(size)), 0.1)


def extreme_process(level: float, low: Any, high: Any, *, worst: bool) -> tuple[Floats, Floats]:
    """The distances to the limits that bound every split from `low` to `high`.

    Each tail is given the most (or the least) that any of those splits gives it. On every sample, the estimate is
    then at least (or at most) what it would be at any of them.
    """
    nearer, farther = (low, high) if worst else (high, low)
    return distance_for(level * (1 - nearer)), distance_for(level * farther)


@dataclass(frozen=True)
class VariablesEvaluator(ContinuousEvaluator[Variables]):
    """Curves are for one `split`, where the family has splits. Risks cover them all."""

    split: float = CENTRED

    def __post_init__(self) -> None:
        if self.outcomes != 2:
            raise SeqmonError(
                "A variables plan has one zone and two verdicts. For grades, use a plan for each."
            )

    @property
    def sizes(self) -> list[int]:
        return [size_parts(stage.size)[0] for stage in self.stages]

    def process(self, level: float) -> tuple[Floats, Floats]:
        split = np.array([self.split if self.model.has_splits else 0.0])
        return extreme_process(level, split, split, worst=True)

    def risk(self, hypothesis: Hypothesis, wrong: Sequence[bool]) -> float:
        """The chance of a high verdict rises with the fraction outside, so a risk is largest at the zone's end."""
        if all(wrong) or not any(wrong):
            return float(all(wrong))
        bound = self.method_bound(hypothesis.low if wrong[0] else hypothesis.high, wrong)
        self._check_finite(math.isfinite(bound))
        return min(bound, 1.0)

    def span(self) -> tuple[float, float]:
        z = float(special.ndtri(min(max(self.stages[-1].cuts[0].low, 1e-4), 0.99)))
        return 0.0, float(special.ndtr(z + 3 * math.sqrt((1 + z * z / 2) / self.sizes[-1])))

    def details(self) -> tuple[dict[str, float], list[str]]:
        """The entries for a plan's `origin` and `notes` that say how its risks were found."""
        note = (
            "The risks hold for every split of the fraction outside between the two limits: the splits are divided "
            "into narrow ranges, and each range is bounded by the worst that it gives either tail."
        )
        return {}, [note] if self.model.has_splits else []


class OneSampleEvaluator(VariablesEvaluator):
    """One stage with an unknown sigma, by integration over s."""

    basis = "exact"

    @property
    def error(self) -> float:
        return 1e-6 if self.model.has_splits else 1e-9

    def _tail(self, process: tuple[Floats, Floats], *, upper: bool) -> tuple[Floats, Floats]:
        return unknown_sigma.tail(self.sizes[0], self.stages[0].cuts[0].low, *process, upper=upper)

    def stop_probabilities(self, level: float) -> Floats:
        low = float(self._tail(self.process(level), upper=False)[0][0])
        return np.array([[low, 1 - low]])

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        """Halve the ranges of splits that might still hold a larger risk than any that was seen."""
        upper, width = wrong[1], CENTRED if self.model.has_splits else 0.0
        starts, seen, settled = np.zeros(1), 0.0, 0.0
        for halvings in range(_MAX_HALVINGS + 1):
            process = extreme_process(level, starts, starts + width, worst=upper)
            bounds = np.add(*self._tail(process, upper=upper))
            ends = starts[bounds.argmax()] + np.array([0, width])
            at_ends = np.add(*self._tail(extreme_process(level, ends, ends, worst=upper), upper=upper))
            seen = max(seen, float(at_ends.max()))
            is_open = (bounds > seen * (1 + bound_slack(self.sizes[0]))) & (halvings < _MAX_HALVINGS)
            settled = max(settled, float(bounds[~is_open].max(initial=0)))
            if not is_open.any():
                break
            width /= 2
            starts = np.concatenate((starts[is_open], starts[is_open] + width))
        return settled


class KnownSigmaEvaluator(VariablesEvaluator):
    """The mean follows a normal walk, and the cuts are distances from the centre.

    That distance is a Markov chain with a monotone likelihood ratio, so the risks are monotone with two limits too.
    """

    basis = "enclosure"

    @property
    def error(self) -> float:
        return QUADRATURE_ERROR

    def stop_probabilities(self, level: float) -> Floats:
        return walk_probabilities(NORMAL, *self._as_walk(level), self.outcomes)

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return wrong_decision_bound(NORMAL, *self._as_walk(level), wrong)

    def _as_walk(self, level: float) -> tuple[list[float], list[Partition]]:
        mean = known_sigma.true_position(level, self.model.half_tolerance)
        partitions = [
            self._on_walk(n, pieces, mean) for n, (_, pieces) in zip(self.sizes, self.looks, strict=True)
        ]
        return list(map(float, self.sizes)), partitions

    def _on_walk(self, size: int, pieces: Partition, mean: float) -> Partition:
        half, stretch = self.model.half_tolerance, known_sigma.stretch_for(size)
        side = rescaled(pieces, lambda cut: known_sigma.position_for(cut, half, stretch))
        first, *outer = (piece for piece in side if piece.up_to > -half)
        if math.isfinite(half):
            mirrored = [
                Piece(-2 * half - each.up_to, -2 * half - each.above, each.d) for each in reversed(outer)
            ]
            side = [*mirrored, first._replace(above=-2 * half - first.up_to), *outer]
        return rescaled(side, lambda position: size * (position - mean))


class KnownSigmaSampleEvaluator(VariablesEvaluator):
    """One stage with a known sigma."""

    basis = "exact"

    @property
    def error(self) -> float:
        return 1e-10

    def stop_probabilities(self, level: float) -> Floats:
        size, cut = self.sizes[0], self.stages[0].cuts[0].low
        return np.array([[self.model.tail(size, cut, level, upper=upper) for upper in (False, True)]])

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return float(self.stop_probabilities(level)[0] @ np.array(wrong)) * (1 + 1e-9) + 2e-12
