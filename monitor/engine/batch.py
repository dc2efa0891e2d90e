"""A batch, as the engine sees it and the trail keeps it."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple, TypedDict, cast

from ..plans.errors import SeqmonError
from ..plans.exact import from_stored
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily

Stored = int | str  # An exact number; see `plans.exact.to_stored`.
NOTHING: Mapping[str, str] = MappingProxyType({})

BY_UNIT = ("lives", "meters")  # The layouts that count in rounds.
FAILED, RUNNING, REMOVED = "failed", "running", "removed"


class Content(TypedDict, total=False):
    """A batch's parsed fields, in their one stored spelling. Equal content means a duplicate."""

    at: str
    note: str
    unit: str
    samples: Stored
    test_time: Stored
    failures: int
    values: list[Stored]
    group: str
    lsl: Stored
    usl: Stored
    cumulative: bool  # The size and failures are a counter's running totals.
    layout: str  # Of life data; absent for intervals.
    meter_start: str
    result: str
    non_relevant: int  # How many of `failures` are ruled out of the count.


def relevant_failures(content: Content) -> int:
    return content["failures"] - content.get("non_relevant", 0)


def is_possible(model: Family, content: Content) -> bool:
    """Intake refuses the rest with better words; this is for an audit of what is stored."""
    if not model.x_step:
        return True
    size = from_stored(content["samples"] if "samples" in content else content["test_time"])
    failures = content["failures"]
    return (
        size >= 0
        and failures >= 0
        and (failures <= size or not cast(CountFamily, model).one_failure_per_unit)
    )


def out_of_limits(content: Content) -> list[bool]:
    """For each reading that feeds a count plan, whether it fails. A value on a limit passes."""
    low = from_stored(content["lsl"]) if "lsl" in content else -math.inf
    high = from_stored(content["usl"]) if "usl" in content else math.inf
    return [not low <= from_stored(value) <= high for value in content["values"]]


class Batch(NamedTuple):
    key: str
    content: Content
    tags: Mapping[str, str] = NOTHING
    # (stage, how many of this batch's failures came by that stage's size)
    splits: tuple[tuple[int, int], ...] = ()


class ImpossibleBatch(SeqmonError):
    """The batch cannot follow what the run already holds."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key
