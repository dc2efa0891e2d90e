"""The methods of `Monitor` that tell others of the trail: notifications and signed checkpoints."""

from .trail.session import Session


class WatchMethods:
    _session: Session
