"""The web application: the guard, the API and the pages, over one monitor."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from ..api import Monitor
from ..plans.errors import SeqmonError
from ..plans.messages import message
from .access import is_loopback
from .guard import Guard
from .replies import findings_text, noted, refusal, refusal_of
from .root_path import checked_root_path
from .routes import QUEUED, add_routes
from .site import add_pages
from .write_queue import WriteQueue


def _add_refusals(app: FastAPI) -> None:
    """Every refusal is `{"detail": TEXT}`."""

    @app.exception_handler(SeqmonError)
    async def by_the_monitor(request: Request, error: SeqmonError) -> Response:
        return noted(request, refusal_of(error))

    @app.exception_handler(HTTPException)
    async def by_a_route(request: Request, error: HTTPException) -> Response:
        return noted(request, refusal(error.status_code, error.detail, error.headers))

    @app.exception_handler(RequestValidationError)
    async def by_a_model(request: Request, error: RequestValidationError) -> Response:
        return noted(request, refusal(422, findings_text(error.errors())))


def create_app(monitor: Monitor, *, host: str = "127.0.0.1", root_path: str = "") -> FastAPI:
    """`host` is the address that it will be served at: only on loopback can it be open."""
    root_path = checked_root_path(root_path)
    # FastAPI's own documentation pages load scripts from the network, and its document needs no token.
    app = FastAPI(
        title="seqmon",
        version=version("seqmon"),
        openapi_url=None,
        redirect_slashes=False,
        servers=[{"url": root_path}] if root_path else None,
    )
    app.state.monitor = monitor
    app.state.root_path = root_path
    app.state.may_be_open = is_loopback(host)
    app.state.writes = WriteQueue(monitor)
    app.state.admitted = set()
    app.add_middleware(Guard, root_path=root_path, queued=QUEUED)
    _add_refusals(app)
    add_routes(app)

    add_pages(app)
    # After a proxy has stripped such a root path, the page's own path would be stripped again.
    if root_path in (
        "/api",
        "/api/v1",
        "/healthz",
        *(getattr(route, "path", None) or "/" for route in app.routes),
    ):
        raise SeqmonError(message("{} is one of seqmon's own paths. Give another {root_path}.", root_path))
    monitor.create()
    return app
