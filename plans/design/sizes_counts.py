"""Stage sizes for counts: change one stage at a time, then combine the changes that promise most."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..families.densities import Floats
from ..plan import Cut, Stage, size_parts
from .contest import Contest, Entry
from .problem import Problem, Table
from .tables import ordered

# Tables judged, times their stages and zones.
WORK = 4200
ROUNDS = 30
STAGES_A_ROUND = 4
COMBINATIONS = 12
_BEAM = 300
# The price of excess risk, as a share of the cost. Cheap rounds cross unsafe tables, and dear ones come back.
_PRICES = (0.3, 0.6, 5.0)
_SHIFTS = (0.04, 0.08, 0.13, 0.2, 0.3)


def search_counts(contest: Contest, start: Entry, longest: int, origin: Mapping[str, Any]) -> None:
    """Enter ever better tables in the contest, which alone decides what is safe."""
    problem, stages = contest.problem, len(start.table)
    # Long tails make each table dearer to judge.
    spread = math.sqrt(problem.tails(longest, problem.zones[-1][1]).centre)
    budget = WORK / (stages * len(problem.zones) * max(spread / 15, 1))
    here, visited = start, {start.table}
    for number in range(ROUNDS):
        if contest.judged >= budget:
            return
        price = _PRICES[number % len(_PRICES)]
        chosen = sorted({(number * STAGES_A_ROUND + each) % stages for each in range(STAGES_A_ROUND)})
        changes = {
            index: [contest.enter(table, origin) for table in _changed(problem, here.table, index, longest)]
            for index in chosen
        }
        found = [entry for entries in changes.values() for entry in entries]
        found += [contest.enter(table, origin) for table in _combined(problem, here, changes, price)]
        fresh = [
            each
            for each in found
            if each.table not in visited and each.missing_stages <= start.missing_stages
        ]
        if not fresh:
            return
        here = fresh[int(np.argmin(_merit(np.array([_figures(each) for each in fresh]), here, price)))]
        visited.add(here.table)


def _figures(entry: Entry) -> Floats:
    return np.array([*entry.costs, *entry.used])


def _merit(figures: Floats, here: Entry, price: float) -> Floats:
    """Lower is better; one value for each row of figures."""
    costs, used = np.split(figures, [len(here.costs)], axis=1)
    merit: Floats = costs.max(axis=1) / here.asn + price * np.maximum(used - 1, 0).sum(axis=1)
    return merit


def _combined(problem: Problem, here: Entry, changes: Mapping[int, list[Entry]], price: float) -> list[Table]:
    """The best tables if the effects of changes to different stages were to add up."""
    tables, figures = [here.table], _figures(here)[np.newaxis]
    for index, entries in changes.items():
        options = [here, *entries]
        effects = np.array([_figures(each) for each in options]) - _figures(here)
        figures = (figures[:, np.newaxis] + effects).reshape(-1, effects.shape[1])
        kept = np.argsort(_merit(figures, here, price), kind="stable")[:_BEAM]
        picks = (divmod(each, len(options)) for each in kept.tolist())
        tables = [_with(tables[row], index, options[option].table[index]) for row, option in picks]
        figures = figures[kept]
    rising = (table for table in tables if _rises([problem.steps(stage.size) for stage in table]))
    return [table for _, table in zip(range(COMBINATIONS), rising, strict=False)]


def _rises(steps: Sequence[int]) -> bool:
    return all(before < now for before, now in pairwise(steps))


def _with(table: Table, index: int, stage: Stage) -> Table:
    return (*table[:index], stage, *table[index + 1 :])


def _changed(problem: Problem, table: Table, index: int, longest: int) -> list[Table]:
    """The valid tables that differ a little in this one stage."""
    sizes = [0, *(problem.steps(stage.size) for stage in table), longest + 1]
    before, now, after = sizes[index : index + 3]
    is_last = index == len(table) - 1
    stages = []
    for steps, pairs in _variations(problem, table[index].cuts, now, range(before + 1, after), is_last):
        # No count is below 0, and where the level is a proportion none is above the size.
        top = (
            math.inf
            if problem.model.level_range[1] == math.inf
            else float(sum(size_parts(problem.size(steps))))
        )
        cuts = ordered([(f if f >= 0 else -math.inf, g if g < top else math.inf) for f, g in pairs])
        is_valid = all(f <= g and g >= 0 and f < top for f, g in pairs)
        if is_valid and (not is_last or all(cut.f is not None and cut.f == cut.g for cut in cuts)):
            stages.append(Stage(problem.size(steps), cuts))
    return [_with(table, index, stage) for stage in dict.fromkeys(stages) if stage != table[index]]


def _variations(
    problem: Problem, cuts: Sequence[Cut], now: int, allowed: range, is_last: bool
) -> Iterator[tuple[int, list[tuple[float, float]]]]:
    pairs = [(-1 if f is None else f, math.inf if g is None else g) for f, g in cuts]
    middles = [problem.model.possible_level((low + high) / 2) for low, high in problem.zones]
    rates = [problem.tails(now, middle).centre / now for middle in middles]
    for sign in (-1, 1):
        for zone, (f, g) in enumerate(pairs):
            stride = sign * max(round(math.sqrt(rates[zone] * now) / 8), 1)
            moves = [(f + stride, g + stride)] if is_last else [(f + stride, g), (f, g + stride)]
            for pair in moves:
                yield now, [*pairs[:zone], pair, *pairs[zone + 1 :]]
        for change in (sign, sign * round(0.02 * now), sign * round(0.05 * now)):
            if now + change in allowed:
                yield now + change, pairs
        for change in (sign * round(share * now) for share in _SHIFTS):
            if now + change in allowed:  # The cuts move with the count that is expected inside their zone.
                shifts = [round(rate * change) for rate in rates]
                yield now + change, [(f + by, g + by) for (f, g), by in zip(pairs, shifts, strict=True)]
