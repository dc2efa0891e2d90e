"""The severity of every stream, and setting one by hand."""

from collections import Counter
from collections.abc import Iterable, Sequence

from starlette.responses import Response

from ...api import Monitor
from ...errors import NotFound
from ...fields import WRITE
from ...lot_results import StreamStatus
from ...plans.errors import SeqmonError
from ...reports.html import link
from ...reports.switching_text import stream_name
from ...text import supplier_key
from ..acting import OutOfDate, act, ask, stamp
from ..page_errors import FieldErrors
from ..searching import filled, has_words, one_page
from ..site import form, page
from ..visit import Visit

_STATES = ("discontinued", "tightened", "reduced", "skip-lot", "normal")  # In the order of the list.
_SETTABLE = {"tightened": "Tightened", "normal": "Normal"}


def _state(stream: StreamStatus) -> str:
    return "skip-lot" if stream.skipping else stream.severity


def in_order(streams: Iterable[StreamStatus]) -> list[StreamStatus]:
    return sorted(streams, key=lambda stream: _STATES.index(_state(stream)))


def reasons_for(monitor: Monitor, streams: Sequence[StreamStatus]) -> list[str | None]:
    """For each stream that a person set, why they did."""
    return [
        monitor.switching_reason(each.part, each.supplier, each.check) if each.cause == "set" else None
        for each in streams
    ]


@page("/switching")
def switching(visit: Visit) -> Response:
    given = filled(visit, "search", "part", "severity")
    every = visit.monitor.switching(part=given.get("part"))
    named = [
        each for each in every if has_words(given.get("search", ""), each.part, each.supplier, each.check)
    ]
    counts, wanted = Counter(map(_state, named)), given.get("severity", "").lower()
    shown, paging = one_page(visit, in_order(each for each in named if wanted in ("", _state(each))))
    return visit.page(
        "switching.html",
        "Switching",
        refresh=link("/switching", **given, page=paging.number if paging.number > 1 else None),
        notice="The stream is set. It applies from the next lot that is received." * ("set" in visit.typed),
        streams=shown,
        reasons=reasons_for(visit.monitor, shown),
        paging=paging,
        given=given,
        has_any=bool(every or given),
        states={state: f"{state.capitalize()} ({counts[state]:,})" for state in _STATES},
    )


def _affected(visit: Visit, monitor: Monitor) -> list[StreamStatus]:
    """The stream that was named, first. One with no supplier cannot be set without every supplier's."""
    supplier = supplier_key(visit.text("supplier"))
    of_check = [
        each for each in monitor.switching(part=visit.text("part")) if each.check == visit.text("check")
    ]
    named = [each for each in of_check if supplier_key(each.supplier) == supplier]
    if not named:
        raise NotFound("There is no such stream now. Choose one on the Switching page.")
    return named + [each for each in of_check if each.supplier and not supplier]


def _seen(monitor: Monitor, streams: Sequence[StreamStatus]) -> str:
    """`next` holds the counters, which setting a stream clears."""
    facts = [(supplier_key(each.supplier), each.severity, each.why, each.next) for each in streams]
    return stamp(facts, reasons_for(monitor, streams))


def _standing(stream: StreamStatus) -> str:
    return f"{stream_name(stream.part, stream.supplier, stream.check)} is {stream.why}. {stream.next}"


@page("/switching/set", WRITE)
def setting(visit: Visit, error: SeqmonError | None = None) -> Response:
    streams = _affected(visit, visit.monitor)
    # Only a refusal that has said what changed may move the stamp on.
    seen = _seen(visit.monitor, streams)
    return visit.page(
        "set_stream.html",
        "Set a stream by hand",
        error,
        streams=streams,
        reasons=reasons_for(visit.monitor, streams),
        seen=seen if error is None or isinstance(error, OutOfDate) else visit.text("seen"),
        severities=_SETTABLE,
    )


@form("/switching/set", WRITE)
def set_stream(visit: Visit) -> Response:
    severity, reason = visit.text("severity"), visit.text("reason")

    def change(monitor: Monitor) -> str:
        wrong = {} if reason else {"reason": "Say why. It is kept in the audit trail."}
        if wrong := wrong | ({} if severity in _SETTABLE else {"severity": "Choose normal or tightened."}):
            raise FieldErrors(wrong)
        stream, *others = streams = _affected(visit, monitor)
        seen, before = _seen(monitor, streams), monitor.checkpoint()
        monitor.set_switching(
            stream.part, severity, reason=reason, supplier=stream.supplier, check=stream.check
        )
        if monitor.checkpoint() != before:  # Otherwise this person has just set it so, with a double tap.
            if seen != visit.text("seen"):
                raise OutOfDate(list(map(_standing, streams)))
            if others:
                ask(
                    visit,
                    f"Set every supplier's stream to {severity}?",
                    list(map(_standing, others)),
                    "Set them all",
                )
            if severity == "normal" and any(each.severity == "discontinued" for each in streams):
                usual = "This stream is discontinued. The standards resume inspection on tightened."
                ask(visit, "Resume on normal inspection?", [usual], "Resume on normal")
        return link("/switching", part=stream.part, set="yes")

    return act(visit, change, setting)
