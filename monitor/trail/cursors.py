"""How far each watcher has got. A cursor is stored beside the trail, and is no part of it."""

import json
import secrets
from typing import NamedTuple

from ..errors import Conflict
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..storage import schema, watch_queries
from .session import Session
from .snapshot import Snapshot

LAST = "~"  # Sorts after the key of every notification.


class Place(NamedTuple):
    """All is done up to the notification with this `seq` and `key`."""

    seq: int
    key: str
    hash: str  # Of event `seq`, to tell this trail from another.
    after: int  # The end of a commit, from which to read on.
    through: int | None = None  # The end of the next one, if that is partly done.


class _Saved(NamedTuple):
    place: Place
    owner: str
    given_after: int | None


class Rewound(Exception):
    """The database has lost commits since it was last read, as after a restore."""


class Cursor:
    """One watcher's hold on a name. The latest to claim a name has it, so a killed watcher blocks nobody."""

    def __init__(self, session: Session, name: str) -> None:
        self._session = session.acting_as("watch", plan_files=False)  # No event is added under this actor.
        self.name = name
        self._owner = secrets.token_hex(8)
        self._given_after: int | None = None
        self.place = Place(0, LAST, "", 0)

    def claim(self, after: int | None, *, reset: bool) -> int:
        """Returns the trail's head."""
        with self._session.write(create=False) as transaction:
            head = transaction.reader.head().seq
            saved = None if reset else self._saved(transaction)
            # A service repeats its command line at every start, which must not send everything again.
            if saved and after in (None, saved.given_after):
                place, self._given_after = self._checked(transaction, saved.place), saved.given_after
            elif after is not None and after > head:
                raise SeqmonError(
                    message("{after} is {}, but the trail ends at event {}. Give that or less.", after, head)
                )
            else:
                place = _place_after(transaction, head if after is None else after, head)
                self._given_after = after
            transaction.writer.upsert(schema.watchers, [self._row(place)])
        self.place = place
        return head

    def check(self, snapshot: Snapshot, read_up_to: Place | None = None) -> None:
        """Raises unless the database still holds what this watcher saved, and what it has read."""
        if (stored := self._own_place(snapshot)) != self.place:
            self.place = self._checked(snapshot, stored)
            raise Rewound
        if read_up_to and not _is_in_trail(snapshot, read_up_to):
            self._checked(snapshot, stored)
            raise Rewound

    def save(self, place: Place) -> None:
        if place == self.place:
            return
        with self._session.write(create=False) as transaction:
            if self._own_place(transaction) != place:  # Else an earlier try did commit.
                self.check(transaction, place)
                transaction.writer.upsert(schema.watchers, [self._row(place)])
        self.place = place

    def _row(self, place: Place) -> tuple[str, int, str]:
        saved = {**place._asdict(), "owner": self._owner, "given_after": self._given_after}
        return self.name, saved.pop("seq"), json.dumps(saved)

    def _own_place(self, snapshot: Snapshot) -> Place:
        if (saved := self._saved(snapshot)) is None or saved.owner != self._owner:
            raise Conflict(
                f"Another watcher has taken over the name {self.name!r}, or an older database was restored, so this "
                "one has stopped. Give each watcher a name of its own; after a restore, start it again."
            )
        return saved.place

    def _saved(self, snapshot: Snapshot) -> _Saved | None:
        if (row := watch_queries.cursor_row(snapshot.reader, self.name)) is None:
            return None
        try:
            saved = json.loads(row.saved)
            place = Place(row.seq, str(saved["key"]), saved["hash"], int(saved["after"]), saved["through"])
            return _Saved(place, saved["owner"], saved["given_after"])
        except (ValueError, LookupError, TypeError):
            raise self._unusable("is damaged") from None

    def _checked(self, snapshot: Snapshot, place: Place) -> Place:
        if not _is_in_trail(snapshot, place):
            raise self._unusable(f"is at an event {place.seq} that this trail does not hold")
        return place

    def _unusable(self, cause: str) -> SeqmonError:
        cure = message("Run {verify()}, then say where to begin with {reset} and {after}.")
        return SeqmonError(message("The cursor of watcher {!r} {}. {}", self.name, cause, cure))


def _is_in_trail(snapshot: Snapshot, place: Place) -> bool:
    return watch_queries.hash_at(snapshot.reader, place.seq) == place.hash


def _place_after(snapshot: Snapshot, seq: int, head: int) -> Place:
    """A commit is always read whole, so that its notifications do not depend on where a watcher began."""
    start = seq if seq == head else watch_queries.end_of_commit_before(snapshot.reader, seq + 1)
    return Place(seq, LAST, watch_queries.hash_at(snapshot.reader, seq) or "", start)
