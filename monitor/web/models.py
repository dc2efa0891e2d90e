"""The shapes of requests and replies. What the values must mean is for the monitor to check."""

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
    create_model,
)

from ..fields import (
    CONFIDENCE,
    Action,
    BatchFields,
    CountingOptions,
    Declaration,
    DoubtKind,
    MeaningOptions,
    SpellingOptions,
    State,
    Tags,
    declarations,
)
from ..history_results import ScorecardRow
from ..plans.errors import SeqmonError
from ..results import Decision, PlanEntry, RunStatus
from ..text import tag_name

MAX_BATCHES = 1000
MAX_READINGS = 10_000
MAX_TAGS = 50
MAX_PAGE = 1000
DEFAULT_PAGE = 100
OBSERVED = "`since` and `until` go by when the data was observed, not when it was recorded."


def _number(value: object) -> object:
    """A number stays the exact number that was sent. Text is read later, as a typed number is."""
    if isinstance(value, bool) or not isinstance(value, int | Decimal | str):
        raise ValueError("give a number or text")
    return value


def _name(value: object) -> str:
    """A lot numbered 40.0 is lot 40."""
    return value if isinstance(value, str) else str(_number(value)).removesuffix(".0")


def _readings(value: object) -> object:
    if not isinstance(value, list):
        return _number(value)
    if len(value) > MAX_READINGS:
        raise ValueError(f"give at most {MAX_READINGS:,} readings in a batch")
    return [_number(each) for each in value]


_SCALAR = {"anyOf": [{"type": "number"}, {"type": "string"}]}  # Older FastAPI refuses a list of types.
Number = Annotated[Any, PlainValidator(_number), WithJsonSchema(_SCALAR)]
Name = Annotated[Any, PlainValidator(_name), WithJsonSchema(_SCALAR)]
Readings = Annotated[
    Any,
    PlainValidator(_readings),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR, "maxItems": MAX_READINGS}]}),
]
_TYPES: dict[str, Any] = {
    "number": Number,
    "name": Name,
    "readings": Readings,
    "list": Annotated[list[Name], Field(max_length=MAX_TAGS)] | Name,
    "pairs": Annotated[dict[str, Name], Field(max_length=MAX_TAGS)],
}


def _model_field(declared: Declaration) -> Any:
    annotation, about = declared
    default = False if annotation is bool else None
    return _TYPES[about.holds] | None if about.holds in _TYPES else annotation, Field(
        default, description=about.help
    )


class Body(BaseModel):
    # A misspelt `cumulative` that was passed over would count running totals as new data.
    model_config = ConfigDict(extra="forbid", strict=True)


def given_in(body: Body) -> dict[str, Any]:
    """The fields that were sent."""
    return {name: getattr(body, name) for name in body.model_fields_set}


class _AboutBatch(Body):
    run: Name = Field(description="The lot or test.")
    key: Name = Field(description="Names the batch within its run, so that a retry counts once.")


def model_with(base: type[Body], *groups: type) -> Any:
    """A model that has the members of these groups of `fields` too."""
    members = {name: _model_field(each) for group in groups for name, each in declarations(group).items()}
    return create_model(f"{base.__name__}With{groups[0].__name__}", __base__=base, **members)


_BatchBody: Any = model_with(_AboutBatch, BatchFields, Tags, MeaningOptions, SpellingOptions)


class Batch(model_with(_BatchBody, CountingOptions)):  # type: ignore[misc]
    plan: Name | None = Field(None, description="A stored plan's name. A new run needs one.")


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


class Correction(_BatchBody):  # type: ignore[misc]
    """Only the fields to change, or else `void`."""

    reason: str
    void: bool = False
    non_relevant: bool = False


class Abandonment(Body):
    run: Name
    reason: str


class Closure(Abandonment):
    confidence: Number = CONFIDENCE


class Split(_AboutBatch):
    stage: Number
    failures_before: Number
    reason: str


class Clearance(Body):
    run: Name
    kind: DoubtKind | None = Field(None, description="The default is every doubt that stands.")
    reason: str


class Undo(Body):
    source: Name
    delivery: Number | None = Field(
        None, description="The seq of a delivery. The default is the last in force."
    )
    reason: str


class NewReconciliation(Body):
    reason: str


class NewDisposition(Body):
    run: Name
    action: Action
    reason: str


class NewPlan(Body):
    name: str
    plan: dict[str, Any] = Field(description="The content of a plan file.")


class Parameters(BaseModel):
    # A misspelt filter that was passed over would answer another question.
    model_config = ConfigDict(extra="forbid")


class RunQuery(Parameters):
    as_of: str | None = Field(None, description="A time, or a seq.")
    confidence: str = str(CONFIDENCE)


class PageQuery(Parameters):
    after: int = Field(0, ge=0, lt=10**18, description="The `next` of the page before.")
    limit: int = Field(DEFAULT_PAGE, ge=1, le=MAX_PAGE)


def filters_in(query: Parameters) -> dict[str, Any]:
    """As keywords of the monitor's. The query must have `tag`."""
    filters = query.model_dump(exclude={"limit", "after"})
    pairs = [each.partition("=") for each in filters.pop("tag")]
    tags = {tag_name(name): value for name, equals, value in pairs if equals}
    if len(tags) < len(pairs):
        raise SeqmonError("Give each tag once, as NAME=VALUE.")
    return {**filters, "tags": tags}


class RunsQuery(PageQuery):
    state: State | None = None
    undisposed: bool = False
    search: str = Field("", max_length=200, description="Part of a run's name.")


class DecisionsQuery(PageQuery):
    run: str | None = None
    plan: str | None = None
    verdict: str | None = None
    tag: list[str] = Field([], max_length=MAX_TAGS, description="NAME=VALUE; all must hold.")
    since: str | None = None
    until: str | None = None
    observed: bool = Field(False, description=OBSERVED)


class ScorecardQuery(Parameters):
    by: str = Field(
        "supplier", max_length=1000, description="supplier, part, month or tags, with commas between."
    )
    since: str | None = None
    until: str | None = None
    supplier: str | None = None
    part: str | None = None
    tag: list[str] = Field([], max_length=MAX_TAGS, description="NAME=VALUE; all must hold.")
    confidence: str = str(CONFIDENCE)


@dataclass(frozen=True)
class ScorecardList:
    items: list[ScorecardRow]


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
