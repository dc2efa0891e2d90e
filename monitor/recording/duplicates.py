"""Each batch counts once: its identity is its run (or its line) and key."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from ..engine.batch import Content
from ..errors import Conflict
from ..intake.problems import BadRow
from ..plans.exact import canonical_json
from ..service.arrivals import Arrival
from ..storage.reader import Reader


def versions(reader: Reader, line: str, keys: Collection[str]) -> dict[str, list[dict[str, Any]]]:
    """For each known key, the payload of every version that its batch has had, oldest first."""
    found: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    for key, event in reader.key_events(line, keys):
        if event.kind == "batch_undone":  # Sent again, it counts as new.
            del found[key]
        else:
            found[key].append({**json.loads(event.payload), "run": event.run})
    return found


class Identities:
    def __init__(self, reader: Reader, stored_lines: Collection[str]) -> None:
        self._reader = reader
        self._stored_lines = stored_lines
        self._stored: dict[str, dict[str, list[dict[str, Any]]]] = {}
        # A hash stands in for the content, so that millions of rows fit in memory.
        self._seen: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def look_up(self, arrivals: Iterable[Arrival]) -> None:
        """Fetch what is stored under the keys that `is_new` will be asked about next."""
        keys = defaultdict(set)
        for arrival in arrivals:
            if arrival.line in self._stored_lines:
                keys[arrival.line].add(arrival.key)
        self._stored = {line: versions(self._reader, line, wanted) for line, wanted in keys.items()}

    def stored_run(self, line: str, key: str) -> str | None:
        """The run that holds a duplicate, unless this request gave it."""
        earlier = self._stored.get(line, {}).get(key)
        return earlier[-1]["run"] if earlier else None

    def is_new(self, line: str, key: str, content: Content, fields: str) -> bool:
        seen = self._seen[line]
        mark = hash(fields)
        if key in seen:
            if seen[key] == mark:
                return False
            raise BadRow(
                f"an earlier row has the key {key!r} in run {line!r} too, with other content",
                "Give each batch its own key: --key can join columns, as in {date}/{box}.",
                Conflict,
            )
        if line in self._stored and (earlier := self._stored[line].get(key)):
            if any(version["fields"] == content for version in earlier):
                return False
            raise BadRow(
                f"run {line!r} has batch {key!r} as {canonical_json(earlier[-1]['fields'])[:200]}, "
                f"not {fields[:200]}",
                "Use `seqmon correct` to change a batch, or another key for a new one.",
                Conflict,
            )
        seen[key] = mark
        return True
