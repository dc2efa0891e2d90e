"""The one write path for new batches: each submission is counted once, by the engine, into a draft's events."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing

from ..engine.accumulator import ImpossibleBatch
from ..engine.events import BatchRecorded
from ..engine.run import Run
from ..errors import BadRow, Problems
from ..intake.submissions import CHUNK, Submission, Submissions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import MAX_NAME, required
from ..trail.snapshot import chunks
from ..trail.transaction import Draft
from .duplicates import Duplicates
from .grouping import Grouping, groups_by_date
from .outcome import IngestOutcome
from .routing import LineRouter, Router
from .sources import Source
from .spool import Spool

_MAX_SOURCE_NAME = MAX_NAME - 12  # Leaves room for the number in a key.


class Recorder:
    """Records one file, or one group of given batches. `duplicates` and `outcome` span the whole request."""

    def __init__(
        self, draft: Draft, batches: Submissions, duplicates: Duplicates, outcome: IngestOutcome
    ) -> None:
        self._draft, self._batches, self._duplicates, self._outcome = draft, batches, duplicates, outcome
        self._problems = Problems()
        options = batches.options
        self._router = (LineRouter if options.get("restart") else Router)(draft, options.get("plan"))
        self._source = self._open_source()
        self._recorded_before, self._duplicates_before = outcome.recorded, outcome.duplicates

    def record(self, rows_in_a_commit: int | None = None) -> Iterator[tuple[int, bool]]:
        """After each chunk, yield its last row's number and whether a commit may end there.

        A bad row is raised only at the end, so nothing may be committed before then.
        """
        last_row, rows, grouping = 0, 0, Grouping()
        for chunk in chunks(self._with_keys(), CHUNK):
            if rows:
                if ends_commit := rows_in_a_commit is not None and rows % rows_in_a_commit == 0:
                    self._count_groups(grouping.take_open_groups())
                    self._end_part(is_last=False)
                yield last_row, ends_commit
            last_row, rows = chunk[-1].number, rows + len(chunk)
            self._count_groups(grouping.groups(self._new_among(chunk)))
        self._count_groups(grouping.take_open_groups())
        self._problems.raise_any()  # Rounds with a row missing would only give false complaints.
        for unit_rows in grouping.unit_rows.values():
            self._count_rounds(unit_rows)
        self._problems.raise_any()
        self._end_part(is_last=True)
        self._outcome.notes += self._batches.warnings
        yield last_row, True

    def _open_source(self) -> Source | None:
        batches = self._batches
        if batches.source is None:
            if not batches.has_keys:
                raise self._refusal(
                    "the rows have no keys and the source no name, so a repeat could not be told from new data",
                    message("Give {source=NAME}, or a key for each row."),
                )
            return None
        name = required(batches.source, "source's name", _MAX_SOURCE_NAME)
        if not batches.has_keys:
            if name in self._outcome.keyless_sources:
                raise self._refusal(
                    f"an earlier file of this command is the source {name!r} too, and the rows have no keys",
                    message("Give {key}, or ingest the files one by one."),
                )
            self._outcome.keyless_sources.add(name)
        run = batches.fixed_run and self._router.line_of(batches.fixed_run)
        return Source(self._draft, batches, name, run, self._outcome.notes)

    def _refusal(self, cause: str, cure: str) -> SeqmonError:
        return SeqmonError(message("{}: {}.\nNothing was recorded. {}", self._batches.name, cause, cure))

    def _with_keys(self) -> Iterator[Submission]:
        submissions = self._batches.read(self._router, self._problems)
        if self._source is None or self._batches.has_keys:
            yield from submissions
            return
        with closing(Spool[Submission]()) as spool:
            for chunk in chunks(submissions, CHUNK):
                spool.extend(chunk)
            self._problems.raise_any()
            yield from self._source.with_keys(spool, self._router.line_of)

    def _new_among(self, chunk: Sequence[Submission]) -> Iterator[Submission]:
        lines = [self._router.line_of(each.run) for each in chunk]
        self._duplicates.look_up(lines, chunk)
        for line, submission in zip(lines, chunk, strict=True):
            try:
                if self._duplicates.is_new(line, submission):
                    yield submission
                    continue
            except BadRow as problem:
                self._add_problem(submission, problem)
                continue
            self._outcome.duplicates += 1
            if name := self._duplicates.stored_run(line, submission.key):
                self._outcome.runs.setdefault(name, self._draft.existing(name))

    def _count_groups(self, groups: Iterable[list[Submission]]) -> None:
        for group in groups:
            try:
                self._count(self._router.run_for(group[0]), group)
            except BadRow as problem:
                self._add_problem(group[0], problem)

    def _count_rounds(self, rows: list[Submission]) -> None:
        try:
            if rows[0].run in self._outcome.given_batches:
                raise BadRow(
                    f"an earlier file of this command has units of run {rows[0].run!r} too, "
                    "and a round must see them all",
                    "Join the files into one.",
                )
            run = self._router.run_for(rows[0])
            for group in groups_by_date(run, rows, bool(self._batches.options.get("complete"))):
                self._count(run, group)
        except BadRow as problem:
            self._add_problem(rows[0], problem)

    def _count(self, run: Run, group: Sequence[Submission]) -> None:
        totals = run.accumulator
        was_over, failures = totals.progress.is_over, totals.failures
        batches = [
            BatchRecorded(each.key, each.fields, each.tags, run.line, was_over, each is not group[0])
            for each in group
        ]
        self._outcome.before_batches(run)
        try:
            conclusions = run.record(batches)
        except ImpossibleBatch as error:
            culprit = next(each for each in group if each.key == error.key)
            self._add_problem(culprit, BadRow(f"in run {run.name!r}, {error}"))
            return
        self._draft.append(run, [*batches, *conclusions] if conclusions else batches, group[-1].fields.at)
        self._outcome.after_batches(run, len(group), totals.failures - failures, was_over=was_over)

    def _end_part(self, *, is_last: bool) -> None:
        if self._source:
            batches, self._recorded_before = (
                self._outcome.recorded - self._recorded_before,
                self._outcome.recorded,
            )
            self._source.end_part(
                batches, self._outcome.duplicates - self._duplicates_before, is_last=is_last
            )

    def _add_problem(self, submission: Submission, problem: BadRow) -> None:
        self._problems.add(self._batches.where(submission.number), problem)
