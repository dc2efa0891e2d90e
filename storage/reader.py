"""Looking things up within one transaction."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Connection,
    Row,
    Select,
    Table,
    bindparam,
    func,
    select,
    tuple_,
)

from .chain import EVENT_FORMAT, EventRow, Head
from .errors import StorageRefused
from .schema import batch_keys, deliveries, events, plan_names, plans, run_tags, run_units, runs, tokens

AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]

PAGE = 5_000
# Stock SQLite binds at most 32,766 values in a statement.
_IN_LIST = 2_000

# Every write runs these, and building a statement costs more than running it.
VALUES: BindParameter[Any] = bindparam("values", expanding=True)
_RUNS = select(runs).where(runs.c.run.in_(VALUES))
_LINES = select(runs.c.line).distinct().where(runs.c.line.in_(VALUES))
_HIGHEST_NUMBER = select(func.max(runs.c.number)).where(runs.c.line == bindparam("line"))
_UNITS = select(run_units).where(run_units.c.run == bindparam("run"), run_units.c.unit.in_(VALUES))
_KEY_EVENTS = (
    select(events)
    .join_from(batch_keys, events, batch_keys.c.seq == events.c.seq)
    .where(batch_keys.c.line == bindparam("line"), batch_keys.c.key.in_(VALUES))
    .order_by(batch_keys.c.key, batch_keys.c.seq)
)
_PLAN_NAMED = (
    select(plan_names.c.plan_id)
    .where(plan_names.c.name == bindparam("name"))
    .order_by(plan_names.c.seq.desc())
    .limit(1)
)
_LATEST_TOKENS = (
    select(tokens)
    .where(tokens.c.seq.in_(select(func.max(tokens.c.seq)).group_by(tokens.c.name)))
    .order_by(tokens.c.seq)
)
_HEAD = select(events.c.seq, events.c.hash, events.c.recorded_at).order_by(events.c.seq.desc()).limit(1)


def _event_row(row: AnyRow) -> EventRow:
    event = EventRow._make(row)
    if event.format != EVENT_FORMAT:
        raise StorageRefused(
            f"Event {event.seq} has format {event.format}, newer than format {EVENT_FORMAT} of this seqmon. "
            "Upgrade seqmon."
        )
    return event


class Reader:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def paged(self, query: AnySelect, *order: ColumnElement[Any]) -> Iterator[AnyRow]:
        """Stream by position, so that memory stays flat and other queries may run between pages."""
        query = query.order_by(*order).limit(PAGE)
        page = self.connection.execute(query).all()
        while True:
            yield from page
            if len(page) < PAGE:
                return
            last = tuple(page[-1]._mapping[column] for column in order)
            page = self.connection.execute(query.where(tuple_(*order) > last)).all()

    def among(self, query: AnySelect, values: Collection[Any], **given: object) -> Iterator[AnyRow]:
        """Run a query that has `VALUES` in it."""
        listed = list(values)
        for start in range(0, len(listed), _IN_LIST):
            yield from self.connection.execute(
                query, {**given, "values": listed[start : start + _IN_LIST]}
            ).all()

    def _text(self, query: AnySelect, **given: object) -> str | None:
        found: str | None = self.connection.scalar(query, given)
        return found

    def head(self) -> Head:
        return Head(*self.connection.execute(_HEAD).first() or ())

    def events(self, *conditions: ColumnElement[bool]) -> Iterator[EventRow]:
        return map(_event_row, self.paged(select(events).where(*conditions), events.c.seq))

    def events_between(self, first: int, last: int) -> Iterator[EventRow]:
        return self.events(events.c.seq.between(first, last))

    def run_events(
        self, run: str | None, up_to: int | None = None, kinds: Sequence[str] = ()
    ) -> Iterator[EventRow]:
        """One run's events; for None, those that belong to no run."""
        conditions = [] if up_to is None else [events.c.seq <= up_to]
        return self.events(events.c.run == run, *conditions, *([events.c.kind.in_(kinds)] if kinds else []))

    def run_events_between(self, run: str | None, first: int, last: int, kind: str) -> Iterator[EventRow]:
        return self.events(events.c.run == run, events.c.seq.between(first, last), events.c.kind == kind)

    def events_by_run(self) -> Iterator[EventRow]:
        """Every run's events, one run after another."""
        # Not `paged`: SQLite would seek by the run alone, and scan up to each page's start.
        query, run = select(events).order_by(events.c.run, events.c.seq).limit(PAGE), ""
        while page := self.connection.execute(query.where(events.c.run > run)).all():
            yield from map(_event_row, page)
            run = page[-1].run
            yield from self.events(events.c.run == run, events.c.seq > page[-1].seq)

    def key_events(self, line: str, keys: Collection[str]) -> Iterator[EventRow]:
        """For each key, in order, the events that gave or changed its batch."""
        return map(_event_row, self.among(_KEY_EVENTS, keys, line=line))

    def runs_named(self, names: Collection[str]) -> Iterator[AnyRow]:
        return self.among(_RUNS, names)

    def lines_among(self, names: Collection[str]) -> set[str]:
        return {row[0] for row in self.among(_LINES, names)}

    def highest_number(self, line: str) -> int:
        return self.connection.scalar(_HIGHEST_NUMBER, {"line": line}) or 0

    def units_of(self, run: str, units: Collection[str]) -> Iterator[AnyRow]:
        return self.among(_UNITS, units, run=run)

    def tags_of(self, names: Collection[str], tags: Collection[str]) -> Iterator[AnyRow]:
        return self.among(
            select(run_tags).where(run_tags.c.name.in_(tags), run_tags.c.run.in_(VALUES)), names
        )

    def plan_document(self, plan_id: str) -> str | None:
        return self._text(select(plans.c.document).where(plans.c.plan_id == plan_id))

    def plan_id_named(self, name: str) -> str | None:
        return self._text(_PLAN_NAMED, name=name)

    def named_plans(self) -> Sequence[AnyRow]:
        """What each name points to now."""
        latest = select(func.max(plan_names.c.seq)).group_by(plan_names.c.name)
        query = select(plan_names).where(plan_names.c.seq.in_(latest)).order_by(plan_names.c.name)
        return self.connection.execute(query).all()

    def latest_tokens(self) -> Sequence[AnyRow]:
        """The latest row for each name that has ever had a token."""
        return self.connection.execute(_LATEST_TOKENS).all()

    def source_events(self, source: str) -> Iterator[EventRow]:
        """A source's deliveries, and the events that changed them."""
        return self.events(events.c.seq.in_(select(deliveries.c.seq).where(deliveries.c.source == source)))

    def sources_beginning_with(self, row_digests: Collection[str]) -> set[str]:
        return {
            row[0]
            for row in self.among(
                select(deliveries.c.source).where(deliveries.c.first_row.in_(VALUES)), row_digests
            )
        }

    def table_rows(self, table: Table) -> Iterator[AnyRow]:
        return self.paged(select(table), *table.primary_key)
