"""Gathering the pages into the application."""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import TypeVar

from fastapi import FastAPI
from starlette.requests import Request
from starlette.responses import Response

from ..fields import READ
from ..reports.html import STATIC
from .visit import Endpoint, Handler, endpoint

_H = TypeVar("_H", bound=Handler)
ROUTES: list[tuple[str, str, Endpoint]] = []


def page(path: str, needs: str | None = READ) -> Callable[[_H], _H]:
    """Serve a page to those with this role or a higher one. None lets anyone see it."""
    return _listing(path, "GET", needs)


def form(path: str, needs: str | None) -> Callable[[_H], _H]:
    """Take a form's post."""
    return _listing(path, "POST", needs)


def _listing(path: str, method: str, needs: str | None) -> Callable[[_H], _H]:
    def listed(handler: _H) -> _H:
        ROUTES.append((path, method, endpoint(handler, needs)))
        return handler

    return listed


async def _static(request: Request) -> Response:
    """Links to these carry a hash of their content, so a browser may keep them."""
    name = request.url.path.rpartition("/")[2]
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(STATIC[name], media_type=kind, headers={"Cache-Control": "max-age=31536000, immutable"})


def add_pages(app: FastAPI) -> None:
    """A module's `prepare(app)`, if it has one, sets up what its pages share."""
    package = import_module(".pages", __package__)
    for found in iter_modules(package.__path__):
        if prepare := getattr(import_module(f"{package.__name__}.{found.name}"), "prepare", None):
            prepare(app)
    for path, method, respond in [*ROUTES, *((f"/static/{name}", "GET", _static) for name in STATIC)]:
        app.add_route(path, respond, [method], include_in_schema=False)
