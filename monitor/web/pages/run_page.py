"""A run's page, and its report."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from starlette.responses import Response

from ...errors import Conflict, DatabaseRefused, NotAllowed, NotFound, Unavailable
from ...fields import DISPOSITIONS, INSPECT, SHIPPING_ACTIONS, WRITE
from ...plans.errors import SeqmonError
from ...plans.exact import exact, from_stored
from ...plans.plan import REJECT
from ...reports import entry_text
from ...reports.entry_text import entry_names, in_page_words
from ...reports.guidance import Guidance
from ...reports.words import amount, counted
from ...results import BatchRecord, RunDetail
from ..acting import stamp
from ..page_errors import FieldErrors
from ..replies import document
from ..site import page
from ..visit import Visit
from .run_guards import seen
from .run_notes import notes
from .run_subject import ROWS, Subject, counts, subject_of
from .run_units import life_form

_DISPOSITION_WORDS = {
    "release": "Release",
    "scrap": "Scrap",
    "rework": "Rework",
    "waive": "Waive: ship whatever the verdict",
}
_DISPOSED = {"scrap": "Scrapped.", "rework": "Sent for rework.", "waive": "Waived.", "release": "Released."}
_SHOWN: dict[str, Callable[[BatchRecord], object]] = {
    "deciding": lambda entry: counts(entry) and not entry.after_decision,
    "failures": lambda entry: counts(entry) and entry.fields.get("failures"),
    "changed": lambda entry: entry.standing != "in force",
}


class EntryList(NamedTuple):
    """One page of entries, newest first. Those `pinned` matter now, and are on another page."""

    rows: list[BatchRecord]
    pinned: list[BatchRecord]
    marks: dict[str, str]  # Why an entry matters, by its key.
    total: int
    page: int
    pages: int


def _marks(run: RunDetail) -> dict[str, str]:
    marks = {key: "doubt" for doubt in run.doubts for key in doubt.keys}
    if run.verdict and run.looks:
        marks.setdefault(run.looks[-1].key, "decided")
    return marks | ({run.hold.key: "held"} if run.hold else {})


def _entry_list(visit: Visit, run: RunDetail) -> EntryList:
    asked, marks = visit.text("page"), _marks(run)
    entries, total = run.batches[::-1], run.batch_count
    if is_shown := _SHOWN.get(visit.text("show")):
        entries = [each for each in visit.monitor.batches(run=run.run) if is_shown(each)][::-1]
        total = len(entries)
    pages = max(1, -(-total // ROWS))
    number = min(max(int(asked), 1), pages) if asked.isascii() and asked.isdigit() and not asked[9:] else 1
    if number > 1 and not is_shown:
        entries, _ = visit.monitor.batches(run=run.run).latest(number * ROWS)
    rows = entries[(number - 1) * ROWS : number * ROWS]
    missing, pinned = marks.keys() - {each.key for each in rows}, []
    if missing:
        for each in (stream := visit.monitor.batches(run=run.run)):
            if each.key in missing:
                pinned.append(each)
            if len(pinned) == len(missing):
                break
        stream.close()
    return EntryList(rows, pinned[::-1], marks, total, number, pages)


def _why_over(subject: Subject, run: RunDetail) -> str | None:
    """Why a run with no verdict needs no more entries."""
    if run.verdict or run.state == "abandoned":
        return None
    if lot := subject.lot:
        if lot.state == "void" or subject.is_past:
            return "The lot is void." if lot.state == "void" else "The lot was resubmitted."
        gone = sum(each.quantity for each in lot.dispositions if each.standing == "in force")
        return "The lot has its disposition." if gone >= lot.lot_size else None
    return _DISPOSED[run.disposition.action] if run.disposition else None


def _hold_question(subject: Subject, run: RunDetail, entries: Sequence[BatchRecord]) -> str:
    assert run.hold and subject.view
    hold, word = run.hold, getattr(subject.model, "failure_word", "failure")
    size = subject.view.plan.stages[hold.stage - 1].size
    entry = next(each for each in entries if each.key == hold.key)
    so_far = [each.fields for each in entries if each.seq <= entry.seq and counts(each)]
    if run.life or any(each.get("cumulative") for each in so_far):
        unit = subject.view.plan.model.size_unit
        return f"How many {word}s of this entry came before the total reached {amount(size)} {unit}?"
    *earlier, own = (from_stored(each["samples"]) for each in so_far)
    first, samples = amount(exact(size) - sum(earlier)), amount(own)
    return f"How many {word}s were among the first {first} of these {samples} units?"


def _worded(subject: Subject, run: RunDetail, names: dict[str, str]) -> RunDetail:
    """The status as the banner should put it."""
    message = run.message
    if (over := _why_over(subject, run)) or run.hold:
        found = counted(run.failures or 0, getattr(subject.model, "failure_word", "failure"))
        so_far = (
            f"{found} in {amount(run.size)}" if run.failures is not None else f"{amount(run.size)} readings"
        )
        message = Guidance(message)
        message.headline = over or "Held for a person."
        message.detail = f"{so_far}, and no verdict."
        if run.hold and not over:
            message.detail = f"{so_far}. The verdict depends on the order within {names[run.hold.key]}."
    doubts = [replace(each, text=in_page_words(each.text, names)) for each in run.doubts]
    return replace(run, message=message, doubts=doubts)


def dispositions_for(visit: Visit, run: RunDetail) -> dict[str, str]:
    return {
        action: _DISPOSITION_WORDS[action]
        for action in DISPOSITIONS
        if (action not in SHIPPING_ACTIONS or visit.caller.may(WRITE))
        and (action != "release" or run.verdict not in (None, REJECT))
    }


def reworded(error: SeqmonError | None, entries: Sequence[BatchRecord]) -> SeqmonError | None:
    if error is None or isinstance(error, FieldErrors | Unavailable | DatabaseRefused):
        return error
    names = entry_names(entries)
    kind = type(error) if type(error) in (NotAllowed, NotFound) else SeqmonError
    return (Conflict if isinstance(error, Conflict) else kind)(in_page_words(error, names))


def _key(visit: Visit, subject: Subject, error: SeqmonError | None) -> str:
    """If the database fell away, the entry may be stored after all, so sending it again must count once."""
    if isinstance(error, Unavailable) and visit.text("key"):
        return visit.text("key")
    return f"{subject.query.get('start', 'form')}-{secrets.token_hex(6)}"


@page("/run")
def run_page(visit: Visit, error: SeqmonError | None = None) -> Response:
    subject = subject_of(visit)
    # The warnings outlast a refresh, and the notice does not.
    ticket = visit.text("said") or visit.text("kept")
    note = notes(visit).find(visit, ticket)
    about: dict[str, Any] = {"run": None, "is_over": False}
    standing: list[str] = []
    if run := subject.run:
        entries = _entry_list(visit, run)
        listed = [*entries.rows, *entries.pinned]
        standing = [in_page_words(each, {}) for each in run.warnings]
        about = {
            "run": _worded(subject, run, entry_names(listed)),
            "is_over": bool(run.verdict or run.state == "abandoned" or _why_over(subject, run)),
            "entries": entries,
            "doubt_kinds": {each.kind: each.kind.replace("-", " ") for each in run.doubts},
            "doubts_seen": stamp(*(each.text for each in run.doubts)),
            "dispositions": dispositions_for(visit, run),
            "question": run.hold and _hold_question(subject, run, list(visit.monitor.batches(run=run.run))),
            "held": next((each for each in listed if run.hold and each.key == run.hold.key), None),
        }
    place = {name: visit.text(name) for name in ("show", "page")}
    tab = visit.text("form") or visit.text("tab")
    return visit.page(
        "run.html",
        subject.title,
        reworded(error, subject.recent),
        refresh=subject.link(kept=ticket if note.warnings else None, tab=tab, **place),
        notice=note.notice if visit.text("said") else None,
        warnings=[each for each in note.warnings if each not in standing],
        subject=subject,
        hidden={"seen": seen(visit, subject), "key": _key(visit, subject, error)},
        may_enter=subject.takes_entries and visit.caller.may(INSPECT),
        life=life_form(visit, subject) if subject.model.data_kind == "life" else None,
        failure_word=getattr(subject.model, "failure_word", "failure"),
        entry_text=entry_text,
        tab=tab,
        **about,
    )


@page("/report")
def report(visit: Visit) -> Response:
    return document(visit.monitor.report(visit.text("name")))
