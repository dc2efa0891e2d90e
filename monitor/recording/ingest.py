"""A request as a transaction: all or nothing or, for a very large file, checked whole and stored in parts."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..errors import Unavailable
from ..fields import FIELDS, INSPECT, LAYOUTS_IN_ROUNDS, BatchFields, NewBatch, Options
from ..intake.options import checked_options
from ..intake.submissions import GivenSubmissions, Submissions, TableSubmissions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..tables.cells import cell_text
from ..tables.table import Table, more_rows_than
from ..trail.session import Session
from ..trail.transaction import Changes, Draft
from .duplicates import Duplicates
from .outcome import IngestOutcome
from .record import Recorder
from .spool import Spool

ROWS_IN_ONE_COMMIT = 250_000
ROWS_IN_A_PART = 100_000
# Longer than a writer sleeps while it waits for SQLite's lock, so that it gets its turn.
_PAUSE_SECONDS = 0.11

_NOT_OPTIONS = {*FIELDS, *BatchFields.__annotations__, "tags"}
_RUN_NUMBERS = re.compile(r"(?:#[0-9]+)+$")

Progress = Callable[[str], None]


def no_progress(text: str) -> None:
    """For callers who want no reports of progress."""


def record_batches(
    session: Session,
    groups: Sequence[Sequence[Submissions]],
    *,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> IngestOutcome:
    """One transaction."""
    outcome = IngestOutcome()
    with (
        real_or_trial(session, dry_run) as chosen,
        chosen.write(commit=not dry_run, role=INSPECT) as transaction,
    ):
        duplicates = Duplicates(transaction)
        for files in groups:
            for row, is_end in Recorder(transaction, files, duplicates, outcome).record():
                progress(f"{files[0].name}: checked up to row {row:,}")
                # Storing as it goes keeps memory flat, and lets the next file see this one's delivery.
                if not is_end or files[0].source is not None:
                    transaction.store(transaction.take_changes(ends_commit=is_end))
    return outcome


def record_list(session: Session, batches: Sequence[Mapping[str, Any]]) -> IngestOutcome:
    """A line's batches with the same options are read together, so others between them break up no round."""
    groups: list[tuple[Options, dict[int, Mapping[str, Any]]]] = []
    latest: dict[str, int] = {}
    for number, batch in enumerate(batches, 1):
        if not isinstance(batch, Mapping):
            raise SeqmonError(f"Batch {number}: expected named fields, as in a dictionary.")
        given = {
            name: value for name, value in batch.items() if name not in _NOT_OPTIONS and value is not False
        }
        options = checked_options(given) if given else {}
        if unknown := options.keys() - NewBatch.__annotations__:
            raise SeqmonError(
                f"Batch {number}: a batch in a list cannot take {min(unknown)!r}. Leave it out."
            )
        line = _RUN_NUMBERS.sub("", cell_text(batch.get("run"))[:1000])
        if line not in latest or groups[latest[line]][0] != options:
            latest[line] = len(groups)
            groups.append((options, {}))
        groups[latest[line]][1][number] = batch
    # Neighbours with the same options share one reader, and one look-up of their runs.
    merged = [
        GivenSubmissions(
            {number: batch for _, members in alike for number, batch in members.items()}, options
        )
        for options, alike in groupby(groups, itemgetter(0))
    ]
    return record_batches(session, [[each] for each in merged])


def ingest_tables(
    session: Session, tables: Sequence[Table], options: Options, progress: Progress
) -> IngestOutcome:
    files, dry_run = [TableSubmissions(table, options) for table in tables], bool(options.get("dry_run"))
    # A round must see every file's units, and an order by date every file's rows.
    is_pooled = options.get("layout") in LAYOUTS_IN_ROUNDS or options.get("order")
    groups = [files] if is_pooled and files else [[file] for file in files]
    if not more_rows_than(tables, ROWS_IN_ONE_COMMIT):
        return record_batches(session, groups, dry_run=dry_run, progress=progress)
    with real_or_trial(session, dry_run) as chosen:
        chosen.create_if_missing()
        if (
            len(groups) > 1 and not dry_run
        ):  # A bad row in the last file must stop the first from being stored.
            trial = IngestOutcome()
            for group in groups:
                _record_large_file(chosen, group, trial, progress, store=False)
        outcome = IngestOutcome()
        for group in groups:
            _record_large_file(chosen, group, outcome, progress, store=not dry_run)
    return outcome


@contextmanager
def real_or_trial(session: Session, dry_run: bool) -> Iterator[Session]:
    """A dry run must not create the user's database."""
    if not dry_run or session.has_trail():
        yield session
        return
    with TemporaryDirectory() as folder, closing(Session(Path(folder, "trial.db"), session.actor)) as trial:
        yield trial


def _record_large_file(
    session: Session, files: Sequence[Submissions], outcome: IngestOutcome, progress: Progress, *, store: bool
) -> None:
    """The file is checked against a snapshot, without the write lock, and its changes wait on disk."""
    commits, name = 0, ", ".join(file.name for file in files[:3]) + (" and others" if files[3:] else "")
    with closing(Spool[Changes]()) as spool:
        with session.read() as draft:
            draft.keeps_batches = any(file.has_dates for file in files)
            for row, ends_commit in Recorder(draft, files, Duplicates(draft), outcome).record(ROWS_IN_A_PART):
                progress(f"{name}: checked up to row {row:,}")
                changes = draft.take_changes(ends_commit=ends_commit)
                if store and (changes.events or changes.runs):
                    spool.extend([changes])
                    commits += ends_commit
        _store_in_parts(session, draft, iter(spool), commits, name, progress)
    if commits > 1:
        outcome.notes.append(
            f"{name} has over {ROWS_IN_ONE_COMMIT:,} rows, so it was checked whole and then committed in "
            f"{commits} parts, to give other writers a turn."
        )


def _store_in_parts(
    session: Session, draft: Draft, waiting: Iterator[Changes], commits: int, name: str, progress: Progress
) -> None:
    for number in range(1, commits + 1):
        progress(f"{name}: storing part {number} of {commits}")
        try:
            with session.write(role=INSPECT) as transaction:
                for changes in waiting:
                    transaction.store_drafted(draft, changes)
                    if changes.ends_commit:
                        break
        except Unavailable as error:
            cure = "Run the same command again to complete it; nothing will count twice."
            raise Unavailable(
                message("{}\n{} of the {} parts of {} are stored. {}", error, number - 1, commits, name, cure)
            ) from None
        if number < commits:
            time.sleep(_PAUSE_SECONDS)
