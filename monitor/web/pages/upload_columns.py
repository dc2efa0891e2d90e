"""Matching an upload's columns to fields, and trying it out."""

from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

from ...api import Monitor
from ...errors import DatabaseRefused, Unavailable
from ...fields import INSPECT
from ...plans.errors import SeqmonError
from ...reports.html import link
from ...text import plain_name
from ...upload_results import FilePreview, SavedMapping
from .. import upload_choices as choosing
from ..acting import stamp
from ..page_errors import FieldErrors
from ..replies import status_for
from ..site import form, page
from ..upload_fields import LAYOUT_SETTINGS, MISSING, NOT_MEANT, NOT_MEANT_LABEL, SETTINGS, groups_for
from ..upload_outcome import read_in
from ..upload_store import Upload
from ..upload_visit import own_upload
from ..upload_wording import UPLOAD, settings_named
from ..visit import Visit, redirect

MAX_COLUMNS = 500


def _look(monitor: Monitor, upload: Upload, choices: Mapping[str, str]) -> FilePreview:
    preview = monitor.preview(upload.file, upload.kind, **choosing.layout_options(choices))
    if len(preview.columns) > MAX_COLUMNS:
        problem = f"{upload.file.name} has over {MAX_COLUMNS} columns. Remove those that are not needed."
        return FilePreview(**{**vars(preview), "columns": [], "problem": problem})
    return preview


def _fields(monitor: Monitor, upload: Upload, preview: FilePreview) -> dict[str, str]:
    return choosing.fields_offered(upload.kind, preview, monitor.parts() if upload.kind == "lots" else [])


def chosen_options(monitor: Monitor, upload: Upload) -> dict[str, Any]:
    assert upload.preview is not None, "the choices are made on the page of columns, which looks at the file"
    return choosing.options_from(
        upload.choices, upload.kind, upload.preview, _fields(monitor, upload, upload.preview)
    )


def _headers(preview: FilePreview) -> list[str]:
    return [column.name for column in preview.columns]


def _fits(mapping: SavedMapping, preview: FilePreview) -> bool:
    return sorted(map(plain_name, mapping.columns)) == sorted(map(plain_name, _headers(preview)))


def _settings_of(mapping: SavedMapping, plain: FilePreview) -> dict[str, str]:
    settings = choosing.settings_from(mapping.options)
    if settings.get("sheet") not in plain.sheets:  # Sheets are often named after their week.
        settings.pop("sheet", None)
    return settings


