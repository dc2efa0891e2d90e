"""The JSON API. A change names its run in the body, so that no run's name can be taken for a route."""

from typing import Annotated, Any, cast

from fastapi import APIRouter, FastAPI, Query, Request, Response

from ..fields import NewBatch
from ..plans.errors import SeqmonError
from ..plans.planfile import from_document, to_document
from ..results import IngestSummary, PlanEntry, Reconciliation, RunDetail, RunStatus, UndoSummary
from . import history_routes, lot_routes, models
from .replies import refusal, reply
from .strict_json import with_floats
from .token_route import POSTED, CallersMonitor, for_inspectors, queued, queued_routes, refusals, token_router

_public = APIRouter(responses=refusals(403, 503))
_api = token_router()


def add_routes(app: FastAPI) -> None:
    app.include_router(_public)
    app.include_router(_api)
    app.include_router(lot_routes.api)
    app.include_router(history_routes.api)


@_public.get("/healthz", response_model=models.Health)
def health(request: Request) -> Response:
    """Whether the server can read its database."""
    try:
        request.app.state.monitor.checkpoint()
    except SeqmonError:  # Its message would show the database's place to anyone.
        return refusal(503, "The database cannot be read.")
    return reply(models.Health("ok"))


@_api.get("/openapi.json", include_in_schema=False)
def openapi_document(request: Request) -> Response:
    return reply(request.app.openapi())


@_api.post("/api/v1/batches", response_model=IngestSummary, responses=POSTED)
@queued
def post_batches(body: models.Batches, monitor: CallersMonitor) -> Response:
    """Count batches, and say where each run that they name now stands. A retry counts nothing twice."""
    batches = body.root if isinstance(body.root, list) else [body.root]
    return reply(monitor.record_all(cast(NewBatch, models.given_in(batch)) for batch in batches))


@_api.get("/api/v1/runs", response_model=models.RunPage)
def list_runs(query: Annotated[models.RunsQuery, Query()], monitor: CallersMonitor) -> Response:
    """Runs, with the most recently changed last."""
    runs = monitor.runs(state=query.state, undisposed=query.undisposed, search=query.search)
    return reply(models.RunPage(*runs.page(query.limit, query.after)))


@_api.get("/api/v1/runs/{run:seqmon_name}", response_model=RunDetail)
def get_run(run: str, query: Annotated[models.RunQuery, Query()], monitor: CallersMonitor) -> Response:
    """One run in full. Percent-encode its name."""
    return reply(monitor.status(run, as_of=query.as_of, confidence=query.confidence))


@_api.get("/api/v1/decisions", response_model=models.DecisionPage)
def list_decisions(query: Annotated[models.DecisionsQuery, Query()], monitor: CallersMonitor) -> Response:
    """Decisions, oldest first. Pass `next` as `after` to follow the feed."""
    decisions = monitor.decisions(**models.filters_in(query))
    return reply(models.DecisionPage(*decisions.page(query.limit, query.after)))


@_api.get("/api/v1/plans", response_model=models.PlanList)
def list_plans(monitor: CallersMonitor) -> Response:
    """What each name points to now."""
    return reply(models.PlanList(monitor.plans()))


@_api.get("/api/v1/plans/{name:seqmon_name}", response_model=dict[str, Any])
def get_plan(name: str, monitor: CallersMonitor) -> Response:
    """A stored plan, as the content of its plan file."""
    return reply(to_document(monitor.plan(name)))


@_api.post("/api/v1/plans", response_model=PlanEntry, responses=POSTED)
def add_plan(body: models.NewPlan, monitor: CallersMonitor) -> Response:
    """Store a plan under a name. Runs that have begun keep the plan that they began with."""
    return reply(monitor.add_plan(from_document(with_floats(body.plan)), body.name))


@_api.post("/api/v1/corrections", response_model=RunStatus, responses=POSTED)
@for_inspectors
def correct(body: models.Correction, monitor: CallersMonitor) -> Response:
    """Change some of a batch's fields, or void it. The run is counted again."""
    return reply(monitor.correct(**dict(body)))


@_api.post("/api/v1/splits", response_model=RunStatus, responses=POSTED)
@for_inspectors
def split(body: models.Split, monitor: CallersMonitor) -> Response:
    """Settle a held run: say how many of one batch's failures came by a stage's size."""
    return reply(monitor.split(**dict(body)))


@_api.post("/api/v1/dispositions", response_model=RunStatus, responses=POSTED)
@for_inspectors
def dispose(body: models.NewDisposition, monitor: CallersMonitor) -> Response:
    """Say what is done with the lot."""
    return reply(monitor.dispose(body.run, body.action, reason=body.reason))


@_api.post("/api/v1/abandonments", response_model=RunStatus, responses=POSTED)
def abandon(body: models.Abandonment, monitor: CallersMonitor) -> Response:
    """End an undecided run with no verdict."""
    return reply(monitor.abandon(body.run, reason=body.reason))


@_api.post("/api/v1/closures", response_model=RunDetail, responses=POSTED)
def close(body: models.Closure, monitor: CallersMonitor) -> Response:
    """End an undecided life test or demonstration on schedule, and say what it has shown."""
    return reply(monitor.close_test(body.run, reason=body.reason, confidence=str(body.confidence)))


@_api.post("/api/v1/clearances", response_model=RunStatus, responses=POSTED)
def clear(body: models.Clearance, monitor: CallersMonitor) -> Response:
    """Clear a run's doubts, having checked that its data is right."""
    return reply(monitor.clear(**dict(body)))


@_api.post("/api/v1/undos", response_model=UndoSummary, responses=POSTED)
def undo(body: models.Undo, monitor: CallersMonitor) -> Response:
    """Void a source's last delivery, or an earlier one. A retry changes nothing."""
    return reply(monitor.undo(**dict(body)))


@_api.post("/api/v1/reconciliations", response_model=Reconciliation, responses=POSTED)
def reconcile(body: models.NewReconciliation, monitor: CallersMonitor) -> Response:
    """Supersede the decisions that an earlier seqmon got wrong."""
    return reply(monitor.reconcile(reason=body.reason))


QUEUED = queued_routes(_api, lot_routes.api)
