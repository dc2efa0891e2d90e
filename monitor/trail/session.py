"""A database and an actor, with storage's errors turned into the monitor's."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from ..errors import Unavailable
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..storage.database import Database
from ..storage.errors import StorageRefused, StorageUnavailable
from ..storage.reader import Reader
from ..storage.writer import Writer
from ..text import required
from .stored_plans import Catalog


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except StorageUnavailable as error:
        raise Unavailable(str(error)) from None
    except StorageRefused as error:
        raise SeqmonError(str(error)) from None


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise SeqmonError("The login name is unknown. Give --actor, or set SEQMON_ACTOR.") from None


class Session:
    def __init__(self, db: FilePath | None, actor: str | None) -> None:
        with refusals():
            self.database = Database(
                os.environ.get("SEQMON_DB") or "seqmon.db" if db is None else os.fspath(db)
            )
        self.catalog = Catalog()
        self.actor = actor

    def actor_name(self) -> str:
        actor = os.environ.get("SEQMON_ACTOR") or _login_name() if self.actor is None else self.actor
        return required(actor, "actor")

    def acting_as(self, actor: str) -> "Session":
        other = copy(self)
        other.actor = required(actor, "actor")
        return other

    def without_plan_files(self) -> "Session":
        other = copy(self)
        other.catalog = self.catalog.without_files()
        return other

    def create_if_missing(self) -> None:
        if not self.has_trail():
            with self.write():
                pass

    def has_trail(self) -> bool:
        with refusals():
            return self.database.has_trail()

    @contextmanager
    def read(self) -> Iterator[Reader]:
        with refusals(), self.database.read() as reader:
            yield reader

    @contextmanager
    def write(self, *, commit: bool = True) -> Iterator[Writer]:
        with refusals(), self.database.write(self.actor_name(), commit=commit) as writer:
            yield writer

    @contextmanager
    def change(self) -> Iterator[Writer]:
        """Write to a database that must exist already."""
        with refusals():
            self.database.require_trail()
        with self.write() as writer:
            yield writer
