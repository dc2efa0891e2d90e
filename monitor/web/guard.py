"""What every request passes before any route sees it, and the headers that every reply gets."""

import re
from collections.abc import Mapping

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..plans.errors import SeqmonError
from .access import identify, is_loopback
from .log import log_fault, log_refusal
from .replies import noted, refusal, refusal_of
from .root_path import route_path
from .token_route import TokenRoute

MAX_BODY_BYTES = 2 * 1024 * 1024
# The one route that reads its own body, once it knows the caller, and under limits of its own.
STREAMED_PATH = "/upload"
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_SECURED = [(name.lower().encode(), value.encode()) for name, value in SECURITY_HEADERS.items()]
_HOST = re.compile(r"(?:\[(?P<bracketed>[0-9a-fA-F:.]+)\]|(?P<plain>[^:\[\]]+))(?::[0-9]{1,5})?")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


def _is_local(request: Request) -> bool:
    """Neither a foreign name that was pointed at loopback, nor relayed by a proxy."""
    host = _HOST.fullmatch(request.headers.get("host", ""))
    is_relayed = any(name in request.headers for name in _PROXY_HEADERS)
    return host is not None and is_loopback(host["bracketed"] or host["plain"]) and not is_relayed


def _is_api(request: Request) -> bool:
    path = route_path(request.scope)
    return path.startswith("/api/") or path == "/openapi.json"


def _is_cross_site(request: Request) -> bool:
    headers = request.headers
    if not any(name in (b"sec-fetch-site", b"origin") for name, _ in headers.raw):  # It is from no browser.
        return False
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    if site == "same-origin":  # No script can forge this, and it survives a proxy that rewrites Host.
        return False
    if origin is not None:
        return origin.lower().partition("://")[2] != headers.get("host", "").lower() or site not in (
            None,
            "none",
        )
    is_link = (headers.get("sec-fetch-mode"), headers.get("sec-fetch-dest")) == ("navigate", "document")
    return site not in (None, "none") and not (is_link and request.method == "GET" and not _is_api(request))


async def _check_headers(request: Request) -> None:
    could_be_exposed = request.app.state.may_be_open and not _is_local(request)
    if could_be_exposed and await run_in_threadpool(identify, request, None) is not None:
        raise HTTPException(
            403,
            "This server has no tokens, so it answers only at localhost or 127.0.0.1, and not through a proxy. "
            "Make one with `seqmon token create`.",
        )
    if _is_cross_site(request):
        raise HTTPException(403, "A page from another site may not use this server.")
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if _is_api(request) and request.method == "POST" and media_type != "application/json":
        raise HTTPException(415, "Send JSON, with `Content-Type: application/json`.")


def _is_streamed(request: Request) -> bool:
    return request.method == "POST" and route_path(request.scope) == STREAMED_PATH


async def _whole_body(request: Request) -> bytes:
    """Counted as it comes, since a chunked body declares no length."""
    too_large = HTTPException(413, f"The body is over {MAX_BODY_BYTES:,} bytes. Send it in smaller parts.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > MAX_BODY_BYTES):
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    return bytes(body)


class Guard:
    def __init__(self, app: ASGIApp, root_path: str, queued: Mapping[str, TokenRoute]) -> None:
        self._app, self._root_path, self._queued = app, root_path, queued

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        # HEAD is answered as GET is. The server still sees HEAD in its own scope, and drops the body.
        if scope["method"] == "HEAD":
            scope = {**scope, "method": "GET"}
        if self._root_path:
            scope = {**scope, "root_path": self._root_path}
        if not route_path(scope):  # The root path, without its last slash.
            scope = {**scope, "path": scope["path"] + "/"}

        scope.setdefault("state", {})  # Shared with every copy of the scope.
        has_answered = False

        async def send_secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                nonlocal has_answered
                own = {name for name, _ in message.get("headers", ())}
                message["headers"] = [
                    *message.get("headers", ()),
                    *(each for each in _SECURED if each[0] not in own),
                ]
                has_answered = True
                if message["status"] >= 400:
                    log_refusal(scope, message["status"])
            await send(message)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        request, answer = Request(scope, receive), self._app
        unread: list[Message] = []
        try:
            try:
                await _check_headers(request)
                if not _is_streamed(request):
                    body = await _whole_body(request)
                    if scope["method"] == "POST" and (route := self._queued.get(route_path(scope))):
                        answer = await route.enqueue(request, body)
                    unread.append({"type": "http.request", "body": body})
            except HTTPException as error:
                answer = noted(request, refusal(error.status_code, error.detail, error.headers))
            except SeqmonError as error:
                answer = noted(request, refusal_of(error))
            except ClientDisconnect:
                return
            await answer(scope, receive_again, send_secured)
        except Exception:
            log_fault(scope)
            if not has_answered:
                fault = "The server failed, and its log says why. A retry with the same keys is safe."
                await refusal(500, fault)(scope, receive_again, send_secured)
