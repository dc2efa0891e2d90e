"""Counting each row of a source once: telling a grown log from an overwritten export or a renamed copy."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from ..engine.events import Delivered, RowsRemoved
from ..engine.ledger import Entry
from ..errors import Conflict
from ..fields import BatchData
from ..intake.submissions import Submission, Submissions
from ..plans.exact import canonical_json
from ..plans.messages import message
from ..trail.transaction import Draft
from .deliveries import Delivery, SourceHistory
from .remapped_rows import RowSummary, remapped_source


class KnownRow(NamedTuple):
    """A row that a source gave earlier."""

    line: str
    key: str
    digest: str  # As it first came.
    is_undone: bool


def row_digest(line: str, fields: BatchData, tags: Mapping[str, str]) -> str:
    """Tags count here: a row from another shift is another row, even with the same counts."""
    return sha256(canonical_json([line, fields.to_json(), dict(tags)]).encode()).hexdigest()[:32]


def _file_digest(row_digests: Iterable[str]) -> str:
    return sha256("".join(row_digests).encode()).hexdigest()


class _Mismatch(Exception):
    """A known row is not where it should be: `place` among its line's rows, which may be past their end."""

    def __init__(self, row: KnownRow, place: int) -> None:
        self.row, self.place = row, place


class Source:
    """One file on its way in. It writes the file's `Delivered` events, and gives keyless rows their keys."""

    def __init__(
        self,
        draft: Draft,
        file: Submissions,
        name: str,
        run: str | None,
        warnings: list[str],
        *,
        is_pooled: bool,
    ) -> None:
        self._draft, self._file, self._name, self._run, self._warnings = draft, file, name, run, warnings
        self._history = SourceHistory(draft, name)
        standing = self._history.standing(run)
        self._previous = standing[-1] if standing else None
        fresh = bool(file.options.get("fresh")) and not file.has_keys
        self._delivered = Delivered(name, file.has_keys, run, fresh, None, None, part=0, events=0, batches=0)
        self._part_began_at = draft.appended
        self.batches = self.duplicates = 0  # New in this part; repeated in the whole file.
        self.lots_opened = 0
        self._is_pooled = is_pooled
        self._places: list[int] = []
        self.first_rows: Counter[str] = Counter()  # The digests of a keyless source that was unknown.
        self.left_out: Counter[str] = Counter()  # Those of its rows whose units were counted before.
        if file.has_keys and self._previous and self._previous.size and not self._previous.first.keyed:
            warning = (
                "{} came without keys last time. If it still holds those rows, they now count twice: "
                "check with {batches()}."
            )
            warnings.append(message(warning, name))

    def note_place(self, ahead: int) -> None:
        """Where files are pooled: a batch of this one is about to be appended, after `ahead` others."""
        self._places.append(self._draft.appended + ahead - self._part_began_at)

    def end_part(self, *, is_last: bool) -> None:
        """Tie the batches since the last part to the source."""
        part, batches = self._delivered.part, self.batches
        if not part and (batches or is_last):
            part = self._parts_stored_before()
        if batches or self.lots_opened or (is_last and part):
            events = self._draft.appended - self._part_began_at if batches or self.lots_opened else 0
            self._delivered = replace(
                self._delivered,
                part=part + 1,
                events=events,
                batches=batches,
                unfinished=not is_last,
                places=self._places if self._is_pooled and events else None,
            )
            self._draft.append(None, [self._delivered])
        self.batches, self._places = 0, []

    def begin_part(self) -> None:
        self._part_began_at = self._draft.appended

    def _parts_stored_before(self) -> int:
        """If this file completes an ingest that was cut short, the two are one delivery, and are undone as one."""
        previous, now = self._previous, self._delivered
        if not previous or previous.first.run != now.run or self.duplicates < previous.size:
            return 0
        # The first release did not mark unfinished parts. There, the same keyless file with new rows shows it,
        # unless they are new because they were undone or removed.
        came_again = self._history.removed_at or any(
            each.undone for each in self._history.standing(self._run)
        )
        is_cut_short = self.batches and now.digest and now.digest == previous.last.digest and not came_again
        return previous.last.part if previous.last.unfinished or is_cut_short else 0

    @cached_property
    def known_keys(self) -> set[str]:
        """Of the keyless rows that this file holds again, unless it begins afresh."""
        logs = self._history.logs(self._run)
        return {row.key for row in self._known_rows(self._history, logs[-1] if logs else [])}

    def begins_afresh(self, rows: Iterable[Submission], line_of: Callable[[str], str]) -> bool:
        """Whether these rows are said to be all new, and are no retry of the last delivery."""
        if not (self._delivered.fresh and (logs := self._history.logs(self._run))):
            return False
        digests = (row_digest(line_of(row.run), row.fields, row.tags) for row in rows)
        return logs[-1][-1].last.digest != _file_digest(digests)

    def refuse_copy_of(self, other: "Source") -> None:
        """For files that are counted together, and so are not yet in the trail."""
        if other.first_rows and other is not self and other.first_rows <= self.first_rows:
            cure = message("Leave one of them out. If all of their rows are new, give {fresh}.")
            raise self._refusal(
                f"it holds all the rows of {other._name!r}, which is in this command too", cure
            )

    def with_keys(self, rows: Iterable[Submission], line_of: Callable[[str], str]) -> Iterator[Submission]:
        """A row that was given before gets its old key, and so is a duplicate. `rows` is read more than once."""
        digests: list[str] = []
        by_line: defaultdict[str, list[str]] = defaultdict(list)
        for row in rows:
            digests.append(row_digest(line := line_of(row.run), row.fields, row.tags))
            by_line[line].append(digests[-1])
        logs = self._history.logs(self._run)
        log = logs[-1] if logs else []
        if digests:
            earlier, log = log, self._choose_log(log, digests, set(by_line))
            with_lines = ((line_of(row.run), row) for row in rows)
            if self._delivered.fresh:
                self._refuse_remapped_last_file(
                    [each for each in earlier if not each.undone], with_lines, len(digests)
                )
            elif self.first_rows and by_line.keys() & self._draft.stored_lines:
                self._refuse_remapped_copy(with_lines, len(digests))
        known: defaultdict[str, list[KnownRow]] = defaultdict(list)
        for each in self._known_rows(self._history, log):
            if self._file.speaks_of(each.line, self._run):
                known[each.line].append(each)
        try:
            old_keys = {line: self._old_keys(known[line], by_line.get(line, [])) for line in known}
        except _Mismatch as mismatch:
            if not digests:  # An export with no rows yet says nothing of the earlier ones.
                return
            raise self._changed(
                mismatch, (row for row in rows if line_of(row.run) == mismatch.row.line)
            ) from None
        kept = {key for keys in old_keys.values() for key in keys}
        if removed := [row.key for each in known.values() for row in each if row.key not in kept]:
            self._draft.append(None, [RowsRemoved(self._name, removed)])
            self.begin_part()

        unused = {line: iter(keys) for line, keys in old_keys.items()}
        number = sum(each.size for each in self._history.standing() if not each.first.keyed)
        for row in rows:
            if (key := next(unused.get(line_of(row.run), iter(())), None)) is None:
                number += 1
                key = f"{self._name}#{number}"
            yield row._replace(key=key)

    def _choose_log(self, log: list[Delivery], digests: list[str], lines: set[str]) -> list[Delivery]:
        """The earlier deliveries that this file goes on from: none, if it begins afresh."""
        fresh, digest = self._delivered.fresh, _file_digest(digests)
        if fresh and log and log[-1].last.digest == digest:
            warning = (
                "{fresh} was given, but {} is exactly what it delivered last time, so this is taken as a retry. "
                "If these rows really are new, give them keys or another {source}."
            )
            self._warnings.append(message(warning, self._name))
            fresh = False
        elif fresh:
            log = []
        elif self._previous and self._previous.first.keyed:
            raise self._refusal(
                f"{self._name} came with keys last time, so its rows might count twice",
                message("Give {key} as before, or {fresh} if all of its rows are new."),
            )
        elif not any(each.size for each in log):
            self.first_rows = Counter(digests)
            self._refuse_copy(self.first_rows, lines)
        self._delivered = replace(
            self._delivered,
            fresh=fresh,
            digest=digest,
            first_row=None if any(each.size for each in log) else digests[0],
        )
        return log

    def _refuse_remapped_last_file(
        self, log: list[Delivery], rows: Iterable[tuple[str, Submission]], size: int
    ) -> None:
        if sum(each.size for each in log) != size:
            return
        now, then = RowSummary(rows), RowSummary.stored(self._draft, log)
        if now.has_counts_of(then) or now.has_cells_of(then):
            cure = "To read it again, first take it out with {undo()}. If its rows are new, give them keys."
            raise self._refusal("it has the same rows as last time, read in another way", message(cure))

    def _refuse_remapped_copy(self, rows: Iterable[tuple[str, Submission]], size: int) -> None:
        if other := remapped_source(self._draft, rows, size):
            cure = "To read that file again, first take it out with {undo()}. If these rows are new, give {fresh}."
            raise self._refusal(f"it has the rows of {other!r}, read in another way", message(cure))

    def _known_rows(self, history: SourceHistory, log: Sequence[Delivery]) -> list[KnownRow]:
        """In the order of the file, which is that of their keys. An undone row that came again is known once."""
        rows = {}
        for delivery in log:
            for seq, run, batch in delivery.batches(self._draft):
                line = batch.line or run
                if history.removed_at.get(batch.key, 0) < seq:
                    digest = row_digest(line, batch.fields, batch.tags)
                    rows[batch.key] = KnownRow(line, batch.key, digest, delivery.undone is not None)
        return sorted(rows.values(), key=lambda row: int(row.key.rpartition("#")[2]))

    def _old_keys(self, known: list[KnownRow], digests: list[str]) -> list[str]:
        """The keys of a line's first rows. Void and undone rows may still be in the file, or be gone from it."""
        if [row.digest for row in known] == digests[: len(known)]:
            return [row.key for row in known]
        stored = self._draft.find_batches(known[0].line, [row.key for row in known])
        entries = {key: entry for key, (_, entry) in stored.items()}
        try:
            return _match(known, entries, digests)
        except _Mismatch as first:
            try:
                return _match(
                    [row for row in known if row.key in entries and entries[row.key].counts], entries, digests
                )
            except _Mismatch:
                raise first from None

    def _refuse_copy(self, rows: Counter[str], lines: set[str]) -> None:
        """A copy may hold each row as it first came, or as it was corrected."""
        draft = self._draft
        corrected = {
            (line, key): row_digest(line, entry.fields, entry.tags) if entry.counts else None
            for line in lines & draft.stored_lines
            for key, (_, entry) in draft.find_batches(line, draft.corrected_keys(line)).items()
        }
        held = rows + self.left_out
        corrected_sources = {key.rpartition("#")[0] for _, key in corrected}
        for other in sorted(draft.sources_beginning_with(held) | corrected_sources):
            history = SourceHistory(draft, other)
            for log in history.logs(self._run):
                if other not in corrected_sources and not any(each.first.first_row in held for each in log):
                    continue
                digests = (
                    row.digest if row.digest in held else corrected.get((row.line, row.key), row.digest)
                    for row in self._known_rows(history, log)
                    if not row.is_undone
                )
                known = Counter(filter(None, digests))
                if known <= held and known & rows:  # If all of them are left out, none counts twice.
                    raise self._refusal(
                        f"it holds all the rows of {other!r}, which is already recorded",
                        message(
                            'If it is the same log, give {source} "{}". If all of its rows are new, give {fresh}.',
                            other,
                        ),
                    )
                if rows <= known:
                    self._warnings.append(
                        f"Every row of {self._name} is also in {other}. "
                        "If it is an older copy, its rows now count twice."
                    )

    def _changed(self, mismatch: _Mismatch, rows_of_line: Iterable[Submission]) -> Conflict:
        line, key, _, _ = mismatch.row
        cure = message(
            "To read the same file in another way, first take it out with {undo()}. "
            "If the file was overwritten and all of its rows are new, give {fresh}. If a column identifies each "
            "row, give {key}. To mend a recorded row, use {correct()}."
        )
        if self._file.options.get("repeats") == "worst":
            cure = message(
                "If this unit was recorded as passed and has now failed, {correct()} that batch. {}", cure
            )
        for place, row in enumerate(rows_of_line):
            if place == mismatch.place:
                cause = f"this is not the row that {self._name} gave run {line!r} before, as batch {key!r}"
                return self._refusal(cause, cure, row.number)
        return self._refusal(f"batch {key!r} of run {line!r} is gone from it", cure)

    def _refusal(self, cause: str, cure: str, number: int | None = None) -> Conflict:
        where = self._file.name if number is None else self._file.where(number)
        return Conflict(message("{}: {}.\nNothing was recorded. {}", where, cause, cure))


def _match(known: Sequence[KnownRow], entries: Mapping[str, Entry], digests: Sequence[str]) -> list[str]:
    """Each row of the file must be some version of its known row. An undone row may have been put right."""
    keys: list[str] = []
    for row in known:
        entry, digest = entries.get(row.key), digests[len(keys)] if len(keys) < len(digests) else None
        versions = (
            (row_digest(row.line, each.fields, each.tags) for each in entry.versions) if entry else [digest]
        )
        if digest and (digest == row.digest or digest in versions):
            keys.append(row.key)
        elif entry and entry.counts:
            raise _Mismatch(row, len(keys))
    return keys
