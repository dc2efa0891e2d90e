"""The one write path for new batches: each submission is counted once, by the engine, into a draft's events."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, product, starmap
from operator import attrgetter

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
from .grouping import Grouping, groups_by_date, in_order_of_date
from .outcome import IngestOutcome
from .repeats import once_for_each_unit
from .routing import LineRouter, Router
from .sources import Source, row_digest
from .spool import Spool
from .strict import StrictCheck

_MAX_SOURCE_NAME = MAX_NAME - 12  # Leaves room for the number in a key.


class Recorder:
    """Records one file, several that must be counted together, or one group of given batches.

    `duplicates` and `outcome` span the whole request.
    """

    def __init__(
        self,
        draft: Draft,
        files: Sequence[Submissions],
        duplicates: Duplicates,
        outcome: IngestOutcome,
        router: Router | None = None,
    ) -> None:
        self._draft, self._files, self._duplicates, self._outcome = draft, files, duplicates, outcome
        self._problems = Problems()
        self._options = options = files[0].options
        self._router = router or (LineRouter if options.get("restart") else Router)(
            draft, options.get("plan")
        )
        self._sources = [self._open_source(file) for file in files]
        self._line_of: dict[str, str] = {}
        self._ready: dict[str, Run] = {}  # The runs that have had a batch here, and may now take plain ones.
        self._is_pooled = len(files) > 1
        self._strict = StrictCheck() if options.get("strict") else None

    def record(self, rows_in_a_commit: int | None = None) -> Iterator[tuple[int, bool]]:
        """After each chunk, yield its last row's number and whether a commit may end there.

        A bad row is raised only at the end, so nothing may be committed before then.
        """
        last_row, rows, grouping = 0, 0, Grouping()
        for chunk in chunks(self._submissions(), CHUNK):
            if rows:
                if ends_commit := rows_in_a_commit is not None and rows % rows_in_a_commit == 0:
                    self._count_groups(grouping.take_open_groups())
                    self._end_part(is_last=False)
                yield last_row, ends_commit
            last_row, rows = chunk[-1].number, rows + len(chunk)
            self._load_units(chunk)
            self._count_groups(grouping.groups(self._without_plain(self._new_among(chunk))))
        self._count_groups(grouping.take_open_groups())
        self._problems.raise_any()  # Rounds with a row missing would only give false complaints.
        self._refuse_copies()
        for unit_rows in grouping.unit_rows.values():
            self._count_rounds(unit_rows)
        self._finish()
        yield last_row, True

    def _refuse_copies(self) -> None:
        for source, other in product(filter(None, self._sources), repeat=2):
            source.refuse_copy_of(other)

    def _finish(self) -> None:
        self._problems.raise_any()
        self._end_part(is_last=True)
        for submission, problem in self._strict.problems() if self._strict else ():
            self._add_problem(submission, problem)
        self._problems.raise_any()
        for file in self._files:
            self._outcome.notes += file.warnings
            self._outcome.skipped += file.skipped

    def _open_source(self, file: Submissions) -> Source | None:
        def refusal(cause: str, cure: str) -> SeqmonError:
            return SeqmonError(message("{}: {}.\nNothing was recorded. {}", file.name, cause, cure))

        if file.source is None:
            if not file.has_keys:
                raise refusal(
                    "the rows have no keys and the source no name, so a repeat could not be told from new data",
                    message("Give {source=NAME}, or a key for each row."),
                )
            return None
        name = required(file.source, "source's name", _MAX_SOURCE_NAME)
        if not file.has_keys:
            if name in self._outcome.keyless_sources:
                raise refusal(
                    f"an earlier file of this command is the source {name!r} too, and the rows have no keys",
                    message("Give {key}, or ingest the files one by one."),
                )
            self._outcome.keyless_sources.add(name)
        run = file.fixed_run and self._router.line_of(file.fixed_run)
        return Source(self._draft, file, name, run, self._outcome.notes, is_pooled=len(self._files) > 1)

    def _submissions(self) -> Iterator[Submission]:
        """Every row with its key, in the order in which it is to be counted."""
        streams = [file.read(self._router, self._problems, number) for number, file in enumerate(self._files)]
        if not (self._options.get("order") or self._options.get("repeats")):
            return chain.from_iterable(starmap(self._with_keys, enumerate(streams)))
        # Keyless rows get their keys only afterwards, so that a log which grows at its top keeps its old keys.
        rows = self._chosen(list(chain.from_iterable(streams)))
        by_file: list[list[Submission]] = [[] for _ in self._files]
        for row in rows:
            by_file[row.file].append(row)
        keyed = [iter(list(self._with_keys(*each))) for each in enumerate(by_file)]
        return (next(keyed[row.file]) for row in rows)

    def _chosen(self, rows: list[Submission]) -> list[Submission]:
        if self._options.get("order"):
            for row in rows:
                if row.fields.at is None:
                    self._add_problem(row, BadRow("it has no date to be ordered by", "Fill it in."))
            rows = in_order_of_date(rows)
        self._problems.raise_any()
        if not (repeats := self._options.get("repeats")):
            return rows
        kept = self._once_for_each_unit(rows, worst=repeats == "worst")
        self._outcome.repeats += len(rows) - len(kept)
        for name in dict.fromkeys(row.run for row in rows):
            if run := self._router.current(name):
                self._outcome.runs.setdefault(run.name, run)
        return kept

    def _once_for_each_unit(self, rows: list[Submission], *, worst: bool) -> list[Submission]:
        """A retry is known by the rows that are kept, so a file that is said to be fresh is first taken for one."""
        afresh: set[int] = set()

        def is_stored_as(row: Submission, key: str) -> bool:
            if row.key or (source := self._sources[row.file]) is None:
                return key == row.key
            return row.file not in afresh and key in source.known_keys

        def choose() -> tuple[list[Submission], list[Submission]]:
            return once_for_each_unit(
                rows, worst=worst, router=self._router, snapshot=self._draft, is_stored_as=is_stored_as
            )

        kept, left_out = choose()
        for file, source in enumerate(self._sources):
            if source and source.begins_afresh(
                (row for row in kept if row.file == file), self._router.line_of
            ):
                afresh.add(file)
        if afresh:
            kept, left_out = choose()
        for row in left_out:
            if not row.key and (source := self._sources[row.file]):
                source.left_out[row_digest(self._router.line_of(row.run), row.fields, row.tags)] += 1
        return kept

    def _with_keys(self, file: int, submissions: Iterable[Submission]) -> Iterator[Submission]:
        if (source := self._sources[file]) is None or self._files[file].has_keys:
            yield from submissions
            return
        with closing(Spool[Submission]()) as spool:
            for chunk in chunks(submissions, CHUNK):
                spool.extend(chunk)
            self._problems.raise_any()
            yield from source.with_keys(spool, self._router.line_of)

    def _load_units(self, chunk: Sequence[Submission]) -> None:
        units = defaultdict(set)
        for submission in filter(attrgetter("fields.unit"), chunk):
            if submission.fields.unit and submission.fields.test_time is None:
                units[submission.run].add(submission.fields.unit)
        for name, named in units.items():
            if run := self._router.current(name):
                self._draft.load_units(run, named)

    def _new_among(self, chunk: Sequence[Submission]) -> Iterator[Submission]:
        line_of = self._line_of
        unknown = [name for name in set(map(attrgetter("run"), chunk)) if name not in line_of]
        line_of.update((name, self._router.line_of(name)) for name in unknown)
        self._duplicates.look_up(line_of, chunk)
        for submission in chunk:
            try:
                if self._duplicates.is_new(
                    line := line_of[submission.run], submission, self._router.replaced_runs
                ):
                    yield submission
                    continue
            except BadRow as problem:
                self._add_problem(submission, problem)
                continue
            self._outcome.duplicates += 1
            if source := self._sources[submission.file]:
                source.duplicates += 1
            if name := self._duplicates.stored_run(line, submission):
                self._outcome.runs.setdefault(name, self._draft.existing(name))

    def _without_plain(self, submissions: Iterable[Submission]) -> Iterator[Submission]:
        """Batches that bring no look and no doubt are counted here. Count each other one before asking for more."""
        ready, append, outcome = self._ready, self._draft.append_plain, self._outcome
        for submission in submissions:
            _, name, key, fields, tags, _, file, ignored, _ = submission
            if (run := ready.get(name)) is None or ignored or not run.record_plain(fields, tags):
                yield submission
                continue
            append(run, key, fields, tags, is_late=(is_late := run.accumulator.progress.decision is not None))
            outcome.recorded += 1
            outcome.after_decision += is_late
            if source := self._sources[file]:
                source.batches += 1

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
                    f"run {rows[0].run!r} has units under other options in this request, and a round must see them all",
                    "Give all of its units the same options.",
                )
            run = self._router.run_for(rows[0])
            for group in groups_by_date(run, rows, bool(self._options.get("complete"))):
                self._count(run, group)
        except BadRow as problem:
            self._add_problem(rows[0], problem)

    def _count(self, run: Run, group: Sequence[Submission]) -> None:
        was_over = run.accumulator.progress.is_over
        batches: list[BatchRecorded] = []
        for _, _, key, fields, tags, _, file, ignored, whole_day in group:
            if source := self._sources[file]:
                source.batches += 1
                if self._is_pooled:
                    source.note_place(len(batches))
            batches.append(
                BatchRecorded(
                    key, fields, tags, run.shares_keys_with, was_over, bool(batches), ignored, whole_day
                )
            )
        if run not in self._outcome.totals_before:
            self._outcome.before_first_batch(run)
        if self._strict:
            self._strict.before_batches(run, group)
        try:
            conclusions = run.record(batches)
        except ImpossibleBatch as error:
            culprit = next(each for each in group if each.key == error.key)
            self._add_problem(culprit, BadRow(f"in run {run.name!r}, {error}"))
            return
        self._draft.append(run, [*batches, *conclusions] if conclusions else batches, group[-1].fields.at)
        self._outcome.after_batches(run, batches, was_over)
        needs_more = self._strict or self._is_pooled or self._draft.keeps_batches
        if not (needs_more or run.line or run.lot or run.progress.abandoned):
            self._ready[run.name] = run

    def _end_part(self, *, is_last: bool) -> None:
        self._draft.check_dates()
        for source in filter(None, self._sources):
            source.end_part(is_last=is_last)
        for source in filter(None, self._sources):
            source.begin_part()

    def _add_problem(self, submission: Submission, problem: BadRow) -> None:
        self._problems.add(self._files[submission.file].where(submission.number), problem)
