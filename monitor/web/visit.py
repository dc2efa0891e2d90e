"""One request for a page: who asks, what they typed, and how the answer is sent."""

import hmac
import secrets
from collections.abc import Awaitable, Callable, Mapping
from typing import Any
from urllib.parse import quote, unquote

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ..plans.errors import SeqmonError
from ..plans.messages import Message
from ..reports.html import PAGE_POLICY, ROOT_PATH, render
from .access import Caller, bearer_token, identify
from .replies import status_for
from .root_path import route_path

TOKEN_COOKIE, PROOF_COOKIE, NAME_COOKIE = "seqmon_token", "seqmon_proof", "seqmon_name"


class Visit:
    def __init__(self, request: Request, typed: Mapping[str, str]) -> None:
        self.request, self.typed = request, typed
        self.root_path = quote(request.scope.get("root_path", ""))
        self.cookie_path = self.root_path or "/"  # The proxy's other sites must not be sent the token.
        self.signed_in: Caller | None = None
        # Each form repeats this cookie, which a page from another site can neither read nor send.
        self.proof = request.cookies.get(PROOF_COOKIE) or secrets.token_urlsafe(24)

    @property
    def caller(self) -> Caller:
        assert self.signed_in is not None, "only the sign-in page is reached without a caller"
        return self.signed_in

    def page(
        self, template: str, title: str, status: int = 200, error: object = None, **values: Any
    ) -> Response:
        self.request.state.refusal = error or title
        html = render(
            template,
            title=title,
            error=error and Message(error),
            user=self.signed_in,
            asks_name=self.signed_in and self.signed_in.is_open,
            inspector=unquote(self.request.cookies.get(NAME_COOKIE, "")),
            here=route_path(self.request.scope),
            proof=self.proof,
            typed=self.typed,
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


def redirect(path: str) -> Response:
    return RedirectResponse(path, 303)


def _answer(visit: Visit, handler: Callable[[Visit], Response], needs: str | None) -> Response:
    request = visit.request
    ROOT_PATH.set(visit.root_path)  # This thread has a copy of the context, for this request alone.
    try:
        visit.signed_in = identify(request, bearer_token(request) or request.cookies.get(TOKEN_COOKIE))
        if needs and visit.signed_in is None:
            return visit.page("sign_in.html", "Sign in", 401)
        if needs and not visit.caller.may(needs):
            return visit.page("page.html", "Not allowed", 403, visit.caller.limits)
        if request.method == "POST" and not hmac.compare_digest(
            ascii(visit.typed.get("proof")), ascii(visit.proof)
        ):
            cause = "This form did not come from these pages. Nothing was recorded. Reload the page and try again."
            return visit.page("page.html", "Not allowed", 403, cause)
        return handler(visit)
    except SeqmonError as error:
        return visit.page("page.html", "That did not work", status_for(error), error)


def endpoint(
    handler: Callable[[Visit], Response], needs: str | None
) -> Callable[[Request], Awaitable[Response]]:
    """`needs` is the role that the page asks for."""

    async def respond(request: Request) -> Response:
        typed = dict(request.query_params)
        if request.method == "POST":
            form = await request.form(max_files=0, max_fields=50)
            typed = {
                **{name: value for name, value in form.items() if isinstance(value, str)},
                "name": typed.get("name", ""),
            }
        return await run_in_threadpool(_answer, Visit(request, typed), handler, needs)

    return respond
