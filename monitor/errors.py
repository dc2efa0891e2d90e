"""The kinds of refusal, and problems with single rows.

A problem keeps its place, cause and cure apart, and each text is a `Message`, so that the command line,
HTTP and the pages can each put it in their own terms.
"""

from typing import NamedTuple

from .plans.errors import SeqmonError
from .plans.messages import Message, joined

MAX_PROBLEMS_LISTED = 20


class Unavailable(SeqmonError):
    """The database is busy, full or out of reach. A retry is safe."""


class Conflict(SeqmonError):
    """A key was reused with other content."""


class NotFound(SeqmonError):
    """No such run, plan, batch or source."""


class DatabaseRefused(SeqmonError):
    """The database is missing, damaged or closed to this user. The message says where it is."""


class NotAllowed(SeqmonError):
    """The caller's role does not allow this."""


class BadRow(SeqmonError):
    """What is wrong with one row, and what to do about it. The caller knows where the row is."""

    def __init__(
        self, cause: str, cure: str = "Correct the row.", kind: type[SeqmonError] = SeqmonError
    ) -> None:
        first, *rest = Message(cause).parts
        start = first[:1].upper() + first[1:] if isinstance(first, str) else first
        super().__init__(Message(start, *rest, ". ", cure))
        self.cause, self.cure, self.kind = cause, cure, kind


class Problem(NamedTuple):
    where: str
    error: BadRow


class Problems:
    """Collects bad rows, so that one refusal lists them all."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, where: str, error: BadRow) -> None:
        if len(self._found) == MAX_PROBLEMS_LISTED:
            self.raise_any(f"There are more; these are the first {MAX_PROBLEMS_LISTED}.")
        self._found.append(Problem(where, error))

    def raise_any(self, *remarks: str) -> None:
        if not self._found:
            return
        lines = [Message(where, ": ", error.cause, ".") for where, error in self._found]
        cures = dict.fromkeys(error.cure for _, error in self._found)
        kinds = {error.kind for _, error in self._found}
        kind = kinds.pop() if len(kinds) == 1 else SeqmonError
        raise kind(joined("\n", [*lines, *remarks, joined(" ", ["Nothing was recorded.", *cures])]))
