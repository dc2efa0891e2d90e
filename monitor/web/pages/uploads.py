"""The Files page: what can be uploaded, past deliveries and their undoing, and the saved mappings."""

from contextlib import suppress

from starlette.responses import Response

from ...api import Monitor
from ...errors import NotFound
from ...fields import INSPECT, WRITE
from ...plans.errors import SeqmonError
from ...reports import words
from ...reports.html import link
from ...results import UndoSummary
from ...upload_results import DeliveryEntry
from ..acting import OutOfDate, act, ask
from ..page_errors import FieldErrors
from ..site import form, page
from ..upload_fields import KINDS
from ..upload_outcome import first_of
from ..upload_visit import owner_of, store_of
from ..upload_wording import UPLOAD
from ..visit import Visit

_LISTED, _MOST_LISTED = 20, 2000


@page("/uploads")
def files_page(visit: Visit, error: SeqmonError | None = None) -> Response:
    asked = visit.text("show")[:6]
    count = min(int(asked), _MOST_LISTED) if asked.isdecimal() else _LISTED
    deliveries = visit.monitor.deliveries(source=visit.text("file") or None, limit=count + 1)
    undone = next((each for each in deliveries if str(each.delivery) == visit.text("undone")), None)
    return visit.page(
        "uploads.html",
        "Files",
        error,
        notice=undone and undone.undone_by and f"The delivery of {undone.source} is undone.",
        kinds=KINDS,
        waiting=store_of(visit).waiting(owner_of(visit)),
        deliveries=deliveries[:count],
        more=count * 5 if count < len(deliveries) and count < _MOST_LISTED else None,
        mappings=visit.monitor.mappings(),
    )


def _delivery(visit: Visit, monitor: Monitor) -> DeliveryEntry:
    for each in monitor.deliveries(source=visit.text("file")) if visit.text("file") else ():
        if str(each.delivery) == visit.text("delivery"):
            return each
    raise NotFound(
        "There is no such delivery, or more of its file has been stored since. See the Files page."
    )


@page("/upload/undo", WRITE)
def undo_page(visit: Visit, error: SeqmonError | None = None) -> Response:
    return visit.page("upload_undo.html", "Undo a delivery", error, delivery=_delivery(visit, visit.monitor))


def _changes(undone: UndoSummary) -> list[str]:
    entries = "1 entry" if undone.batches == 1 else f"{undone.batches:,} entries"
    runs = words.in_a_list([run.run for run in undone.runs])
    found = first_of([f"• {UPLOAD.of(each)}" for each in undone.warnings], 1000)
    taken = f"This takes {entries} out of {words.counted(len(undone.runs), 'run')}: {runs}."
    return [
        taken if undone.runs else "It has no entries to take out.",
        "\n".join(found) or "No verdict changes.",
    ]


@form("/upload/undo", WRITE)
def undo(visit: Visit) -> Response:
    def change(monitor: Monitor) -> str:
        delivery, reason = _delivery(visit, monitor), visit.text("reason")
        if not reason:
            raise FieldErrors({"reason": "Say why. It is kept in the audit trail."})
        if delivery.undone_by is None:
            undone = monitor.undo(delivery.source, delivery=delivery.delivery, reason=reason)
            ask(visit, f"Undo the delivery of {delivery.source}?", _changes(undone), "Undo it")
        elif (delivery.undone_by, delivery.reason) != (monitor.actor, reason):
            raise OutOfDate([f"{delivery.undone_by} has undone it: {delivery.reason}"])
        return link("/uploads", undone=delivery.delivery)

    return act(visit, change, undo_page)


@form("/upload/forget", INSPECT)
def remove_mapping(visit: Visit) -> Response:
    def change(monitor: Monitor) -> str:
        with suppress(NotFound):  # As after a double tap.
            removed = monitor.remove_mapping(visit.text("name"))
            reason = f"{removed.actor} saved it. The next such file will have to be matched afresh."
            ask(visit, f'Remove the mapping "{removed.name}"?', [reason], "Remove it")
        return link("/uploads")

    return act(visit, change, files_page)
