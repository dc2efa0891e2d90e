"""The shapes of requests and replies about parts, lots and streams."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, RootModel, Tag

from ..fields import (
    BatchFields,
    DoubtKind,
    LotAction,
    LotFields,
    LotState,
    MeaningOptions,
    RepeatsOption,
    SpellingOptions,
    Tags,
)
from ..lot_results import LotDecision, LotStatus, PartEntry, StreamStatus
from .models import MAX_BATCHES, MAX_TAGS, OBSERVED, Body, Name, Number, PageQuery, Parameters, model_with

MAX_PART_ROWS = 10_000
Rows = Annotated[list[dict[str, Name | bool | None]], Field(max_length=MAX_PART_ROWS)]


class NewParts(Body):
    rows: Rows = Field(description="The parts table: one object for each check, whose keys are the columns.")
    tables: dict[str, Rows] = Field({}, description="The rows of each table that the column `table` names.")
    dry_run: bool = False


class _AboutLot(Body):
    lot: Name


class NewLot(model_with(_AboutLot, Tags)):  # type: ignore[misc]
    part: Name
    lot_size: Number
    supplier: Name | None = None
    at: str | None = Field(None, description="When it was received.")


_LOT_BATCH = (LotFields, BatchFields, Tags, MeaningOptions, SpellingOptions, RepeatsOption)


class LotBatch(model_with(_AboutLot, *_LOT_BATCH)):  # type: ignore[misc]
    """With `part` and `lot_size` it also opens its lot, if need be."""

    check: Name | None = Field(None, description="A part with only one check needs none.")
    key: Name | None = Field(None, description="Names the batch within its check. Any data needs one.")


class LotBatches(
    RootModel[
        Annotated[
            Annotated[LotBatch, Tag("batch")]
            | Annotated[list[LotBatch], Field(max_length=MAX_BATCHES), Tag("list")],
            Discriminator(lambda body: "list" if isinstance(body, list) else "batch"),
        ]
    ]
):
    """One batch, or a list that is recorded whole or not at all."""


class LotVoid(_AboutLot):
    reason: str


class Resubmission(LotVoid):
    lot_size: Number | None = Field(None, description="The default leaves out what was scrapped or returned.")
    all: bool = Field(False, description="Repeat every check, not only those that rejected.")
    tightened: bool = False


class NewLotDisposition(LotVoid):
    action: LotAction
    quantity: Number | None = Field(
        None, description="The default is every unit that is not yet accounted for."
    )
    replace: bool = Field(False, description="Take back this submission's earlier dispositions.")


class LotClearance(LotVoid):
    kind: DoubtKind | Literal["discontinued"] | None = Field(
        None, description="The default is every doubt that stands."
    )


class NewSeverity(Body):
    part: Name
    severity: Literal["normal", "tightened"]
    supplier: Name | None = Field(
        None, description="The default is every supplier that has delivered the part."
    )
    check: Name | None = Field(None, description="The default is every check.")
    reason: str


class PartQuery(Parameters):
    lot_size: str | None = Field(None, description="Add the plans for such a lot, with their risks.")


class EvaluationQuery(Parameters):
    part: str
    lot_size: str
    check: str | None = None
    at: list[str] = Field([], max_length=20, description="The process's quality, such as 0.01.")


class StreamsQuery(Parameters):
    part: str | None = None
    supplier: str | None = None


class LotQuery(Parameters):
    as_of: str | None = Field(None, description="A time, or a seq.")


class LotReportQuery(Parameters):
    certificate: bool = False


class _LotsPageQuery(PageQuery, StreamsQuery):
    verdict: Literal["accept", "reject"] | None = None
    tag: list[str] = Field([], max_length=MAX_TAGS, description="NAME=VALUE; all must hold.")
    since: str | None = None
    until: str | None = None


class LotsQuery(_LotsPageQuery):
    state: LotState | None = None
    undisposed: bool = False
    search: str = Field("", max_length=200, description="Part of a lot's name.")


class LotDecisionsQuery(_LotsPageQuery):
    lot: str | None = None
    observed: bool = Field(False, description=OBSERVED)


@dataclass(frozen=True)
class PartList:
    items: list[PartEntry]


@dataclass(frozen=True)
class LongRunList:
    items: list[dict[str, Any]]


@dataclass(frozen=True)
class StreamList:
    items: list[StreamStatus]


@dataclass(frozen=True)
class LotPage:
    items: list[LotStatus]
    next: int


@dataclass(frozen=True)
class LotDecisionPage:
    items: list[LotDecision]
    next: int
