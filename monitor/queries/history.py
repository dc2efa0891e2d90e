"""Filtered lists of runs, decisions, batches and events."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from itertools import islice
from typing import Any, Generic, TypeVar

from ..fields import STATES, Filters, Moment
from ..intake.options import checked
from ..intake.submissions import read_tags
from ..intake.times import TimeReader, read_time
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..results import BatchRecord, Decision, RunStatus, TrailEvent
from ..storage import queries
from ..storage.chain import EventRow, utc_text
from ..storage.reader import AnyRow
from ..tables.cells import cell_text
from ..text import required, storable
from ..trail.session import Session
from ..trail.snapshot import AMENDMENT_KINDS, BATCH_KIND, Snapshot, stored_payload
from .status import status_of

T = TypeVar("T")


def natural(value: object, what: str) -> int:
    if not 0 <= (number := whole(value)) < 10**18:
        raise SeqmonError(f"The {what} must be a whole number from 0, of at most 18 digits.")
    return number


def just_after(moment: Moment) -> str:
    """The first time that is past a moment. A date alone includes the whole of that day."""
    text = cell_text(moment)
    start = datetime.fromisoformat(read_time(text))
    is_day = not TimeReader({}).has_clock(text) and start.time() == datetime.min.time()
    try:
        return utc_text(start + timedelta(days=is_day, microseconds=not is_day))
    except OverflowError:
        return "9999-12-31T24"


def seq_as_of(snapshot: Snapshot, moment: Moment) -> int:
    """A bare integer is a seq. The time recorded never falls, so a time is found by bisection."""
    if (text := cell_text(moment)).isascii() and text.isdigit():
        return natural(text, "seq")

    def recorded_at(seq: int) -> str:
        return next((event.recorded_at for event in snapshot.reader.events_between(seq, seq)), "")

    return bisect_left(range(1, snapshot.reader.head().seq + 1), just_after(moment), key=recorded_at)


@dataclass(frozen=True)
class Query(Generic[T]):
    """A list within one snapshot. If it `skips_rows`, `convert` gives None for those to leave out."""

    snapshot: Snapshot
    rows: queries.Listing
    convert: Callable[[AnyRow], T | None]
    skips_rows: bool = False

    def numbered(self, limit: int | None, after: int | None = None) -> Iterator[tuple[int, T]]:
        """Oldest first, each with the seq that orders it."""
        limit = None if limit is None else natural(limit, "limit")
        listing = self.rows if after is None else self.rows.after(natural(after, "seq"))
        rows = listing.oldest_first(self.snapshot.reader, None if self.skips_rows else limit)
        items = ((row._mapping[listing.position], self.convert(row)) for row in rows)
        return islice(((seq, item) for seq, item in items if item is not None), limit)

    def stream(self, limit: int | None = None) -> Iterator[T]:
        return (item for _, item in self.numbered(limit))

    def latest(self, count: int) -> tuple[list[T], int]:
        count = natural(count, "limit")
        if self.skips_rows:
            last = deque(enumerate(self.stream(), 1), max(count, 1))
            return [item for _, item in reversed(last)][:count], last[-1][0] if last else 0
        rows = self.rows.newest_first(self.snapshot.reader, count)
        total = self.rows.count(self.snapshot.reader) if len(rows) == count else len(rows)
        return [item for item in map(self.convert, rows) if item is not None], total


class Listing(Iterator[T]):
    """A list that is read only when it is used. Iterating streams it from one snapshot, oldest first."""

    def __init__(self, session: Session, query: Callable[[Snapshot], Query[T]], limit: int | None) -> None:
        def stream() -> Generator[T, None, None]:
            with session.read() as snapshot:
                yield from query(snapshot).stream(limit)

        self._session, self._query, self._stream = session, query, stream()

    def __next__(self) -> T:
        return next(self._stream)

    def close(self) -> None:
        """End the stream early, and release its snapshot."""
        self._stream.close()

    def latest(self, count: int) -> tuple[list[T], int]:
        """Read the end of the list.

        Args:
            count: The most items to give.

        Returns:
            The newest items, newest first, and how many there are in all.

        Raises:
            SeqmonError: A filter or the count makes no sense.
        """
        with self._session.read() as snapshot:
            return self._query(snapshot).latest(count)

    def page(self, count: int, after: int = 0) -> tuple[list[T], int]:
        """Read one page of the list. A run that changes meanwhile comes again on a later page.

        Args:
            count: The most items to give.
            after: The seq that the page before gave.

        Returns:
            The items, oldest first, and the seq to go on from.

        Raises:
            SeqmonError: A filter, the count or the seq makes no sense.
        """
        with self._session.read() as snapshot:
            found = list(self._query(snapshot).numbered(count, after))
        return [item for _, item in found], found[-1][0] if found else after


def _read_filters(snapshot: Snapshot, filters: Filters) -> queries.Filter:
    if unknown := filters.keys() - Filters.__annotations__:
        raise SeqmonError(
            f"There is no filter {min(unknown)!r}. Choose from: {', '.join(Filters.__annotations__)}."
        )

    def given(name: str, read: Callable[[Any], T]) -> T | None:
        return None if (value := filters.get(name)) is None else read(value)

    checked(Filters, {"observed": filters.get("observed")})
    named = given("plan", snapshot.find_plan)
    return queries.Filter(
        run=given("run", lambda run: required(run, "run")),
        plan_name=named.name if named else None,
        fingerprint=named.plan.fingerprint if named else None,
        verdict=given("verdict", lambda verdict: required(verdict, "verdict")),
        tags={name: required(value, "tag's value") for name, value in read_tags(filters.get("tags")).items()},
        since=given("since", lambda since: read_time(cell_text(since))),
        until=given("until", just_after),
        after=given("after", lambda after: natural(after, "seq")),
        up_to=given("as_of", lambda moment: seq_as_of(snapshot, moment)),
        observed=bool(filters.get("observed")),
    )


def _columns(row: AnyRow | EventRow, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def decisions(snapshot: Snapshot, filters: Filters) -> Query[Decision]:
    wanted = _read_filters(snapshot, filters)

    def convert(row: AnyRow) -> Decision:
        later = row.superseded_by
        return Decision(
            **_columns(row, "seq", "run", "verdict", "stage", "curtailed", "at", "actor"),
            observed_at=row.run_observed_at if wanted.observed else row.observed_at,
            **_columns(row, "fingerprint", "supersedes"),
            plan=row.plan_name,
            awaits_reconciling=bool(row.awaits_reconciling) and later is None,
            superseded=later is not None and (wanted.up_to is None or later <= wanted.up_to),
        )

    return Query(snapshot, queries.decision_listing(wanted), convert)


def trail_event(row: AnyRow | EventRow) -> TrailEvent:
    same = _columns(row, "seq", "kind", "run", "actor", "observed_at", "hash")
    return TrailEvent(**same, at=row.recorded_at, payload=stored_payload(row))


def events(snapshot: Snapshot, filters: Filters, kinds: tuple[str, ...] = ()) -> Query[TrailEvent]:
    return Query(snapshot, queries.event_listing(_read_filters(snapshot, filters), kinds), trail_event)


def batches(snapshot: Snapshot, filters: Filters) -> Query[BatchRecord]:
    wanted = _read_filters(snapshot, filters)
    amended = cache(lambda run: snapshot.amended_batches(run, wanted.up_to))
    run_date = cache(lambda run: next(snapshot.reader.runs_named([run])).inspected_at)

    def convert(row: AnyRow) -> BatchRecord | None:
        entry = amended(row.run).get(row.seq) or snapshot.batch_at(row)
        if wanted.observed:  # A correction may have changed the date that its event has.
            at = entry.fields.at or run_date(row.run)
            if at < (wanted.since or "") or (wanted.until is not None and at >= wanted.until):
                return None
        original = entry.versions[0].fields
        return BatchRecord(
            **_columns(row, "seq", "run", "actor"),
            key=entry.key,
            standing=entry.standing,
            fields=dict(sorted(entry.fields.to_json().items())),
            tags=dict(entry.tags),
            original=None if original == entry.fields else dict(sorted(original.to_json().items())),
            after_decision=entry.after_decision,
            at=row.recorded_at,
        )

    listing = queries.event_listing(
        wanted, (BATCH_KIND,), redated_by=AMENDMENT_KINDS if wanted.observed else ()
    )
    return Query(snapshot, listing, convert, skips_rows=wanted.observed)


def runs(
    snapshot: Snapshot,
    state: str | None,
    undisposed: bool,
    search: str | None,
    checks: bool,
    as_of: Moment | None,
) -> Query[RunStatus]:
    if state not in (None, *STATES):
        raise SeqmonError(f"There is no state {state!r}. Choose from: {', '.join(STATES)}.")
    search = storable(str(search or ""), "search")
    if as_of is None:
        listing = queries.run_listing(state, undisposed, search, checks)
        return Query(snapshot, listing, lambda row: status_of(snapshot.saved_run(row)))
    seq = seq_as_of(snapshot, as_of)

    def status_then(row: AnyRow) -> RunStatus | None:
        is_unchanged = row.last_seq <= seq and not row.lot  # A check's lot may have changed without it.
        run = snapshot.saved_run(row) if is_unchanged else snapshot.run_as_of(row.run, seq)
        if run is None or state not in (None, run.progress.state):
            return None
        is_dealt_with = run.dispositions or run.progress.abandoned or (run.lot and run.verdict)
        return None if undisposed and is_dealt_with else status_of(run)

    return Query(snapshot, queries.run_listing(search=search, checks=checks), status_then, skips_rows=True)
