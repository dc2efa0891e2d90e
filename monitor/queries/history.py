"""Filtered lists of runs, decisions, batches and events, streamed or newest first."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Generic, TypedDict, TypeVar

from ..engine.run import Run
from ..intake.options import Options
from ..intake.rows import tag_name
from ..intake.times import read_time
from ..plans.errors import SeqmonError
from ..results import BatchRecord, Decision, RunStatus, TrailEvent
from ..storage import queries
from ..storage.reader import AnyRow, Reader
from ..tables.records import cell_text
from ..text import required
from ..trail.session import Session
from ..trail.stored_plans import Catalog, PlanReference
from .past import Moment, just_after, natural, run_as_of, seq_as_of
from .status import status_of

STATES = ("open", "held", "decided", "abandoned")
T = TypeVar("T")


class Filters(TypedDict, total=False):
    run: str | None
    plan: PlanReference | None
    verdict: str | None
    tags: Mapping[str, str] | None
    since: Moment | None
    until: Moment | None
    after: int | None
    as_of: Moment | None


@dataclass(frozen=True)
class View(Generic[T]):
    """A list within one snapshot. If `sieves`, `convert` gives None for the rows to leave out."""

    reader: Reader
    listing: queries.Listing
    convert: Callable[[AnyRow], T | None]
    sieves: bool = False

    def stream(self, limit: int | None = None) -> Iterator[T]:
        """Oldest first."""
        limit = None if limit is None else natural(limit, "limit")
        rows = self.listing.oldest_first(self.reader, None if self.sieves else limit)
        return islice((item for item in map(self.convert, rows) if item is not None), limit)

    def recent(self, limit: int) -> tuple[list[T], int]:
        """The newest first, and how many there are in all."""
        limit = natural(limit, "limit")
        if self.sieves:
            last = deque(enumerate(self.stream(), 1), max(limit, 1))
            return [item for _, item in reversed(last)][:limit], last[-1][0] if last else 0
        rows = self.listing.newest_first(self.reader, limit)
        total = self.listing.count(self.reader) if len(rows) == limit else len(rows)
        return [item for item in map(self.convert, rows) if item is not None], total


Query = Callable[[Reader, Catalog], View[T]]


def stream(session: Session, query: Query[T], limit: int | None = None) -> Iterator[T]:
    with session.read() as reader:
        yield from query(reader, session.catalog).stream(limit)


def recent(session: Session, query: Query[T], limit: int) -> tuple[list[T], int]:
    with session.read() as reader:
        return query(reader, session.catalog).recent(limit)


def read_filters(reader: Reader, catalog: Catalog, filters: Filters) -> queries.Filter:
    if unknown := set(filters) - set(Filters.__annotations__):
        raise SeqmonError(
            f"There is no filter {min(unknown)!r}. Choose from: {', '.join(Filters.__annotations__)}."
        )
    run, plan, verdict = filters.get("run"), filters.get("plan"), filters.get("verdict")
    since, until, after, as_of = (
        filters.get("since"),
        filters.get("until"),
        filters.get("after"),
        filters.get("as_of"),
    )
    named = None if plan is None else catalog.resolve(reader, plan)
    tags = Options.given({"tags": filters.get("tags")}).tags
    return queries.Filter(
        run=None if run is None else required(run, "run"),
        plan_name=named.name if named else None,
        fingerprint=named.plan.fingerprint if named else None,
        verdict=None if verdict is None else required(verdict, "verdict"),
        tags={tag_name(name): required(value, "tag's value") for name, value in tags.items()},
        since=None if since is None else read_time(cell_text(since)),
        until=None if until is None else just_after(until),
        after=None if after is None else natural(after, "seq"),
        up_to=None if as_of is None else seq_as_of(reader, as_of),
    )


def _same(row: AnyRow, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _payload(event: Any) -> dict[str, Any]:
    try:
        return dict(json.loads(event.payload))
    except (ValueError, TypeError):
        raise SeqmonError(f"Event {event.seq} is damaged. Run `seqmon audit verify`.") from None


def decisions(filters: Filters) -> Query[Decision]:
    def view(reader: Reader, catalog: Catalog) -> View[Decision]:
        wanted = read_filters(reader, catalog, filters)

        def convert(row: AnyRow) -> Decision:
            later = row.superseded_by
            return Decision(
                **_same(row, "seq", "run", "verdict", "stage", "curtailed", "at", "observed_at", "actor"),
                **_same(row, "fingerprint", "supersedes"),
                plan=row.plan_name,
                superseded=later is not None and (wanted.up_to is None or later <= wanted.up_to),
            )

        return View(reader, queries.decision_listing(wanted), convert)

    return view


def events(filters: Filters, kinds: tuple[str, ...] = ()) -> Query[TrailEvent]:
    def convert(row: AnyRow) -> TrailEvent:
        same = _same(row, "seq", "kind", "run", "actor", "observed_at", "hash")
        return TrailEvent(**same, at=row.recorded_at, payload=_payload(row))

    return lambda reader, catalog: View(
        reader, queries.event_listing(read_filters(reader, catalog, filters), kinds), convert
    )


def batches(filters: Filters) -> Query[BatchRecord]:
    def view(reader: Reader, catalog: Catalog) -> View[BatchRecord]:
        wanted = read_filters(reader, catalog, filters)

        @cache
        def changes(run: str) -> dict[str, list[tuple[int, str, dict[str, Any]]]]:
            found = defaultdict(list)
            for event in reader.run_events(run, wanted.up_to, ("correction", "batch_undone")):
                payload = _payload(event)
                found[payload["key"]].append((event.seq, event.kind, payload))
            return found

        def convert(row: AnyRow) -> BatchRecord:
            first = now = _payload(row)
            standing = "in force"
            for seq, kind, payload in changes(row.run).get(first["key"], ()):
                if seq > row.seq and standing != "undone":
                    now = payload if kind == "correction" else now
                    standing = (
                        "undone" if kind == "batch_undone" else "void" if payload.get("void") else "corrected"
                    )
            return BatchRecord(
                **_same(row, "seq", "run", "actor"),
                key=first["key"],
                standing=standing,
                fields=now["fields"],
                tags=now.get("tags", {}),
                original=first["fields"] if now["fields"] != first["fields"] else None,
                after_decision=first.get("after_decision", False),
                at=row.recorded_at,
            )

        return View(reader, queries.event_listing(wanted, ("batch",)), convert)

    return view


def runs(
    state: str | None = None, undisposed: bool = False, as_of: Moment | None = None, search: str | None = None
) -> Query[RunStatus]:
    if state not in (None, *STATES):
        raise SeqmonError(f"There is no state {state!r}. Choose from: {', '.join(STATES)}.")

    def view(reader: Reader, catalog: Catalog) -> View[RunStatus]:
        def saved(row: AnyRow) -> Run:
            return Run.from_row(row, catalog.stored(reader, row.plan_id))

        if as_of is None:
            return View(
                reader, queries.run_listing(state, undisposed, search), lambda row: status_of(saved(row))
            )
        seq = seq_as_of(reader, as_of)

        def then(row: AnyRow) -> RunStatus | None:
            run = saved(row) if row.last_seq <= seq else run_as_of(reader, catalog, row.run, seq)
            if run is None or state not in (None, run.state.name):
                return None
            return None if undisposed and (run.dispositions or run.state.abandoned) else status_of(run)

        return View(reader, queries.run_listing(search=search), then, sieves=True)

    return view
