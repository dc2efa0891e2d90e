"""The tables beside the trail, which hold nothing that the events do not."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Table

from ..engine import events
from ..engine.dispositions import IN_FORCE, LAPSED, REPLACED
from ..engine.run import Run
from ..fields import SHIPPING_ACTIONS
from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json
from ..plans.messages import message
from ..plans.plan import Plan
from ..storage import schema
from ..storage.chain import EventRow
from ..storage.reader import AnyRow
from ..text import supplier_key

_LARGEST_INTEGER = 2**63 - 1
ProjectedRow = tuple[Table, tuple[Any, ...]]


def project(row: EventRow, event: events.Event) -> list[ProjectedRow]:
    """The rows that an event adds."""
    seq, _, kind, run, actor, at, observed_at, payload, _ = row
    match event:
        case events.BatchRecorded() | events.Corrected() | events.BatchUndone():
            return [(schema.batch_keys, (event.line or run, event.key, seq))]
        case events.Look() | events.RunOpened():  # They are many, and would pass through every case below.
            return []
        case events.Decided(verdict, stage, _, _, curtailed, number, plan_id, plan_name):
            verdict_columns = (verdict, stage, curtailed, plan_id, plan_name)
            return [(schema.decisions, (run, number, seq, *verdict_columns, actor, at, observed_at))]
        case events.LotDecided(lot, number, submission, part, supplier, verdict):
            decision = (lot, number, seq, submission, part, supplier, supplier_key(supplier), verdict)
            return [
                (schema.lot_events, (lot, seq)),
                (schema.lot_decisions, (*decision, actor, at, observed_at)),
            ]
        case _ if isinstance(event, events.LotEvent):
            return [(schema.lot_events, (event.lot, seq))]
        case events.PartStored(part, version, document):
            return [(schema.parts, (part, version, canonical_json(document), actor, at))]
        case events.Delivered():
            return [(schema.deliveries, (event.source, seq, kind, event.first_row))]
        case events.DeliveryUndone() | events.RowsRemoved():
            return [(schema.deliveries, (event.source, seq, kind, None))]
        case events.PlanStored(plan):
            return [(schema.plans, (plan["checksum"], plan["fingerprint"], plan["family"], payload))]
        case events.PlanNamed(name, plan_id):
            return [(schema.plan_names, (name, seq, plan_id, actor, at))]
        case events.TokenCreated(name, role, digest, expires):
            return [(schema.tokens, (name, seq, role, digest, actor, at, expires))]
        case events.TokenRevoked(name):
            return [(schema.tokens, (name, seq, None, None, actor, at, None))]
    return []


class RunRow(NamedTuple):
    """A row of `runs`."""

    run: str
    line: str | None
    number: int | None
    plan_id: str
    state: str
    verdict: str | None
    disposition: str | None
    last_seq: int
    updated_at: str
    saved: str
    awaits_reconciling: bool
    lot: str | None
    plan_name: str | None
    size: float
    failures: int | None
    test_time: float | None
    shippable: bool
    closed: bool
    doubts: str | None
    observed_at: str | None
    opened_at: str
    inspected_at: str


def run_row(run: Run, last_seq: int = 0, updated_at: str = "") -> RunRow:
    totals = run.accumulator
    test_time = totals.totals().get("test_time")
    return RunRow(
        run=run.name,
        line=run.line,
        number=run.number,
        plan_id=run.plan_id,
        state=run.progress.state,
        verdict=run.verdict,
        disposition=run.dispositions[-1].action if run.dispositions else None,
        last_seq=last_seq,
        updated_at=updated_at,
        saved=canonical_json(run.save()),
        awaits_reconciling=run.awaits_reconciling,
        lot=run.lot,
        plan_name=run.plan_name,
        size=float(totals.size),
        failures=min(totals.failures, _LARGEST_INTEGER) if totals.counts_failures else None,
        test_time=None if test_time is None else float(test_time),
        shippable=not run.lot and run.is_shippable,
        closed=run.at_close is not None,
        doubts=", ".join(run.doubts.standing()) or None,
        observed_at=run.observed_at,
        opened_at=run.opened_at,
        inspected_at=run.observed_at or run.opened_at,
    )


def disposition_rows(run: Run) -> Iterator[ProjectedRow]:
    for place, each in enumerate(run.dispositions, 1):
        is_lapsed = run.disposition_lapsed and each.action in SHIPPING_ACTIONS
        standing = REPLACED if place < len(run.dispositions) else LAPSED if is_lapsed else IN_FORCE
        about = (each.action, None, standing, None, each.verdict, each.reason, each.actor, each.at)
        yield schema.dispositions, ("", run.name, place, *about)


def run_from_row(row: AnyRow, plan: Plan) -> Run:
    try:
        run = Run.restored(row.run, plan, row.plan_id, (row.line, row.number), row.lot, json.loads(row.saved))
    except (ValueError, LookupError, TypeError):
        raise SeqmonError(
            message("The saved state of run {!r} is damaged. Run {verify()}.", row.run)
        ) from None
    run.awaits_reconciling, run.opened_at = bool(row.awaits_reconciling), row.opened_at
    return run
