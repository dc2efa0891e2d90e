"""Recognising rows that were stored before, when their columns are now mapped in another way."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from ..engine.events import BatchRecorded, Delivered
from ..intake.submissions import Submission
from ..plans.exact import spell
from ..trail.snapshot import Snapshot
from ..trail.source_events import newest_source_events
from .deliveries import Delivery, SourceHistory

# A second download follows soon after the first, and looking further back would cost more with every file.
DELIVERIES_COMPARED = 100
_FIRST_EVENTS = 10
_DATE = re.compile(r"\d+[-./]\w+[-./]\d+")
_AS_FAILURES = {"pass": "0", "fail": "1"}


class RowSummary:
    """What is needed to compare two files whose columns may have been mapped differently.

    `_counts` is what the rows add to their runs, and `_cells` is each row's values, whichever field or tag they went
    to. `_names` holds the fields and tags that were filled. Each row is given with the name of its run or line.
    """

    def __init__(self, rows: Iterable[tuple[str, Submission | BatchRecorded]]) -> None:
        self._counts, self._cells, self._names = Counter[object](), Counter[object](), set[str]()
        for line, row in rows:
            data = row.fields
            self._counts[line, data.size, data.failures, data.values] += 1
            self._names.update(data.to_json(), (f"tags.{name}" for name in row.tags))
            numbers = map(spell, data.values or (data.size, data.failures or 0))
            # Dates are left out, since one is spelled differently as a tag and as `at`.
            texts = (
                each for each in (data.unit, data.note, *row.tags.values()) if each and not _DATE.match(each)
            )
            self._cells[
                line, *sorted([*numbers, *(_AS_FAILURES.get(each.lower(), each) for each in texts)])
            ] += 1

    @classmethod
    def stored(cls, snapshot: Snapshot, deliveries: Iterable[Delivery]) -> "RowSummary":
        batches = (each for delivery in deliveries for each in delivery.batches(snapshot))
        return cls((batch.line or run, batch) for _, run, batch in batches)

    def has_names_of(self, other: "RowSummary") -> bool:
        """Whether these rows fill every field and tag that the others fill."""
        return self._names >= other._names

    def has_cells_of(self, other: "RowSummary") -> bool:
        """Whether the rows hold the same values, but in other fields or tags."""
        return self._names != other._names and self._cells == other._cells

    def has_counts_of(self, other: "RowSummary") -> bool:
        """Whether the rows add the same counts, but fill other fields or tags."""
        return self._names != other._names and self._counts == other._counts


def remapped_source(snapshot: Snapshot, rows: Iterable[tuple[str, Submission]], size: int) -> str | None:
    """The source of a recent delivery that had these `size` keyless rows under another mapping, or None."""
    now = None
    for event_row, event in islice(newest_source_events(snapshot, None), DELIVERIES_COMPARED):
        if not isinstance(event, Delivered) or event.keyed or (event.part, event.batches) != (1, size):
            continue
        now, delivery = now or RowSummary(rows), Delivery({event_row.seq: event})
        # Most files are mapped like the earlier one. Its first rows show that, so the rest need not be read.
        start = event_row.seq - event.events
        first = snapshot.batches_between(start, min(start + _FIRST_EVENTS, event_row.seq))
        if (
            not now.has_names_of(RowSummary(("", batch) for _, batch in first))
            and now.has_cells_of(RowSummary.stored(snapshot, [delivery]))
            and not SourceHistory(snapshot, event.source).by_seq[event_row.seq].undone
        ):
            return event.source
    return None
