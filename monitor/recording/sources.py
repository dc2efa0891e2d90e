"""Rows without keys: telling a grown log from an overwritten export or a renamed copy."""

import json
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from typing import Any, NamedTuple

from ..errors import Conflict
from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json
from ..service.arrivals import Arrival
from ..storage.queries import Filter, event_listing
from ..storage.reader import Reader
from ..tables.table import Table
from .duplicates import versions


class Delivery(NamedTuple):
    """The payload of the event that follows a source's batches, or each part of them."""

    source: str
    keyed: bool
    run: str | None  # Set where --run named one run: such a delivery says nothing of the others.
    fresh: bool = False
    digest: str | None = None  # Of all the rows.
    first_row: str | None = None  # Set where the source began, or began afresh.
    part: int = 1
    events: int = 0  # How many events before this one belong to it.
    batches: int = 0


class Given(NamedTuple):
    """A row that a source gave earlier."""

    line: str
    key: str
    digest: str


def row_digest(line: str, content: object, tags: Mapping[str, str]) -> str:
    """Tags count here: a row from another shift is another row, even with the same counts."""
    return sha256(canonical_json([line, content, dict(tags)]).encode()).hexdigest()[:32]


def deliveries_of(reader: Reader, source: str) -> dict[int, Delivery]:
    """Those that were not undone, by seq."""
    found = {}
    for event in reader.source_events(source):
        payload = json.loads(event.payload)
        if event.kind == "delivery":
            found[event.seq] = Delivery(**payload)
        else:
            for seq in payload["deliveries"]:
                del found[seq]
    return found


def delivered_batches(reader: Reader, seq: int, delivery: Delivery) -> Iterator[tuple[str, dict[str, Any]]]:
    """The run and payload of each batch in a delivery."""
    for event in reader.events_between(seq - delivery.events, seq - 1):
        if event.kind == "batch" and event.run is not None:
            yield event.run, json.loads(event.payload)


def _stretches(deliveries: Mapping[int, Delivery], run: str | None) -> list[dict[int, Delivery]]:
    """The keyless deliveries that bear on a run (None: on any), cut at each --fresh."""
    stretches: list[dict[int, Delivery]] = []
    for seq, delivery in deliveries.items():
        if delivery.keyed or (run is not None and delivery.run not in (None, run)):
            continue
        if not stretches or (delivery.fresh and delivery.part == 1):
            stretches.append({})
        stretches[-1][seq] = delivery
    return stretches


def _given(reader: Reader, stretch: Mapping[int, Delivery]) -> list[Given]:
    rows = []
    for seq, delivery in stretch.items():
        for run, batch in delivered_batches(reader, seq, delivery):
            line = batch.get("line", run)
            rows.append(Given(line, batch["key"], row_digest(line, batch["fields"], batch.get("tags", {}))))
    return sorted(rows, key=lambda row: int(row.key.rpartition("#")[2]))


