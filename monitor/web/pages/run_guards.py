"""What stands between a run's form and the trail: changes since it was drawn, and questions."""

from collections.abc import Callable, Collection, Iterable, Sequence

from ...reports.entry_text import change_text, in_page_words
from ...reports.run_text import disposition_line
from ...results import RunStatus, TrailEvent
from ..acting import OutOfDate, ask, stamp
from ..visit import Visit
from .run_notes import Note, notes
from .run_subject import Subject

ENDINGS = ("decision", "abandon", "close", "disposition")
AMENDMENTS = ("correction", "split", "batch_undone", "rebase", "reconcile")
EVERY_CHANGE = (*ENDINGS, *AMENDMENTS, "batch", "clear")
_MOST_CHANGES_LISTED = 8
# Their words change with every later entry, and one question is enough.
_ASKED_ONCE = ("late-failures", "not-normal")


def _lot_stamp(subject: Subject) -> str:
    lot = subject.lot
    facts = lot and (lot.received_at, lot.submission, lot.state == "void", lot.verdict, len(lot.dispositions))
    return stamp(facts)[:8]


def seen(visit: Visit, subject: Subject) -> str:
    """For a form's hidden field: the end of the trail as it was drawn, and how the run's lot stood."""
    return f"{visit.head.partition(':')[0]}.{_lot_stamp(subject)}"


def events_since(visit: Visit, subject: Subject) -> list[TrailEvent]:
    """A form that does not say when it was drawn has seen nothing."""
    seq = visit.text("seen").partition(".")[0]
    if subject.run is None:
        return []
    after = int(seq) if seq.isascii() and seq.isdigit() and len(seq) < 18 else 0
    return list(visit.monitor.events(run=subject.line or subject.run.run, after=after))


def is_repeat(events: Iterable[TrailEvent], actor: str, kind: str, **payload: object) -> bool:
    """Whether this very form has come before, as after a double tap, and nothing of its kind has followed."""
    last = next((each for each in reversed(list(events)) if each.kind == kind), None)
    return bool(last and last.actor == actor and payload.items() <= last.payload.items())


def refuse_if_changed(
    visit: Visit,
    subject: Subject,
    events: Iterable[TrailEvent],
    kinds: Collection[str],
    also: Callable[[TrailEvent], bool] = lambda event: False,
) -> None:
    """The changes that matter are those of these kinds, and any that `also` picks."""
    words = getattr(subject.model, "failure_word", "failure"), subject.time_unit
    changes = [change_text(each, *words) for each in events if each.kind in kinds or also(each)]
    if (more := len(changes) - _MOST_CHANGES_LISTED) > 0:
        changes = [f"{more:,} earlier changes, and then:", *changes[more:]]
    if (lot := subject.lot) and visit.text("seen").partition(".")[2] != _lot_stamp(subject):
        again = f" It is on submission {lot.submission}." if lot.submission > 1 else ""
        given = f" {disposition_line(lot.disposition)}" if lot.disposition else ""
        changes.append(f"Lot {lot.lot} has changed.{again} {in_page_words(lot.message, {})}{given}")
    if changes:
        raise OutOfDate(changes)


def ask_about_effects(visit: Visit, subject: Subject, after: RunStatus, keys: Sequence[str]) -> None:
    """Ask before a change raises a doubt, or moves the verdict on which a disposition rests."""
    before = subject.run if subject.run and subject.run.run == after.run else None
    earlier = {each.kind: each for each in before.doubts} if before else {}
    names = {each.key: f"entry {each.seq}" for each in subject.recent} | dict.fromkeys(keys, "this entry")
    raised = [
        in_page_words(each.text, names)
        for each in after.doubts
        if each.kind not in earlier
        or (each.kind not in _ASKED_ONCE and set(each.keys) - set(earlier[each.kind].keys))
    ]
    if raised:
        consequence = "If you record it, nothing may ship until it is corrected or the doubt is cleared."
        ask(visit, "Is this right?", [*raised, consequence], "Record it with a doubt")
    given = subject.lot.disposition if subject.lot else before and before.disposition
    if before and given and before.verdict != after.verdict:
        change = f"This changes the verdict from {before.verdict or 'none'} to {after.verdict or 'none'}."
        ask(visit, "Change the verdict after a disposition?", [disposition_line(given), change], "Change it")


def done(visit: Visit, subject: Subject, notice: str, warnings: Iterable[str] = ()) -> str:
    """The link back to the run, with what there is to say."""
    note = Note(notice, list(dict.fromkeys(in_page_words(each, {}) for each in warnings)))
    query = {"plan": None, "start": None} if "plan" in subject.query else {}
    return subject.link(said=notes(visit).keep(visit, note), tab=visit.text("form"), **query)
