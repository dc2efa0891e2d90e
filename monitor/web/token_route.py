"""What the API's routes have in common: the token is checked first, and only then is the request read."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor

from ..api import Monitor
from ..plans.errors import SeqmonError
from . import strict_json
from .access import bearer_token, identify
from .models import Refusal

_MEANINGS = {
    401: "A token is needed, or this one is unknown or revoked.",
    403: "The token may only read, or the request came from another site.",
    404: "There is no such run, batch, plan, part or lot.",
    409: "A key or a lot came before with other content.",
    413: "The body is too large.",
    415: "The body is not declared as JSON.",
    422: "The request was refused, and nothing was recorded.",
    503: "The database is busy or out of reach. Retry after `Retry-After` seconds.",
}
_REPEATABLE = ("tag", "at")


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


class TokenRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def admit(request: Request) -> Response:
            caller = await run_in_threadpool(identify, request, bearer_token(request))
            if caller is None:
                detail = "Send a token that is in force, as `Authorization: Bearer TOKEN`."
                raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
            if request.method != "GET" and not caller.can_write:
                raise HTTPException(403, f"The token of {caller.name!r} may only read.")
            _check_query(request, is_expected=bool(self.dependant.query_params))
            request.state.caller = caller
            return await handle(_StrictRequest(request.scope, request.receive))

        return admit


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
