"""Looking things up within one transaction."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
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
from .statements import IN_LIST, Statement

AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]

PAGE = 5_000
VALUES: BindParameter[Any] = bindparam("values", expanding=True)

_RUNS = Statement(runs, "runs WHERE run IN (...)")
_LINES = Statement(runs, "runs WHERE line IN (...) GROUP BY line", ["line"])
_HIGHEST_NUMBER = Statement(runs, "runs WHERE line = ? ORDER BY number DESC LIMIT 1", ["number"])
_UNITS = Statement(run_units, "run_units WHERE run = ? AND unit IN (...)")
_KEY_EVENTS = Statement(
    events,
    'batch_keys k JOIN events ON k.seq = events.seq WHERE k.line = ? AND k."key" IN (...) ORDER BY k."key", k.seq',
)
_PLAN = Statement(plans, "plans WHERE plan_id = ?", ["document"])
_HAS_PLAN = Statement(plans, "plans WHERE plan_id = ?", ["plan_id"])
_PLAN_NAMED = Statement(plan_names, "plan_names WHERE name = ? ORDER BY seq DESC LIMIT 1", ["plan_id"])
_IS_LATEST_TOKEN = "seq = (SELECT max(seq) FROM tokens same WHERE same.name = tokens.name)"
_LATEST_TOKENS = Statement(tokens, f"tokens WHERE {_IS_LATEST_TOKEN} ORDER BY seq")
_TOKEN = Statement(tokens, f"tokens WHERE digest = ? AND {_IS_LATEST_TOKEN}")
_HEAD = Statement(events, "events ORDER BY seq DESC LIMIT 1", ["seq", "hash", "recorded_at"])
_EVENTS_AFTER = Statement(events, f"events WHERE seq > ? ORDER BY seq LIMIT {PAGE}")
_LATER_RUNS_EVENTS = Statement(events, f"events WHERE run > ? ORDER BY run, seq LIMIT {PAGE}")
_RUNS_LATER_EVENTS = Statement(events, f"events WHERE run = ? AND seq > ? ORDER BY seq LIMIT {PAGE}")
_BY_KEY = f'ORDER BY line, "key", seq LIMIT {PAGE}'
_FIRST_KEYS = Statement(batch_keys, f"batch_keys {_BY_KEY}")
_LATER_KEYS = Statement(batch_keys, f'batch_keys WHERE (line, "key", seq) > (?, ?, ?) {_BY_KEY}')


def _event_row(row: AnyRow) -> EventRow:
    event = EventRow._make(row)
    if event.format != EVENT_FORMAT:
        raise StorageRefused(
            f"Event {event.seq} has format {event.format}, newer than format {EVENT_FORMAT} of this seqmon. "
            "Upgrade seqmon."
        )
    return event


def _event_rows(rows: list[Any]) -> list[EventRow]:
    """`_event_row` for a page, without a call for each row."""
    if set(map(itemgetter(1), rows)) - {EVENT_FORMAT}:
        return list(map(_event_row, rows))
    return list(map(partial(tuple.__new__, EventRow), rows))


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
        for start in range(0, len(listed), IN_LIST):
            yield from self.connection.execute(
                query, {**given, "values": listed[start : start + IN_LIST]}
            ).all()

    def head(self) -> Head:
        return Head(*_HEAD.first(self.connection) or ())

    def events(self, *conditions: ColumnElement[bool]) -> Iterator[EventRow]:
        return map(_event_row, self.paged(select(events).where(*conditions), events.c.seq))

    def all_events(self) -> Iterator[EventRow]:
        def pages() -> Iterator[list[EventRow]]:
            seq = -(2**63)  # A forged event may have any seq.
            while page := _event_rows(_EVENTS_AFTER.tuples(self.connection, seq)):
                yield page
                seq = page[-1].seq

        return chain.from_iterable(pages())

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

        def pages() -> Iterator[Iterable[EventRow]]:
            # Not `paged`: SQLite would seek by the run alone, and scan up to each page's start.
            run: str | None = ""
            while page := _event_rows(_LATER_RUNS_EVENTS.tuples(self.connection, run)):
                yield page
                run = page[-1].run
                while page := _event_rows(_RUNS_LATER_EVENTS.tuples(self.connection, run, page[-1].seq)):
                    yield page

        return chain.from_iterable(pages())

    def key_events(self, line: str, keys: Collection[str]) -> Iterator[EventRow]:
        """For each key, in order, the events that gave or changed its batch."""
        return map(_event_row, _KEY_EVENTS.among(self.connection, keys, line))

    def runs_named(self, names: Collection[str]) -> Iterator[AnyRow]:
        return _RUNS.among(self.connection, names)

    def lines_among(self, names: Collection[str]) -> set[str]:
        return {row[0] for row in _LINES.among(self.connection, names)}

    def highest_number(self, line: str) -> int:
        return int(row.number) if (row := _HIGHEST_NUMBER.first(self.connection, line)) else 0

    def units_of(self, run: str, units: Collection[str]) -> Iterator[AnyRow]:
        return _UNITS.among(self.connection, units, run)

    def tags_of(self, names: Collection[str], tags: Collection[str]) -> Iterator[AnyRow]:
        return self.among(
            select(run_tags).where(run_tags.c.name.in_(tags), run_tags.c.run.in_(VALUES)), names
        )

    def plan_document(self, plan_id: str) -> str | None:
        return str(row.document) if (row := _PLAN.first(self.connection, plan_id)) else None

    def has_plan(self, plan_id: str) -> bool:
        return _HAS_PLAN.first(self.connection, plan_id) is not None

    def plan_id_named(self, name: str) -> str | None:
        return str(row.plan_id) if (row := _PLAN_NAMED.first(self.connection, name)) else None

    def named_plans(self) -> Sequence[AnyRow]:
        """What each name points to now."""
        latest = select(func.max(plan_names.c.seq)).group_by(plan_names.c.name)
        query = select(plan_names).where(plan_names.c.seq.in_(latest)).order_by(plan_names.c.name)
        return self.connection.execute(query).all()

    def latest_tokens(self) -> Sequence[AnyRow]:
        """The latest row for each name that has ever had a token."""
        return _LATEST_TOKENS.all(self.connection)

    def token_with(self, digest: str) -> AnyRow | None:
        """The token that has this digest, unless it was revoked."""
        row: AnyRow | None = _TOKEN.first(self.connection, digest)
        return row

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

    def table_rows(self, table: Table) -> Iterator[tuple[Any, ...]]:
        if table is not batch_keys:
            return map(tuple, self.paged(select(table), *table.primary_key))

        def pages() -> Iterator[list[tuple[Any, ...]]]:
            page = _FIRST_KEYS.tuples(self.connection)
            while page:
                yield page
                page = _LATER_KEYS.tuples(self.connection, *page[-1])

        return chain.from_iterable(pages())
