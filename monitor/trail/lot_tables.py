"""Parts, lots and streams as rows, and read back from them."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ..engine.inspection import Inspection
from ..engine.lot import Lot
from ..engine.part import Part
from ..engine.stream import Stream, StreamKey, entry_from_json, entry_to_json
from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json
from ..plans.messages import message
from ..plans.plan import Plan
from ..plans.schemes.switching import Entry
from ..storage import lot_queries, schema
from ..storage.reader import AnyRow, Reader
from ..text import supplier_key
from .projections import ProjectedRow


class LotRow(NamedTuple):
    """A row of `lots`."""

    lot: str
    part: str
    supplier: str | None
    supplier_key: str
    lot_size: int
    submission: int
    state: str
    verdict: str | None
    disposition: str | None
    shippable_quantity: int
    received_at: str
    last_seq: int
    saved: str
    first_verdict: str | None


def lot_row(lot: Lot, last_seq: int) -> LotRow:
    identity = (lot.name, lot.part, lot.supplier, supplier_key(lot.supplier), lot.size, lot.submission)
    outcome = (
        lot.state,
        lot.verdict,
        lot.portions[-1].action if lot.portions else None,
        lot.shippable_quantity,
    )
    return LotRow(
        *identity, *outcome, lot.at or lot.opened_at, last_seq, canonical_json(lot.save()), lot.first_verdict
    )


def detail_rows(lot: Lot) -> Iterator[ProjectedRow]:
    """Its checks and its dispositions."""
    current = set(map(id, lot.checks))
    for place, check in enumerate(lot.history, 1):
        pick, standing = (
            check.pick,
            (check.is_skipped, id(check) in current and not lot.is_void, check.lot_size),
        )
        yield (
            schema.lot_checks,
            (lot.name, place, check.submission, pick.check, pick.run, pick.severity, *standing),
        )
    for place, each in enumerate(lot.dispositions, 1):
        about = (each.action, each.quantity, each.standing, each.submission, each.verdict, each.reason)
        yield schema.dispositions, (lot.name, "", place, *about, each.actor, each.at)


def tag_rows(lot: Lot) -> Iterator[ProjectedRow]:
    return ((schema.lot_tags, (lot.name, *tag)) for tag in lot.tags.items())


def take_stream_rows(inspection: Inspection) -> Iterator[ProjectedRow]:
    """The rows of every stream that has changed since the last call."""
    streams, inspection.changed_streams = inspection.changed_streams, {}
    for key, stream in streams.items():
        yield (
            schema.streams,
            (*key, stream.supplier, stream.check, stream.state.severity, canonical_json(stream.save())),
        )
        entries, stream.unsaved = stream.unsaved, {}
        for place, entry in entries.items():
            yield schema.stream_entries, (*key, place, canonical_json(entry_to_json(entry)))


def _restored(what: str, name: str, text: str, restore: Callable[[Any], Any]) -> Any:
    try:
        return restore(json.loads(text))
    except (ValueError, LookupError, TypeError, AttributeError):
        raise SeqmonError(
            message("The saved state of {} {!r} is damaged. Run {verify()}.", what, name)
        ) from None


def lot_from_row(row: AnyRow) -> Lot:
    lot: Lot = _restored("lot", row.lot, row.saved, Lot.restored)
    return lot


class StoredInspection(Inspection):
    """Reads each part, lot and stream when it is first needed."""

    def __init__(self, reader: Reader, plan_with_id: Callable[[str], Plan]) -> None:
        super().__init__(plan_with_id)
        self._reader = reader
        self.stored_seq: dict[str, int] = {}  # Each stored lot's last seq when it was read.

    def part_from_row(self, row: AnyRow) -> Part:
        restore = partial(Part.from_document, row.part, row.version, plan_with_id=self.plan_with_id)
        part: Part = _restored("part", row.part, row.document, restore)
        return part

    def _stored_part(self, name: str, version: int | None) -> Part | None:
        row = lot_queries.part_row(self._reader, name, version)
        return None if row is None else self.part_from_row(row)

    def latest_parts(self) -> Iterator[Part]:
        return map(self.part_from_row, lot_queries.latest_parts(self._reader))

    def load_lots(self, names: Collection[str]) -> None:
        wanted: dict[str, Lot | None] = dict.fromkeys(name for name in names if name not in self.lots)
        for row in lot_queries.lots_named(self._reader, wanted):
            wanted[row.lot], self.stored_seq[row.lot] = lot_from_row(row), row.last_seq
        self.lots.update(wanted)

    def _stored_lot(self, name: str) -> Lot | None:
        self.load_lots([name])
        return self.lots[name]

    def _stored_streams(self, part: str, supplier: str | None) -> Iterable[Stream]:
        for row in lot_queries.streams_of(self._reader, part, supplier):
            stream = Stream(row.part, row.supplier, row.check_name)
            restore = partial(stream.restore, entries=partial(self._entries, stream.key))
            _restored("a stream of part", part, row.saved, restore)
            yield stream

    def _entries(self, key: StreamKey) -> Iterator[Entry | None]:
        for row in lot_queries.entries_of(self._reader, *key):
            yield _restored("a stream of part", key.part, row.entry, entry_from_json)
