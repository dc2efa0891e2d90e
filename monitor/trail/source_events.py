"""The events about deliveries, read from the end of the trail."""

from collections.abc import Iterator

from ..engine.events import Event
from ..storage.chain import EventRow
from ..storage.upload_queries import newest_source_rows
from .snapshot import Snapshot, decoded


def newest_source_events(snapshot: Snapshot, source: str | None) -> Iterator[tuple[EventRow, Event]]:
    return decoded(newest_source_rows(snapshot.reader, source))
