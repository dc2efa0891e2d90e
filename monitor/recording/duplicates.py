"""Each batch counts once: it is identified by its run, or its line, and its key."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping

from ..engine.events import fields_text
from ..engine.ledger import Entry
from ..errors import BadRow, Conflict
from ..intake.submissions import Submission
from ..plans.messages import message
from ..trail.snapshot import Snapshot


class Duplicates:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._stored: dict[str, dict[str, list[tuple[str, Entry]]]] = {}
        # This request's new batches. A hash stands in for the fields, so that millions of rows fit in memory.
        self._seen: defaultdict[str, dict[str, int]] = defaultdict(dict)
        self._last_data: object = None
        self._last_text = ""

    def look_up(self, line_of: Mapping[str, str], submissions: Iterable[Submission]) -> None:
        """Fetch what is stored under the keys that `is_new` will be asked about next."""
        keys = defaultdict(set)
        for submission in submissions if self._snapshot.stored_lines else ():
            if (line := line_of[submission.run]) in self._snapshot.stored_lines:
                keys[line].add(submission.key)
        self._stored = {line: self._snapshot.batches_with_keys(line, wanted) for line, wanted in keys.items()}

    def stored_run(self, line: str, submission: Submission) -> str | None:
        """The run that holds this very batch, if it is stored."""
        for run, entry in self._stored.get(line, {}).get(submission.key, ()):
            if any(version.fields == submission.fields for version in entry.versions):
                return run
        return None

    def is_new(self, line: str, submission: Submission, earlier_runs: Container[str] = ()) -> bool:
        """A key of `earlier_runs`, which a resubmission has replaced, may be used again for other content."""
        key, seen = submission.key, self._seen[line]
        found = self._stored[line].get(key) if line in self._stored else None
        if found and self.stored_run(line, submission):
            return False
        if (data := submission.fields) is not self._last_data:  # Logs repeat the same few counts.
            self._last_data, self._last_text = data, fields_text(data)
        text = self._last_text
        if key in seen:
            if seen[key] == hash(text):
                return False
            raise BadRow(
                f"an earlier row has the key {key!r} in run {line!r} too, with other content",
                message("Give each batch its own key: {key} can join columns, as in {{date}}/{{box}}."),
                Conflict,
            )
        if found and found[-1][0] not in earlier_runs:
            raise BadRow(
                f"run {line!r} has batch {key!r} as {fields_text(found[-1][1].fields)[:200]}, not {text[:200]}",
                message("Use {correct()} to change a batch, or another key for a new one."),
                Conflict,
            )
        seen[key] = hash(text)
        return True
