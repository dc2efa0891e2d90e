"""The shapes of requests and replies. What the values must mean is for the service to check."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    RootModel,
    Tag,
    WithJsonSchema,
)

from ..queries.detail import CONFIDENCE
from ..results import Decision, PlanEntry, RunStatus
from ..tables.decimals import Numeral

MAX_BATCHES = 1000
MAX_READINGS = 10_000
MAX_TAGS = 50
MAX_PAGE = 1000
DEFAULT_PAGE = 100


def _scalar(value: object) -> str:
    """A number goes on as the digits that were sent, as it does from a JSON file."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError("give a number or text")
    return Numeral(str(value).removesuffix(".0"))


def _readings(value: object) -> str | list[str]:
    if not isinstance(value, list):
        return _scalar(value)
    if len(value) > MAX_READINGS:
        raise ValueError(f"give at most {MAX_READINGS:,} readings in a batch")
    return [_scalar(each) for each in value]


_SCALAR = {"anyOf": [{"type": "number"}, {"type": "string"}]}  # Older FastAPI refuses a list of types.
Scalar = Annotated[Any, PlainValidator(_scalar), WithJsonSchema(_SCALAR)]
Readings = Annotated[
    Any,
    PlainValidator(_readings),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR, "maxItems": MAX_READINGS}]}),
]


class _Body(BaseModel):
    # A misspelt `cumulative` that was passed over would count running totals as new data.
    model_config = ConfigDict(extra="forbid", strict=True)


class _BatchFields(_Body):
    run: Scalar = Field(description="The lot or test.")
    key: Scalar = Field(description="Names the batch within its run, so that a retry counts once.")
    samples: Scalar | None = None
    failures: Scalar | None = None
    result: Scalar | None = Field(None, description="One unit's pass or fail; failed, running or removed.")
    test_time: Scalar | None = None
    unit: Scalar | None = None
    value: Readings | None = None
    group: str | None = None
    at: str | None = Field(None, description="When it was observed, in ISO 8601.")
    note: str | None = None
    tags: Annotated[dict[str, Scalar], Field(max_length=MAX_TAGS)] | None = None
    lsl: Scalar | None = None
    usl: Scalar | None = None
    cumulative: bool = False
    layout: Literal["intervals", "gaps", "lives", "meters"] | None = None
    meter_start: Literal["zero", "first"] | None = None
    time_unit: str | None = None


class Batch(_BatchFields):
    plan: Scalar | None = Field(None, description="A stored plan's name. A new run needs one.")
    restart: bool = False
    complete: bool = False


class Batches(
    RootModel[
        Annotated[
            Annotated[Batch, Tag("batch")]
            | Annotated[list[Batch], Field(max_length=MAX_BATCHES), Tag("list")],
            Discriminator(lambda body: "list" if isinstance(body, list) else "batch"),
        ]
    ]
):
    """One batch, or a list that is recorded whole or not at all."""


class Correction(_BatchFields):
    """Only the fields to change, or else `void`."""

    reason: str
    void: bool = False
    non_relevant: bool = False


class Abandonment(_Body):
    run: Scalar
    reason: str


class Split(_Body):
    run: Scalar
    key: Scalar
    stage: Scalar
    failures_before: Scalar
    reason: str


class NewDisposition(_Body):
    run: Scalar
    action: Literal["release", "scrap", "rework", "waive"]
    reason: str


class NewPlan(_Body):
    name: str
    plan: dict[str, Any] = Field(description="The content of a plan file.")


class _Query(BaseModel):
    # A misspelt filter that was passed over would answer another question.
    model_config = ConfigDict(extra="forbid")


class RunQuery(_Query):
    as_of: str | None = Field(None, description="A time, or a seq.")
    confidence: str = str(CONFIDENCE)


class _PageQuery(_Query):
    after: int = Field(0, ge=0, lt=10**18, description="The `next` of the page before.")
    limit: int = Field(DEFAULT_PAGE, ge=1, le=MAX_PAGE)


class RunsQuery(_PageQuery):
    state: Literal["open", "held", "decided", "abandoned"] | None = None
    undisposed: bool = False
    search: str = Field("", max_length=200, description="Part of a run's name.")


class DecisionsQuery(_PageQuery):
    run: str | None = None
    plan: str | None = None
    verdict: str | None = None
    tag: list[str] = Field([], max_length=MAX_TAGS, description="NAME=VALUE; all must hold.")
    since: str | None = None
    until: str | None = None


@dataclass(frozen=True)
class RunPage:
    items: list[RunStatus]
    next: int


@dataclass(frozen=True)
class DecisionPage:
    items: list[Decision]
    next: int


@dataclass(frozen=True)
class PlanList:
    items: list[PlanEntry]


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]


@dataclass(frozen=True)
class Refusal:
    detail: str
