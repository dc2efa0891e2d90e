"""The evaluator of variables plans with several stages and an unknown sigma: simulate each sample's mean and s."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..families.normal_t import NormalT
from ..numerics.densities import Floats
from ..numerics.unknown_sigma import CENTRED, estimate_at, largest_q
from .base import CONFIDENCE, SIMULATED
from .simulation import path_count, upper_limit
from .variables import VariablesEvaluator, extreme_process

# Not those of `normal-t`, whose design is the starting point of a variables plan.
TUNING_SEED, CERTIFYING_SEED = 3, 4
_BLOCK = 25_000
_CELLS = 2**15
_MOST_KEPT = 6_000_000  # Paths times stages.

Process = tuple[Floats, Floats]


def blocks(sizes: Sequence[int], paths: int, seed: int) -> Iterator[Floats]:
    """Standard normal samples. Each block is indexed by stage, then by mean or 1 / s, then by path."""
    to_s = np.sqrt([size / (size - 1) for size in sizes])[:, None]
    for number in range(paths // _BLOCK):
        block = np.array(list(NormalT().draw(sizes, _BLOCK, np.random.default_rng([seed, number]))))
        block[:, 1] = 1 / (block[:, 1] * to_s)
        yield block


@lru_cache(1)
def _kept_blocks(sizes: tuple[int, ...], paths: int, seed: int) -> list[Floats]:
    return list(blocks(sizes, paths, seed))


@lru_cache(256)
def _table(size: int, is_never_too_low: bool) -> tuple[float, Floats]:
    """The estimate at equal steps of Q, from -reach to reach, with one more entry for all beyond each end."""
    reach = min(largest_q(size), 8.0)
    inner = estimate_at(size, np.linspace(-reach, reach, _CELLS + 1))
    return reach, np.concatenate(([1.0], inner, [inner[-1] if is_never_too_low else 0.0]))


def estimates(size: int, drawn: Floats, process: Process, rounding: int) -> Floats:
    """One stage's estimates, looked up in a table. `rounding` is 1 for never too low, -1 for never too high, or 0."""
    reach, table = _table(size, rounding > 0)
    near, far = process
    steps, offset = drawn[1] * (_CELLS / (2 * reach)), _CELLS / 2 + 1.5 - rounding / 2
    found: Floats = table.take(((near - drawn[0]) * steps + offset).astype(np.intp), mode="clip")
    found += table.take(((far + drawn[0]) * steps + offset).astype(np.intp), mode="clip")
    return np.minimum(found, 1.0, out=found)


def narrowest_range(size: int) -> float:
    """Of splits. Its bound lies about 0.3% above the risk, and a larger sample feels a smaller change."""
    return CENTRED / 2.0 ** math.ceil(math.log2(50 * math.sqrt(size)))


@dataclass(frozen=True)
class SimulatedVariablesEvaluator(VariablesEvaluator):
    basis = SIMULATED

    seed: int = CERTIFYING_SEED
    curve_paths: int = 500_000

    @property
    def paths(self) -> int:
        return path_count(len(self.stages))

    @property
    def _paths_for_curves(self) -> int:
        return min(self.curve_paths, self.paths)

    @property
    def error(self) -> float:
        """Hoeffding's bound, which holds for each probability with the stated confidence."""
        return math.sqrt(math.log(2 / (1 - CONFIDENCE)) / (2 * self._paths_for_curves))

    def details(self) -> tuple[dict[str, float], list[str]]:
        note = (
            f"The risks are simulated: each is an upper bound at {CONFIDENCE:.1%} confidence, "
            f"from {self.paths:,} paths that played no part in choosing the cuts."
        )
        origin = {"confidence": CONFIDENCE, "paths": self.paths, "seed": self.seed}
        return origin, [note, *super().details()[1]]

    def stop_probabilities(self, level: float) -> Floats:
        paths, counts, process = self._paths_for_curves, np.zeros((len(self.stages), 2)), self.process(level)
        draw = _kept_blocks if paths * len(self.stages) <= _MOST_KEPT else blocks
        drawn: Iterable[Floats] = draw(tuple(self.sizes), paths, self.seed)
        for block in drawn:
            for row, stops in zip(counts, self._stops(block, process, 0), strict=False):
                row += [np.count_nonzero(each) for each in stops]
        return counts / paths

    def _stops(
        self, block: Floats, process: Process, rounding: int
    ) -> Iterator[tuple[NDArray[np.bool_], ...]]:
        """For each stage, the paths that end there low and those that end there high."""
        active = np.ones(block.shape[-1], dtype=bool)
        for size, stage, drawn in zip(self.sizes, self.stages, block, strict=True):
            x, (cut,) = estimates(size, drawn, process, rounding), stage.cuts
            low, high = active & (x <= cut.low), active & (x > cut.high)
            yield low, high
            active ^= low | high
            if not active.any():
                return

    def _sorted_out(self, block: Floats, level: float, low: float, high: float, d: int) -> tuple[int, Floats]:
        """The number of paths that end with `d` at every split in a range, and the other paths that may."""

        def ends_so(paths: Floats, *, worst: bool) -> NDArray[np.bool_]:
            process = extreme_process(level, low, high, worst=worst)
            stops = self._stops(paths, process, 1 if worst else -1)
            return np.asarray(np.any([each[d - 1] for each in stops], axis=0))

        possible = block.compress(ends_so(block, worst=d == 2), axis=-1)
        is_sure = ends_so(possible, worst=d != 2)
        return int(np.count_nonzero(is_sure)), possible.compress(~is_sure, axis=-1)

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        """The limit for the narrow range of splits that has the most wrong paths.

        The ranges are fixed beforehand. The limit for the one that holds the truly worst split has the stated
        confidence, and the largest limit is no smaller, so no allowance is needed for their number.
        """
        d = 2 if wrong[1] else 1

        def entry(
            low: float, high: float, sure: int, open_paths: Iterable[Floats]
        ) -> tuple[int, float, float, int, Floats]:
            counts, left = zip(
                *(self._sorted_out(each, level, low, high, d) for each in open_paths), strict=True
            )
            sure, paths = sure + sum(counts), np.concatenate(left, axis=-1)
            return -sure - paths.shape[-1], low, high, sure, paths

        widest = CENTRED if self.model.has_splits else 0.0
        ranges = [entry(0.0, widest, 0, blocks(self.sizes, self.paths, self.seed))]
        while True:
            negated_count, low, high, sure, paths = heapq.heappop(ranges)
            if high - low <= narrowest_range(self.sizes[-1]) or not paths.size:
                return upper_limit(-negated_count, self.paths, 2)
            parts = np.array_split(paths, paths.shape[-1] // _BLOCK + 1, axis=-1)
            for ends in ((low, (low + high) / 2), ((low + high) / 2, high)):
                heapq.heappush(ranges, entry(*ends, sure, parts))
