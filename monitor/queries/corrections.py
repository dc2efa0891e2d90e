"""What each correction changed. The trail holds only the batch as it stood afterwards."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ..engine.ledger import Ledger
from ..results import Correction, TrailEvent


def corrections(ledger: Ledger, events: Sequence[TrailEvent]) -> list[Correction]:
    """`events` are all of one run's corrections, oldest first."""
    seqs = defaultdict(list)
    for event in reversed(events):
        seqs[event.payload["key"]].append(event.seq)
    entries = [*ledger.undone, *ledger.entries.values()]
    found = [
        Correction(
            seq=seqs[entry.key].pop(),
            batch_seq=entry.seq,
            fields=_changed(before.fields.to_json(), after.fields.to_json()),
            tags=_changed(before.tags, after.tags),
        )
        for entry in sorted(entries, key=lambda entry: entry.seq)  # After an undo, a key can come again.
        for before, after in pairwise(entry.versions)
    ]
    return sorted(found, key=lambda each: each.seq)


def _changed(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, list[Any]]:
    pairs = {name: [before.get(name), after.get(name)] for name in {**before, **after}}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
