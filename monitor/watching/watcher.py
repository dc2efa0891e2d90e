"""A watcher's loop: read some commits, deliver their notifications one by one, and move the cursor after each.

Every transaction here is short, and none is open while a receiver is awaited.
"""

import logging
import random
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from threading import Event
from typing import TypeVar

from ..errors import Unavailable
from ..plans.errors import SeqmonError
from ..trail.cursors import LAST, Cursor, Place, Rewound
from ..trail.following import Commit, Follower, still_shippable
from ..trail.session import Session
from .notifications import notifications
from .receiver import NotDelivered, Receiver
from .results import Notification, WatchSummary

POLL_SECONDS = 0.5
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.5, 60.0
LONGEST_RETRY_AFTER = 3600.0
TRIES_IF_ONCE = 5

T = TypeVar("T")
log = logging.getLogger("seqmon.watch")


class _Stopped(Exception):
    """The caller has asked the watcher to stop."""


class Watcher:
    def __init__(
        self, session: Session, name: str, receiver: Receiver, on: Collection[str], stop: Event, *, once: bool
    ) -> None:
        self._session, self._receiver, self._wanted = session, receiver, on
        self._stop, self._once = stop, once
        self._cursor = Cursor(session, name)
        self._follower: Follower | None = None
        self._delivered = 0
        self._head: int | None = (
            None  # With `once` it stays put, so that busy writers cannot keep it running.
        )

    def run(self, after: int | None, *, reset: bool) -> WatchSummary:
        cursor = self._cursor
        with suppress(_Stopped):
            self._head = self._retrying(partial(cursor.claim, after, reset=reset))
            log.info("Watcher %r goes on from event %d of %d.", cursor.name, cursor.place.seq, self._head)
            while not (self._once and self._is_caught_up):
                try:
                    self._deliver_next_commits()
                except Rewound:
                    self._follower, self._head = None, None
                    log.warning("The database has lost commits. Going on from event %d.", cursor.place.seq)
        return WatchSummary(
            name=cursor.name, delivered=self._delivered, seq=cursor.place.seq, caught_up=self._is_caught_up
        )

    @property
    def _is_caught_up(self) -> bool:
        return self._head is not None and self._cursor.place.after >= self._head

    def _deliver_next_commits(self) -> None:
        if not (commits := self._retrying(self._read)):
            self._wait(POLL_SECONDS)
            return
        for commit in commits:
            for place, notification in notifications(commit, self._wanted):
                if place[:2] > self._cursor.place[:2]:
                    self._retrying(partial(self._deliver, place, notification))
                    self._delivered += 1
                    self._retrying(partial(self._cursor.save, place), even_if_stopped=True)
        last = commits[-1].last
        self._retrying(partial(self._cursor.save, Place(last.seq, LAST, last.hash, last.seq)))

    def _read(self) -> list[Commit]:
        # A follower that an outage interrupts is not used again.
        follower, self._follower = self._follower, None
        with self._session.read() as snapshot:
            self._cursor.check(snapshot, place := self._cursor.place)
            if self._head is None or not self._once:
                self._head = snapshot.reader.head().seq
            follower = follower or Follower(place.after)
            commits = follower.read(snapshot, place.through or self._head)
        self._follower = follower
        return commits

    def _deliver(self, place: Place, notification: Notification) -> None:
        with self._session.read() as snapshot:
            self._cursor.check(snapshot, place)
            if notification.shippable:  # Old news must not let goods ship that have been stopped since.
                units = still_shippable(snapshot, notification.run, notification.lot, notification.verdict)
                then = notification.shippable_quantity
                notification = replace(
                    notification, shippable=units > 0, shippable_quantity=then and min(then, units)
                )
        try:
            self._receiver(notification)
        except NotDelivered as error:
            error.args = (f"The {notification.event} of event {place.seq} was not delivered: {error}.",)
            raise

    def _retrying(self, action: Callable[[], T], *, even_if_stopped: bool = False) -> T:
        """Outlast a failing receiver or database. `once` gives up after a few tries."""
        if self._stop.is_set() and not even_if_stopped:
            raise _Stopped
        wait, tries = FIRST_WAIT_SECONDS, count(1)
        kept = f"Watcher {self._cursor.name!r} keeps its place"
        while True:
            try:
                return action()
            except (NotDelivered, Unavailable) as error:
                if isinstance(error, NotDelivered) and error.is_final:
                    raise SeqmonError(
                        f"{error} That means that it wants no more. {kept}. Check the URL."
                    ) from None
                asked = min(error.wait, LONGEST_RETRY_AFTER) if isinstance(error, NotDelivered) else 0
                if self._once and (next(tries) >= TRIES_IF_ONCE or asked > LONGEST_WAIT_SECONDS):
                    cure = "Put that right, and run it again."
                    raise Unavailable(f"{error}\n{kept}, and has not caught up. {cure}") from error.__cause__
                pause = max(asked, wait * random.uniform(0.8, 1))
                log.warning("%s Trying again in %.1f s.", error, pause)
            self._wait(pause)
            wait = min(2 * wait, LONGEST_WAIT_SECONDS)

    def _wait(self, seconds: float) -> None:
        """In short steps, because on Windows Ctrl-C does not interrupt a wait."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if self._stop.wait(min(left, 0.5)):
                raise _Stopped
