"""A request's changes, gathered in memory and then written with their projections."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlalchemy import Table

from ..engine.step import RULES, Fact
from ..plans.exact import Exact, canonical_json, to_stored
from ..plans.planfile import to_document
from ..storage import schema
from ..storage.reader import Reader
from ..storage.writer import Writer
from .catalog import Catalog, NamedPlan
from .errors import NotFound
from .projection import project, run_row
from .run import Run

Staged = tuple[str, str | None, str | None, dict[str, Any]]  # Kind, run, time observed, payload.


class Part(NamedTuple):
    """Plain data that can wait on disk. No seq is in it, so others may write first."""

    events: list[Staged]
    runs: list[tuple[Any, ...]]
    tags: list[tuple[str, str, str]]
    tags_replaced: list[str]


def write_part(writer: Writer, part: Part) -> dict[str, int]:
    """Returns each changed run's last seq."""
    events = writer.append([(kind, run, at, canonical_json(data)) for kind, run, at, data in part.events])
    projected: defaultdict[Table, list[tuple[Any, ...]]] = defaultdict(list)
    for event, staged in zip(events, part.events, strict=True):
        for table, row in project(event, staged[3]):
            projected[table].append(row)
    last = {event.run: event for event in events}
    projected[schema.runs] = [run_row(columns, last[columns[0]]) for columns in part.runs]
    projected[schema.run_tags] = list(part.tags)
    for run in part.tags_replaced:
        writer.clear_tags(run)
    for table, rows in projected.items():
        writer.upsert(table, rows)
    return {run: event.seq for run, event in last.items() if run is not None}


class Work:
    def __init__(self, reader: Reader, catalog: Catalog) -> None:
        self.reader = reader
        self.catalog = catalog
        self.runs: dict[str, Run | None] = {}
        self.stored_seq: dict[str, int] = {}  # Each stored run's last seq when it was read.
        self.stored_lines: set[str] = set()  # Names under which keys may be stored.
        self._events: list[Staged] = []
        self._changed: dict[str, Run] = {}
        self._plans_stored: set[str] = set()

    def load(self, names: Iterable[str]) -> None:
        """Read the saved state of many runs at once."""
        wanted = dict.fromkeys(name for name in names if name not in self.runs)
        self.runs.update(wanted)
        for row in self.reader.runs_named(wanted):
            self.runs[row.run] = Run.from_row(row, self.catalog.stored(self.reader, row.plan_id))
            self.stored_seq[row.run] = row.last_seq
            self.stored_lines.add(row.line or row.run)
        self.stored_lines.update(
            self.reader.lines_among([name for name in wanted if self.runs[name] is None])
        )

    def find(self, name: str) -> Run | None:
        if name not in self.runs:
            self.load([name])
        return self.runs[name]

    def existing(self, name: str) -> Run:
        if (run := self.find(name)) is None:
            raise NotFound(f"There is no run {name!r}. `seqmon status` lists the runs.")
        return run

    def stage(self, run: Run | None, facts: Iterable[Fact], observed_at: str | None = None) -> None:
        name = None
        if run is not None:
            name = run.name
            self._changed[name] = run
        for kind, payload in facts:
            self._events.append((kind, name, observed_at, payload))

    def store_plan(self, named: NamedPlan) -> None:
        if named.plan_id not in self._plans_stored and self.reader.plan_document(named.plan_id) is None:
            self.stage(None, [("plan", to_document(named.plan))])
        self._plans_stored.add(named.plan_id)

    def open_run(
        self,
        name: str,
        named: NamedPlan,
        line: str | None = None,
        number: int | None = None,
        counter: tuple[Exact, int] = (0, 0),
    ) -> Run:
        self.store_plan(named)
        payload: dict[str, Any] = {
            "plan_id": named.plan_id,
            "plan_name": named.name,
            "fingerprint": named.plan.fingerprint,
            "rules": RULES,
        }
        emptied = self.runs[name]
        if line is not None:
            payload |= {"line": line, "number": number, "counter": list(map(to_stored, counter))}
        elif emptied and emptied.line:
            payload |= {"line": emptied.line, "number": emptied.number, "counter": emptied.counter}
        run = self.runs[name] = Run.opened(name, payload, named.plan, emptied)
        self.stage(run, [("run", payload)])
        return run

    def cut(self) -> Part:
        """Hand over all that was staged since the last cut."""
        changed = self._changed.values()
        part = Part(
            self._events,
            [run.to_row() for run in changed],
            [(run.name, *tag) for run in changed for tag in run.new_tags],
            [run.name for run in changed if run.tags_replaced],
        )
        for run in changed:
            run.new_tags, run.tags_replaced = set(), False
        self._events, self._changed = [], {}
        return part
