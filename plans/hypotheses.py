"""Reading indifference zones, and deriving the hypotheses: the ranges outside them, where the risks apply."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .errors import SeqmonError, read_field
from .families.base import Family
from .plan import ACCEPT, REJECT

Zone = tuple[float, float]


class Hypothesis(NamedTuple):
    """The closed range of levels (see `Family`) in which `verdict` is correct."""

    verdict: str
    low: float
    high: float


def as_list(value: object, what: str) -> list[object]:
    """The items of a list, tuple or array. Strings and mappings are refused."""
    items = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(items, str | bytes) or not isinstance(items, Sequence):
        raise SeqmonError(f"{what} must be a list, not {repr(value)[:40]}.")
    return list(items)


def read_value(model: Family, value: object, what: str) -> float:
    return read_field(what, model.read_parameter, value)


def read_verdicts(verdicts: object) -> tuple[str, ...]:
    labels = as_list(verdicts, "verdicts")
    if not all(isinstance(label, str) for label in labels):
        raise SeqmonError('Each verdict must be text, such as "accept".')
    return tuple(map(str, labels))


def read_zones(model: Family, zones: object) -> tuple[Zone, ...]:
    """Read pairs of parameter values, which must be ordered by rising statistic x."""
    found: list[Zone] = []
    order = "rise" if model.rising(1) < model.rising(2) else "fall"
    for number, zone in enumerate(as_list(zones, "zones"), 1):
        ends = as_list(zone, f"Zone {number}, a pair such as [0.01, 0.05],")
        if len(ends) != 2:
            raise SeqmonError(f"Zone {number} must be a pair of values, not {len(ends)}.")
        start, end = (read_value(model, value, f"Zone {number}") for value in ends)
        if model.rising(start) == model.rising(end):
            raise SeqmonError(f"Zone {number} has no width: no sample tells {start:g} from itself. Widen it.")
        if model.rising(start) > model.rising(end):
            raise SeqmonError(
                f"Zone {number} is reversed: the {model.parameter} must {order} along the zones. "
                f"Write [{end:g}, {start:g}], and list the verdicts and risks in that order."
            )
        if found and model.rising(start) < model.rising(found[-1][1]):
            raise SeqmonError(
                f"Zone {number} starts at {start:g}, before zone {number - 1} ends at {found[-1][1]:g}. "
                f"Zones may touch but not overlap, and the {model.parameter} must {order} along them."
            )
        model.check_zone(start, end)
        found.append((start, end))
    return tuple(found)


def zone_between(model: Family, good: object, bad: object) -> tuple[Zone, tuple[str, str]]:
    """The zone between a good and a bad value, and its two verdicts, both ordered by rising x."""
    wanted, unwanted = read_value(model, good, "The good value"), read_value(model, bad, "The bad value")
    if wanted == unwanted:
        raise SeqmonError(f"The good and the bad value are both {wanted:g}. No sample tells them apart.")
    if model.rising(wanted) < model.rising(unwanted):
        return (wanted, unwanted), (ACCEPT, REJECT)
    return (unwanted, wanted), (REJECT, ACCEPT)


def hypotheses(model: Family, zones: Sequence[Zone], verdicts: Sequence[str]) -> tuple[Hypothesis, ...]:
    """The ranges outside the zones, each shrunk to the levels that can occur."""
    ends = [model.level_range[0]]
    for start, end in zones:
        ends.append(model.possible_level(model.rising(start), math.floor))
        ends.append(model.possible_level(model.rising(end), math.ceil))
    ends.append(model.level_range[1])
    found = tuple(Hypothesis(*each) for each in zip(verdicts, ends[::2], ends[1::2], strict=True))
    for number, (before, after) in enumerate(pairwise(found), 1):
        if before.high >= after.low:
            raise SeqmonError(f"Zone {number} is too narrow: its ends are the same {model.parameter}.")
        if after.low > after.high:
            raise SeqmonError(
                f"No possible {model.parameter} lies between zones {number} and {number + 1}, "
                f"so {after.verdict!r} is never right. Move the zones apart."
            )
    return found
