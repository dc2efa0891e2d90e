"""A batch's fields, and the options that say how to read them, each declared once.

The Python keywords, the flags, the HTTP models, the pages' forms and the columns of a file all derive from
these declarations. `BatchData` is what the fields become once they are read and checked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, SupportsFloat, get_args, get_type_hints

from typing_extensions import TypedDict  # Before Python 3.12, pydantic cannot read the standard one.

from .plans.exact import Exact, from_stored, to_stored
from .plans.files import FilePath
from .plans.plan import Plan

if TYPE_CHECKING:
    Number = SupportsFloat | str
    Name = str | int | float
    Readings = Number | Sequence[Number]
    Codes = Name | Sequence[Name]
    PlanReference = Plan | FilePath
else:  # Any type will do here, such as NumPy's. The value is checked when it is read, with a better message.
    Number = Name = Readings = Codes = PlanReference = object

Moment = str | int | date  # A time, or a seq.
Layout = Literal["intervals", "gaps", "lives", "meters"]
MeterStart = Literal["zero", "first"]
LAYOUTS: tuple[str, ...] = get_args(Layout)
LAYOUTS_IN_ROUNDS = ("lives", "meters")
FAILED, RUNNING, REMOVED = "failed", "running", "removed"
State = Literal["open", "held", "decided", "abandoned"]
Action = Literal["release", "scrap", "rework", "waive"]
STATES: tuple[str, ...] = get_args(State)
DISPOSITIONS: tuple[str, ...] = get_args(Action)
LotState = Literal["open", "held", "decided", "void"]
LotAction = Literal["release", "waive", "rework", "sort", "return", "scrap"]
LOT_DISPOSITIONS: tuple[str, ...] = get_args(LotAction)
SHIPPING_ACTIONS = ("release", "waive")
DoubtKind = Literal[
    "repeated-unit", "late-failures", "settings-changed", "unused-column",
    "lot-size", "dates-backwards", "meter-jump", "wild-reading", "not-normal", "late-unit",
]  # fmt: skip
DOUBT_KINDS: tuple[str, ...] = get_args(DoubtKind)
LOT_DOUBT_KINDS = (*DOUBT_KINDS, "discontinued")
# These may well be true bad news, which must never be turned away.
DOUBTS_ALWAYS_STORED = ("late-failures", "wild-reading", "not-normal")
SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
READ, INSPECT, WRITE = ROLES = ("read", "inspect", "write")  # Each may do all that those before it may.
CONFIDENCE = 0.95  # Of a run's limits, unless another is asked for.


@dataclass(frozen=True)
class About:
    """What users are told of a field or option. A switch has no `placeholder`."""

    help: str
    placeholder: str = ""
    label: str = ""  # On pages and above columns, where the name itself will not do.
    # Unlike text, a name may be sent as a number.
    holds: Literal["text", "name", "number", "readings", "list", "pairs"] = "text"


class DataFields(TypedDict, total=False):
    """What was found."""

    samples: Annotated[Number | None, About("Units inspected in this batch.", "N", holds="number")]
    failures: Annotated[Number | None, About("Defectives, defects or failures in it.", "K", holds="number")]
    result: Annotated[
        Name | None,
        About("One unit's pass or fail; in a life test also running or removed.", "R", holds="name"),
    ]
    test_time: Annotated[Number | None, About("Test time.", "T", holds="number")]
    value: Annotated[Readings | None, About("A reading, or several.", "X", "Readings", "readings")]


class BatchFields(DataFields, total=False):
    quantity: Annotated[
        Number | None, About("This stands for that many like units, readings or lives.", "N", holds="number")
    ]
    acceleration: Annotated[
        Number | None, About("Life data: the factor for the time that this adds.", "F", holds="number")
    ]
    temperature: Annotated[
        Number | None,
        About("Life data: the temperature during the time that this adds.", "T", holds="number"),
    ]
    group: Annotated[str | None, About("For a variance ratio: the group of these readings.", "x|y")]
    unit: Annotated[Name | None, About("The unit's name or serial number.", "U", holds="name")]
    at: Annotated[
        str | date | None, About("When it was observed, such as '2026-03-31 14:05'.", "TIME", "Date")
    ]
    note: Annotated[str | None, About("A remark to keep with the batch.", "TEXT")]


class Tags(TypedDict, total=False):
    tags: Annotated[
        Mapping[str, Name | None] | None, About("A tag to filter by; repeatable.", "K=V", holds="pairs")
    ]


class MeaningOptions(TypedDict, total=False):
    """What the fields mean."""

    cumulative: Annotated[bool, About("Sizes and failures are a counter's running totals.")]
    lsl: Annotated[
        Number | None, About("For a count plan: a value below this is a defective.", "X", "LSL", "number")
    ]
    usl: Annotated[
        Number | None, About("For a count plan: a value above this is a defective.", "X", "USL", "number")
    ]
    layout: Annotated[Layout | None, About("Life data: what one row means.")]
    meter_start: Annotated[
        MeterStart | None, About("Meters count from zero, or from each unit's first reading.")
    ]
    time_unit: Annotated[str | None, About("The unit of these test times (default: the plan's).", "UNIT")]
    failure_ends: Annotated[bool, About("For meters: a failure takes its unit off test.")]
    arrhenius: Annotated[
        Number | None,
        About("The activation energy that turns temperatures into factors.", "EV", holds="number"),
    ]
    use_temperature: Annotated[
        Number | None, About("The temperature in use, such as 40C.", "T", holds="number")
    ]
    temperature_unit: Annotated[
        Literal["C", "F", "K"] | None,
        About("Of the rows' temperatures (default: that of the temperature in use)."),
    ]
    complete: Annotated[bool, About("No units are on test but those that are listed.")]


class SpellingOptions(TypedDict, total=False):
    """How dates and results are written."""

    day_first: Annotated[bool, About("03/04/2026 is 3 April.")]
    month_first: Annotated[bool, About("03/04/2026 is 4 March.")]
    timezone: Annotated[str | None, About("For times without an offset (default: UTC).", "ZONE")]
    fail_value: Annotated[
        Codes | None, About("A result code for a failed unit; repeatable.", "V", holds="list")
    ]
    pass_value: Annotated[
        Codes | None, About("A result code for a good unit; repeatable.", "V", holds="list")
    ]


class FileOptions(TypedDict, total=False):
    """How a file is laid out."""

    sheet: Annotated[str | None, About("The sheet of a workbook that has several.", "NAME")]
    columns: Annotated[
        str | Sequence[Name] | None, About("The columns' names, for a file without a header.", "A,B,...")
    ]
    delimiter: Annotated[str | None, About("What separates cells: a character, tab or space.", "CHAR")]
    encoding: Annotated[str | None, About("A text file's encoding, such as cp1250.", "NAME")]
    decimal: Annotated[str | None, About("The decimal mark, where a file leaves it open.", "point|comma")]


class RepeatsOption(TypedDict, total=False):
    repeats: Annotated[
        Literal["first", "worst"] | None, About("Count each unit once: by its first row, or its worst.")
    ]


class CountingOptions(RepeatsOption, total=False):
    """How new batches join their runs."""

    strict: Annotated[bool, About("Refuse data that would raise a doubt.")]
    restart: Annotated[bool, About("For a line without lots: runs are RUN#1, RUN#2 and so on.")]


class RecordOptions(MeaningOptions, SpellingOptions, CountingOptions, total=False):
    """The options of `record`."""


class TableOptions(MeaningOptions, SpellingOptions, RepeatsOption, FileOptions, Tags, total=False):
    """The options that `ingest` and `lot ingest` share."""

    key: Annotated[
        str | None, About("What identifies a batch in its run; {row} is the row number.", "TEMPLATE")
    ]
    map: Annotated[
        Mapping[str, str] | None, About("Which column holds a field.", "FIELD=COLUMN", holds="pairs")
    ]
    values: Annotated[
        str | Sequence[str] | None, About("Each of these columns holds a reading.", "A,B,C|A..C")
    ]
    fill_down: Annotated[
        str | Sequence[str] | None,
        About("A blank cell there repeats the one above; repeatable.", "COLUMN", holds="list"),
    ]
    skip_value: Annotated[
        Codes | None, About("Rows with this result or value are not counted; repeatable.", "V", holds="list")
    ]
    order: Annotated[Literal["at"] | None, About("Take each run's rows by date, not as listed.")]
    x_value: Annotated[Name | None, About("The code for group x of a variance ratio.", "V")]
    y_value: Annotated[Name | None, About("The code for group y.", "V")]
    source: Annotated[str | None, About("The log's name (default: the file's name).", "NAME")]
    fresh: Annotated[bool, About("The source was overwritten: all of its keyless rows are new.")]
    dry_run: Annotated[bool, About("Check and show the outcome, but record nothing.")]


class Options(TableOptions, CountingOptions, total=False):
    """Every option of `ingest`."""

    plan: Annotated[PlanReference | None, About("A plan file or a stored name; needed for new runs.", "PLAN")]
    run: Annotated[str | None, About("The run's name; columns go in braces: {supplier}/{lot}.", "TEMPLATE")]


class LotFields(TypedDict, total=False):
    """What opens a lot."""

    part: Annotated[Name | None, About("The part, as in the parts table.", "P", holds="name")]
    supplier: Annotated[Name | None, About("Who made or delivered the lot.", "S", holds="name")]
    lot_size: Annotated[Number | None, About("Units in the lot.", "N", holds="number")]


class LotOptions(TableOptions, LotFields, total=False):
    """Every option of `lot ingest`. The fields of a lot stand in for a missing column or a blank cell."""

    lot: Annotated[str | None, About("The lot's name; columns go in braces: {supplier}/{lot}.", "TEMPLATE")]
    check: Annotated[Name | None, About("The check that every row is for.", "C", holds="name")]
    strict: Annotated[bool, About("Lots always refuse data that would raise a doubt.")]


class LotBatchOptions(BatchFields, Tags, MeaningOptions, SpellingOptions, RepeatsOption, total=False):
    """The data and options of `lot record`."""

    strict: Annotated[bool, About("Lots always refuse data that would raise a doubt.")]


class NewLotBatch(LotBatchOptions, LotFields, total=False):
    """One batch of a list. It needs `lot`, and with any data `check` and `key`. With no data it only opens its lot."""

    lot: Name
    check: Name | None
    key: Name | None


class PartOptions(FileOptions, total=False):
    """The options of `part add`."""

    map: Annotated[
        Mapping[str, str] | None, About("Which column holds a field.", "FIELD=COLUMN", holds="pairs")
    ]
    dry_run: Annotated[bool, About("Check and show the outcome, but record nothing.")]


class _AnyLotFilters(TypedDict, total=False):
    part: Annotated[Name | None, About("Only lots of this part.", "P")]
    supplier: Annotated[Name | None, About("Only lots from this supplier.", "S")]
    verdict: Annotated[Literal["accept", "reject"] | None, About("Only this verdict.")]
    tags: Annotated[Mapping[str, str] | None, About("Only lots with this tag.", "K=V", holds="pairs")]


class LotFilters(_AnyLotFilters, total=False):
    """Conditions on lots, which must all hold."""

    state: Annotated[LotState | None, About("Only lots in this state.")]
    undisposed: Annotated[bool, About("Only lots that are not void and have no disposition.")]
    search: Annotated[str | None, About("Only lots with this text in their name.", "TEXT")]
    since: Annotated[str | date | None, About("Only lots received at or after this time.", "TIME")]
    until: Annotated[
        str | date | None, About("Only lots received up to this time, or through this day.", "TIME")
    ]


class _TimeRecorded(TypedDict, total=False):
    since: Annotated[str | date | None, About("Only what was recorded at or after this time.", "TIME")]
    until: Annotated[
        str | date | None, About("Only what was recorded up to this time, or through this day.", "TIME")
    ]
    observed: Annotated[bool, About("Those two go by when the data was observed, not when it was recorded.")]


class ScorecardFilters(TypedDict, total=False):
    """Conditions on the lots and plain runs of a scorecard, which must all hold."""

    since: Annotated[str | date | None, About("Only lots inspected at or after this time.", "TIME")]
    until: Annotated[
        str | date | None, About("Only lots inspected up to this time, or through this day.", "TIME")
    ]
    supplier: Annotated[Name | None, About("Only lots from this supplier.", "S")]
    part: Annotated[Name | None, About("Only lots of this part.", "P")]
    tags: Annotated[Mapping[str, str] | None, About("Only lots with this tag.", "K=V", holds="pairs")]


class LotDecisionFilters(_AnyLotFilters, _TimeRecorded, total=False):
    """Conditions on the lots' decisions, which must all hold."""

    lot: Annotated[Name | None, About("Only this lot.", "LOT")]


