"""A doubt in words: its batches, its cause and its cure."""

from typing import NamedTuple

from ..engine.doubts import Evidence
from ..plans.messages import message
from ..results import Doubt


class Cure(NamedTuple):
    """What to do `before` the data is stored, and `after`."""

    before: str
    after: str


def _cure(how_to_read: str, in_place: str = "") -> Cure:
    again = message(
        "{}ndo the file and ingest it again with {}", f"{in_place}, or u" if in_place else "U", how_to_read
    )
    return Cure(message("Ingest it with {}.", how_to_read), message("{}.", again))


def _always(cure: str) -> Cure:
    return Cure(cure, cure)


CURES = {
    "repeated-unit": _cure(
        message(
            "{map=unit=} if that column holds no serial numbers, or with {repeats=worst} or first to count each once"
        )
    ),
    "late-failures": _always(
        "Check that the lot number was not reused, and hold the lot until this is explained."
    ),
    "settings-changed": _always(
        "Give every batch the same setting, and correct those that have the wrong one."
    ),
    "unused-column": _cure(
        message(
            "that column in {map}, under a plan and layout that can use it; or with {map=FIELD=} if it is not meant"
        )
    ),
    "lot-size": _always("Judge the lot under a plan for its size, or correct its lot_size."),
    "dates-backwards": _cure(
        message("{order=at}, together with any file of later dates"), "Correct the dates"
    ),
    "meter-jump": _always(
        "Correct the reading or its date. A meter that was replaced needs a new unit name."
    ),
    "late-unit": Cure(
        "List every unit first, with a running reading that adds no time, or date the readings.",
        "Check the unit's name. If it was on test all along, undo the readings and send them again, all units "
        "listed first or every reading dated.",
    ),
    "wild-reading": _always("Check its unit and its decimal point, and correct it."),
    "not-normal": _always(
        "The plan's risks may not hold. Look at the readings and the gauge, or judge the lot by counting defectives."
    ),
}


def doubt_of(kind: str, evidence: Evidence) -> Doubt:
    (first, *others), more = evidence.keys, evidence.batches - len(evidence.keys)
    also = f" Likewise: {', '.join(others)}{f' and {more:,} more' if more else ''}." if others else ""
    cure = message("{} If the data is right, use {clear()}.", CURES[kind].after)
    return Doubt(
        kind=kind,
        text=message("Batch {}: {}.{} {}", first, evidence.cause, also, cure),
        keys=list(evidence.keys),
    )