def _layout(settings: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(settings.get(name, "") for name in LAYOUT_SETTINGS)


def _start(monitor: Monitor, upload: Upload, wanted: str | None) -> None:
    """From the saved mapping that is `wanted`, or with None from the only one that fits, or else from guesses."""
    plain = _look(monitor, upload, {})
    looks, found = {_layout({}): plain}, []
    for mapping in monitor.mappings():
        # One that names the columns itself would fit any file.
        is_tried = "columns" not in mapping.options if wanted is None else mapping.name == wanted
        if mapping.kind == upload.kind and is_tried:
            settings = _settings_of(mapping, plain)
            if _layout(settings) not in looks:
                looks[_layout(settings)] = _look(monitor, upload, settings)
            if _fits(mapping, preview := looks[_layout(settings)]) or wanted:
                found.append((mapping, settings, preview))
    if len(found) == 1:
        ((mapping, settings, preview),) = found
        columns = choosing.columns_from(
            mapping.options, upload.kind, preview, _fields(monitor, upload, preview)
        )
        upload.preview, upload.mapping, upload.choices = preview, mapping.name, settings | columns
    else:
        upload.preview, upload.mapping = plain, None
        upload.choices = choosing.guessed(upload.kind, plain, _fields(monitor, upload, plain))
    upload.trial = upload.mended = None


def _go_on_from_mended(monitor: Monitor, upload: Upload) -> bool:
    if upload.mended:
        before, choices = upload.mended
        preview = _look(monitor, upload, choices)
        if preview.columns and _headers(preview) == _headers(before):
            upload.preview, upload.choices = preview, choices
            return True
    upload.mended = None
    return False


def _draw(visit: Visit, upload: Upload, error: SeqmonError | None = None) -> Response:
    monitor, kind, preview = visit.monitor, upload.kind, upload.preview
    assert preview is not None
    # What is wrong with the file is listed by row, in this form's words. Other errors are shown as on any page.
    is_of_file = error is not None and not isinstance(error, FieldErrors | Unavailable | DatabaseRefused)
    problem = error if is_of_file else preview.problem
    fields = _fields(monitor, upload, preview)
    mappings = [each for each in monitor.mappings() if each.kind == kind]
    stored = {"plan": [each.name for each in monitor.plans()]} if kind == "runs" else {}
    stored |= {"part": [each.part for each in monitor.parts()]} if kind == "lots" else {}
    not_meant = {NOT_MEANT: NOT_MEANT_LABEL}
    return visit.page(
        "upload_columns.html",
        "Match the columns",
        None if is_of_file else error,
        status=status_for(error) if error else None,
        upload=upload,
        preview=preview,
        seen=stamp(_headers(preview)),
        problems=UPLOAD.of(problem).split("\n") if problem else [],
        named=settings_named(problem or ""),
        offered=[
            not_meant | fields if choosing.may_be_meant(kind, name, fields) else fields
            for name in _headers(preview)
        ],
        sheets={name: name for name in preview.sheets},
        in_use=[name for name, text in upload.choices.items() if text],
        groups=groups_for(kind),
        first_group=MISSING,
        stored={name: {each: each for each in names} for name, names in stored.items()},
        mappings={each.name: each.name for each in mappings},
        fitting=[each.name for each in mappings if _fits(each, preview)],
    )


@page("/upload/columns", INSPECT)
def columns_page(visit: Visit) -> Response:
    with own_upload(visit) as upload:
        if upload.stored:
            return redirect(link("/upload/outcome", id=upload.id))
        if upload.preview is None and not _go_on_from_mended(visit.monitor, upload):
            _start(visit.monitor, upload, None)
        return _draw(visit, upload)


@form("/upload/mapping", INSPECT)
def use_mapping(visit: Visit) -> Response:
    with own_upload(visit) as upload:
        if not upload.stored:
            _start(visit.monitor, upload, visit.text("mapping"))
    return redirect(link("/upload/columns", id=upload.id))


def _take_choices(visit: Visit, upload: Upload, before: FilePreview) -> bool:
    """False if the file's columns are no longer those that the form showed, and must be matched afresh."""
    settings = {name: visit.text(name) for name in (*SETTINGS, "sheet")}
    shown_sheet = before.sheet or "" if len(before.sheets) > 1 else ""
    is_same = _layout(settings) == _layout({**upload.choices, "sheet": shown_sheet})
    preview = before if is_same else _look(visit.monitor, upload, settings)
    has_same_columns = bool(preview.columns) and stamp(_headers(preview)) == visit.text("seen")
    if has_same_columns:
        columns = {name: visit.text(name) for name in map(choosing.column_field, range(len(preview.columns)))}
    else:
        columns = choosing.guessed(upload.kind, preview, _fields(visit.monitor, upload, preview))
        upload.mapping = None
    upload.preview, upload.choices, upload.trial = preview, settings | columns, None
    upload.was_sent, upload.mended = True, None
    return has_same_columns


@form("/upload/columns", INSPECT)
def try_out(visit: Visit) -> Response:
    with own_upload(visit) as upload:
        again = redirect(link("/upload/columns", id=upload.id))
        if upload.stored or upload.preview is None:
            return again
        try:
            if not _take_choices(visit, upload, upload.preview) or visit.text("step") == "look":
                return again
            options = chosen_options(visit.monitor, upload)
            upload.trial = read_in(
                visit.monitor, upload.kind, upload.file, upload.tables, options, dry_run=True
            )
        except SeqmonError as error:
            return _draw(visit, upload, error)
    return redirect(link("/upload/outcome", id=upload.id))
