"""What the units of a life test earn as a round goes on. They gain time on test side by side, from its start."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import NamedTuple

from ..plans.exact import Exact
from ..plans.families.life import Life, least_near
from .orders import Window

Step = tuple[Exact, list[Window]]  # A point at which to stop, and the failures since the one before.
Timeline = Callable[[Exact], Exact]  # From the time since the round began to the size earned by then.


class Period(NamedTuple):
    """A stretch of a round in which some units ran at one acceleration factor."""

    start: Exact
    end: Exact | None  # None: they are still running.
    age: Exact  # In use, at its start.
    factor: Exact
    quantity: int


def timeline(family: Life, periods: Iterable[Period]) -> Timeline:
    return _by_age(family, periods) if family.needs_ages else _by_time(periods)


def _by_time(periods: Iterable[Period]) -> Timeline:
    """At a constant failure rate the size grows in straight lines, which bend where a period starts or ends."""
    changes: defaultdict[Exact, Exact] = defaultdict(int)
    for start, end, _, factor, quantity in periods:
        changes[start] += factor * quantity
        if end is not None:
            changes[end] -= factor * quantity
    times = sorted(changes)
    slopes = [0, *accumulate(changes[time] for time in times)]
    offsets = [0, *accumulate(changes[time] * time for time in times)]

    def earned(elapsed: Exact) -> Exact:
        passed = bisect_left(times, elapsed)
        return slopes[passed] * elapsed - offsets[passed]

    return earned


def _by_age(family: Life, periods: Iterable[Period]) -> Timeline:
    """Powers are slow, so units that start alike are taken together."""
    alike: defaultdict[tuple[Exact, Exact, Exact], Counter[Exact | None]] = defaultdict(Counter)
    for start, end, age, factor, quantity in periods:
        alike[start, age, factor][end] += quantity
    parts = [_alike_units(family, *how, ends) for how, ends in alike.items()]
    return lambda elapsed: sum(part(elapsed) for part in parts)


def _alike_units(
    family: Life, start: Exact, age: Exact, factor: Exact, quantities: Counter[Exact | None]
) -> Timeline:
    at_start, total = family.exposure(age), quantities.total()

    def each(elapsed: Exact) -> Exact:
        return family.exposure(age + (elapsed - start) * factor) - at_start

    ends = sorted(end for end in quantities if end is not None)
    ended = [0, *accumulate(quantities[end] for end in ends)]
    earned_by_ended = [0, *accumulate(each(end) * quantities[end] for end in ends)]

    def earned(elapsed: Exact) -> Exact:
        passed = bisect_right(ends, elapsed)
        running = total - ended[passed] if elapsed > start else 0
        return earned_by_ended[passed] + (running and running * each(elapsed))

    return earned


def in_steps(failures: list[Window], last: Exact) -> list[Step]:
    """On the way to `last`, stop at each known failure. That puts a curtailed verdict at that failure's very time."""
    untimed = sorted((each.start, each.end) for each in failures if each.start < each.end)
    furthest = list(accumulate((end for _, end in untimed), max))

    def is_within_untimed(time: Exact) -> bool:
        begun = bisect_left(untimed, time, key=lambda span: span[0])
        return bool(begun) and furthest[begun - 1] > time

    times: set[Exact] = {each.end for each in failures if each.start == each.end}
    stops = sorted({last, *(time for time in times if not is_within_untimed(time))})
    steps: list[Step] = [(stop, []) for stop in stops]
    for each in failures:
        steps[bisect_left(stops, each.end)][1].append(each)
    return steps


def time_to_earn(family: Life, periods: list[Period], size: Exact) -> Exact:
    """How long after the round's start this size is reached, rounded up. Some period must have no end."""
    alike: Counter[tuple[float, float, float, float]] = Counter()
    for start, end, age, factor, quantity in periods:
        length = float("inf") if end is None else float(end - start)
        alike[float(start), length, float(age), float(factor)] += quantity

    def falls_short(elapsed: float) -> bool:
        earned = 0.0
        for (start, length, age, factor), quantity in alike.items():
            older = age + factor * min(max(elapsed - start, 0), length)
            earned += quantity * (family.rough_exposure(older) - family.rough_exposure(age))
        return earned < wanted

    wanted, high = float(size), 1e-9
    while falls_short(high):
        high *= 16
    low = high / 16
    for _ in range(46):
        middle = (low + high) / 2
        low, high = (middle, high) if falls_short(middle) else (low, middle)
    earned = timeline(family, periods)
    return least_near(high, lambda elapsed: earned(elapsed) >= size)
