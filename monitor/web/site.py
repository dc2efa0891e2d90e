"""Where each page and form is, and the role that it needs."""

from fastapi import FastAPI

from . import forms, pages
from .visit import endpoint


def add_pages(app: FastAPI) -> None:
    for path, methods, handler, needs in (
        ("/", ["GET"], pages.board, "read"),
        ("/history", ["GET"], pages.history, "read"),
        ("/run", ["GET"], pages.run, "read"),
        ("/report", ["GET"], pages.report, "read"),
        ("/plans", ["GET"], pages.plans, "read"),
        ("/plan", ["GET"], pages.plan, "read"),
        ("/start", ["GET"], pages.start, "inspect"),
        ("/batch", ["POST"], forms.batch, "inspect"),
        ("/split", ["POST"], forms.split, "inspect"),
        ("/dispose", ["POST"], forms.dispose, "inspect"),
        ("/clear", ["POST"], forms.clear, "write"),
        ("/sign-in", ["GET", "POST"], forms.sign_in, None),
        ("/sign-out", ["POST"], forms.sign_out, "read"),
    ):
        app.add_route(path, endpoint(handler, needs), methods, include_in_schema=False)
