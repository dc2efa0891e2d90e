"""Starting tables by backward induction: minimise the ASN plus a price (Lagrange multiplier) on each risk."""

import math

import numpy as np

from ..numerics.densities import Floats
from .optimal_model import Cuts, FastModel

# Starting sizes, as pairs of (first size / last size * sqrt(stages), last size / single plan's size).
SHAPES = ((0.55, 1.5), (0.7, 1.25), (0.45, 1.35), (0.8, 1.08))
STRIDES = (0.16, 0.08, 0.04, 0.02)
KNOTS = 6
FLOOR_WORK = 4e5
FLOOR_SHARE = 0.998  # Allows for sizes that the search misses.


class Induction:
    def __init__(self, model: FastModel, steps: Floats, weights: Floats) -> None:
        self._model = model
        self.steps = steps
        added = np.diff(steps, prepend=0)
        self._stages = []
        for size, more in zip(steps.tolist(), added.tolist(), strict=True):
            (first, last), (fewest, most) = model.window(size), model.window(more)
            ratios = model.ratios(np.array(size), np.arange(first, last + 1.0))
            kernel = model.kernel(np.array(more), np.arange(fewest, most + 1.0))
            self._stages.append((first, ratios[0], ratios[1], weights @ ratios[2:], more, fewest, kernel))
            model.work += 30 + 0.04 * ratios.size

    def solve(self, prices: Floats) -> tuple[float, Cuts]:
        """The lowest priced cost and its cuts. Every stage but the last must leave some count undecided."""
        lows: list[int] = []
        highs: list[int] = []
        ahead, ahead_first, ahead_added = np.zeros(0), 0, 0.0
        for first, at_low, at_high, weight, added, fewest, kernel in reversed(self._stages):
            stop_high, stop_low = prices[0] * at_low, prices[1] * at_high
            value = np.minimum(stop_high, stop_low)
            # A count that is impossible at both levels gets the decision of the side that it lies on.
            lower = np.flatnonzero(stop_low < stop_high)
            f = g = max(first + int(lower[-1]) if len(lower) else first - 1, 0)
            if lows:
                continuing = ahead_added * weight + _padded_slice(ahead, first - ahead_first, len(value))
                open_counts = np.flatnonzero(continuing < value)
                f -= 1
                if len(open_counts):
                    f, g = first + int(open_counts[0]) - 1, first + int(open_counts[-1])
                g = min(g, highs[-1])
                f = min(f, lows[-1], g - 1)
                value = np.minimum(value, continuing)
            lows.append(f)
            highs.append(g)
            ahead = np.convolve(value, kernel[::-1])
            ahead_first, ahead_added = first - fewest - len(kernel) + 1, added
            self._model.work += 20 + len(value) * (0.01 + len(kernel) / 5e3)
        total = ahead_added + float(_padded_slice(ahead, -ahead_first, 1)[0])
        return total, Cuts(tuple(lows[::-1]), tuple(highs[::-1]))


def _padded_slice(values: Floats, start: int, length: int) -> Floats:
    """A slice, with zeros wherever it passes the ends."""
    found = np.zeros(length)
    inside = values[max(start, 0) : max(start + length, 0)]
    found[max(-start, 0) : max(-start, 0) + len(inside)] = inside
    return found


