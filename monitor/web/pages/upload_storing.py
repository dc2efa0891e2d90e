"""Showing an upload's dry run, and storing the file if that is still what would happen."""

from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

from ...api import Monitor
from ...errors import Conflict, DatabaseRefused, NotAllowed, Unavailable
from ...fields import INSPECT
from ...plans.errors import SeqmonError
from ...reports.html import link
from ...text import MAX_NAME
from ..acting import act, ask, stamp
from ..page_errors import FieldErrors
from ..site import form, page
from ..upload_choices import worth_saving
from ..upload_outcome import Outcome, compared, differences, read_in
from ..upload_store import Upload
from ..upload_visit import own_upload, store_of
from ..upload_wording import UPLOAD
from ..visit import Visit, redirect
from .upload_columns import chosen_options


def _seen(upload: Upload, outcome: Outcome) -> str:
    """The choices count too, since another tab may have changed them."""
    return stamp(outcome.stamp, upload.choices)


def _draw(visit: Visit, upload: Upload, error: SeqmonError | None = None) -> Response:
    if (outcome := upload.stored or upload.trial) is None:
        return redirect(link("/upload/columns", id=upload.id))
    if error and not isinstance(error, FieldErrors | Unavailable | DatabaseRefused):
        error = type(error)(UPLOAD.of(error))
    return visit.page(
        "upload_outcome.html",
        "The file is stored" if upload.stored else "Check before storing",
        error,
        upload=upload,
        outcome=outcome,
        seen=_seen(upload, outcome),
    )


@page("/upload/outcome", INSPECT)
def outcome_page(visit: Visit) -> Response:
    with own_upload(visit) as upload:
        return _draw(visit, upload)


class _Differs(Exception):
    """It takes the transaction back."""


def _changed(before: Outcome, now: Outcome) -> Conflict:
    listed = "".join(f"\n• {each}" for each in differences(before, now))
    return Conflict(
        f"The outcome has changed since you saw it, so nothing was stored.{listed}\n"
        "The new outcome is below. Store the file if it is still right."
    )


def _ask_about_doubts(visit: Visit, upload: Upload, trial: Outcome) -> None:
    if trial.doubts and trial.has_news:
        reasons = [*trial.doubts, "Nothing with a doubt may ship until it is corrected or cleared."]
        ask(visit, f"Store {upload.file.name} in spite of the doubt?", reasons, "Store it with the doubt")


def _save_mapping(visit: Visit, monitor: Monitor, upload: Upload, options: Mapping[str, Any]) -> None:
    if not (name := visit.text("save_as")) or upload.preview is None:
        return
    if len(name) > MAX_NAME:
        raise FieldErrors({"save_as": f"Give a name of at most {MAX_NAME} characters."})
    old = next((each for each in monitor.mappings() if each.name == name), None)
    columns, kept = [each.name for each in upload.preview.columns], worth_saving(options, upload.kind)
    if old and (old.kind, old.columns, old.options) == (upload.kind, columns, kept):
        return
    try:
        monitor.save_mapping(name, upload.kind, columns=columns, options=kept)
    except NotAllowed:
        raise FieldErrors({"save_as": "Someone else saved a mapping of this name. Give another."}) from None
    if old:
        reason = f"{old.actor} saved it. Later files will be read in the new way."
        ask(visit, f'Replace the mapping "{name}"?', [reason], "Replace it and store the file")


@form("/upload/outcome", INSPECT)
def store_file(visit: Visit) -> Response:
    """The outcome is checked and stored in one transaction, unless the file is large enough to be stored in parts.

    Such a file would keep every other writer waiting. So its dry run is repeated without the lock, and it is stored
    straight after. What changes in between cannot be taken back, and is reported.
    """
    with own_upload(visit) as upload:
        done = link("/upload/outcome", id=upload.id)
        if (trial := upload.trial) is None or upload.preview is None:
            return redirect(done)
        if _seen(upload, trial) != visit.text("seen"):
            return _draw(visit, upload, _changed(trial, trial))
        options, is_large = chosen_options(visit.monitor, upload), upload.preview.is_large
        agreed: list[tuple[Monitor, Outcome]] = []

        def read(monitor: Monitor, *, dry_run: bool) -> Outcome:
            return read_in(monitor, upload.kind, upload.file, upload.tables, options, dry_run=dry_run)

        def again(visit: Visit, error: SeqmonError) -> Response:
            agreed.clear()
            return _draw(visit, upload, error)

        def change(monitor: Monitor) -> str:
            _ask_about_doubts(visit, upload, trial)
            _save_mapping(visit, monitor, upload, options)
            if (outcome := fresh or read(monitor, dry_run=False)).stamp != trial.stamp:
                raise _Differs
            agreed.append((monitor, outcome))
            return done

        try:
            try:
                fresh = read(visit.monitor, dry_run=True) if is_large else None
                response = act(visit, change, again)
            except _Differs:
                upload.trial = fresh or read(visit.monitor, dry_run=True)
                raise _changed(trial, upload.trial) from None
            for monitor, outcome in agreed:
                stored = compared(read(monitor, dry_run=False), outcome) if is_large else outcome
                store_of(visit).finish(upload, stored)
        except SeqmonError as error:
            return again(visit, error)
        return response
