"""How a delivery is to be read. Each field is a flag of `ingest` and a keyword of `Monitor.ingest`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from types import NoneType
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.plan import Plan

FIELDS = (
    "run",
    "plan",
    "key",
    "at",
    "samples",
    "failures",
    "result",
    "test_time",
    "unit",
    "value",
    "group",
    "note",
)
LAYOUTS = ("intervals", "gaps", "lives", "meters")
METER_STARTS = ("zero", "first")
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

_TEXT, _NAMES = (str, NoneType), (Sequence, NoneType)
_KIND_CURES = {
    _TEXT: "give text",
    _NAMES: "give a list of names",
    Mapping: "give a dictionary",
    bool: "give True or False",
}
_KINDS: dict[str, Any] = {
    **dict.fromkeys(("run", "key", "source", "layout", "meter_start", "time_unit", "sheet"), _TEXT),
    **dict.fromkeys(("delimiter", "encoding", "decimal", "timezone"), _TEXT),
    **dict.fromkeys(
        ("fresh", "restart", "cumulative", "dry_run", "complete", "day_first", "month_first"), bool
    ),
    **{"columns": _NAMES, "map": Mapping, "tags": Mapping},
}


@dataclass(frozen=True, kw_only=True)
class Options:
    plan: Plan | FilePath | None = None
    run: str | None = None
    key: str | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    fresh: bool = False
    restart: bool = False
    cumulative: bool = False
    dry_run: bool = False
    fail_value: object = None
    pass_value: object = None
    x_value: object = None
    y_value: object = None
    lsl: object = None
    usl: object = None
    layout: str | None = None
    meter_start: str | None = None
    time_unit: str | None = None
    complete: bool = False
    sheet: str | None = None
    columns: str | Sequence[str] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool = False
    month_first: bool = False
    timezone: str | None = None

    def __post_init__(self) -> None:
        for name, kinds in _KINDS.items():
            if not isinstance(getattr(self, name), kinds):
                raise SeqmonError(
                    f"The option {name} cannot be {type(getattr(self, name)).__name__}: {_KIND_CURES[kinds]}."
                )
        if not all(isinstance(each, str) for each in (*self.map, *self.map.values(), *self.tags)):
            raise SeqmonError("The names in map and tags, and the columns in map, must be text.")
        if self.day_first and self.month_first:
            raise SeqmonError("--day-first and --month-first contradict each other. Give one of them.")
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise SeqmonError(f"There is no decimal mark {self.decimal!r}. Give --decimal point or comma.")
        if unknown := set(self.map) - set(FIELDS):
            raise SeqmonError(
                f"--map: there is no field {min(unknown)!r}. The fields are: {', '.join(FIELDS)}."
            )
        if self.meter_start not in (None, *METER_STARTS):
            raise SeqmonError(
                f"A meter starts at zero or first, not {self.meter_start!r}. Check --meter-start."
            )
        if self.layout not in (None, *LAYOUTS):
            raise SeqmonError(f"There is no layout {self.layout!r}. Choose from: {', '.join(LAYOUTS)}.")

    @classmethod
    def given(cls, options: Mapping[str, Any]) -> "Options":
        """From keywords, in which None stands for not given."""
        names = [each.name for each in fields(cls)]
        if unknown := set(options) - set(names):
            raise SeqmonError(f"There is no option {min(unknown)!r}. The options are: {', '.join(names)}.")
        return cls(**{name: value for name, value in options.items() if value is not None})
