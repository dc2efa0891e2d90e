"""The forms that add entries: totals, single units and readings. Life tests' forms come this way too."""

import re
from collections.abc import Callable
from typing import Any

from starlette.responses import Response

from ...api import Monitor
from ...errors import Conflict
from ...fields import INSPECT
from ...plans.errors import SeqmonError
from ...plans.exact import Exact, exact, from_stored
from ...reports.entry_text import found_text, in_page_words
from ...reports.words import counted
from ...results import TrailEvent
from ..acting import act, stamp
from ..page_errors import FieldErrors
from ..site import form
from ..visit import Visit
from .run_boxes import Boxes
from .run_guards import ENDINGS, ask_about_effects, done, events_since, refuse_if_changed
from .run_page import run_page
from .run_subject import Subject, subject_of

Rows = list[dict[str, Any]]
_RESULTS = {"p": "pass", "pass": "pass", "f": "fail", "fail": "fail"}
_NOT_CONTENT = ("proof", "seen", "confirmed", "answer", "actor", "plan", "start")


def enter(
    visit: Visit,
    read: Callable[[Boxes, Subject], Rows],
    matters: Callable[[TrailEvent], bool] = lambda event: False,
) -> Response:
    """`read` turns the boxes into rows. The end of the run makes any form out of date, as does what `matters`."""

    def change(monitor: Monitor) -> str:
        subject, boxes = subject_of(visit), Boxes(visit)
        if subject.is_taken:
            raise FieldErrors(
                {
                    "name": "Someone else has just started a run of this name. Open it, or give yours another name."
                }
            )
        if not subject.takes_entries or not re.fullmatch(r"[\w-]{8,60}", form_key := visit.text("key")):
            raise Conflict("This form can take no more entries. Nothing was recorded.")
        # The key tells a form that is sent again, and whether its figures are the same.
        content = stamp(sorted(each for each in visit.typed.items() if each[0] not in _NOT_CONTENT))[:6]
        events, key = events_since(visit, subject), f"{form_key}.{content}"
        stored = [each.payload["key"] for each in events if each.kind == "batch"]
        if any(each.startswith(key) for each in stored):
            return done(visit, subject, "That is recorded, once.")
        if any(each.startswith(f"{form_key}.") for each in stored):
            raise Conflict(
                "This form was sent before with other figures, which are recorded. These are not. "
                "Correct that entry below, or send these again as a new one."
            )
        refuse_if_changed(visit, subject, events, ENDINGS, matters)
        rows = read(boxes, subject)
        boxes.check()
        keys = [key] if len(rows) == 1 else [f"{key}.{number}" for number, _ in enumerate(rows, 1)]
        note = visit.text("note") or None
        try:
            status, warnings = subject.record(
                monitor, [{**row, "key": own, "note": note} for row, own in zip(rows, keys, strict=True)]
            )
        except SeqmonError as error:
            raise _about_rows(error, rows, keys) from None
        ask_about_effects(visit, subject, status, keys)
        (last,), _ = monitor.batches(run=status.run).latest(1)
        found = found_text(last.fields, getattr(subject.model, "failure_word", "failure"), subject.time_unit)
        notice = f"Recorded: {found if len(rows) == 1 else counted(len(rows), 'unit')}."
        return done(visit, subject, notice, warnings)

    return act(visit, change, run_page)


def _about_rows(error: SeqmonError, rows: Rows, keys: list[str]) -> SeqmonError:
    """The monitor numbers a list's rows, which the inspector never sees."""
    if type(error) not in (SeqmonError, Conflict):
        return error
    numbered = {
        f"{number}:": "this entry:" if len(rows) == 1 else f"row {number}:"
        for number in range(1, len(rows) + 1)
    }
    return type(error)(in_page_words(error, numbered | dict.fromkeys(keys, "this entry")))


def _totals(boxes: Boxes, subject: Subject) -> Rows:
    samples = boxes.count("samples") if subject.model.whole_sizes else boxes.size("samples")
    failures, is_counter = boxes.count("failures"), bool(subject.settings.get("cumulative"))
    if not (samples or is_counter):
        boxes.refuse("samples", "Type how many were inspected.")
    if failures > samples and getattr(subject.model, "one_failure_per_unit", False) and not boxes.errors:
        boxes.refuse("failures", f"That is more than the {samples} inspected.")
    return [{"samples": samples, "failures": failures, "cumulative": is_counter}]


def _unit(boxes: Boxes, subject: Subject) -> Rows:
    tapped, typed = boxes.text("result"), boxes.text("outcome").lower()
    result = _RESULTS.get(tapped or typed)
    if result is None or (typed and _RESULTS.get(typed) != result):
        boxes.refuse("outcome", "Tap Pass or Fail, or type P or F.")
    return [{"result": result, "unit": boxes.text("unit") or None}]


def read_readings(boxes: Boxes, subject: Subject) -> list[Exact]:
    """Empty boxes are passed over."""
    earlier = [
        from_stored(value) for each in subject.recent[:5] for value in each.fields.get("values", ())[:5]
    ]
    near = [float(each) for each in [*map(exact, subject.limits.values()), *earlier]]
    names = [name for name in boxes.names if re.fullmatch(r"value(-[0-9]+)?", name)]
    if not (values := [boxes.number(name, near) for name in names if boxes.text(name)]):
        boxes.refuse(names[0] if names else "value", "Type a reading.")
    return values


def _readings(boxes: Boxes, subject: Subject) -> Rows:
    row = {"value": read_readings(boxes, subject), "unit": boxes.text("unit") or None}
    groups = getattr(subject.model, "groups", ())
    group = {"group": boxes.one_of("group", groups, "Choose the group.")} if len(groups) > 1 else {}
    # A lot's check, and a variables plan, know their own limits.
    has_own = subject.lot or subject.model.data_kind != "counts"
    return [{**row, **group, **({} if has_own else subject.limits)}]


@form("/run/totals", INSPECT)
def totals(visit: Visit) -> Response:
    return enter(visit, _totals)


@form("/run/unit", INSPECT)
def unit(visit: Visit) -> Response:
    return enter(visit, _unit)


@form("/run/readings", INSPECT)
def readings(visit: Visit) -> Response:
    return enter(visit, _readings)
