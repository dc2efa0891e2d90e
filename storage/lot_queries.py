"""Looking up parts, lots and streams, and the filtered lists of lots and their decisions."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ColumnElement, Table, bindparam, case, exists, func, select

from .chain import EventRow
from .queries import Listing, neighbour_seq, within
from .reader import VALUES, AnyRow, Reader
from .schema import (
    events,
    lot_checks,
    lot_decisions,
    lot_events,
    lot_tags,
    lots,
    parts,
    runs,
    stream_entries,
    streams,
)

_PART = select(parts).where(parts.c.part == bindparam("part"))
_LATEST_PART = _PART.order_by(parts.c.version.desc()).limit(1)
_PART_VERSION = _PART.where(parts.c.version == bindparam("version"))
_LOTS = select(lots).where(lots.c.lot.in_(VALUES))
_STREAMS = select(streams).where(streams.c.part == bindparam("part"))
_SUPPLIERS_STREAMS = _STREAMS.where(streams.c.supplier_key == bindparam("supplier"))


def part_row(reader: Reader, part: str, version: int | None) -> AnyRow | None:
    query = _LATEST_PART if version is None else _PART_VERSION
    return reader.connection.execute(query, {"part": part, "version": version}).first()


def latest_parts(reader: Reader) -> Iterator[AnyRow]:
    later = parts.alias("later")
    is_latest = ~exists().where(later.c.part == parts.c.part, later.c.version > parts.c.version)
    return reader.paged(select(parts).where(is_latest), parts.c.part)


def lots_named(reader: Reader, names: Collection[str]) -> Iterator[AnyRow]:
    return reader.among(_LOTS, names)


def events_of_lot(reader: Reader, lot: str, up_to: int | None) -> Iterator[EventRow]:
    own = events.c.seq.in_(select(lot_events.c.seq).where(lot_events.c.lot == lot))
    return reader.events(own, *([] if up_to is None else [events.c.seq <= up_to]))


def streams_of(reader: Reader, part: str, supplier_key: str | None) -> Sequence[AnyRow]:
    query = _STREAMS if supplier_key is None else _SUPPLIERS_STREAMS
    return reader.connection.execute(query, {"part": part, "supplier": supplier_key}).all()


def parts_with_streams(reader: Reader) -> list[str]:
    return list(reader.connection.scalars(select(streams.c.part).distinct().order_by(streams.c.part)))


def entries_of(reader: Reader, part: str, supplier_key: str, check_key: str) -> Iterator[AnyRow]:
    own = stream_entries.c
    query = select(own.place, own.entry).where(
        own.part == part, own.supplier_key == supplier_key, own.check_key == check_key
    )
    return reader.paged(query, own.place)


@dataclass(frozen=True)
class LotFilter:
    """Conditions that must all hold. `until` is exclusive."""

    lot: str | None = None
    part: str | None = None
    supplier_key: str | None = None
    state: str | None = None
    verdict: str | None = None
    undisposed: bool = False
    tags: Mapping[str, str] = field(default_factory=dict)
    search: str | None = None
    since: str | None = None
    until: str | None = None
    observed: bool = False


def last_observed(lot: ColumnElement[Any], submission: ColumnElement[Any] | int) -> ColumnElement[Any]:
    """The latest date among one submission's checks."""
    return (
        select(func.max(runs.c.observed_at))
        .join_from(lot_checks, runs, runs.c.run == lot_checks.c.run)
        .where(lot_checks.c.lot == lot, lot_checks.c.submission == submission)
        .scalar_subquery()
    )


def submission_date() -> ColumnElement[Any]:
    """For a row of `lot_decisions`: when its submission was inspected, or else received or first decided."""
    own, first = lot_decisions.c, lot_decisions.alias("first")
    received = select(lots.c.received_at).where(lots.c.lot == own.lot).scalar_subquery()
    first_decided = select(func.min(first.c.at)).where(
        first.c.lot == own.lot, first.c.submission == own.submission
    )
    return func.coalesce(
        last_observed(own.lot, own.submission),
        case((own.submission == 1, received), else_=first_decided.scalar_subquery()),
    )


def _conditions(wanted: LotFilter, table: Table, time: ColumnElement[Any]) -> Iterator[ColumnElement[bool]]:
    for name in ("lot", "part", "supplier_key", "state", "verdict"):
        if (value := getattr(wanted, name)) is not None:
            yield table.c[name] == value
    for name, value in wanted.tags.items():
        yield exists().where(
            lot_tags.c.lot == table.c.lot, lot_tags.c.name == name, lot_tags.c.value == value
        )
    if wanted.search:
        yield table.c.lot.icontains(wanted.search, autoescape=True)
    yield from within(time, wanted.since, wanted.until)


def lot_listing(wanted: LotFilter) -> Listing:
    """`since` and `until` go by when a lot was received."""
    query = select(lots).where(*_conditions(wanted, lots, lots.c.received_at))
    if wanted.undisposed:
        query = query.where(lots.c.disposition.is_(None), lots.c.state != "void")
    return Listing(query, lots.c.last_seq)


def lot_decision_listing(wanted: LotFilter) -> Listing:
    """`since` and `until` go by when a decision was recorded or, if `observed`, when its lot was inspected."""
    query = select(
        lot_decisions,
        neighbour_seq(lot_decisions, -1, "lot", "submission").label("supersedes"),
        neighbour_seq(lot_decisions, +1, "lot", "submission").label("superseded_by"),
    )
    own = lot_decisions.c
    time = submission_date() if wanted.observed else own.at
    if wanted.observed:
        query = query.add_columns(last_observed(own.lot, own.submission).label("checks_observed_at"))
    return Listing(query.where(*_conditions(wanted, lot_decisions, time)), own.seq)
