"""The evaluator for statistics without a recursion: simulate their sufficient statistics, stage by stage."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from ..families.base import Size
from ..families.measurements import SimulatedFamily
from ..numerics.densities import Floats
from .base import CONFIDENCE, MAX_CERTIFICATIONS, SIMULATED
from .continuous import ContinuousEvaluator
from .worst_case_continuous import LEVELS_PER_BOUND

TUNING_SEED, CERTIFYING_SEED = 1, 2
# While tuning, error counts are raised by this many standard deviations, so that certification seldom fails.
TUNING_MARGIN = 2.5

_BLOCK = 25_000
_MAX_BLOCKS, _MIN_BLOCKS = 80, 10
# The limit on blocks * stages, both for simulating and for keeping draws in memory.
_BUDGET = 400

Draws = Sequence[Iterable[Floats]]


def path_count(stages: int) -> int:
    """How many paths bound a risk. Curves take half as many."""
    return _BLOCK * 2 * (min(max(_BUDGET // stages, _MIN_BLOCKS), _MAX_BLOCKS) // 2)


def upper_limit(count: float, paths: int, outcomes: int, margin: float = 0.0) -> float:
    """The Clopper-Pearson upper limit. With several zones a risk uses many levels, which share alpha."""
    count += margin * math.sqrt(count * max(1 - count / paths, 0))
    alpha = (1 - CONFIDENCE) / MAX_CERTIFICATIONS / (1 if outcomes == 2 else LEVELS_PER_BOUND)
    return float(special.betainccinv(count + 1, paths - count, alpha)) if count < paths else 1.0


@dataclass(frozen=True)
class SimulationEvaluator(ContinuousEvaluator[SimulatedFamily]):
    """Every level uses the same random paths, so that curves are repeatable and nearly smooth."""

    basis = SIMULATED
    gap = 5e-3

    seed: int = CERTIFYING_SEED

    @property
    def paths(self) -> int:
        return path_count(len(self.stages))

    @property
    def error(self) -> float:
        """Hoeffding's bound, which holds for each probability with the confidence above."""
        return math.sqrt(math.log(2 / (1 - CONFIDENCE)) / self.paths)

    def stop_probabilities(self, level: float) -> Floats:
        paths = self.paths // 2
        draws = _recent_draws if self._fits_memory else _draws
        return self._counts(draws(self.model, self._sizes, paths, self.seed), level) / paths

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        draws = (
            self._own_draws if self._fits_memory else _draws(self.model, self._sizes, self.paths, self.seed)
        )
        count = float(self._counts(draws, level).sum(axis=0) @ np.array(wrong))
        return upper_limit(count, self.paths, self.outcomes, TUNING_MARGIN if self.seed == TUNING_SEED else 0)

    @property
    def _sizes(self) -> tuple[Size, ...]:
        return tuple(stage.size for stage in self.stages)

    @property
    def _fits_memory(self) -> bool:
        return len(self.stages) * _MIN_BLOCKS <= _BUDGET

    @cached_property
    def _own_draws(self) -> Draws:
        return [list(block) for block in _draws(self.model, self._sizes, self.paths, self.seed)]

    def _counts(self, draws: Draws, level: float) -> Floats:
        counts = np.zeros((len(self.stages), self.outcomes))
        for block in draws:
            active = np.ones(_BLOCK, dtype=bool)
            for row, drawn, (_, pieces) in zip(counts, block, self.looks, strict=True):
                with np.errstate(over="ignore"):
                    x = self.model.x_from(drawn, level)
                higher, active = active, np.zeros(_BLOCK, dtype=bool)
                for _, up_to, d in pieces:
                    inside = higher & (x <= up_to)
                    higher ^= inside
                    if d:
                        row[d - 1] += np.count_nonzero(inside)
                    else:
                        active |= inside
                self._check_finite(not higher.any())  # Only a NaN lies in no piece.
                if not active.any():
                    break
        return counts


def _draws(model: SimulatedFamily, sizes: tuple[Size, ...], paths: int, seed: int) -> Draws:
    """Blocks of paths that fit the processor's cache, each drawn only when it is read."""
    return [
        model.draw(sizes, _BLOCK, np.random.default_rng([seed, block])) for block in range(paths // _BLOCK)
    ]


@lru_cache(maxsize=1)
def _recent_draws(model: SimulatedFamily, sizes: tuple[Size, ...], paths: int, seed: int) -> Draws:
    """Cached for root finding, which evaluates many tables with the same sizes."""
    return [list(block) for block in _draws(model, sizes, paths, seed)]
