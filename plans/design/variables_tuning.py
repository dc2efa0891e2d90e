"""Turning the table of a one-limit plan into a variables table that keeps the risks, at given sizes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..evaluate.simulation import TUNING_MARGIN, path_count, upper_limit
from ..evaluate.variables import KnownSigmaEvaluator, extreme_process
from ..evaluate.variables_simulation import TUNING_SEED, blocks, estimates, narrowest_range
from ..families.variables import Variables
from ..numerics import known_sigma
from ..numerics.densities import Floats
from ..numerics.unknown_sigma import CENTRED, TRIAL_SPLITS, estimate_at
from ..plan import Cut, Stage
from .variables_single import rounded_cut

Table = tuple[Stage, ...]
_SMALLEST_CUT = 1e-12
_TUNING_ERRORS = 25_000  # Enough wrong paths to place a cut to within 1% of its risk.


class Outline(NamedTuple):
    """A stage whose cuts are positions: minus Q, which is the same at any size. Either may be infinite."""

    size: int
    low: float
    high: float


@dataclass(frozen=True)
class Tuner:
    """Moves all cuts together until both risks hold. `risks` are those at the zone's two ends."""

    model: Variables
    zone: tuple[float, float]
    risks: tuple[float, ...]

    def table(self, outline: Sequence[Outline]) -> Table | None:
        """None if these sizes are too small."""
        return self._by_quadrature(outline) if self.model.sigma else self._by_simulation(outline)

    def most_wrong_paths(self, stages: int, risk: float) -> int:
        """How many tuning paths may be wrong, so that the certifying ones will very probably keep the risk."""
        tuning, certifying = self._paths(stages), path_count(stages)
        margin = TUNING_MARGIN * math.sqrt(1 + certifying / tuning)

        def excess(count: float) -> float:
            return upper_limit((count + 1) * certifying / tuning, certifying, 2, margin) - risk

        return -1 if excess(0) >= 0 else int(brentq(excess, 0, risk * tuning))

    def _paths(self, stages: int) -> int:
        most = path_count(stages)
        wanted = 25_000 * math.ceil(_TUNING_ERRORS / min(self.risks) / 25_000)
        return min(max(wanted, 250_000), most) if self.model.has_splits else most

    def _rounded(self, sizes: Sequence[int], cuts: Sequence[Sequence[float]]) -> Table:
        rounded = partial(rounded_cut, self.model, self.zone)

        def pair(low: float, high: float) -> Cut:
            low = min(low, 1 - _SMALLEST_CUT)
            return Cut(
                rounded(low) if low > 0 else None, rounded(max(high, _SMALLEST_CUT)) if high < 1 else None
            )

        last = min(max(cuts[-1][0], _SMALLEST_CUT), 1 - _SMALLEST_CUT)
        pairs = [*(pair(*each) for each in cuts[:-1]), pair(last, last)]
        return tuple(Stage(size, (each,)) for size, each in zip(sizes, pairs, strict=True))

    def _by_quadrature(self, outline: Sequence[Outline]) -> Table | None:
        half, sizes = self.model.half_tolerance, [each.size for each in outline]
        # The enclosure that certifies the table lies a little above the quadrature.
        allowed = [risk * (1 - 1e-3 * math.sqrt(len(outline))) for risk in self.risks]

        def cut(size: int, position: float) -> float:
            if position <= -half or math.isinf(position):
                return float(position > 0)
            return known_sigma.fraction_at(position, half, known_sigma.stretch_for(size))

        def shifted(shift: float) -> Table:
            return self._rounded(sizes, [[cut(n, end + shift) for end in ends] for n, *ends in outline])

        def used(shift: float) -> Floats:
            found = KnownSigmaEvaluator(self.model, shifted(shift)).curves(np.array(self.zone)).decisions
            return np.array([found[0, 1] / allowed[0], found[1, 0] / allowed[1]])

        reach = 4 / math.sqrt(sizes[-1])
        if np.diff(used(-reach))[0] >= 0 or np.diff(used(reach))[0] <= 0:
            return None
        shift = brentq(lambda each: np.diff(used(each))[0], -reach, reach, xtol=reach * 1e-5)
        return shifted(shift) if used(shift).max() <= 1 else None

    def _by_simulation(self, outline: Sequence[Outline]) -> Table | None:
        sizes = [each.size for each in outline]
        cuts = np.array([estimate_at(size, [-low, -high]) for size, low, high in outline])
        cuts[:, 1] = [math.inf if high >= 1 else max(high, _SMALLEST_CUT) for high in cuts[:, 1]]
        cuts[-1] = min(cuts[-1, 1], 1)
        width = narrowest_range(sizes[-1]) if self.model.has_splits else 0.0
        starts = [min(each, CENTRED - width) for each in TRIAL_SPLITS] if width else [0.0]
        cases = [(start, side) for side in (0, 1) for start in starts]
        found: dict[tuple[float, int], list[Floats]] = {case: [] for case in cases}
        for block in blocks(sizes, self._paths(len(sizes)), TUNING_SEED):
            for start, side in cases:
                process = extreme_process(self.zone[side], start, start + width, worst=not side)
                by_stage = [
                    estimates(n, drawn, process, 1 - 2 * side) for n, drawn in zip(sizes, block, strict=True)
                ]
                found[start, side].append(_least_factors(by_stage, cuts))

        def factor_at(start: float, side: int) -> float:
            wrong = self.most_wrong_paths(len(sizes), self.risks[side])
            rank = wrong if side else -1 - wrong
            return float(np.partition(np.concatenate(found[start, side]), rank)[rank])

        least, most = max(factor_at(each, 0) for each in starts), min(factor_at(each, 1) for each in starts)
        if not least < most:
            return None
        factor = math.sqrt(max(least, most / 100) * most) if most < math.inf else max(least, 1)
        return self._rounded(sizes, (cuts * factor).tolist())


def _least_factors(by_stage: Sequence[Floats], cuts: Floats) -> Floats:
    """For each path, the least factor on all cuts with which it ends low. One pass thus tries every factor."""
    least, to_get_here = np.full(len(by_stage[0]), math.inf), np.zeros(len(by_stage[0]))
    for x, (low, high) in zip(by_stage, cuts.tolist(), strict=True):
        if low > 0:
            np.minimum(least, np.maximum(to_get_here, x / low), out=least)
        np.maximum(to_get_here, x / high, out=to_get_here)
    return least
