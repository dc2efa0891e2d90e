"""JSON replies, and the status that each refusal gets."""

import json
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, Response

from ..errors import Conflict, NotAllowed, NotFound, Unavailable
from ..plans.errors import SeqmonError
from ..reports.html import CONTENT_POLICY
from ..reports.wording import HTTP
from ..results import worded_json

RETRY_AFTER_SECONDS = 2
MAX_FINDINGS = 20
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode
_STATUSES = {NotAllowed: 403, NotFound: 404, Conflict: 409, Unavailable: 503}


def reply(result: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """In ASCII, because a refusal may quote text that UTF-8 cannot hold."""
    return Response(_encode(worded_json(result, HTTP)), status, headers, "application/json")


def document(html: str) -> Response:
    """A report, which loads nothing and may not be framed."""
    return HTMLResponse(
        html, headers={"Content-Security-Policy": CONTENT_POLICY + "; frame-ancestors 'none'"}
    )


def refusal(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    retry = {"Retry-After": str(RETRY_AFTER_SECONDS)} if status == 503 else {}
    return reply({"detail": detail}, status, {**retry, **(headers or {})})


def findings_text(findings: Iterable[Mapping[str, Any]]) -> str:
    """What pydantic found wrong with a request."""
    first = islice(findings, MAX_FINDINGS)
    return "\n".join(f"{'.'.join(map(str, each['loc']))[:200]}: {each['msg']}" for each in first)


def noted(request: HTTPConnection, refused: Response) -> Response:
    """Keep a refusal's cause for the log."""
    request.state.refusal = json.loads(bytes(refused.body))["detail"]
    return refused


def status_for(error: SeqmonError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)


def refusal_of(error: SeqmonError) -> Response:
    return refusal(status_for(error), HTTP.of(error))
