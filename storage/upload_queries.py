"""What the uploading of files reads and writes: the latest deliveries, and saved mappings."""

from collections.abc import Iterator, Sequence

from sqlalchemy import delete, select

from .chain import EventRow
from .reader import AnyRow, Reader
from .schema import deliveries, events, mappings
from .writer import Writer

_PAGE = 200


def newest_source_rows(reader: Reader, source: str | None) -> Iterator[EventRow]:
    """The deliveries of one source or of all, and the events that changed them."""
    query = select(deliveries.c.seq).order_by(deliveries.c.seq.desc()).limit(_PAGE)
    if source is not None:
        query = query.where(deliveries.c.source == source)
    page = query
    while seqs := reader.connection.scalars(page).all():
        yield from reversed(list(reader.events(events.c.seq.in_(seqs))))
        page = query.where(deliveries.c.seq < seqs[-1])


def mapping_rows(reader: Reader) -> Sequence[AnyRow]:
    return reader.connection.execute(select(mappings).order_by(mappings.c.name)).all()


def delete_mapping(writer: Writer, name: str) -> None:
    writer.connection.execute(delete(mappings).where(mappings.c.name == name))