class Source:
    """Names keyless rows. One that was given before gets its old key, and so counts as a duplicate."""

    def __init__(self, reader: Reader, table: Table, delivery: Delivery, warnings: list[str]) -> None:
        self._reader, self._table, self._warnings = reader, table, warnings
        self.delivery = delivery
        self._earlier = deliveries_of(reader, delivery.source)
        stretches = _stretches(self._earlier, delivery.run)
        self._stretch = stretches[-1] if stretches else {}
        bearing = (
            each
            for each in reversed(self._earlier.values())
            if delivery.run is None or each.run in (None, delivery.run)
        )
        self._last = next(bearing, None)

    def check_keyed(self) -> None:
        if self._last and not self._last.keyed:
            self._warnings.append(
                f"{self.delivery.source} came without keys last time. If it still holds those rows, "
                "they now count twice: check with `seqmon history --batches`."
            )

    def name_rows(self, arrivals: Iterable[Arrival]) -> Iterator[Arrival]:
        """`arrivals` is read more than once."""
        digests = [row_digest(each.line, each.content, each.tags) for each in arrivals]
        if not digests:
            return
        self._settle_delivery(digests, {each.line for each in arrivals})
        waiting: defaultdict[str, deque[Given]] = defaultdict(deque)
        for row in _given(self._reader, self._stretch):
            if self.delivery.run in (None, row.line):
                waiting[row.line].append(row)
        number = sum(each.batches for each in self._earlier.values() if not each.keyed)
        for arrival, digest in zip(arrivals, digests, strict=True):
            if (key := self._earlier_key(waiting[arrival.line], arrival, digest)) is None:
                number += 1
                key = f"{self.delivery.source}#{number}"
            yield arrival._replace(key=key)
        for rows in waiting.values():
            for row in rows:
                if not self._versions(row)[-1].get("void"):
                    raise self._changed(
                        f"{self._table.name}: batch {row.key!r} of run {row.line!r} is gone from it"
                    )

    def _settle_delivery(self, digests: list[str], lines: set[str]) -> None:
        source, fresh = self.delivery.source, self.delivery.fresh
        digest = sha256("".join(digests).encode()).hexdigest()
        if fresh and self._stretch and next(reversed(self._stretch.values())).digest == digest:
            self._warnings.append(
                f"--fresh, but {source} is exactly what it delivered last time, so this is taken as a retry. "
                "If these rows really are new, give them keys or another --source."
            )
            fresh = False
        elif fresh:
            self._stretch = {}
        elif self._last and self._last.keyed:
            raise Conflict(
                f"{self._table.name}: {source} came with keys last time, so its rows might count twice.\n"
                "Nothing was recorded. Give --key as before, or --fresh if all of its rows are new."
            )
        elif not self._stretch:
            self._refuse_copy(Counter(digests), lines)
        first_row = None if self._stretch else digests[0]
        self.delivery = self.delivery._replace(fresh=fresh, digest=digest, first_row=first_row)

    def _corrections(self, lines: set[str]) -> dict[tuple[str, str], str | None]:
        """For each corrected batch of these lines, its row's digest now, or None if it is void."""
        found: dict[tuple[str, str], str | None] = {}
        for line in {row.run for row in self._reader.runs_named(lines)} | self._reader.lines_among(lines):
            for event in event_listing(Filter(run=line), ["correction"]).oldest_first(self._reader):
                now = json.loads(event.payload)
                found[line, now["key"]] = (
                    None if now.get("void") else row_digest(line, now["fields"], now.get("tags", {}))
                )
        return found

    def _refuse_copy(self, rows: Counter[str], lines: set[str]) -> None:
        """A copy may hold each row as it first came, or as it was corrected."""
        corrections = self._corrections(lines)
        corrected = {key.rpartition("#")[0] for _, key in corrections}
        for other in sorted(self._reader.sources_beginning_with(rows) | corrected):
            for stretch in _stretches(deliveries_of(self._reader, other), self.delivery.run):
                if other not in corrected and not any(each.first_row in rows for each in stretch.values()):
                    continue
                digests = (
                    row.digest if row.digest in rows else corrections.get((row.line, row.key), row.digest)
                    for row in _given(self._reader, stretch)
                )
                known = Counter(digest for digest in digests if digest is not None)
                if known and known <= rows:
                    raise Conflict(
                        f"{self._table.name}: it holds all the rows of {other!r}, which is already recorded.\n"
                        f'Nothing was recorded. If it is the same log, give --source "{other}". '
                        "If all of its rows are new, give --fresh."
                    )
                if rows <= known:
                    self._warnings.append(
                        f"Every row of {self.delivery.source} is also in {other}. "
                        "If it is an older copy, its rows now count twice."
                    )

    def _versions(self, row: Given) -> list[dict[str, Any]]:
        return versions(self._reader, row.line, [row.key])[row.key]

    def _earlier_key(self, waiting: deque[Given], arrival: Arrival, digest: str) -> str | None:
        while waiting:
            row = waiting.popleft()
            if row.digest == digest:
                return row.key
            known = self._versions(row)
            if any(row_digest(row.line, each["fields"], each.get("tags", {})) == digest for each in known):
                return row.key
            if not known[-1].get("void"):
                raise self._changed(
                    f"{self._table.where(arrival.number)}: this is not the row that {self.delivery.source} "
                    f"gave run {row.line!r} before, as batch {row.key!r}"
                )
        return None

    @staticmethod
    def _changed(cause: str) -> SeqmonError:
        return Conflict(
            f"{cause}.\nNothing was recorded. If the file was overwritten and all of its rows are new, give "
            "--fresh. If a column identifies each row, give --key. To mend a recorded row, use `seqmon correct`."
        )
