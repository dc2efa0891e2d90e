"""Filtered lists of lots and their decisions, and one lot in full."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from ..engine.lot import Lot, LotCheck
from ..engine.part import Part, PartCheck
from ..engine.run import Run
from ..errors import NotFound
from ..fields import CONFIDENCE, LotDecisionFilters, LotFilters, Moment
from ..intake.options import checked
from ..intake.submissions import read_tags
from ..intake.times import read_time
from ..lot_results import CheckView, LotDecision, LotStatus, LotView, ReadingRange
from ..plans.exact import to_number
from ..plans.messages import message
from ..plans.schemes.scheme import Choice
from ..storage import lot_queries
from ..storage.chain import utc_text
from ..storage.lot_queries import LotFilter
from ..storage.reader import AnyRow
from ..tables.cells import cell_text
from ..text import required, storable, supplier_key
from ..trail.snapshot import Snapshot
from . import parts
from .detail import run_detail
from .history import Query, just_after, seq_as_of, trail_event
from .lot_status import check_status, lot_status


def status_of_lot(snapshot: Snapshot, name: object, as_of: Moment | None) -> LotStatus:
    lot = snapshot.existing_lot(name)
    if as_of is None:
        return lot_status(snapshot.whole_lot(lot))
    if (earlier := snapshot.lot_as_of(lot.name, seq_as_of(snapshot, as_of))) is None:
        raise NotFound(
            message("Lot {!r} had not been opened as of {}. Give a later {as_of}.", lot.name, as_of)
        )
    return lot_status(earlier)


def _read_filters(group: type, given: Mapping[str, Any]) -> LotFilter:
    filters: dict[str, Any] = checked(group, given)
    names = {
        name: required(cell_text(filters[name]), name)
        for name in ("lot", "part", "supplier")
        if name in filters
    }
    return LotFilter(
        lot=names.get("lot"),
        part=names.get("part"),
        supplier_key=supplier_key(names["supplier"]) if "supplier" in names else None,
        state=filters.get("state"),
        verdict=filters.get("verdict"),
        undisposed=filters.get("undisposed", False),
        tags={name: required(value, "tag's value") for name, value in read_tags(filters.get("tags")).items()},
        search=storable(filters.get("search", ""), "search"),
        since=read_time(cell_text(filters["since"])) if "since" in filters else None,
        until=just_after(filters["until"]) if "until" in filters else None,
        observed=filters.get("observed", False),
    )


def lots(snapshot: Snapshot, filters: LotFilters, as_of: Moment | None) -> Query[LotStatus]:
    wanted = _read_filters(LotFilters, filters)
    if as_of is None:
        return Query(
            snapshot, lot_queries.lot_listing(wanted), lambda row: lot_status(snapshot.saved_lot(row))
        )
    seq = seq_as_of(snapshot, as_of)

    def status_then(row: AnyRow) -> LotStatus | None:
        whole = snapshot.lot_as_of(row.lot, seq)
        return lot_status(whole) if whole and _is_wanted(whole.lot, wanted) else None

    return Query(
        snapshot, lot_queries.lot_listing(LotFilter(search=wanted.search)), status_then, skips_rows=True
    )


def _is_wanted(lot: Lot, wanted: LotFilter) -> bool:
    """For a lot as it once stood, which no table holds."""
    received = lot.at or lot.opened_at
    return (
        wanted.part in (None, lot.part)
        and wanted.supplier_key in (None, supplier_key(lot.supplier))
        and wanted.state in (None, lot.state)
        and wanted.verdict in (None, lot.verdict)
        and not (wanted.undisposed and (lot.portions or lot.is_void))
        and wanted.tags.items() <= lot.tags.items()
        and received >= (wanted.since or "")
        and (wanted.until is None or received < wanted.until)
    )


def lot_decisions(snapshot: Snapshot, filters: LotDecisionFilters) -> Query[LotDecision]:
    wanted = _read_filters(LotDecisionFilters, filters)

    def convert(row: AnyRow) -> LotDecision:
        same = (name for name in LotDecision.__annotations__ if name not in ("superseded", "observed_at"))
        return LotDecision(
            **{name: getattr(row, name) for name in same},
            observed_at=(wanted.observed and row.checks_observed_at) or row.observed_at,
            superseded=row.superseded_by is not None,
        )

    return Query(snapshot, lot_queries.lot_decision_listing(wanted), convert)


def lot_view(snapshot: Snapshot, name: object, *, in_full: bool) -> LotView:
    """Only a view `in_full` has each check's batches, limits and risks."""
    whole = snapshot.whole_lot(lot := snapshot.existing_lot(name))
    own = {check.name: check for check in whole.part.checks}
    return LotView(
        lot=lot_status(whole),
        part=parts.part_entry(whole.part),
        checks=[
            _check_view(snapshot, lot, whole.part, own[check.pick.check], check, in_full)
            for check in (lot.history if in_full else lot.checks)
        ],
        decisions=list(lot_decisions(snapshot, {"lot": lot.name}).stream()),
        events=list(map(trail_event, snapshot.lot_events(lot.name))),
        checkpoint=snapshot.checkpoint(),
        at=utc_text(datetime.now(UTC)),
    )


def _check_view(
    snapshot: Snapshot, lot: Lot, part: Part, own: PartCheck, check: LotCheck, in_full: bool
) -> CheckView:
    pick, plan = check.pick, snapshot.stored_plan(check.pick.plan_id)
    run = snapshot.existing(pick.run) if pick.run else None
    choice = Choice(plan, pick.plan_id, letter=pick.letter, accept=pick.accept)
    return CheckView(
        status=check_status(check, own, run),
        entry=parts.check_entry(own),
        submission=check.submission,
        was_discontinued=any(each.pick.discontinued for each in lot.history if each.pick.check == pick.check),
        is_current=check is lot.check_named(pick.check),
        run=run_detail(snapshot, run.name, CONFIDENCE, None, 10**17) if run and in_full else None,
        plan=plan,
        lot_plan=parts.lot_plan(part, own, check.lot_size, pick.severity, choice)
        if run and in_full
        else None,
        readings=_reading_range(snapshot, run) if run else None,
    )


def _reading_range(snapshot: Snapshot, run: Run) -> ReadingRange | None:
    values = [value for entry in snapshot.ledger(run).in_force() for value in entry.fields.values or ()]
    return ReadingRange(len(values), to_number(min(values)), to_number(max(values))) if values else None
