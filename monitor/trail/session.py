"""A database and an actor, from which snapshots and transactions begin."""

import gc
import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from ..errors import DatabaseRefused, NotAllowed, Unavailable
from ..fields import READ, ROLES, WRITE
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import message
from ..storage.database import Database
from ..storage.errors import StorageRefused, StorageUnavailable
from ..text import required
from . import audit
from .stored_plans import PlanFinder
from .transaction import Draft, Transaction

_MANY_OBJECTS = 100_000


@contextmanager
def _storage_errors() -> Iterator[None]:
    try:
        yield
    except StorageUnavailable as error:
        raise Unavailable(str(error)) from None
    except StorageRefused as error:
        raise DatabaseRefused(str(error)) from None


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise SeqmonError(message("The login name is unknown. Give {actor}, or set SEQMON_ACTOR.")) from None


def checked_role(role: str) -> str:
    if role not in ROLES:
        raise SeqmonError(f"There is no role {str(role)[:40]!r}. Choose from: {', '.join(ROLES)}.")
    return role


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For work that makes millions of objects and few cycles. The collector would take a tenth of its time."""
    before = gc.get_threshold()
    if is_raised := 0 < before[0] < _MANY_OBJECTS:
        gc.set_threshold(_MANY_OBJECTS, *before[1:])
    try:
        yield
    finally:
        if is_raised:
            gc.set_threshold(*before)


class Session:
    def __init__(self, db: FilePath | None, actor: str | None) -> None:
        target = os.environ.get("SEQMON_DB") or "seqmon.db" if db is None else os.fspath(db)
        with _storage_errors():
            self.database = Database(target, after_migration=audit.upgrade)
        self.plans = PlanFinder()
        self._actor = actor
        self.role = WRITE

    def close(self) -> None:
        self.database.close()

    @property
    def actor(self) -> str:
        actor = os.environ.get("SEQMON_ACTOR") or _login_name() if self._actor is None else self._actor
        return required(actor, "actor")

    def acting_as(self, actor: str, *, plan_files: bool, role: str = WRITE) -> "Session":
        """It can only lose rights."""
        other = copy(self)
        other.role = min(checked_role(role), self.role, key=ROLES.index)
        other._actor = required(actor, "actor")
        other.plans = self.plans if plan_files else self.plans.without_files()
        return other

    def require(self, role: str, what: str = "do this") -> None:
        if ROLES.index(self.role) < ROLES.index(role):
            may = "only read" if self.role == READ else f"not {what}"
            raise NotAllowed(f"{self.actor!r} has the role {self.role}, and may {may}. Nothing was changed.")

    @contextmanager
    def one_commit(self) -> Iterator[None]:
        with _storage_errors(), self.database.group():
            yield

    def has_trail(self) -> bool:
        with _storage_errors():
            return self.database.has_trail()

    def create_if_missing(self) -> None:
        if not self.has_trail():
            with self.write():
                pass

    @contextmanager
    def read(self) -> Iterator[Draft]:
        """One snapshot, which blocks no writer. Nothing that is appended to it is stored."""
        with _storage_errors(), self.database.read() as reader:
            yield Draft(reader, self.plans)

    @contextmanager
    def write(self, *, commit: bool = True, create: bool = True, role: str = WRITE) -> Iterator[Transaction]:
        """`role` is the least that may make this change."""
        self.require(role)
        with _storage_errors():
            if not create:
                self.database.require_trail()
            with self.database.write(self.actor, commit=commit) as writer:
                transaction = Transaction(writer, self.plans)
                yield transaction
                transaction.flush()
