"""Filtered lists of runs, decisions and events, streamed or newest first."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Generic, TypedDict, TypeVar

from ..intake.records import cell_text
from ..intake.rows import tag_name
from ..intake.text import required
from ..intake.times import read_time
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..results import Decision, RunStatus, TrailEvent
from ..storage import queries
from ..storage.chain import utc_text
from ..storage.reader import AnyRow, Reader
from .catalog import PlanReference
from .run import Run
from .session import Session
from .status import status_of

STATES = ("open", "held", "decided", "abandoned")
T = TypeVar("T")


class Filters(TypedDict, total=False):
    run: str | None
    plan: PlanReference | None
    verdict: str | None
    tags: Mapping[str, str] | None
    since: str | date | None
    until: str | date | None
    after: int | None


@dataclass(frozen=True)
class Rows(Generic[T]):
    session: Session
    listing: Callable[[Reader], queries.Listing]
    convert: Callable[[Reader, AnyRow], T]

    def stream(self, limit: int | None = None) -> Iterator[T]:
        """Oldest first, from one snapshot."""
        with self.session.read() as reader:
            for row in self.listing(reader).oldest_first(
                reader, None if limit is None else natural(limit, "limit")
            ):
                yield self.convert(reader, row)

    def recent(self, limit: int) -> tuple[list[T], int]:
        """The newest first, and how many there are in all."""
        with self.session.read() as reader:
            listing = self.listing(reader)
            rows = listing.newest_first(reader, natural(limit, "limit"))
            total = listing.count(reader) if len(rows) == limit else len(rows)
            return [self.convert(reader, row) for row in rows], total


def natural(value: object, what: str) -> int:
    if not 0 <= (number := whole(value)) < 2**63:
        raise SeqmonError(f"The {what} must be a whole number from 0, of at most 18 digits.")
    return number


def just_after(moment: str | date) -> str:
    """The first time that is past a moment. A date alone includes the whole of that day."""
    text = cell_text(moment)
    is_day = ":" not in text and "T" not in text
    try:
        return utc_text(
            datetime.fromisoformat(read_time(text)) + timedelta(days=is_day, microseconds=not is_day)
        )
    except OverflowError:
        return "9999-12-31T24"


def _filter(session: Session, reader: Reader, filters: Filters) -> queries.Filter:
    if unknown := set(filters) - set(Filters.__annotations__):
        raise SeqmonError(
            f"There is no filter {min(unknown)!r}. Choose from: {', '.join(Filters.__annotations__)}."
        )
    run, plan, verdict = filters.get("run"), filters.get("plan"), filters.get("verdict")
    since, until, after = filters.get("since"), filters.get("until"), filters.get("after")
    named = None if plan is None else session.catalog.resolve(reader, plan)
    tags = filters.get("tags") or {}
    return queries.Filter(
        run=None if run is None else required(run, "run"),
        plan_name=named.name if named else None,
        fingerprint=named.plan.fingerprint if named else None,
        verdict=None if verdict is None else required(verdict, "verdict"),
        tags={tag_name(name): required(value, "tag's value") for name, value in tags.items()},
        since=None if since is None else read_time(cell_text(since)),
        until=None if until is None else just_after(until),
        after=None if after is None else natural(after, "seq"),
    )


def decisions(session: Session, filters: Filters) -> Rows[Decision]:
    def convert(reader: Reader, row: AnyRow) -> Decision:
        same = (
            "seq",
            "run",
            "verdict",
            "stage",
            "curtailed",
            "at",
            "observed_at",
            "actor",
            "fingerprint",
            "supersedes",
        )
        return Decision(
            **{name: getattr(row, name) for name in same},
            plan=row.plan_name,
            superseded=row.superseded_by is not None,
        )

    return Rows(session, lambda reader: queries.decision_listing(_filter(session, reader, filters)), convert)


def events(session: Session, filters: Filters, kinds: tuple[str, ...] = ()) -> Rows[TrailEvent]:
    def convert(reader: Reader, row: AnyRow) -> TrailEvent:
        same = ("seq", "kind", "run", "actor", "observed_at", "hash")
        try:
            payload = json.loads(row.payload)
        except ValueError:
            raise SeqmonError(f"Event {row.seq} is damaged. Run `seqmon audit verify`.") from None
        return TrailEvent(**{name: getattr(row, name) for name in same}, at=row.recorded_at, payload=payload)

    return Rows(
        session, lambda reader: queries.event_listing(_filter(session, reader, filters), kinds), convert
    )


def runs(session: Session, state: str | None = None) -> Rows[RunStatus]:
    if state not in (None, *STATES):
        raise SeqmonError(f"There is no state {state!r}. Choose from: {', '.join(STATES)}.")

    def convert(reader: Reader, row: AnyRow) -> RunStatus:
        return status_of(Run.from_row(row, session.catalog.stored(reader, row.plan_id)))

    return Rows(session, lambda reader: queries.run_listing(state), convert)
