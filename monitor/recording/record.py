"""Counting one table's rows: each once, through the engine, into staged events."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

from ..engine.batch import Batch, ImpossibleBatch
from ..engine.run import Run
from ..intake.options import Options
from ..intake.problems import BadRow, Problems
from ..plans.errors import SeqmonError
from ..service.arrivals import Arrival, Arrivals, chunks
from ..tables.table import Table
from ..text import MAX_NAME, required
from ..trail.transaction import Part, Work
from .duplicates import Identities
from .grouping import Grouping, by_date
from .outcome import Tally
from .routing import Restarting, Router
from .sources import Delivery, Source
from .spool import Spool

_MAX_SOURCE = MAX_NAME - 12  # Leaves room for the number in a key.


class _Spooled:
    """Arrivals that can be read twice. Plans stay in memory."""

    def __init__(self, arrivals: Arrivals) -> None:
        self.spool: Spool[list[tuple[Any, ...]]] = Spool()
        self._plans = {}
        for chunk in chunks(arrivals):
            self._plans.update({id(each.plan): each.plan for each in chunk})
            self.spool.append(
                [(*each[:4], dict(each.tags), each.fields, each.line, id(each.plan)) for each in chunk]
            )

    def __iter__(self) -> Iterator[Arrival]:
        for chunk in self.spool:
            for number, run, key, content, tags, fields, line, plan in chunk:
                yield Arrival(number, run, key, content, tags, fields, line, self._plans[plan])


class Reception:
    def __init__(self, work: Work, table: Table, options: Options, tally: Tally) -> None:
        self._work, self._table, self._tally = work, table, tally
        self._problems = Problems()
        self._router = Restarting(work) if options.restart else Router(work)
        self._arrivals = Arrivals(self._router, table, options, self._problems)
        self._identities = Identities(work.reader, work.stored_lines)
        self._is_keyed = self._arrivals.columns.key is not None
        self._is_complete = options.complete
        self._source = None
        if (name := options.source if options.source is not None else table.source) is not None:
            delivery = Delivery(
                required(name, "source's name", _MAX_SOURCE),
                self._is_keyed,
                (fixed := self._arrivals.columns.fixed_run) and self._router.line_of(fixed),
                fresh=options.fresh and not self._is_keyed,
            )
            if not self._is_keyed and delivery.source in tally.keyless_sources:
                raise SeqmonError(
                    f"{table.name}: an earlier file of this command is the source {delivery.source!r} too, and "
                    "the rows have no keys.\nNothing was recorded. Give --key, or ingest the files one by one."
                )
            tally.keyless_sources.update([] if self._is_keyed else [delivery.source])
            self._source = Source(work.reader, table, delivery, tally.warnings)
        elif not self._is_keyed:
            raise SeqmonError(
                f"{table.name}: the rows have no keys and the source no name, so a repeat could not be told "
                "from new data.\nNothing was recorded. Give --source NAME, or a key for each row."
            )

    @property
    def delivery(self) -> Delivery | None:
        return self._source.delivery if self._source else None

    def parts(self, commit_every: int | None = None) -> Iterator[tuple[int, Part]]:
        """The last row read and its events, a chunk at a time. Nothing may be committed before the end.

        The last part carries the runs' state, and so does one in every `commit_every` rows.
        """
        last_row, rows, grouping = 0, 0, Grouping()
        for chunk in chunks(self._keyed_arrivals()):
            last_row, rows = chunk[-1].number, rows + len(chunk)
            ends_commit = commit_every is not None and rows % commit_every == 0
            self._identities.look_up(chunk)
            self._take_all(grouping.groups(filter(self._is_new, chunk), is_last=ends_commit))
            yield last_row, self._work.cut(with_runs=ends_commit)
        self._take_all(grouping.groups((), is_last=True))
        self._problems.raise_any()  # Rounds with a row missing would only give false complaints.
        for name, arrivals in grouping.by_unit.items():
            try:
                if self._tally.has_new_batches(name):
                    raise BadRow(
                        f"an earlier file of this command has units of run {name!r} too, and a round must see them all",
                        "Join the files into one.",
                    )
                run = self._router.target(name, arrivals[0].plan)
                for group in by_date(run, arrivals, self._is_complete):
                    self._take(run, group)
            except BadRow as problem:
                self._problems.add(self._table.where(arrivals[0].number), problem)
        self._problems.raise_any()
        yield last_row, self._work.cut()
        self._tally.warnings += self._table.warnings

    def _take_all(self, groups: Iterable[list[Arrival]]) -> None:
        for group in groups:
            try:
                self._take(self._router.target(group[0].run, group[0].plan), group)
            except BadRow as problem:
                self._problems.add(self._table.where(group[0].number), problem)

    def _keyed_arrivals(self) -> Iterator[Arrival]:
        if self._source is None or self._is_keyed:
            if self._source is not None:
                self._source.check_keyed()
            yield from self._arrivals
            return
        spooled = _Spooled(self._arrivals)
        with closing(spooled.spool):
            self._problems.raise_any()
            yield from self._source.name_rows(spooled)

    def _is_new(self, arrival: Arrival) -> bool:
        number, _, key, content, _, fields, line, _ = arrival
        try:
            if self._identities.is_new(line, key, content, fields):
                return True
        except BadRow as problem:
            self._problems.add(self._table.where(number), problem)
            return False
        self._tally.duplicates += 1
        if holder := self._identities.stored_run(line, key):
            self._tally.runs.setdefault(holder, self._work.existing(holder))
        return False

    def _take(self, run: Run, arrivals: Sequence[Arrival]) -> None:
        before = run.state
        batches = [Batch(each.key, each.content, each.tags) for each in arrivals]
        try:
            facts = run.take(batches)
        except ImpossibleBatch as error:
            number = next(each.number for each in arrivals if each.key == error.key)
            self._problems.add(self._table.where(number), BadRow(f"in run {run.name!r}, {error}"))
            return
        was_over = before.is_over
        for batch, arrival in zip(batches, arrivals, strict=True):
            self._work.stage_batch(
                run, batch, arrival.fields, after_decision=was_over, with_previous=batch is not batches[0]
            )
        if facts:
            self._work.stage(run, facts, batches[-1].content.get("at"))
        self._tally.add(run, len(batches), before, was_over)
