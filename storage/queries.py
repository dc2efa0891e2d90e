"""The filtered lists behind `history` and `status`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Table, and_, exists, func, literal, or_, select

from .reader import AnyRow, AnySelect, Reader
from .schema import decisions, events, plans, run_tags, runs


@dataclass(frozen=True)
class Filter:
    """Conditions that must all hold. Times are those recorded, unless `observed`; `until` is exclusive."""

    run: str | None = None
    plan_name: str | None = None
    fingerprint: str | None = None
    verdict: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    since: str | None = None
    until: str | None = None
    after: int | None = None
    up_to: int | None = None
    observed: bool = False


def within(time: ColumnElement[Any], since: str | None, until: str | None) -> list[ColumnElement[bool]]:
    return [*([] if since is None else [time >= since]), *([] if until is None else [time < until])]


def _wide(limit: int) -> ColumnElement[int]:
    """PostgreSQL would be told that a plain limit has 32 bits."""
    return literal(limit, BigInteger)


class Listing(NamedTuple):
    """A query, and the column that orders it."""

    query: AnySelect
    position: ColumnElement[Any]

    def after(self, seq: int) -> "Listing":
        return Listing(self.query.where(self.position > seq), self.position)

    def oldest_first(self, reader: Reader, limit: int | None = None) -> Iterator[AnyRow]:
        if limit is None:
            return reader.paged(self.query, self.position)
        return iter(reader.connection.execute(self.query.order_by(self.position).limit(_wide(limit))).all())

    def newest_first(self, reader: Reader, limit: int) -> Sequence[AnyRow]:
        return reader.connection.execute(self.query.order_by(self.position.desc()).limit(_wide(limit))).all()

    def count(self, reader: Reader) -> int:
        counting = select(func.count()).select_from(self.position.table)
        condition = self.query.whereclause
        return reader.connection.scalar(counting if condition is None else counting.where(condition)) or 0


def _common(
    wanted: Filter, run: ColumnElement[Any], seq: ColumnElement[Any]
) -> Iterator[ColumnElement[bool]]:
    if wanted.run is not None:
        yield run.in_(select(runs.c.run).where(or_(runs.c.run == wanted.run, runs.c.line == wanted.run)))
    if wanted.up_to is not None:
        yield seq <= wanted.up_to
    if wanted.after is not None:
        yield seq > wanted.after
    for name, value in wanted.tags.items():
        yield exists().where(run_tags.c.run == run, run_tags.c.name == name, run_tags.c.value == value)


def _with_fingerprint(wanted: Filter, plan_id: ColumnElement[Any]) -> ColumnElement[bool]:
    return plan_id.in_(select(plans.c.plan_id).where(plans.c.fingerprint == wanted.fingerprint))


def neighbour_seq(table: Table, step: int, *owner: str) -> ColumnElement[Any]:
    """The seq of the decision before or after this one, of the same run or submission."""
    other = table.alias("other")
    same_owner = select(other.c.seq).where(*(other.c[name] == table.c[name] for name in owner))
    return same_owner.where(other.c.number == table.c.number + step).scalar_subquery()


def _of_run(column: ColumnElement[Any], run: ColumnElement[Any]) -> ColumnElement[Any]:
    return select(column).where(runs.c.run == run).scalar_subquery()


def decision_listing(wanted: Filter) -> Listing:
    fingerprint = select(plans.c.fingerprint).where(plans.c.plan_id == decisions.c.plan_id).scalar_subquery()
    query = select(
        decisions,
        fingerprint.label("fingerprint"),
        _of_run(runs.c.awaits_reconciling, decisions.c.run).label("awaits_reconciling"),
        neighbour_seq(decisions, -1, "run").label("supersedes"),
        neighbour_seq(decisions, +1, "run").label("superseded_by"),
    ).where(*_common(wanted, decisions.c.run, decisions.c.seq))
    if not wanted.observed:
        query = query.where(*within(decisions.c.at, wanted.since, wanted.until))
    else:  # By the run's date, so that a decision which a later correction made stays in the run's month.
        query = query.add_columns(_of_run(runs.c.observed_at, decisions.c.run).label("run_observed_at"))
        if period := within(runs.c.inspected_at, wanted.since, wanted.until):
            query = query.where(decisions.c.run.in_(select(runs.c.run).where(*period)))
    if wanted.verdict is not None:
        query = query.where(decisions.c.verdict == wanted.verdict)
    if wanted.fingerprint is not None:
        same_plan = _with_fingerprint(wanted, decisions.c.plan_id)
        # A name also finds what was decided under the plans that it pointed to before.
        named = [] if wanted.plan_name is None else [decisions.c.plan_name == wanted.plan_name]
        query = query.where(or_(same_plan, *named))
    return Listing(query, decisions.c.seq)


def _of_runs(wanted: Filter) -> list[ColumnElement[bool]]:
    conditions = [] if wanted.verdict is None else [runs.c.verdict == wanted.verdict]
    if wanted.fingerprint is not None:
        conditions.append(_with_fingerprint(wanted, runs.c.plan_id))
    return conditions


def event_listing(wanted: Filter, kinds: Sequence[str] = (), *, redated_by: Sequence[str] = ()) -> Listing:
    """A run with an event of a kind in `redated_by` is listed whatever its dates, for the caller to judge."""
    time: ColumnElement[Any] = events.c.recorded_at
    if wanted.observed:
        time = func.coalesce(events.c.observed_at, _of_run(runs.c.inspected_at, events.c.run), time)
    if (period := within(time, wanted.since, wanted.until)) and redated_by:
        other = events.alias("other")
        period = [
            or_(and_(*period), events.c.run.in_(select(other.c.run).where(other.c.kind.in_(redated_by))))
        ]
    query = select(events).where(*_common(wanted, events.c.run, events.c.seq), *period)
    if kinds:
        query = query.where(events.c.kind.in_(kinds))
    if conditions := _of_runs(wanted):
        query = query.where(events.c.run.in_(select(runs.c.run).where(*conditions)))
    return Listing(query, events.c.seq)


def unreconciled_runs(reader: Reader) -> list[str]:
    return sorted(reader.connection.scalars(select(runs.c.run).where(runs.c.awaits_reconciling)))


def run_listing(
    state: str | None = None, undisposed: bool = False, search: str | None = None, checks: bool = True
) -> Listing:
    query = select(runs) if checks else select(runs).where(runs.c.lot.is_(None))
    if state is not None:
        query = query.where(runs.c.state == state)
    if undisposed:
        query = query.where(runs.c.disposition.is_(None), runs.c.state != "abandoned")
        # A check's lot gets the disposition.
        query = query.where(or_(runs.c.lot.is_(None), runs.c.state != "decided"))
    if search:
        query = query.where(runs.c.run.icontains(search, autoescape=True))
    return Listing(query, runs.c.last_seq)
