"""From what happened in a commit to the notifications that a watcher asked for."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from ..engine import events
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import ACCEPT, REJECT
from ..trail.cursors import Place
from ..trail.following import Commit, DoubtChange, Happening
from .results import EVENTS, USUAL_EVENTS, Notification


def wanted_events(on: str | Iterable[str] | None) -> frozenset[str]:
    if on is None:
        return frozenset(USUAL_EVENTS)
    given = [on] if isinstance(on, str) else on
    words = {word.strip().lower() for each in given for word in str(each).split(",")} - {""}
    if (unknown := words - {*EVENTS, "all"}) or not words:
        cause = f"has the unknown event {min(unknown)[:40]!r}" if unknown else "names no event"
        raise SeqmonError(message("{on} {}. Choose from: {}, all.", cause, ", ".join(EVENTS)))
    return frozenset(EVENTS if "all" in words else words)


def notifications(commit: Commit, wanted: Collection[str]) -> Iterator[tuple[Place, Notification]]:
    """In order, each with the place that the cursor takes once it is delivered."""
    found: list[tuple[Happening | DoubtChange, str, dict[str, Any]]] = [
        (each, "", _of_happening(each, wanted)) for each in commit.happenings
    ]
    for change in commit.doubt_changes:
        word, (kind, check, check_run) = "doubt" if change.is_raised else "cleared", change.doubt
        own = {"event": word, "doubt": kind, "check": check, "check_run": check_run}
        found.append((change, f"{word} {kind} {check_run or check or ''}", own))
    for source, key, own in sorted(found, key=lambda each: (each[0].row.seq, each[1])):
        if own["event"] in wanted:
            place = Place(source.row.seq, key, source.row.hash, commit.after, commit.last.seq)
            yield place, _notification(source, key, own)


def _of_happening(happening: Happening, wanted: Collection[str]) -> dict[str, Any]:
    match event := happening.event:
        case events.Decided() | events.LotDecided():
            return {
                "event": _verdict_word(event.verdict, happening.previous, wanted),
                "verdict": event.verdict,
                "previous": happening.previous,
                "stage": event.stage if isinstance(event, events.Decided) else None,
            }
        case events.Held():
            check = {"check": happening.check, "check_run": happening.row.run}
            return {"event": "held", "stage": event.stage, "key": event.key} | (
                check if happening.standing.lot else {}
            )
        case events.Disposed() | events.LotDisposed():
            return {"event": "disposed", "disposition": event.action}
        case events.Switched():
            stream = {"part": event.part, "supplier": event.supplier, "check": event.check}
            return {"event": "switch", "severity": event.severity, **stream}
    raise AssertionError(event.kind)


def _verdict_word(verdict: str | None, previous: str | None, wanted: Collection[str]) -> str:
    word = "withdrawn" if verdict is None else verdict if verdict in (ACCEPT, REJECT) else "other-verdict"
    # Whoever follows accepts and withdrawals must hear of an accept that became a reject.
    return "withdrawn" if word not in wanted and previous not in (None, verdict) else word


def _notification(source: Happening | DoubtChange, key: str, own: dict[str, Any]) -> Notification:
    row, standing = source.row, source.standing
    fields: dict[str, Any] = standing._asdict() | own
    fields["doubts"] = sorted({each.kind for each in standing.doubts})
    if fields["verdict"] != standing.verdict:  # The same commit went on to replace it.
        fields |= {"shippable": False, "shippable_quantity": 0 if standing.lot else None}
    # An event's hash covers all before it, so no other trail gives this id.
    digest = hashlib.sha256(f"{row.hash} {own['event']} {key}".encode()).hexdigest()
    return Notification(
        id=f"msg_{digest[:32]}",
        seq=row.seq,
        actor=row.actor,
        recorded_at=row.recorded_at,
        observed_at=row.observed_at,
        **fields,
    )
