"""The decisions on lots and on runs as one list, found in any letter case and by part of a name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Integer,
    Table,
    cast,
    exists,
    func,
    literal,
    null,
    or_,
    select,
    union_all,
)

from .lot_queries import submission_date
from .queries import neighbour_seq, within
from .reader import VALUES, AnyRow, AnySelect, Reader
from .schema import decisions, lot_checks, lot_decisions, lot_tags, lots, run_tags, runs

WITHDRAWN = "withdrawn"
_Column = ColumnElement[Any]
_Condition = ColumnElement[bool]
# Aliased, since subqueries that look for a tag or a date read the same tables.
_LOT, _RUN = lots.alias("its_lot"), runs.alias("its_run")
_LOT_COLUMNS = ("part", "supplier")


@dataclass(frozen=True)
class Search:
    """Conditions that must all hold. `labels` pairs `part`, `supplier` or a tag with a value. `until` is exclusive."""

    up_to: int
    of: str | None = None
    text: str | None = None
    verdict: str | None = None
    labels: Sequence[tuple[str, str]] = ()
    since: str | None = None
    until: str | None = None
    recorded: bool = False
    standing: bool = False


class _Wanted(NamedTuple):
    text: str
    is_whole: bool

    def found_in(self, column: _Column) -> _Condition:
        if self.text.isascii() and " " not in self.text:
            lower = self.text.lower()
            return func.lower(column) == lower if self.is_whole else column.icontains(lower, autoescape=True)
        # Both databases know the letter cases of ASCII alone, so a pattern spells out the others.
        pattern = r"\s+".join("".join(map(_any_case, word)) for word in self.text.split())
        return column.regexp_match(f"^{pattern}$" if self.is_whole else pattern)


def _any_case(character: str) -> str:
    cases = {each for each in (character, character.lower(), character.upper()) if len(each) == 1}
    return f"[{''.join(sorted(cases))}]" if len(cases) > 1 else re.escape(character)


def _wanted(reader: Reader, name: str, text: str) -> _Wanted:
    """A value that exists is matched whole, so that part 100 does not bring part 1001 with it."""
    whole = _Wanted(text, True)
    places = [
        exists().where(each.c.name == name, whole.found_in(each.c.value)) for each in (lot_tags, run_tags)
    ]
    if name in _LOT_COLUMNS:
        places.insert(0, exists().where(whole.found_in(lots.c[name])))
    return _Wanted(text, any(reader.connection.scalar(select(place)) for place in places))


def _lot_has(name: str, value: _Wanted) -> _Condition:
    if name in _LOT_COLUMNS:
        return value.found_in(_LOT.c[name])
    own = lot_tags.c
    return exists().where(own.lot == _LOT.c.lot, own.name == name, value.found_in(own.value))


def _run_has(run: _Column, name: str, value: _Wanted) -> _Condition:
    return exists().where(run_tags.c.run == run, run_tags.c.name == name, value.found_in(run_tags.c.value))


def _of_lots(search: Search, labels: Sequence[tuple[str, _Wanted]]) -> AnySelect:
    own = lot_decisions.c
    query = _branch(search, lot_decisions, submission_date(), "lot", "submission")
    query = query.join_from(lot_decisions, _LOT, _LOT.c.lot == own.lot)
    for name, value in labels:
        has = _lot_has(name, value)
        if name not in _LOT_COLUMNS:  # A file's other columns become tags of the checks' batches.
            checks = select(lot_checks.c.run).where(lot_checks.c.lot == own.lot).correlate(lot_decisions)
            tagged = (run_tags.c.run.in_(checks), run_tags.c.name == name, value.found_in(run_tags.c.value))
            has = or_(has, exists().where(*tagged))
        query = query.where(has)
    if search.text:
        piece = _Wanted(search.text, False)
        query = query.where(or_(*map(piece.found_in, (own.lot, _LOT.c.part, _LOT.c.supplier))))
    return query


def _of_runs(search: Search, labels: Sequence[tuple[str, _Wanted]]) -> AnySelect:
    own, of_checks = decisions.c, search.of == "checks"
    query = _branch(search, decisions, _RUN.c.inspected_at, "run")
    query = query.join_from(decisions, _RUN, _RUN.c.run == own.run)
    query = query.join(_LOT, _LOT.c.lot == _RUN.c.lot) if of_checks else query.where(_RUN.c.lot.is_(None))

    def has(name: str, value: _Wanted) -> _Condition:
        tagged = _run_has(own.run, name, value)
        return or_(tagged, _lot_has(name, value)) if of_checks else tagged

    if search.text:
        piece = _Wanted(search.text, False)
        labelled = (has(name, piece) for name in _LOT_COLUMNS)
        query = query.where(or_(piece.found_in(own.run), piece.found_in(own.plan_name), *labelled))
    return query.where(*(has(name, value) for name, value in labels))


def _branch(search: Search, table: Table, observed: _Column, *owner: str) -> AnySelect:
    """Only what orders the list, so that sorting it is cheap."""
    own = table.c
    time = own.at if search.recorded else observed
    query = select(time.label("time"), own.seq).where(
        own.seq <= literal(search.up_to, BigInteger), *within(time, search.since, search.until)
    )
    if search.verdict is not None:
        is_named = _Wanted(search.verdict, True).found_in(own.verdict)
        query = query.where(
            or_(is_named, own.verdict.is_(None)) if search.verdict.lower() == WITHDRAWN else is_named
        )
    if search.standing:
        query = query.where(own.verdict.is_not(None), neighbour_seq(table, +1, *owner).is_(None))
    return query


class Matches:
    """The seqs of the decisions that a search finds, newest first."""

    def __init__(self, reader: Reader, search: Search) -> None:
        labels = [(name, _wanted(reader, name, text)) for name, text in search.labels]
        branches = [
            *([_of_lots(search, labels)] if search.of in (None, "lots") else []),
            *([_of_runs(search, labels)] if search.of != "lots" else []),
        ]
        self._connection, self._found = reader.connection, union_all(*branches).subquery()

    def count(self) -> int:
        return self._connection.scalar(select(func.count()).select_from(self._found)) or 0

    def seqs(self, skip: int = 0, limit: int | None = None) -> list[int]:
        found = self._found.c
        query = select(found.seq).order_by(found.time.desc(), found.seq.desc())
        if limit is not None:
            query = query.limit(literal(limit, BigInteger)).offset(literal(skip, BigInteger))
        return list(self._connection.scalars(query))


def decisions_at(reader: Reader, seqs: Sequence[int]) -> Mapping[int, AnyRow]:
    """Those on lots have a `submission`, and those on runs have None."""

    def common(table: Table, name: _Column, observed: _Column, *owner: str) -> AnySelect:
        later = neighbour_seq(table, +1, *owner).label("superseded_by")
        own = table.c
        query = select(
            own.seq, name.label("name"), own.verdict, own.actor, own.at, observed.label("observed"), later
        )
        return query.where(own.seq.in_(VALUES))

    def rows() -> Iterator[AnyRow]:
        of_lots = common(lot_decisions, lot_decisions.c.lot, submission_date(), "lot", "submission")
        yield from reader.among(of_lots.add_columns(lot_decisions.c.submission), seqs)
        of_runs = common(decisions, decisions.c.run, _RUN.c.inspected_at, "run")
        of_runs = of_runs.add_columns(cast(null(), Integer).label("submission"), decisions.c.plan_name)
        yield from reader.among(of_runs.join_from(decisions, _RUN, _RUN.c.run == decisions.c.run), seqs)

    return {row.seq: row for row in rows()}
