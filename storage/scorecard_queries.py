"""Finding lots and runs by their date of inspection. The work grows with the period, not with the history."""

from collections.abc import Collection, Iterator

from sqlalchemy import Table, func, select

from .lot_queries import last_observed
from .queries import within
from .reader import VALUES, AnyRow, Reader
from .schema import lots, runs

# As `v_lots` has it.
_LOTS = select(
    lots, func.coalesce(last_observed(lots.c.lot, 1), lots.c.received_at).label("inspected_at")
).where(lots.c.lot.in_(VALUES))


def plain_runs_inspected(reader: Reader, since: str | None, until: str | None) -> list[str]:
    query = select(runs.c.run).where(runs.c.lot.is_(None), *within(runs.c.inspected_at, since, until))
    return list(reader.connection.scalars(query))


def lots_perhaps_inspected(reader: Reader, since: str | None, until: str | None) -> list[str]:
    """Every lot that was inspected then, and a few more. A lot's date is that of a check, or of its receipt."""
    names = set(
        reader.connection.scalars(select(lots.c.lot).where(*within(lots.c.received_at, since, until)))
    )
    if period := within(runs.c.inspected_at, since, until):
        dated = select(runs.c.lot).where(runs.c.lot.is_not(None), runs.c.observed_at.is_not(None), *period)
        names.update(reader.connection.scalars(dated))
    return sorted(names)


def dated_lots(reader: Reader, names: Collection[str]) -> Iterator[AnyRow]:
    """Their rows, each with `inspected_at`."""
    return reader.among(_LOTS, names)


def has_tag(reader: Reader, tags: Table, name: str) -> bool:
    return reader.connection.scalar(select(tags.c.name).where(tags.c.name == name).limit(1)) is not None


def tag_names(reader: Reader, tags: Table) -> set[str]:
    return set(reader.connection.scalars(select(tags.c.name).distinct()))
