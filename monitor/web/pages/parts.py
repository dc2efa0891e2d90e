"""The list of parts, and one part with its plans and streams."""

import re

from starlette.responses import Response

from ...errors import DatabaseRefused, Unavailable
from ...plans.errors import SeqmonError
from ..searching import WrongFilters, filled, has_words, one_page
from ..site import page
from ..visit import Visit
from .switching import in_order, reasons_for

_STREAMS_SHOWN = 20


@page("/parts")
def parts(visit: Visit) -> Response:
    every, search = visit.monitor.parts(), visit.text("search")
    found = [
        part
        for part in every
        if has_words(
            search, part.part, part.description, *part.attributes.values(), *(c.check for c in part.checks)
        )
    ]
    shown, paging = one_page(visit, found)
    given = filled(visit, "search")
    return visit.page("parts.html", "Parts", parts=shown, paging=paging, has_any=bool(every), given=given)


def _lot_size(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,11}|[1-9][0-9]{0,2}(,[0-9]{3}){1,3}", text):
        raise WrongFilters({"lot_size": "Type a whole number of units, such as 2000."})
    return int(text.replace(",", ""))


@page("/part")
def part(visit: Visit) -> Response:
    monitor, size, error = visit.monitor, visit.text("lot_size"), None
    found = monitor.part(visit.text("name"))
    try:
        found = monitor.part(found.part, lot_size=_lot_size(size)) if size else found
    except WrongFilters as wrong:
        error = wrong
    except (DatabaseRefused, Unavailable):
        raise
    except SeqmonError as refusal:  # Such as a lot that is too small for a check's stored plan.
        error = WrongFilters({"lot_size": refusal.args[0]})
    streams = in_order(monitor.switching(part=found.part))
    return visit.page(
        "part.html",
        f"Part {found.part}",
        error,
        notice="The part is stored. Lots that are received from now on get these checks."
        * ("stored" in visit.typed),
        part=found,
        streams=streams[:_STREAMS_SHOWN],
        stream_count=len(streams),
        reasons=reasons_for(monitor, streams[:_STREAMS_SHOWN]),
    )
