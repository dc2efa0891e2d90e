"""The hash chain. docs/audit.md gives the same bytes for auditors."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256
from typing import NamedTuple

EVENT_FORMAT = 1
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


def chain_faults(events: Iterable[EventRow]) -> Iterator[str]:
    """Check events in order of `seq`: none missing, none altered, and time never falling."""
    last_seq, last_hash, last_time = Head()
    for event in events:
        if event.seq != last_seq + 1:
            yield f"Event {event.seq} follows event {last_seq}: events are missing."
        elif event.hash != (expected := event_hash(last_hash, *event[:-1])) or "" in event:
            yield f"Event {event.seq} was altered: its hash is {event.hash}, but should be {expected}."
        elif event.recorded_at < last_time:
            yield f"Event {event.seq} is dated {event.recorded_at}, before the last one, {last_time}."
        last_seq, last_hash, last_time = event.seq, event.hash, str(event.recorded_at)
