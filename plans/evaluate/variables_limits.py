"""Confidence limits for the fraction outside. Outcomes are ordered stage-wise, as in `intervals`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ..families.variables import Variables
from ..numerics.unknown_sigma import TRIAL_SPLITS
from ..plan import Cut, Stage
from .evaluators import variables_evaluator
from .variables_simulation import SimulatedVariablesEvaluator

_PATHS = 100_000  # Few, because `status` runs this simulation while the user waits.
_LOWEST_Z, _HIGHEST_Z = -37.0, 7.0


@dataclass(frozen=True)
class VariablesLimits:
    """After the `earlier` stages went on, `size` readings gave the estimate x."""

    model: Variables
    earlier: Sequence[Stage]
    size: int
    x: float

    def leaving_out(self, tail: float) -> tuple[float, float]:
        """The widest limits over the trial splits. An estimate of exactly 0 or 1 can be tied, so ties count."""
        low = self._solve(min(self.x, 1 - 1e-12) if self.x else -1.0, tail, is_lower=True)
        return low, self._solve(self.x, 1 - tail, is_lower=False)

    def _solve(self, cut: float, probability: float, *, is_lower: bool) -> float:
        """The level at which the outcomes above `cut` have this probability."""
        evaluator = variables_evaluator(self.model, [*self.earlier, Stage(self.size, (Cut(cut, cut),))])
        if isinstance(evaluator, SimulatedVariablesEvaluator):
            evaluator = replace(evaluator, curve_paths=_PATHS)
        by_split = [
            replace(evaluator, split=each) for each in (TRIAL_SPLITS if self.model.has_splits else [0.0])
        ]

        def excess(z: float) -> float:
            level = np.array([special.ndtr(z)])
            chances = [float(each.curves(level).decisions[0, 1]) for each in by_split]
            return (max if is_lower else min)(chances) - probability

        if excess(_LOWEST_Z) >= 0:
            # No process is ruled in by so small an estimate, so the limit is the least that can be.
            return self.model.possible_level(0.0 if is_lower else float(special.ndtr(_LOWEST_Z)))
        if excess(_HIGHEST_Z) <= 0:
            return 1.0
        z = brentq(excess, _LOWEST_Z, _HIGHEST_Z, xtol=1e-3 / math.sqrt(self.size) if self.earlier else 1e-9)
        return self.model.possible_level(float(special.ndtr(z)))
