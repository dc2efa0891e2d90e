"""The JSON API for parts, lots and streams. A change names its lot in the body, as for runs."""

from typing import Annotated, cast

from fastapi import Query, Response
from starlette.responses import HTMLResponse

from ..fields import NewLotBatch
from ..lot_results import LotIngestSummary, LotReceipt, LotStatus, PartDetail, PartsSummary
from . import lot_models as models
from .models import filters_in
from .replies import document, reply
from .token_route import POSTED, CallersMonitor, for_inspectors, queued, token_router

api = token_router()


@api.post("/api/v1/parts", response_model=PartsSummary, responses=POSTED)
def add_parts(body: models.NewParts, monitor: CallersMonitor) -> Response:
    """Store a parts table, whole or not at all. A changed part gets a new version."""
    return reply(monitor.add_parts(body.rows, tables=body.tables, dry_run=body.dry_run))


@api.get("/api/v1/parts", response_model=models.PartList)
def list_parts(monitor: CallersMonitor) -> Response:
    """The latest version of every part."""
    return reply(models.PartList(monitor.parts()))


@api.get("/api/v1/parts/{part:seqmon_name}", response_model=PartDetail)
def get_part(part: str, query: Annotated[models.PartQuery, Query()], monitor: CallersMonitor) -> Response:
    """One part, and the plans that it gives a lot. Percent-encode its name."""
    return reply(monitor.part(part, lot_size=query.lot_size))


@api.get("/api/v1/part-evaluations", response_model=models.LongRunList)
def evaluate_part(query: Annotated[models.EvaluationQuery, Query()], monitor: CallersMonitor) -> Response:
    """How many lots one check accepts in the long run, and its average sample."""
    results = monitor.evaluate_part(
        query.part, check=query.check, lot_size=query.lot_size, at=query.at or None
    )
    return reply(models.LongRunList(list(map(vars, results))))


@api.post("/api/v1/lots", response_model=LotReceipt, responses=POSTED)
@queued
def open_lot(body: models.NewLot, monitor: CallersMonitor) -> Response:
    """Receive a lot, and say what to pull. A retry changes nothing."""
    return reply(monitor.open_lot(**dict(body)))


@api.post("/api/v1/lot-batches", response_model=LotIngestSummary, responses=POSTED)
@queued
def post_lot_batches(body: models.LotBatches, monitor: CallersMonitor) -> Response:
    """Count batches for the checks of lots, and say where each lot now stands. A retry counts nothing twice."""
    batches = body.root if isinstance(body.root, list) else [body.root]
    return reply(monitor.record_lots(cast(NewLotBatch, dict(batch)) for batch in batches))


@api.get("/api/v1/lots", response_model=models.LotPage)
def list_lots(query: Annotated[models.LotsQuery, Query()], monitor: CallersMonitor) -> Response:
    """Lots, with the most recently changed last. `since` and `until` go by the time received."""
    return reply(models.LotPage(*monitor.lots(**filters_in(query)).page(query.limit, query.after)))


@api.get("/api/v1/lots/{lot:seqmon_name}", response_model=LotStatus)
def get_lot(lot: str, query: Annotated[models.LotQuery, Query()], monitor: CallersMonitor) -> Response:
    """One lot. Percent-encode its name."""
    return reply(monitor.lot_status(lot, as_of=query.as_of))


@api.get(
    "/api/v1/lot-reports/{lot:seqmon_name}",
    response_class=Response,
    responses={200: {"content": {HTMLResponse.media_type: {}}}},
)
def get_lot_report(
    lot: str, query: Annotated[models.LotReportQuery, Query()], monitor: CallersMonitor
) -> Response:
    """A lot's report or certificate, as one self-contained HTML document."""
    return document(monitor.lot_report(lot, certificate=query.certificate))


@api.get("/api/v1/lot-decisions", response_model=models.LotDecisionPage)
def list_lot_decisions(
    query: Annotated[models.LotDecisionsQuery, Query()], monitor: CallersMonitor
) -> Response:
    """The lots' decisions, oldest first. Pass `next` as `after` to follow the feed."""
    return reply(
        models.LotDecisionPage(*monitor.lot_decisions(**filters_in(query)).page(query.limit, query.after))
    )


@api.post("/api/v1/lot-resubmissions", response_model=LotStatus, responses=POSTED)
def resubmit_lot(body: models.Resubmission, monitor: CallersMonitor) -> Response:
    """Inspect a rejected lot again, after rework or sorting."""
    return reply(monitor.resubmit_lot(**dict(body)))


@api.post("/api/v1/lot-dispositions", response_model=LotStatus, responses=POSTED)
@for_inspectors
def dispose_lot(body: models.NewLotDisposition, monitor: CallersMonitor) -> Response:
    """Say what is done with a lot, or with some of it."""
    return reply(monitor.dispose_lot(**dict(body)))


@api.post("/api/v1/lot-clearances", response_model=LotStatus, responses=POSTED)
def clear_lot(body: models.LotClearance, monitor: CallersMonitor) -> Response:
    """Clear the doubts of a lot and of its checks."""
    return reply(monitor.clear_lot(**dict(body)))


@api.post("/api/v1/lot-voids", response_model=LotStatus, responses=POSTED)
def void_lot(body: models.LotVoid, monitor: CallersMonitor) -> Response:
    """Take back a lot that was opened by mistake."""
    return reply(monitor.void_lot(**dict(body)))


@api.get("/api/v1/switching", response_model=models.StreamList)
def list_streams(query: Annotated[models.StreamsQuery, Query()], monitor: CallersMonitor) -> Response:
    """Each stream's severity, its cause, and what would change it."""
    return reply(models.StreamList(monitor.switching(**dict(query))))


@api.post("/api/v1/switching", response_model=models.StreamList, responses=POSTED)
def set_switching(body: models.NewSeverity, monitor: CallersMonitor) -> Response:
    """Set streams to normal or tightened. This also resumes a discontinued one."""
    return reply(models.StreamList(monitor.set_switching(**dict(body))))