class Changes(BatchFields, Tags, MeaningOptions, SpellingOptions, total=False):
    """What a correction can change."""


class NewBatch(BatchFields, Tags, RecordOptions, total=False):
    """One batch of a list. `run` and `key` are needed, and `plan` is a stored name or a file."""

    run: Name
    key: Name
    plan: Name | None


class Filters(_TimeRecorded, total=False):
    """Conditions on history, which must all hold."""

    run: Annotated[str | None, About("Only this run, or this line's runs.", "TEXT")]
    plan: Annotated[PlanReference | None, About("Only runs under this plan file or name.", "PLAN")]
    verdict: Annotated[str | None, About("Only this verdict.", "TEXT")]
    tags: Annotated[Mapping[str, str] | None, About("Only runs with this tag.", "K=V", holds="pairs")]
    after: int | None
    as_of: Moment | None


class SearchFilters(TypedDict, total=False):
    """Conditions on the decisions of lots and runs together, which must all hold. Letter case never matters."""

    search: Annotated[str | None, About("Part of the name of a lot, run, part, supplier or plan.")]
    of: Annotated[
        Literal["lots", "runs", "checks"] | None, About("Only these. The default is lots and plain runs.")
    ]
    verdict: Annotated[str | None, About("Only this verdict. `withdrawn` finds the withdrawals.")]
    part: Annotated[Name | None, About("Its whole name or, if no part has that name, a piece of it.")]
    supplier: Annotated[Name | None, About("Likewise.")]
    tags: Annotated[Mapping[str, str] | None, About("Likewise, for each tag's value.", holds="pairs")]
    since: Annotated[str | date | None, About("Only what was observed at or after this time.")]
    until: Annotated[str | date | None, About("Only what was observed up to this time, or through this day.")]
    recorded: Annotated[bool, About("Dates and order go by when the decision was recorded.")]
    standing: Annotated[bool, About("Leave out verdicts that were superseded, and withdrawals.")]