class SeedSearch:
    """Alternates between prices that meet the risks and sizes that are best at those prices."""

    def __init__(self, model: FastModel, budget: float) -> None:
        self._model = model
        self._budget = budget
        self._prices = 0.3 * model.single / model.allowed
        self._weights = np.full(model.level_count - 2, 1 / (model.level_count - 2))
        self._seeds: dict[Cuts, tuple[float, Floats]] = {}

    def seeds(self) -> list[tuple[Cuts, Floats]]:
        """Tables of cuts with their sizes, by rising estimated cost."""
        model = self._model
        for first_share, last_share in SHAPES:
            last = min(last_share * model.single, model.max_steps)
            steps = model.round_sizes(
                np.linspace(last * first_share / math.sqrt(model.stages), last, model.stages)
            )
            self._tune(steps)
            for stride in STRIDES:
                if model.work < self._budget:
                    steps = self._resized(steps, stride)
                    self._tune(steps)
            self._find_feasible(steps)
            if model.work > self._budget:
                break
        ranked = sorted(self._seeds.items(), key=lambda item: item[1][0])
        return [(cuts, steps) for cuts, (_, steps) in ranked]

    def floor(self, stages: int, near: Floats) -> float:
        """What no plan of so many stages gets below, in steps, if no better sizes lie far from those `near`.

        It is the least priced cost less the price of the allowed risks, as for the bound on all tests.
        """
        model = self._model
        if stages == 1:
            return model.single
        self._budget = model.work + FLOOR_WORK
        spread = np.interp(np.linspace(0, len(near) - 1, stages), np.arange(len(near)), near)
        with np.errstate(all="ignore"):
            self._tune(near, rounds=4)
            steps = model.round_sizes(spread)
            for stride in STRIDES:
                steps = self._resized(steps, stride)
            total = Induction(model, steps, self._weights).solve(self._prices)[0]
        return FLOOR_SHARE * (total - float(self._prices @ model.allowed))

    def _try(self, induction: Induction, prices: Floats) -> Floats:
        """Solve at these prices. Returns log(risk / allowed), clipped so that the prices change gradually."""
        model = self._model
        _, cuts = induction.solve(prices)
        result = model.run_and_record(induction.steps[None], cuts)
        excess: Floats = np.log(np.clip(result.risks[0] / model.allowed, 0.2, 5))
        estimate = model.estimate_cost(result.cost[0], result.risks[0])
        if cuts not in self._seeds or estimate < self._seeds[cuts][0]:
            self._seeds[cuts] = estimate, induction.steps
        if model.is_minimax:  # Shift weight to the level with the largest ASN.
            self._weights = 0.8 * self._weights
            self._weights[result.asn[0, 2:].argmax()] += 0.2
        return excess

    def _tune(self, steps: Floats, margin: float = 0, rounds: int = 10) -> None:
        induction = Induction(self._model, steps, self._weights)
        rates, before = np.ones(2), np.zeros(2)
        for _ in range(rounds):
            excess = self._try(induction, self._prices) + margin
            rates = np.where(excess * before < 0, rates / 2, np.minimum(rates * 1.2, 2))
            # Clip the prices, which would diverge if these sizes cannot meet the risks.
            usual = self._model.single / self._model.allowed
            self._prices = np.clip(self._prices * np.exp(rates * excess), 1e-4 * usual, 30 * usual)
            before = excess

    def _find_feasible(self, steps: Floats) -> None:
        """Target ever lower risks until some table meets both."""
        for margin in (0.002, 0.01, 0.04, 0.15):
            self._tune(steps, margin)
            if self._model.solutions:
                return

    def _resized(self, steps: Floats, stride: float) -> Floats:
        """Pattern search on the sizes. With many stages, a few are moved and the rest interpolated."""
        model = self._model
        numbers = np.arange(len(steps))
        knots = np.unique(np.linspace(0, len(steps) - 1, KNOTS).round())
        least = Induction(model, steps, self._weights).solve(self._prices)[0]
        for _ in range(3):
            before = least
            for chosen in np.eye(len(knots)):
                for sign in (1, -1):
                    shift = sign * np.maximum(stride * steps, 1) * np.interp(numbers, knots, chosen)
                    moved = model.round_sizes(steps + shift)
                    if model.work > self._budget or (moved == steps).all():
                        continue
                    if (total := Induction(model, moved, self._weights).solve(self._prices)[0]) < least:
                        least, steps = total, moved
                        break
            if least == before:
                break
        return steps
