"""Refusals that a caller may want to tell apart."""

from .plans.errors import SeqmonError


class Unavailable(SeqmonError):
    """The database is busy, full or out of reach. A retry is safe."""


class Conflict(SeqmonError):
    """A key was reused with other content."""


class NotFound(SeqmonError):
    """No such run, plan, batch or source."""