class Declaration(NamedTuple):
    annotation: Any
    about: About


@cache
def declarations(group: type) -> dict[str, Declaration]:
    """The members of one of the groups above that have an `About`."""
    hints = get_type_hints(group, include_extras=True)
    return {
        name: Declaration(*get_args(hint)) for name, hint in hints.items() if hasattr(hint, "__metadata__")
    }


def label(name: str) -> str:
    """A field or option as people read it."""
    declared = declarations(Changes).get(name)
    return (declared and declared.about.label) or name.replace("_", " ").capitalize()


DATA_FIELDS = tuple(DataFields.__annotations__)
# These are read only when mapped, since columns of these names have always been tags.
MAPPED_FIELDS = ("quantity", "lsl", "usl", "acceleration", "temperature", "lot_size")
# The other fields that a file's columns can hold.
FIELDS = ("run", "plan", "key", *(name for name in BatchFields.__annotations__ if name not in MAPPED_FIELDS))
FACTOR_FIELDS = ("acceleration", "temperature")
LIFE_OPTIONS = (
    "layout", "meter_start", "time_unit", "failure_ends", "arrhenius", "use_temperature", "temperature_unit",
)  # fmt: skip
LOT_FIELDS = ("lot", "check", *LotFields.__annotations__)  # Those that `lot ingest` knows besides.


