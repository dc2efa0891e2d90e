"""One entry's page: correcting it, voiding it, or ruling a failure non-relevant."""

from collections.abc import Callable
from typing import Any

from starlette.responses import Response

from ...api import Monitor
from ...errors import NotFound
from ...fields import FAILED, INSPECT, REMOVED, RUNNING, WRITE
from ...plans.arrhenius import split_unit
from ...plans.errors import SeqmonError
from ...plans.exact import from_stored, spell
from ...reports import entry_text
from ...reports.entry_text import entry_names, in_page_words, plain_number
from ...reports.html import link
from ...results import BatchRecord
from ..acting import act, ask
from ..site import form, page
from ..visit import Visit
from .run_boxes import Boxes
from .run_entering import read_readings
from .run_guards import AMENDMENTS, ask_about_effects, done, events_since, is_repeat, refuse_if_changed, seen
from .run_page import reworded
from .run_subject import Subject, counts, subject_of


def _entry(visit: Visit, subject: Subject) -> BatchRecord:
    boxes = Boxes(visit)
    seq = boxes.count("entry")
    found = visit.monitor.batches(run=subject.run.run).page(1, seq - 1)[0] if seq and subject.run else []
    if not found or found[0].seq != seq:
        raise NotFound("This run has no such entry.")
    return found[0]


def _as_typed(entry: BatchRecord) -> dict[str, str]:
    """The boxes of its form, as they stand before any change."""
    fields = entry.fields
    if "values" in fields:
        own = fields["values"][: len(fields["values"]) // fields.get("quantity", 1)]
        boxes = {f"value-{number}": plain_number(each) for number, each in enumerate(own, 1)}
    else:
        has_count = fields.get("layout") != "lives" and fields.get("result") != FAILED
        names = ["samples", "test_time", *(["failures"] if has_count else [])]
        boxes = {name: plain_number(fields[name]) for name in names if name in fields}
    if "temperature" in fields:
        boxes["temperature"] = split_unit(fields["temperature"])[0]
    elif "acceleration" in fields:
        boxes["acceleration"] = plain_number(fields["acceleration"])
    boxes |= {name: fields[name] for name in ("result", "group") if name in fields}
    if "test_time" not in fields or "unit" in fields:
        boxes["unit"] = fields.get("unit", "")
    return boxes | {"at": fields.get("at", "")[:16], "note": fields.get("note", "")}


def _units(subject: Subject, entry: BatchRecord) -> dict[str, str]:
    names = [entry.fields.get("unit"), *(each.unit for each in (subject.life.units if subject.life else ()))]
    return {name: name for name in names if name}


def _changes(boxes: Boxes, subject: Subject, entry: BatchRecord) -> dict[str, Any]:
    """Only what was changed, so that a figure which is rounded for show stays exact."""
    fields, was = entry.fields, _as_typed(entry)
    readers: dict[str, Callable[[str], object]] = {
        "samples": boxes.count if subject.model.whole_sizes else boxes.size,
        "failures": boxes.count,
        "test_time": boxes.time,
        "acceleration": boxes.size,
        "temperature": lambda name: f"{spell(boxes.number(name))}{split_unit(fields[name])[1]}",
        "result": lambda name: boxes.one_of(name, (RUNNING, FAILED, REMOVED)),
        "group": lambda name: boxes.one_of(name, ("x", "y")),
        "unit": lambda name: boxes.one_of(name, _units(subject, entry)) if subject.life else boxes.text(name),
        "at": lambda name: boxes.date(name) or "",
        "note": boxes.text,
    }
    changed = [name for name in was if boxes.text(name) != was[name].replace("\n", "").strip()]
    changes = {name: readers[name](name) for name in changed if name in readers}
    if "values" in fields and (not counts(entry) or any(name not in readers for name in changed)):
        changes["value"] = read_readings(boxes, subject)
    elif not counts(entry):  # Only its data brings a void entry back.
        size = "test_time" if "test_time" in fields else "samples"
        changes.setdefault(size, from_stored(fields[size]))
    if changes.get("result") == FAILED and fields.get("quantity", 1) > 1 and not changes.get("failures"):
        group = f"This entry is a group of {fields['quantity']:,}."
        boxes.refuse("result", f"{group} To say that one of them failed, report a failure on the run's page.")
    if "samples" in was and getattr(subject.model, "one_failure_per_unit", False):
        samples, failures = boxes.count("samples"), boxes.count("failures")
        if failures > samples and "samples" not in boxes.errors:
            boxes.refuse("failures", f"That is more than the {samples} inspected.")
    return changes


@page("/entry")
def entry_page(visit: Visit, error: SeqmonError | None = None) -> Response:
    subject = subject_of(visit)
    entry = _entry(visit, subject)
    assert subject.run is not None
    caller = visit.caller
    return visit.page(
        "entry.html",
        f"Entry {entry.seq}",
        reworded(error, [*subject.recent, entry]),
        subject=subject,
        entry=entry,
        boxes=_as_typed(entry),
        units=_units(subject, entry),
        counts=counts(entry),
        changes=[each for each in subject.run.amendments if each.payload.get("key") == entry.key],
        may_correct=caller.may(WRITE) or (caller.may(INSPECT) and entry.actor == caller.name),
        action=link("/entry", name=entry.run, entry=entry.seq),
        hidden={"seen": seen(visit, subject)},
        failure_word=getattr(subject.model, "failure_word", "failure"),
        entry_text=entry_text,
    )


def _disposed_of_line(monitor: Monitor, subject: Subject) -> dict[str, str | None]:
    """A counter's correction can reach the line's other runs. These are the verdicts of those with a disposition."""
    runs = monitor.runs(search=subject.line) if subject.line else ()
    return {each.run: each.verdict for each in runs if each.disposition}


@form("/entry", INSPECT)
def correct(visit: Visit) -> Response:
    def change(monitor: Monitor) -> str:
        subject, boxes, which = subject_of(visit), Boxes(visit), visit.text("form")
        entry, events = _entry(visit, subject), events_since(visit, subject)
        reason = boxes.needed("reason", "Say why. It is kept with the record.")
        notice = f"Entry {entry.seq} is {'void' if which == 'void' else 'corrected'}."
        changes: dict[str, Any] = (
            {which: True} if which in ("void", "non_relevant") else _changes(boxes, subject, entry)
        )
        is_so = {"void": not counts(entry), "non_relevant": "non_relevant" in entry.fields}.get(
            which, not changes
        )
        if is_so and is_repeat(events, monitor.actor, "correction", key=entry.key, reason=reason):
            return done(visit, subject, notice)
        refuse_if_changed(
            visit,
            subject,
            events,
            ("decision", "disposition"),
            lambda event: event.kind in AMENDMENTS and event.payload.get("key") == entry.key,
        )
        boxes.check()
        if not changes:
            raise SeqmonError("Nothing was changed. Type the right figures over the wrong ones.")
        before = _disposed_of_line(monitor, subject)
        status = monitor.correct(entry.run, key=entry.key, reason=reason, **changes)
        ask_about_effects(visit, subject, status, [entry.key])
        if others := [
            f"Run {name} has a disposition, and its verdict becomes {verdict or 'none'}."
            for name, verdict in _disposed_of_line(monitor, subject).items()
            if name != entry.run and before.get(name) != verdict
        ]:
            ask(visit, "Change other runs' verdicts?", others, "Change them")
        names = entry_names([entry])
        return done(visit, subject, notice, [in_page_words(each, names) for each in status.warnings])

    return act(visit, change, entry_page)
