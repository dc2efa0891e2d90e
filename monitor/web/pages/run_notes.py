"""What a form has to say after its redirect. The address holds only a ticket, so no link can supply the words."""

import secrets
import threading
from collections.abc import Sequence
from typing import NamedTuple

from fastapi import FastAPI

from ..visit import Visit

_MOST_KEPT = 2000


class Note(NamedTuple):
    notice: str = ""
    warnings: Sequence[str] = ()


class Notes:
    """The latest notes, each for the browser that sent the form."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], Note] = {}
        self._lock = threading.Lock()

    def keep(self, visit: Visit, note: Note) -> str:
        ticket = secrets.token_hex(6)
        with self._lock:
            self._kept[visit.proof, ticket] = note
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        return ticket

    def find(self, visit: Visit, ticket: str) -> Note:
        return self._kept.get((visit.proof, ticket), Note())


def prepare(app: FastAPI) -> None:
    app.state.run_notes = Notes()


def notes(visit: Visit) -> Notes:
    kept: Notes = visit.request.app.state.run_notes
    return kept
