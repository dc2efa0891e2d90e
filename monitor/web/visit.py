"""One request for a page: who asks, what they typed, and how the answer is sent."""

import hmac
import secrets
from collections.abc import Awaitable, Callable, Mapping
from typing import Any
from urllib.parse import quote, unquote

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ..api import Monitor
from ..plans.errors import SeqmonError
from ..reports.html import PAGE_POLICY, ROOT_PATH, link, render
from .access import Caller, bearer_token, identify
from .page_errors import placed
from .replies import status_for
from .root_path import route_path

TOKEN_COOKIE, PROOF_COOKIE, NAME_COOKIE = "seqmon_token", "seqmon_proof", "seqmon_name"
SIGN_IN_FIELD = "sign_in_token"
# A page that polls sends the trail's head as it last saw it, and is spared a new copy if nothing has happened.
HEAD_HEADER = "X-Seqmon-Head"
MAX_FIELDS = 10_000  # A life test's grid has a few for each unit.


class Visit:
    """`typed` holds the query's values and, over them, the posted ones."""

    def __init__(self, request: Request, typed: Mapping[str, str]) -> None:
        self.request, self.typed = request, dict(typed)
        self.root_path = quote(request.scope.get("root_path", ""))
        self.cookie_path = self.root_path or "/"  # The proxy's other sites must not be sent the token.
        self.signed_in: Caller | None = None
        self.head = ""  # The trail's checkpoint, from before the page was read.
        # Each form repeats this cookie, which a page from another site can neither read nor send.
        self.proof = request.cookies.get(PROOF_COOKIE) or secrets.token_urlsafe(24)

    @property
    def caller(self) -> Caller:
        assert self.signed_in is not None, "only the sign-in page is reached without a caller"
        return self.signed_in

    @property
    def monitor(self) -> Monitor:
        return self.caller.monitor

    @property
    def address(self) -> str:
        """The path and query that were asked for, as a link."""
        query = self.request.scope["query_string"].decode("latin-1")
        return link(quote(route_path(self.request.scope))) + (f"?{query}" if query else "")

    def text(self, name: str) -> str:
        return self.typed.get(name, "").replace("\0", "").strip()

    def page(
        self,
        template: str,
        title: str,
        error: SeqmonError | None = None,
        *,
        status: int | None = None,
        refresh: str | None = None,
        beside_fields: bool = True,
        **values: Any,
    ) -> Response:
        """With `refresh`, a link to itself, the page keeps itself up to date."""
        status = status or (status_for(error) if error else 200)
        self.request.state.refusal = error or title
        message, errors = placed(error, self.typed if beside_fields else {}) if error else (None, {})
        html = render(
            f"pages/{template}",
            title=title,
            error=message,
            errors=errors,
            user=self.signed_in,
            inspector=unquote(self.request.cookies.get(NAME_COOKIE, "")),
            here=route_path(self.request.scope),
            address=self.address,
            proof=self.proof,
            typed=self.typed,
            refresh=refresh,
            head=self.head,
            **values,
        )
        response = HTMLResponse(html, status, {"Content-Security-Policy": PAGE_POLICY})
        if status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        if status == 503:
            response.headers["Retry-After"] = "5"
        self.remember(response, PROOF_COOKIE, self.proof)
        return response

    def remember(self, response: Response, cookie: str, value: str) -> None:
        is_secure = "https" in (self.request.url.scheme, self.request.headers.get("x-forwarded-proto"))
        response.set_cookie(
            cookie, value, path=self.cookie_path, httponly=True, samesite="lax", secure=is_secure
        )


Handler = Callable[[Visit], Response]
Endpoint = Callable[[Request], Awaitable[Response]]


def redirect(path: str) -> Response:
    return RedirectResponse(path, 303)


def answer(visit: Visit, handler: Handler, needs: str | None) -> Response:
    """Check the caller, the role and a form's proof, and then call the handler. It reads the database."""
    request = visit.request
    ROOT_PATH.set(visit.root_path)  # This thread has a copy of the context, for this request alone.
    # A form that met the sign-in page comes again with a token, and then goes on as it was typed.
    is_signing_in = route_path(request.scope) == "/sign-in" and "token" in visit.typed
    new_token = (
        visit.typed.pop("token" if is_signing_in else SIGN_IN_FIELD, "").strip()
        if request.method == "POST"
        else ""
    )
    try:
        token = new_token or bearer_token(request) or request.cookies.get(TOKEN_COOKIE)
        visit.signed_in = identify(request, token)
        if (needs or new_token) and visit.signed_in is None:
            refused = SeqmonError("That token is unknown, revoked or expired.") if new_token else None
            return visit.page(
                "sign_in.html", "Sign in", refused, status=401, is_post=request.method == "POST"
            )
        if request.method == "POST" and not hmac.compare_digest(
            ascii(visit.typed.get("proof")), ascii(visit.proof)
        ):
            cause = "This form did not come from these pages. Nothing was recorded. Reload the page and try again."
            return visit.page("page.html", "Not allowed", SeqmonError(cause), status=403)
        response = _handled(visit, handler, needs)
    except SeqmonError as error:
        response = visit.page("page.html", "That did not work", error)
    if new_token and visit.signed_in:
        visit.remember(response, TOKEN_COOKIE, quote(new_token))
    return response


def _handled(visit: Visit, handler: Handler, needs: str | None) -> Response:
    if needs and not visit.caller.may(needs):
        return visit.page("page.html", "Not allowed", SeqmonError(visit.caller.limits), status=403)
    if visit.signed_in:
        visit.head = visit.monitor.checkpoint()
        if visit.request.headers.get(HEAD_HEADER) == visit.head:
            return Response(status_code=204)
    return handler(visit)


def endpoint(handler: Handler, needs: str | None) -> Endpoint:
    """`needs` is the role that the page asks for."""

    async def respond(request: Request) -> Response:
        typed = dict(request.query_params)
        if request.method == "POST":
            form = await request.form(max_files=0, max_fields=MAX_FIELDS)
            typed |= {name: value for name, value in form.items() if isinstance(value, str)}
        return await run_in_threadpool(answer, Visit(request, typed), handler, needs)

    return respond
