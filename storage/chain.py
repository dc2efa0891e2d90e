"""The hash chain. docs/reference/trail.md gives the same bytes for auditors."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, NamedTuple

EVENT_FORMAT = 1
_FORMAT = f"\0{EVENT_FORMAT}\0"
GENESIS = "0" * 64


class EventRow(NamedTuple):
    """One row of `events`."""

    seq: int
    format: int
    kind: str
    run: str | None
    actor: str
    recorded_at: str
    observed_at: str | None
    payload: str
    hash: str


class Head(NamedTuple):
    """The chain's last event."""

    seq: int = 0
    hash: str = GENESIS
    recorded_at: str = ""

    @property
    def checkpoint(self) -> str:
        return f"{self.seq}:{self.hash}"


def utc_text(moment: datetime) -> str:
    """The one spelling of a time. It sorts as the times do."""
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def event_hash(
    previous: str,
    seq: int,
    version: int,
    kind: str,
    run: str | None,
    actor: str,
    recorded_at: str,
    observed_at: str | None,
    payload: str,
) -> str:
    """An event's hash. No field can hold NUL, so joining by it is unambiguous."""
    text = (
        f"{previous}\0{seq}\0{version}\0{kind}\0{run or ''}\0{actor}\0"
        f"{recorded_at}\0{observed_at or ''}\0{payload}"
    )
    return sha256(text.encode()).hexdigest()


def chained(
    head: Head, actor: str, now: str, events: Iterable[tuple[str, str | None, str | None, str]]
) -> list[tuple[Any, ...]]:
    """The rows for new events, each given as its kind, run, time observed and payload.

    It hashes as `event_hash` does, without a call for each.
    """
    (seq, previous, _), rows, who_and_when = head, [], f"\0{actor}\0{now}\0"
    for kind, run, observed_at, payload in events:
        seq += 1
        text = f"{previous}\0{seq}{_FORMAT}{kind}\0{run or ''}{who_and_when}{observed_at or ''}\0{payload}"
        previous = sha256(text.encode()).hexdigest()
        rows.append((seq, EVENT_FORMAT, kind, run, actor, now, observed_at, payload, previous))
    return rows


def chain_faults(events: Iterable[EventRow]) -> Iterator[str]:
    """Check events in order of `seq`: none missing, none altered, and time never falling."""
    last_seq, last_hash, last_time = Head()
    for event in events:
        seq, version, kind, run, actor, at, observed_at, payload, stored = event
        if seq != last_seq + 1:
            yield f"Event {seq} follows event {last_seq}: events are missing."
        elif (
            stored
            != (expected := event_hash(last_hash, seq, version, kind, run, actor, at, observed_at, payload))
            or "" in event
        ):
            yield f"Event {seq} was altered: its hash is {stored}, but should be {expected}."
        elif at < last_time:
            yield f"Event {seq} is dated {at}, before the last one, {last_time}."
        last_seq, last_hash, last_time = seq, stored, str(at)
