"""Copying a whole trail: into another database, or into a backup file."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Table

from ..errors import Unavailable
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import message
from ..results import Verification
from ..storage import schema
from ..storage.reader import Reader
from ..storage.targets import is_plain_path
from . import audit
from .session import Session
from .snapshot import chunks


def copy_trail(session: Session, target: FilePath, shown_as: str | None = None) -> Verification:
    """One snapshot, written in one transaction, which commits only if the copy's chain is whole.

    Other faults are copied and reported: a trail that needs repair is one that most needs a backup.
    """
    # No event is added, so this actor is never stored.
    destination = Session(target, "copy")
    if shown_as:
        destination.database.backend.name = shown_as
    with (
        closing(destination),
        session.read() as source,
        destination.write() as copy,
    ):
        if held := copy.writer.head().seq:
            raise SeqmonError(
                f"{destination.database.name} already holds a trail, up to event {held}. "
                "It was left untouched. Give an empty database."
            )
        for table in schema.metadata.tables.values():
            for rows in chunks(_rows(session, source.reader, table), 2000):
                copy.writer.insert(table, rows)
        destination.database.backend.after_loading(copy.writer.connection)
        # A new reader, because a writer remembers the head that it began with.
        result = audit.verify(Reader(copy.writer.connection), source.checkpoint())
        if not result.chain_ok:
            cure = message("so nothing was copied. {verify()} lists its faults.")
            raise SeqmonError(
                message(
                    "{}\nThe trail of {} does NOT verify, {}", result.faults[0], session.database.name, cure
                )
            )
    return result


def _rows(session: Session, source: Reader, table: Table) -> Iterator[tuple[Any, ...]]:
    with session.database.explaining():  # Or the destination would be blamed for the source's errors.
        yield from source.table_rows(table)


def back_up(session: Session, file: FilePath) -> Verification:
    """The copy is made beside the file, and gets its name only when it is whole."""
    if not is_plain_path(os.fspath(file)):
        raise SeqmonError(
            message("A backup goes to a file's path. To fill another database, use {copy_to()}.")
        )
    path = Path(os.path.expanduser(file)).absolute()  # noqa: PTH111  Path's raises on `~name`.
    # SQLite would apply a log left by an earlier database of this name to the new one.
    for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if os.path.lexists(taken):
            raise _exists(taken)
    try:
        with _folder_beside(path) as folder:
            partial = Path(folder, path.name)
            result = copy_trail(session, partial, shown_as=os.fspath(file))
            if Path(f"{partial}-wal").exists():  # Closing could not move the log into the file.
                raise Unavailable(f"Cannot finish {file}: its disk is full or failed. A retry is safe.")
            path.touch(exist_ok=False)
            partial.replace(path)
        _sync_folder(path.parent)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise Unavailable(f"Cannot write {file}: {error.strerror}. Check the folder, and retry.") from None
    return result


@contextmanager
def _folder_beside(path: Path) -> Iterator[Path]:
    """Not `tempfile`'s. On Windows that gives its files owner-only rights, and hangs where it may not write."""
    folder = path.parent / f".seqmon-backup-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _exists(path: Path) -> SeqmonError:
    return SeqmonError(f"{path} exists, and a backup never overwrites. Give a new name.")


def _sync_folder(folder: Path) -> None:
    """Make the new name survive a power cut. Windows cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network shares cannot sync a folder.
                raise
        finally:
            os.close(descriptor)
