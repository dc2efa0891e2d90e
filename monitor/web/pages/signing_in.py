"""Signing in and out with a token, and on an open server giving a name."""

from urllib.parse import quote

from starlette.responses import Response

from ...fields import READ
from ...reports.html import link
from ..site import form, page
from ..visit import NAME_COOKIE, TOKEN_COOKIE, Visit, redirect


def _back(visit: Visit) -> Response:
    """Only to one of these pages."""
    target, home = visit.text("next"), link("/")
    is_own = (
        target.startswith(home)
        and target[1:2] not in ("/", "\\")
        and target.isascii()
        and target.isprintable()
    )
    return redirect(target if is_own else home)


@page("/sign-in", None)
def sign_in_page(visit: Visit) -> Response:
    if visit.signed_in and visit.signed_in.is_open:
        return redirect(link("/"))
    return visit.page("sign_in.html", "Sign in", is_post=False)


@form("/sign-in", READ)
def sign_in(visit: Visit) -> Response:
    return _back(visit)


@form("/sign-out", READ)
def sign_out(visit: Visit) -> Response:
    response = redirect(link("/sign-in"))
    response.delete_cookie(TOKEN_COOKIE, path=visit.cookie_path)
    return response


@page("/name")
def name_page(visit: Visit) -> Response:
    return visit.page("name.html", "Who is working?")


@form("/name", READ)
def set_name(visit: Visit) -> Response:
    visit.remember(response := _back(visit), NAME_COOKIE, quote(visit.text("actor")[:200], errors="replace"))
    return response
