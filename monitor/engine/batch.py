"""A batch, as the engine sees it and the trail keeps it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple, TypedDict

from ..plans.errors import SeqmonError

Stored = int | str  # An exact number; see `plans.exact.to_stored`.
NOTHING: Mapping[str, str] = MappingProxyType({})


class Content(TypedDict, total=False):
    """A batch's parsed fields, in their one stored spelling. Equal content means a duplicate."""

    at: str
    note: str
    unit: str
    samples: Stored
    test_time: Stored
    failures: int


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
