"""Receiving lots, finding them, and where one stands."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from starlette.responses import Response

from ...api import Monitor
from ...fields import INSPECT, LOT_DISPOSITIONS, SHIPPING_ACTIONS, WRITE, LotFilters
from ...lot_results import CheckStatus, LotDoubt, LotStatus
from ...plans.errors import SeqmonError
from ...plans.plan import ACCEPT
from ...reports.entry_text import entry_names, in_page_words
from ...reports.html import link
from ...text import MAX_LOT_NAME, supplier_key
from ..acting import act, ask
from ..page_errors import FieldErrors, whole_number
from ..replies import document
from ..site import form, page
from ..visit import Visit

LOTS_SHOWN = 50
VIEWS: dict[str, tuple[str, LotFilters]] = {
    "": ("All lots", {}),
    "open": ("Being inspected", {"state": "open"}),
    "held": ("Held", {"state": "held"}),
    "undisposed": ("With no disposition", {"state": "decided", "undisposed": True}),
    "accept": ("Accepted", {"verdict": "accept"}),
    "reject": ("Rejected", {"verdict": "reject"}),
    "void": ("Void", {"state": "void"}),
}
_NOTICES = {
    "received": "The lot is received.",
    "known": "This lot had been received already. Here is where it stands.",
    "dispose": "The disposition is recorded.",
    "resubmit": "The lot is resubmitted.",
    "clear": "The doubts are cleared.",
    "void": "The lot is void.",
}
_ACTIONS = {
    "release": "Release",
    "waive": "Waive: ship whatever the verdict",
    "rework": "Rework",
    "sort": "Sort",
    "return": "Return to the supplier",
    "scrap": "Scrap",
}


@page("/lots")
def lots(visit: Visit) -> Response:
    typed = {name: visit.text(name) for name in ("search", "part", "supplier") if visit.text(name)}
    filters = cast(LotFilters, {**VIEWS.get(visit.text("view"), VIEWS[""])[1], **typed})
    shown = min(max(whole_number(visit.text("show")) or 0, LOTS_SHOWN), 20 * LOTS_SHOWN)
    found, total = visit.monitor.lots(**filters).latest(shown)
    can_show_more = total > shown and shown < 20 * LOTS_SHOWN
    return visit.page(
        "lots.html",
        "Lots",
        refresh=visit.address,
        lots=found,
        total=total,
        views={name: title for name, (title, _) in VIEWS.items()},
        parts=[each.part for each in visit.monitor.parts()],
        is_filtered=bool(filters),
        more=can_show_more and link("/lots", **typed, view=visit.text("view"), show=shown + LOTS_SHOWN),
    )


def _actions(visit: Visit, lot: LotStatus) -> Iterator[tuple[str, str]]:
    for action in LOT_DISPOSITIONS:
        is_allowed = action not in SHIPPING_ACTIONS or visit.caller.may(WRITE)
        if is_allowed and (action != "release" or lot.verdict == ACCEPT):
            yield action, _ACTIONS[action]


def _worded(monitor: Monitor, lot: LotStatus, doubt: LotDoubt) -> LotDoubt:
    """The doubt with its check named, and its entries numbered as on that check's page."""
    if not doubt.keys:
        return doubt
    run = next(each.run for each in lot.checks if isinstance(each, CheckStatus) and each.check == doubt.check)
    names = entry_names(monitor.batches(run=run))
    return replace(doubt, text=f'Check "{doubt.check}". {in_page_words(doubt.text, names)}')


@page("/lot")
def lot_page(visit: Visit, error: SeqmonError | None = None) -> Response:
    lot = visit.monitor.lot_status(visit.text("name"))
    return visit.page(
        "lot.html",
        f"Lot {lot.lot}",
        error,
        refresh=link("/lot", name=lot.lot),
        notice=_NOTICES.get(visit.text("done")),
        lot=replace(lot, doubts=[_worded(visit.monitor, lot, each) for each in lot.doubts]),
        description=visit.monitor.part(lot.part).description,
        actions=dict(_actions(visit, lot)),
        seen={"seen": visit.head.partition(":")[0]},
    )


@page("/lot-report")
def lot_report(visit: Visit) -> Response:
    return document(visit.monitor.lot_report(visit.text("name"), certificate=bool(visit.text("certificate"))))


@page("/receive", INSPECT)
def receiving(visit: Visit, error: SeqmonError | None = None) -> Response:
    parts, streams = visit.monitor.parts(), visit.monitor.switching()
    suppliers = sorted({each.supplier for each in streams if each.supplier}, key=str.casefold)
    return visit.page(
        "receive.html", "Receive a lot", error, parts=[each.part for each in parts], suppliers=suppliers
    )


@form("/receive", INSPECT)
def receive(visit: Visit) -> Response:
    name, part, supplier = map(visit.text, ("lot", "part", "supplier"))

    def change(monitor: Monitor) -> str:
        errors, size = {}, whole_number(visit.text("lot_size"))
        known = [each.part for each in monitor.parts()]
        # A scanner or a phone may change the case, but two parts may differ by nothing else.
        alike = [part] if part in known else [each for each in known if each.casefold() == part.casefold()]
        if len(alike) != 1:
            errors["part"] = (
                "There is no such part. Pick one from the list." if part else "Pick or scan the part."
            )
        if not 0 < len(name) <= MAX_LOT_NAME:
            errors["lot"] = f"Type or scan the lot's number, of at most {MAX_LOT_NAME} characters."
        if not size:
            errors["lot_size"] = "Type how many units the lot has, as a whole number such as 2000."
        if errors or not size:
            raise FieldErrors(errors)
        suppliers = {each.supplier for each in monitor.switching(part=alike[0])}
        receipt = monitor.open_lot(
            name, part=alike[0], lot_size=size, supplier=supplier or None, at=visit.text("at") or None
        )
        if receipt.opened and suppliers and supplier_key(supplier) not in map(supplier_key, suppliers):
            _ask_of_new_supplier(visit, supplier, sorted(each or "no supplier" for each in suppliers))
        return link("/lot", name=receipt.lot, done="received" if receipt.opened else "known")

    return act(visit, change, receiving)


def _ask_of_new_supplier(visit: Visit, supplier: str, known: list[str]) -> None:
    """A misspelt name would let a tightened supplier's lot be inspected on normal."""
    reason = (
        f"This part has so far come from: {', '.join(known[:20])}. "
        "Each supplier has its own switching history, and a new one begins on normal inspection."
    )
    question = f"Is {supplier} a new supplier?" if supplier else "Has this lot no supplier?"
    ask(visit, question, [reason], "Yes, receive the lot")
