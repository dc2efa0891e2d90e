"""Choosing a file, and taking it in."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from ...errors import NotFound
from ...fields import INSPECT
from ...plans.errors import SeqmonError
from ...reports.html import link
from .. import upload_store
from ..guard import STREAMED_PATH
from ..site import form, page
from ..upload_examples import EXAMPLES
from ..upload_fields import KINDS
from ..upload_store import TooLarge, UploadStore
from ..upload_stream import receive
from ..upload_visit import allowed_kind, own_upload, owner_of, store_of
from ..visit import Visit, answer, redirect

_SWEEP_SECONDS = 60


def prepare(app: FastAPI) -> None:
    store = app.state.uploads = UploadStore()
    others = app.router.lifespan_context

    async def keep_sweeping() -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await run_in_threadpool(store.sweep)

    @asynccontextmanager
    async def lifespan(served: Any) -> AsyncIterator[Any]:
        sweeping = asyncio.create_task(keep_sweeping())
        try:
            async with others(served) as state:
                yield state
        finally:
            sweeping.cancel()
            store.close()

    app.router.lifespan_context = lifespan
    app.add_route(STREAMED_PATH, take_file, ["POST"], include_in_schema=False)


@page(STREAMED_PATH, INSPECT)
def choose_file(visit: Visit, error: SeqmonError | None = None) -> Response:
    kind = allowed_kind(visit, visit.text("kind"))
    return visit.page(
        "upload_start.html",
        f"Upload {KINDS[kind].noun}",
        error,
        status=413 if isinstance(error, TooLarge) else None,
        kind=kind,
        about=KINDS[kind].about,
        example=EXAMPLES[kind],
        most_megabytes=upload_store.MAX_UPLOAD_BYTES // upload_store.MEGABYTE,
        lacks_parts=kind == "lots" and not visit.monitor.parts(),
        lacks_plans=kind == "runs" and not visit.monitor.plans(),
    )


async def take_file(request: Request) -> Response:
    """The caller is checked as for the form's own page, before any of the body is read."""
    kind = request.query_params.get("kind", "")
    visit = Visit(Request({**request.scope, "method": "GET"}), {"kind": kind, "form": "upload"})
    admitted = Response()

    def admit(visit: Visit) -> Response:
        allowed_kind(visit, kind)
        return admitted

    if (refusal := await run_in_threadpool(answer, visit, admit, INSPECT)) is not admitted:
        return refusal
    try:
        upload = await receive(request, store_of(visit), owner_of(visit), kind, visit.proof)
    except ClientDisconnect:
        return Response(status_code=400)
    except SeqmonError as error:
        refused = error
        return await run_in_threadpool(answer, visit, lambda again: choose_file(again, refused), INSPECT)
    await run_in_threadpool(store_of(visit).replace_earlier, upload)
    return redirect(visit.root_path + link("/upload/columns", id=upload.id))


@page("/upload/example")
def example(visit: Visit) -> Response:
    if (kind := visit.text("kind")) not in EXAMPLES:
        raise NotFound("There is no such example.")
    disposition = f'attachment; filename="example-{kind}.csv"'
    return Response(EXAMPLES[kind], media_type="text/csv", headers={"Content-Disposition": disposition})


@form("/upload/discard", INSPECT)
def discard(visit: Visit) -> Response:
    try:
        with own_upload(visit) as upload:
            store_of(visit).discard(upload)
    except NotFound:
        pass  # It is gone, as was asked.
    return redirect(link("/uploads"))
