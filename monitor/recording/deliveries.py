"""What a source has delivered, and what of it was undone."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..engine.events import BatchRecorded, Delivered, DeliveryUndone, LotOpened, RowsRemoved
from ..trail.snapshot import Snapshot
from ..trail.source_events import newest_source_events
from ..upload_results import DeliveryEntry


@dataclass(frozen=True)
class Undoing:
    seq: int
    actor: str
    reason: str


@dataclass
class Delivery:
    """One ingest of one file. A large file is stored in several parts, perhaps over several attempts."""

    parts: dict[int, Delivered] = field(default_factory=dict)  # By seq.
    undone: Undoing | None = None

    @property
    def seq(self) -> int:
        return next(reversed(self.parts))

    @property
    def first(self) -> Delivered:
        return next(iter(self.parts.values()))

    @property
    def last(self) -> Delivered:
        return self.parts[self.seq]

    @property
    def size(self) -> int:
        return sum(part.batches for part in self.parts.values())

    def lots_opened(self, snapshot: Snapshot) -> Iterator[tuple[str, str]]:
        """When each was recorded, and its name."""
        for seq, part in self.parts.items():
            for row, event in snapshot.lots_opened_between(seq - part.events, seq - 1):
                if isinstance(event, LotOpened) and event.source == part.source:
                    yield row.recorded_at, event.lot

    def batches(self, snapshot: Snapshot) -> Iterator[tuple[int, str, BatchRecorded]]:
        """The seq, run and event of each."""
        for seq, part in self.parts.items():
            first = seq - part.events
            own = None if part.places is None else {first + place for place in part.places}
            for row, batch in snapshot.batches_between(min(own or [first]), max(own or [seq - 1])):
                if own is None or row.seq in own:
                    yield row.seq, str(row.run), batch


class SourceHistory:
    def __init__(self, snapshot: Snapshot, source: str) -> None:
        self.deliveries: list[Delivery] = []  # Oldest first, the undone ones too.
        self.by_seq: dict[int, Delivery] = {}  # Of any part.
        self.just_undone: Delivery | None = None  # Set if nothing was delivered since the last undo.
        self.removed_at: dict[
            str, int
        ] = {}  # For a keyless row's key: the seq at which the source lacked it.
        latest: dict[str | None, Delivery] = {}
        for row, event in snapshot.source_events(source):
            if isinstance(event, Delivered):
                if event.part == 1 or event.run not in latest or latest[event.run].undone:
                    self.deliveries.append(Delivery())
                    latest[event.run] = self.deliveries[-1]
                latest[event.run].parts[row.seq] = event
                self.by_seq[row.seq], self.just_undone = latest[event.run], None
            elif isinstance(event, DeliveryUndone):
                self.just_undone = self.by_seq[event.deliveries[0]]
                self.just_undone.undone = Undoing(row.seq, row.actor, event.reason)
            elif isinstance(event, RowsRemoved):
                self.removed_at.update(dict.fromkeys(event.keys, row.seq))

    def standing(self, run: str | None = None) -> list[Delivery]:
        """The deliveries that bear on a run, or with None on any.

        Undoing the latest one leaves no trace. One that was undone from under later ones keeps its place, since
        a log still holds its rows there.
        """
        kept: list[Delivery] = []
        for delivery in self.deliveries:
            if run is None or delivery.first.run in (None, run):
                while kept and (undone := kept[-1].undone) and undone.seq < delivery.seq:
                    kept.pop()
                kept.append(delivery)
        while kept and kept[-1].undone:
            kept.pop()
        return kept

    def logs(self, run: str | None) -> list[list[Delivery]]:
        """The keyless deliveries that bear on a run, cut wherever the source began afresh."""
        logs: list[list[Delivery]] = []
        for delivery in self.standing(run):
            if not delivery.first.keyed:
                if not logs or delivery.first.fresh:
                    logs.append([])
                logs[-1].append(delivery)
        return logs


def newest_deliveries(snapshot: Snapshot, source: str | None) -> Iterator[DeliveryEntry]:
    """A source's whole history is read only for a delivery in several parts, since a log may have very many."""
    undone: dict[int, tuple[str, str, str]] = {}
    earlier_parts: set[int] = set()
    for row, event in newest_source_events(snapshot, source):
        if isinstance(event, DeliveryUndone):
            undone.update(dict.fromkeys(event.deliveries, (row.actor, row.recorded_at, event.reason)))
        elif isinstance(event, Delivered) and row.seq not in earlier_parts:
            whole = Delivery({row.seq: event})
            if event.part > 1:
                whole = SourceHistory(snapshot, event.source).by_seq[row.seq]
                earlier_parts.update(whole.parts)
            undone_by, undone_at, reason = undone.get(row.seq, (None, None, None))
            yield DeliveryEntry(
                delivery=row.seq,
                source=event.source,
                batches=whole.size,
                unfinished=event.unfinished,
                actor=row.actor,
                at=row.recorded_at,
                undone_by=undone_by,
                undone_at=undone_at,
                reason=reason,
            )
