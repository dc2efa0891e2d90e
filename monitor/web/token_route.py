"""What the API's routes have in common: the token is checked first, and only then is the request read."""

from collections.abc import Callable, Coroutine
from functools import cached_property
from typing import Annotated, Any, TypeVar, get_type_hints

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor

from ..api import Monitor
from ..fields import INSPECT, WRITE
from ..plans.errors import SeqmonError
from . import strict_json
from .access import Caller, bearer_token, identify
from .models import Refusal
from .replies import findings_text
from .write_queue import WriteQueue

_MEANINGS = {
    401: "A token is needed, or this one is unknown, revoked or expired.",
    403: "The token's role does not allow this, or the request came from another site.",
    404: "There is no such run, batch, plan, part or lot.",
    409: "A key or a lot came before with other content.",
    413: "The body is too large.",
    415: "The body is not declared as JSON.",
    422: "The request was refused, and nothing was recorded.",
    503: "The database is busy or out of reach. Retry after `Retry-After` seconds.",
}
_REPEATABLE = ("tag", "at")
_Endpoint = TypeVar("_Endpoint", bound=Callable[..., Response])
_Handler = Callable[[Request], Coroutine[Any, Any, Response]]
_FOR_INSPECTORS: set[Callable[..., Response]] = set()
_QUEUED: set[Callable[..., Response]] = set()


class _WholeName(PathConvertor):
    """The rest of the path. Starlette's own `path` stops at a line break, which a name may hold."""

    regex = r"[\s\S]+"


register_url_convertor("seqmon_name", _WholeName())


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Refusal, "description": _MEANINGS[status]} for status in statuses}


class _StrictRequest(Request):
    async def json(self) -> Any:
        try:
            return await run_in_threadpool(strict_json.parse, await self.body())
        except SeqmonError as error:  # FastAPI makes a bare 400 of any other kind.
            raise HTTPException(422, str(error)) from None


def for_inspectors(endpoint: _Endpoint) -> _Endpoint:
    """Marks a post that the role `inspect` may make. The monitor still refuses what that role may not do with it."""
    _FOR_INSPECTORS.add(endpoint)
    return endpoint


def queued(endpoint: _Endpoint) -> _Endpoint:
    """Marks a post that stations send all day. It takes only `body` and `monitor`, and shares its commit."""
    _QUEUED.add(endpoint)
    return for_inspectors(endpoint)


class TokenRoute(APIRoute):
    def get_route_handler(self) -> _Handler:
        handle = super().get_route_handler()

        async def admit(request: Request) -> Response:
            await run_in_threadpool(self._admit, request, bearer_token(request))
            return await handle(_StrictRequest(request.scope, request.receive))

        return admit

    def _admit(self, request: Request, token: str | None, known: Caller | None = None) -> Caller:
        if (caller := known or identify(request, token)) is None:
            request.app.state.admitted.discard(token)
            detail = "Send a token that is in force, as `Authorization: Bearer TOKEN`."
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        request.scope["state"]["caller"] = caller
        if request.method != "GET" and not caller.may(INSPECT if self.endpoint in _FOR_INSPECTORS else WRITE):
            raise HTTPException(403, caller.limits)
        if request.scope["query_string"]:
            _check_query(request, is_expected=bool(self.dependant.query_params))
        return caller

    @cached_property
    def _body_model(self) -> Any:
        return get_type_hints(self.endpoint)["body"]

    async def enqueue(self, request: Request, content: bytes) -> Response:
        """Answer a `queued` post."""
        state, token = request.app.state, bearer_token(request)
        writes: WriteQueue = state.writes
        if token not in state.admitted:  # A stranger must not get to hold the write lock.
            caller = await run_in_threadpool(self._admit, request, token)
            state.admitted.add(None if caller.is_open else token)

        def answer() -> Response:
            # The token is read again within the transaction, so that no revocation is missed.
            caller = writes.callers[token] = self._admit(request, token, writes.callers.get(token))
            try:
                body = self._body_model.model_validate(strict_json.parse(content))
            except ValidationError as error:
                findings = ({**each, "loc": ("body", *each["loc"])} for each in error.errors())
                raise HTTPException(422, findings_text(findings)) from None
            response: Response = self.endpoint(body=body, monitor=caller.monitor)
            return response

        return await writes.run(answer)


def queued_routes(*routers: APIRouter) -> dict[str, TokenRoute]:
    """By path. The guard hands these their requests itself, since routing would take a tenth of their time."""
    routes = (route for router in routers for route in router.routes if isinstance(route, TokenRoute))
    return {route.path: route for route in routes if route.endpoint in _QUEUED}


def _check_query(request: Request, *, is_expected: bool) -> None:
    if request.query_params and not is_expected:
        raise SeqmonError("This route takes no query parameters. A post's options go in its body.")
    for name in request.query_params:
        if name not in _REPEATABLE and len(request.query_params.getlist(name)) > 1:
            raise SeqmonError(f"The parameter {name[:40]!r} is given twice.")


async def _callers_monitor(request: Request) -> Monitor:
    monitor: Monitor = request.state.caller.monitor
    return monitor


CallersMonitor = Annotated[Monitor, Depends(_callers_monitor)]
POSTED = refusals(409, 413, 415)


def token_router() -> APIRouter:
    # The dependency is only for the OpenAPI document: `TokenRoute` does the checking.
    declared = Depends(HTTPBearer(auto_error=False, description="From `seqmon token create`."))
    return APIRouter(
        route_class=TokenRoute, dependencies=[declared], responses=refusals(401, 403, 404, 422, 503)
    )
