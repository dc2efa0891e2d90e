"""The methods of `Monitor` that sum up and export history."""

from .trail.session import Session


class HistoryMethods:
    _session: Session
