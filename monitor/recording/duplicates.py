"""Each batch counts once: it is identified by its run, or its line, and its key."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..engine.events import fields_text
from ..engine.ledger import Entry
from ..errors import BadRow, Conflict
from ..intake.submissions import Submission
from ..plans.messages import message
from ..trail.snapshot import Snapshot


class Duplicates:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._stored: dict[str, dict[str, tuple[str, Entry]]] = {}
        # This request's new batches. A hash stands in for the fields, so that millions of rows fit in memory.
        self._seen: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def look_up(self, line_of: Mapping[str, str], submissions: Iterable[Submission]) -> None:
        """Fetch what is stored under the keys that `is_new` will be asked about next."""
        keys = defaultdict(set)
        for submission in submissions:
            if (line := line_of[submission.run]) in self._snapshot.stored_lines:
                keys[line].add(submission.key)
        self._stored = {line: self._snapshot.find_batches(line, wanted) for line, wanted in keys.items()}

    def stored_run(self, line: str, key: str) -> str | None:
        """The run that holds a duplicate, if it was stored."""
        found = self._stored.get(line, {}).get(key)
        return found[0] if found else None

    def is_new(self, line: str, submission: Submission) -> bool:
        key, seen, text = submission.key, self._seen[line], fields_text(submission.fields)
        if key in seen:
            if seen[key] == hash(text):
                return False
            raise BadRow(
                f"an earlier row has the key {key!r} in run {line!r} too, with other content",
                message("Give each batch its own key: {key} can join columns, as in {{date}}/{{box}}."),
                Conflict,
            )
        if line in self._stored and (found := self._stored[line].get(key)):
            if any(version.fields == submission.fields for version in found[1].versions):
                return False
            raise BadRow(
                f"run {line!r} has batch {key!r} as {fields_text(found[1].fields)[:200]}, not {text[:200]}",
                message("Use {correct()} to change a batch, or another key for a new one."),
                Conflict,
            )
        seen[key] = hash(text)
        return True
