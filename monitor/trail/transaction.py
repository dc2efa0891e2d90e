"""A request's changes, gathered in memory and then written with their projections."""

from collections import defaultdict
from collections.abc import Iterable
from json.encoder import encode_basestring
from typing import Any, NamedTuple

from sqlalchemy import Table

from ..engine.batch import Batch
from ..engine.run import Run
from ..engine.step import RULES, Fact
from ..errors import NotFound
from ..plans.exact import Exact, canonical_json, to_stored
from ..plans.planfile import to_document
from ..storage import schema
from ..storage.chain import Event
from ..storage.reader import Reader
from ..storage.writer import Entry, Writer
from .projections import project, run_row
from .stored_plans import Catalog, NamedPlan


class Part(NamedTuple):
    """Plain data that can wait on disk. No seq is in it, so others may write first."""

    entries: list[Entry]
    keys: list[tuple[str, str, int]]  # Of the batches: line, key and place in `entries`.
    payloads: list[tuple[int, dict[str, Any]]]  # Of the other events, by place.
    runs: list[tuple[Any, ...]]
    tags: list[tuple[str, str, str]]
    tags_replaced: list[str]

    @classmethod
    def alone(cls, kind: str, payload: dict[str, Any]) -> "Part":
        """One event that belongs to no run."""
        return cls([(kind, None, None, canonical_json(payload))], [], [(0, payload)], [], [], [])


def write_parts(writer: Writer, parts: Iterable[Part]) -> dict[str | None, int]:
    """The last part must carry the state of every run that any of them changed. Returns each run's last seq."""
    last_seq: dict[str | None, int] = {}
    for part in parts:
        first, events = writer.head().seq + 1, writer.append(part.entries)
        last_seq.update({event[3]: event[0] for event in events})
        projected: defaultdict[Table, list[tuple[Any, ...]]] = defaultdict(list)
        projected[schema.batch_keys] = [(line, key, first + place) for line, key, place in part.keys]
        for place, payload in part.payloads:
            for table, row in project(Event._make(events[place]), payload):
                projected[table].append(row)
        projected[schema.runs] = [run_row(columns, last_seq[columns[0]], writer.now) for columns in part.runs]
        projected[schema.run_tags] = list(part.tags)
        for run in part.tags_replaced:
            writer.clear_tags(run)
        for table, rows in projected.items():
            if rows:
                writer.upsert(table, rows)
    return last_seq


def write_part(writer: Writer, part: Part) -> None:
    write_parts(writer, [part])


class Work:
    def __init__(self, reader: Reader, catalog: Catalog) -> None:
        self.reader = reader
        self.catalog = catalog
        self.runs: dict[str, Run | None] = {}
        self.stored_seq: dict[str, int] = {}  # Each stored run's last seq when it was read.
        self.stored_lines: set[str] = set()  # Names under which keys may be stored.
        self.lines: set[str] = set()  # Those of the names read that are lines under --restart.
        self._part = Part([], [], [], [], [], [])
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
        lines = self.reader.lines_among(
            [name for name in wanted if not ((run := self.runs[name]) and run.batches)]
        )
        self.lines |= lines
        self.stored_lines |= lines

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
            self._part.payloads.append((len(self._part.entries), payload))
            self._part.entries.append((kind, name, observed_at, canonical_json(payload)))

    def stage_batch(
        self, run: Run, batch: Batch, fields: str, *, after_decision: bool, with_previous: bool
    ) -> None:
        """Batches are nearly all of a trail, so their canonical JSON is put together from `fields`, which is."""
        key, content, tags, _ = batch
        payload = '{"after_decision":true,"fields":' if after_decision else '{"fields":'
        payload = f'{payload}{fields},"key":{encode_basestring(key)}'
        if run.line:
            payload += f',"line":{encode_basestring(run.line)}'
        if tags:
            payload += f',"tags":{canonical_json(tags)}'
        payload += ',"with_previous":true}' if with_previous else "}"
        entries = self._part.entries
        self._part.keys.append((run.line or run.name, key, len(entries)))
        entries.append(("batch", run.name, content.get("at"), payload))
        self._changed[run.name] = run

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

    def cut(self, *, with_runs: bool = True) -> Part:
        """Hand over all that was staged since the last cut. The runs' state can wait for a commit's last part."""
        part, self._part = self._part, Part([], [], [], [], [], [])
        if with_runs:
            for run in self._changed.values():
                part.runs.append(run.to_row())
                part.tags.extend((run.name, *tag) for tag in run.new_tags)
                part.tags_replaced.extend([run.name] if run.tags_replaced else [])
                run.new_tags, run.tags_replaced = set(), False
            self._changed = {}
        return part