class BatchData(NamedTuple):
    """A batch's checked fields. Two batches with equal data are duplicates."""

    at: str | None = None
    note: str | None = None
    unit: str | None = None
    samples: Exact | None = None
    test_time: Exact | None = None  # In the plan's unit, before any acceleration.
    failures: int | None = None
    values: tuple[Exact, ...] | None = None
    group: str | None = None
    lsl: Exact | None = None
    usl: Exact | None = None
    cumulative: bool | None = None  # The size and failures are a counter's running totals.
    layout: str | None = None  # None also stands for intervals.
    meter_start: str | None = None
    result: str | None = None  # Of a unit on life test.
    non_relevant: int | None = None  # How many of `failures` are ruled out of the count.
    # The like units that the row stood for. `values` and `failures` cover them all.
    quantity: int | None = None
    limit_columns: str | None = None  # Which of lsl and usl came from the row's own cells.
    failure_ends: bool | None = None  # This failure on a meter took its unit off test.
    acceleration: Exact | None = None  # For the time that this batch adds.
    # Where that factor came from a temperature: what it was worked out from. Temperatures are such as "125C".
    temperature: str | None = None
    arrhenius: Exact | None = None
    use_temperature: str | None = None

    @property
    def size(self) -> Exact:
        """The units, test time or number of readings."""
        return self.samples or self.test_time or len(self.values or ())

    @property
    def relevant_failures(self) -> int:
        return (self.failures or 0) - (self.non_relevant or 0)

    def defective_values(self) -> list[bool]:
        """For each reading, whether it lies outside the limits. A value on a limit passes."""
        low, high = self.lsl, self.usl
        return [(low is not None and x < low) or (high is not None and x > high) for x in self.values or ()]

    def to_json(self) -> dict[str, Any]:
        """The fields that are set, with each number in its one stored spelling."""
        fields: dict[str, Any] = {
            name: value for name, value in zip(self._fields, self, strict=True) if value is not None
        }
        for name in EXACT_FIELDS & fields.keys():
            fields[name] = to_stored(fields[name])
        if self.values is not None:
            fields["values"] = list(map(to_stored, self.values))
        return fields

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "BatchData":
        fields = dict(stored)
        for name in EXACT_FIELDS & fields.keys():
            fields[name] = from_stored(fields[name])
        if "values" in fields:
            fields["values"] = tuple(map(from_stored, fields["values"]))
        return cls(**fields)


# Stored as text unless they are whole.
EXACT_FIELDS = {"samples", "test_time", "lsl", "usl", "acceleration", "arrhenius"}
