"""The forms by which a person settles a hold, clears a doubt, disposes of a run or ends it."""

from collections.abc import Callable
from urllib.parse import unquote

from starlette.responses import Response

from ...api import Monitor
from ...errors import Conflict, NotFound
from ...fields import INSPECT, WRITE
from ...reports.run_text import disposition_line
from ...results import RunDetail, TrailEvent
from ..acting import act, ask, stamp
from ..site import form
from ..visit import Visit
from .run_boxes import Boxes
from .run_guards import (
    AMENDMENTS,
    ENDINGS,
    EVERY_CHANGE,
    ask_about_effects,
    done,
    events_since,
    is_repeat,
    refuse_if_changed,
)
from .run_page import dispositions_for, run_page
from .run_subject import Subject, subject_of

Decide = Callable[[Monitor, Subject, RunDetail, list[TrailEvent]], list[str]]
_WHY = "Say why. It is kept with the record."


def _decide(visit: Visit, notice: str, decide: Decide) -> Response:
    """`decide` is given the events since the form was drawn, and returns its warnings."""

    def change(monitor: Monitor) -> str:
        subject = subject_of(visit)
        if subject.run is None:
            raise NotFound("This run has no entries yet.")
        return done(
            visit, subject, notice, decide(monitor, subject, subject.run, events_since(visit, subject))
        )

    return act(visit, change, run_page)


@form("/run/settle", INSPECT)
def settle(visit: Visit) -> Response:
    def decide(monitor: Monitor, subject: Subject, run: RunDetail, events: list[TrailEvent]) -> list[str]:
        boxes, key = Boxes(visit), unquote(visit.text("held"))
        stage, before = boxes.count("stage"), boxes.count("failures_before")
        reason = boxes.needed("reason", "Say how you know. It is kept with the record.")
        if is_repeat(events, monitor.actor, "split", key=key, failures_before=before, reason=reason):
            return []
        refuse_if_changed(visit, subject, events, (*ENDINGS, *AMENDMENTS))
        entry = next((each for each in subject.recent if each.key == key), None)
        if entry and before > (most := entry.fields.get("failures", 0)):
            boxes.refuse("failures_before", f"The entry has only {most:,}.")
        boxes.check()
        status = monitor.split(run.run, key=key, stage=stage, failures_before=before, reason=reason)
        ask_about_effects(visit, subject, status, [])
        return status.warnings

    return _decide(visit, "Your answer is recorded.", decide)


@form("/run/clear", WRITE)
def clear(visit: Visit) -> Response:
    def decide(monitor: Monitor, subject: Subject, run: RunDetail, events: list[TrailEvent]) -> list[str]:
        boxes, kind = Boxes(visit), visit.text("kind")
        reason = boxes.needed("reason", "Say what you checked. It is kept with the record.")
        standing = {each.kind: each for each in run.doubts}
        if kind not in standing and is_repeat(events, monitor.actor, "clear", reason=reason):
            return []
        # Evidence that came after the form was drawn must not be cleared unseen.
        if stamp(*(each.text for each in run.doubts)) != visit.text("doubts"):
            refuse_if_changed(visit, subject, events, EVERY_CHANGE)
            raise Conflict("The doubts have changed, so nothing was cleared. Read them again.")
        boxes.one_of("kind", standing, "Choose the doubt.")
        boxes.check()
        return monitor.clear(run.run, kind=kind, reason=reason).warnings

    return _decide(visit, "The doubt is cleared.", decide)


@form("/run/dispose", INSPECT)
def dispose(visit: Visit) -> Response:
    def decide(monitor: Monitor, subject: Subject, run: RunDetail, events: list[TrailEvent]) -> list[str]:
        boxes = Boxes(visit)
        action = boxes.one_of("action", dispositions_for(visit, run), "Choose what is done with it.")
        reason = boxes.needed("reason", _WHY)
        if is_repeat(events, monitor.actor, "disposition", action=action, reason=reason):
            return []
        refuse_if_changed(visit, subject, events, EVERY_CHANGE)
        boxes.check()
        if run.disposition and run.disposition.action != action:
            reasons = [disposition_line(run.disposition), f"This replaces it with {action}."]
            ask(visit, "Reverse the disposition?", reasons, f"Yes, {action} it")
        return monitor.dispose(run.run, action, reason=reason).warnings

    return _decide(visit, "The disposition is recorded.", decide)


def _end(visit: Visit, kind: str, notice: str) -> Response:
    def decide(monitor: Monitor, subject: Subject, run: RunDetail, events: list[TrailEvent]) -> list[str]:
        boxes = Boxes(visit)
        reason = boxes.needed("reason", _WHY)
        if is_repeat(events, monitor.actor, kind, reason=reason):
            return []
        refuse_if_changed(visit, subject, events, EVERY_CHANGE)
        boxes.check()
        return (monitor.close_test if kind == "close" else monitor.abandon)(run.run, reason=reason).warnings

    return _decide(visit, notice, decide)


@form("/run/abandon", WRITE)
def abandon(visit: Visit) -> Response:
    return _end(visit, "abandon", "The run is abandoned.")


@form("/run/close", WRITE)
def close(visit: Visit) -> Response:
    return _end(visit, "close", "The test is closed.")
