"""Every kind of event in the audit trail, and the one codec between events and their stored payloads.

A field with a default is left out of the payload while it has that default, so a new field with a default
changes no payload that was stored before. docs/reference/formats.md lists the payloads.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import lru_cache
from json.encoder import encode_basestring
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from ..fields import BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, canonical_json, from_stored, to_stored


class Counter(NamedTuple):
    """What a line's running counter shows."""

    size: Exact = 0
    failures: int = 0


class Pick(NamedTuple):
    """The plan that one check of a lot was given, and why."""

    check: str
    plan_id: str
    severity: str
    run: str | None = None  # None while the check is skipped.
    cause: str = "start"  # Of the severity, with the `lots` behind it or the person who set it.
    lots: tuple[str, ...] = ()
    set_by: tuple[str, str] | None = None
    letter: str | None = None
    accept: int | None = None  # The last Ac. In a gap it is below the plan's own.
    draw: int | None = None  # For skip-lot.
    skipped: bool = False
    discontinued: bool = False

    def to_json(self) -> dict[str, Any]:
        given = self._asdict().items()
        return {name: value for name, value in given if value != self._field_defaults.get(name, MISSING)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Pick":
        return cls(**{name: tuple(value) if type(value) is list else value for name, value in stored.items()})  # type: ignore[arg-type]


class Finding(NamedTuple):
    """What a lot needs to know of a check's run. `units` and `defectives` count up to the decision."""

    state: str = "open"  # Or held, decided or skipped.
    verdict: str | None = None
    units: int = 0
    defectives: int = 0


class Event:
    __slots__ = ()
    kind: ClassVar[str]


_E = TypeVar("_E", bound=Event)
_CLASSES: dict[str, type[Event]] = {}
_DEFAULTS: dict[str, dict[str, object]] = {}


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def _event(cls: type[_E]) -> type[_E]:
    frozen: Any = dataclass(frozen=True, slots=True)(cls)
    _CLASSES[cls.kind] = frozen
    _DEFAULTS[cls.kind] = {
        each.name: each.default if each.default_factory is MISSING else each.default_factory()
        for each in fields(frozen)
    }
    return frozen  # type: ignore[no-any-return]


# Events that belong to no run.


@_event
class PlanStored(Event):
    kind = "plan"
    document: dict[str, Any]  # The plan file, which is the whole payload.


@_event
class PlanNamed(Event):
    kind = "plan_name"
    name: str
    plan_id: str


@_event
class TokenCreated(Event):
    kind = "token"
    name: str
    role: str
    digest: str
    expires: str | None = None


@_event
class TokenRevoked(Event):
    kind = "token_revoked"
    name: str


@_event
class Delivered(Event):
    """Ties the events just before it to a source. A large file has one for each part."""

    kind = "delivery"
    source: str
    keyed: bool
    run: str | None  # Set where the command named one run: such a delivery says nothing of other runs.
    fresh: bool
    digest: str | None  # Of all the keyless rows.
    first_row: str | None  # Its digest, where the source began or began afresh.
    part: int
    events: int  # How many events before this one belong to it.
    batches: int
    unfinished: bool = False  # More parts were to follow.
    places: list[int] | None = (
        None  # Where several files were counted together: which of those events are its batches.
    )


@_event
class DeliveryUndone(Event):
    kind = "delivery_undone"
    source: str
    deliveries: list[int]  # The seq of each part.
    reason: str


@_event
class RowsRemoved(Event):
    """A keyless source no longer holds these void or undone rows, so a like row that comes later is new."""

    kind = "rows_removed"
    source: str
    keys: list[str]


# Parts, lots and streams. These belong to no run either.


@_event
class PartStored(Event):
    kind = "part"
    part: str
    version: int
    document: dict[str, Any]


@_event
class LotOpened(Event):
    kind = "lot"
    lot: str
    part: str
    version: int
    supplier: str | None
    lot_size: int
    rules: int
    picks: tuple[Pick, ...]
    at: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None  # Set if a file opened it.


@_event
class CheckOpened(Event):
    """Data came for a skipped check."""

    kind = "check_opened"
    lot: str
    run: str
    check: str


@_event
class CheckJudged(Event):
    """A check's run has changed in a way that matters to its lot or its stream."""

    kind = "check_result"
    lot: str
    run: str
    finding: Finding


@_event
class LotDecided(Event):
    """A verdict of None withdraws the one before it."""

    kind = "lot_decision"
    lot: str
    number: int
    submission: int
    part: str
    supplier: str | None
    verdict: str | None


@_event
class Resubmitted(Event):
    kind = "resubmission"
    lot: str
    lot_size: int
    every_check: bool
    tightened: bool
    picks: tuple[Pick, ...]
    reason: str


@_event
class LotDisposed(Event):
    kind = "lot_disposition"
    lot: str
    action: str
    quantity: int | None  # None: every unit that no other disposition covers.
    verdict: str | None
    undecided: list[str]  # The checks.
    reason: str
    replace: bool = False


@_event
class LotCleared(Event):
    """Clears the doubt `discontinued`. Other doubts belong to the checks' runs."""

    kind = "lot_clear"
    lot: str
    reason: str


@_event
class OpeningUndone(Event):
    """The delivery that opened the lot was undone. While the lot stays empty, it may be opened afresh."""

    kind = "lot_undone"
    lot: str
    reason: str


@_event
class LotVoided(Event):
    kind = "lot_void"
    lot: str
    reason: str


@_event
class SeveritySet(Event):
    kind = "severity_set"
    part: str
    supplier: str | None
    check: str
    severity: str
    reason: str


@_event
class Switched(Event):
    kind = "switch"
    part: str
    supplier: str | None
    check: str
    severity: str
    cause: str
    lots: list[str]


LotEvent = (
    LotOpened
    | CheckOpened
    | CheckJudged
    | LotDecided
    | Resubmitted
    | LotDisposed
    | LotCleared
    | OpeningUndone
    | LotVoided
)
InspectionEvent = LotEvent | PartStored | SeveritySet | Switched


# What a run is given.


@_event
class RunOpened(Event):
    kind = "run"
    plan_id: str
    plan_name: str | None
    fingerprint: str
    rules: int
    line: str | None = None
    number: int | None = None
    counter: Counter | None = None  # Where the line's counter stood.
    lot: str | None = None  # Set for a check of a lot, which also has the tags part, supplier and check.
    tags: Mapping[str, str] = field(default_factory=dict)
    first_run: str | None = (
        None  # After a resubmission: the check's first run, with which it shares its keys.
    )


@_event
class BatchRecorded(Event):
    kind = "batch"
    key: str
    fields: BatchData
    tags: Mapping[str, str] = field(default_factory=dict)
    line: str | None = None
    after_decision: bool = False
    with_previous: bool = False  # Counted together with the batch before it.
    # What the row's unread columns held for other fields, where that would have changed what is counted.
    ignored: Mapping[str, int | str] = field(default_factory=dict)
    whole_day: bool = False  # A meter's date had no time of day. Left out where `at` is midnight UTC.


@_event
class Split(Event):
    kind = "split"
    key: str
    stage: int
    failures_before: int
    reason: str


@_event
class Corrected(Event):
    kind = "correction"
    key: str
    fields: BatchData
    reason: str
    tags: Mapping[str, str] = field(default_factory=dict)
    line: str | None = None
    void: bool = False
    counter: Counter | None = None  # Set if the run's own starting counter changes with it.


@_event
class BatchUndone(Event):
    """It takes effect with the `Undone` that follows, so that the run is recounted once for all its batches."""

    kind = "batch_undone"
    key: str
    line: str | None = None


@_event
class Undone(Event):
    kind = "undo"
    source: str
    batches: int
    reason: str
    counter: Counter | None = None  # As for `Corrected`.


@_event
class Rebased(Event):
    """The run's starting counter changed, because an earlier run of its line did."""

    kind = "rebase"
    counter: Counter
    reason: str


@_event
class Abandoned(Event):
    kind = "abandon"
    reason: str


@_event
class Closed(Abandoned):
    """A test that ended on schedule. What it had shown by then still counts."""

    kind = "close"


@_event
class Disposed(Event):
    kind = "disposition"
    action: str
    verdict: str | None
    reason: str


@_event
class Cleared(Event):
    kind = "clear"
    doubts: dict[str, list[str]]  # For each kind, the keys of the batches that were its evidence.
    reason: str


@_event
class Reconciled(Event):
    """The looks, hold and decision that follow replace those that an earlier engine got wrong."""

    kind = "reconcile"
    reason: str


# What the engine concludes.


@_event
class Look(Event):
    """`x`, `estimate` and `d` are None where they depend on the unknown order of a batch's failures."""

    kind = "look"
    stage: int
    size: int | float | list[int]
    x: float | None
    estimate: float | None
    d: int | None
    key: str  # The batch within which the look fell.
    curtailed: bool


@_event
class Held(Event):
    kind = "hold"
    stage: int
    key: str


@_event
class Decided(Event):
    """A verdict of None withdraws the one before it."""

    kind = "decision"
    verdict: str | None
    stage: int | None
    size: int | float | list[int] | None
    estimate: float | None
    curtailed: bool
    number: int
    plan_id: str
    plan_name: str | None


Conclusion = Look | Held | Decided
Amendment = Split | Corrected | Undone | Rebased | Cleared  # Each makes its run count its batches again.


@lru_cache(4096)
def fields_text(data: BatchData) -> str:
    """Cached, since logs repeat the same few counts."""
    return canonical_json(data.to_json())


def batch_payload(
    key: str, data: BatchData, tags: Mapping[str, str], line: str | None, after_decision: bool
) -> str:
    """`encode` for a batch with no other fields. They are nearly all of a trail, and this is far quicker."""
    start = '{"after_decision":true,"fields":' if after_decision else '{"fields":'
    if not (line or tags):
        return f'{start}{fields_text(data)},"key":{encode_basestring(key)}}}'
    text = f'{start}{fields_text(data)},"key":{encode_basestring(key)}'
    if line:
        text += f',"line":{encode_basestring(line)}'
    return f'{text},"tags":{canonical_json(tags)}}}' if tags else text + "}"


# Such a payload, where no text in it needs an escape or holds a brace.
_PLAIN_BATCH = re.compile(
    r'\{("after_decision":true,)?"fields":(\{[^{}]*\}),"key":"([^"\\\0-\x1f]*)"(?:,"tags":(\{[^{}]*\}))?\}'
).fullmatch
_NO_TAGS: Mapping[str, str] = {}


@lru_cache(4096)
def _plain_fields(text: str) -> BatchData:
    return BatchData.from_json(json.loads(text))


def plain_batch(text: str) -> tuple[str, BatchData, Mapping[str, str], bool] | None:
    """The reverse of `batch_payload` for a batch of no line: its key, data, tags and `after_decision`, or else None."""
    if not (found := _PLAIN_BATCH(text)):
        return None
    after_decision, data, key, tags = found.groups()
    try:
        return key, _plain_fields(data), json.loads(tags) if tags else _NO_TAGS, after_decision is not None
    except (ValueError, TypeError, ArithmeticError, RecursionError):
        return None


def encode(event: Event) -> str:
    """The payload to store: JSON in the one spelling that is hashed."""
    if type(event) is BatchRecorded and not (event.ignored or event.whole_day):
        text = batch_payload(event.key, event.fields, event.tags, event.line, event.after_decision)
        return text[:-1] + ',"with_previous":true}' if event.with_previous else text
    if isinstance(event, PlanStored):
        return canonical_json(event.document)
    payload = {
        name: value
        for name, default in _DEFAULTS[event.kind].items()
        if (value := getattr(event, name)) != default
    }
    if "fields" in payload:
        payload["fields"] = payload["fields"].to_json()
    if "counter" in payload:
        payload["counter"] = list(map(to_stored, payload["counter"]))
    if "picks" in payload:
        payload["picks"] = [pick.to_json() for pick in payload["picks"]]
    if "finding" in payload:
        payload["finding"] = payload["finding"]._asdict()
    return canonical_json(payload)


def decode(kind: str, text: str) -> Event:
    if kind not in _CLASSES:
        raise SeqmonError(f"its kind, {kind[:40]!r}, is unknown")
    payload = payload_values(text)
    if kind == PlanStored.kind:
        return PlanStored(payload)
    try:
        if "fields" in payload:
            payload["fields"] = BatchData.from_json(payload["fields"])
        if "counter" in payload:
            size, failures = payload["counter"]
            payload["counter"] = Counter(from_stored(size), failures)
        if "picks" in payload:
            payload["picks"] = tuple(map(Pick.from_json, payload["picks"]))
        if "finding" in payload:
            payload["finding"] = Finding(**payload["finding"])
        return _CLASSES[kind](**payload)
    except (ValueError, TypeError, ArithmeticError, AttributeError):
        raise SeqmonError(f"its payload does not have the fields of a {kind}") from None


def payload_values(text: str) -> dict[str, Any]:
    """A payload as it is stored, for those who list the trail itself."""
    try:
        payload = json.loads(text)
    except (ValueError, TypeError, RecursionError):
        payload = None
    if not isinstance(payload, dict):
        raise SeqmonError("its payload is not a JSON object")
    return payload
