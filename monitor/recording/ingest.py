"""Ingest as a transaction: all or nothing, or for a very large file, checked whole and stored in parts."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import Unavailable
from ..intake.options import Options
from ..storage.writer import Writer
from ..tables.table import Table, more_rows_than
from ..trail.session import Session
from ..trail.transaction import Part, Work, write_parts
from .outcome import Tally
from .record import Reception
from .spool import Spool

ROWS_IN_ONE_COMMIT = 250_000
ROWS_IN_A_PART = 100_000
# Longer than the naps of a writer that waits for SQLite's lock, so that it gets its turn.
_PAUSE_SECONDS = 0.11

Progress = Callable[[str], None]


def ingest(session: Session, tables: Sequence[Table], options: Options, progress: Progress) -> Tally:
    if options.dry_run and not session.has_trail():
        with TemporaryDirectory() as folder:  # A trial must not create the user's database.
            scratch = Session(Path(folder, "trial.db"), session.actor)
            with closing(scratch.database):
                return _ingest(scratch, tables, options, progress)
    return _ingest(session, tables, options, progress)


def _ingest(session: Session, tables: Sequence[Table], options: Options, progress: Progress) -> Tally:
    tally = Tally()
    if not more_rows_than(tables, ROWS_IN_ONE_COMMIT):
        with session.write(commit=not options.dry_run) as writer:
            for table in tables:
                reception = Reception(Work(writer, session.catalog), table, options, tally)
                _write(writer, _reporting(reception, table, progress), reception, 1)
        return tally

    with session.write():  # Only to create the database: the check itself must not hold the lock.
        pass
    if len(tables) > 1 and not options.dry_run:
        trial = Tally()
        for table in tables:
            with session.read() as reader:
                for _ in _reporting(
                    Reception(Work(reader, session.catalog), table, options, trial), table, progress
                ):
                    pass
    for table in tables:
        _ingest_in_parts(session, table, options, tally, progress)
    return tally


def _reporting(
    reception: Reception, table: Table, progress: Progress, commit_every: int | None = None
) -> Iterable[Part]:
    for number, part in reception.parts(commit_every):
        progress(f"{table.name}: checked up to row {number:,}")
        yield part


def _write(writer: Writer, parts: Iterable[Part], reception: Reception, number: int) -> dict[str | None, int]:
    """Write parts, then the event that ties them to their source. Returns each run's last seq."""

    def with_delivery() -> Iterator[Part]:
        events = batches = 0
        for part in parts:
            events, batches = events + len(part.entries), batches + len(part.keys)
            yield part
        if batches and reception.delivery is not None:
            payload = reception.delivery._replace(part=number, events=events, batches=batches)._asdict()
            yield Part.alone("delivery", payload)

    return write_parts(writer, with_delivery())


def _commit(parts: Iterator[Part]) -> Iterator[Part]:
    """The parts up to the next one that carries the runs' state."""
    for part in parts:
        yield part
        if part.runs:
            return


def _ingest_in_parts(
    session: Session, table: Table, options: Options, tally: Tally, progress: Progress
) -> None:
    commits = 0
    with closing(Spool[Part]()) as spool:
        with session.read() as reader:
            work = Work(reader, session.catalog)
            reception = Reception(work, table, options, tally)
            for part in _reporting(reception, table, progress, ROWS_IN_A_PART):
                if (part.entries or part.runs) and not options.dry_run:
                    spool.append(part)
                    commits += bool(part.runs)
        parts = iter(spool)
        for number in range(1, commits + 1):
            progress(f"{table.name}: storing part {number} of {commits}")
            try:
                with session.write() as writer:
                    checked = (_unchanged(writer, work, part) for part in _commit(parts))
                    written = _write(writer, checked, reception, number)
                    work.stored_seq.update((run, seq) for run, seq in written.items() if run is not None)
            except Unavailable as error:
                raise Unavailable(
                    f"{error}\n{number - 1} of the {commits} parts of {table.name} are stored. "
                    "Run the same command again to complete it; nothing will count twice."
                ) from None
            if number < commits:
                time.sleep(_PAUSE_SECONDS)
    if commits > 1:
        tally.warnings.append(
            f"{table.name} has over {ROWS_IN_ONE_COMMIT:,} rows, so it was checked whole and then committed in "
            f"{commits} parts, to give other writers a turn."
        )


def _unchanged(writer: Writer, work: Work, part: Part) -> Part:
    """The part was worked out from an earlier snapshot, so no one else may have written to its runs since."""
    for row in writer.runs_named([columns[0] for columns in part.runs]):
        if row.last_seq != work.stored_seq.get(row.run) and row.last_seq <= writer.began_after:
            raise Unavailable(f"Another writer changed run {row.run!r} while the file was being stored.")
    return part
