"""What a watcher sends, and what it answers. Field names are the JSON keys."""

import json
from dataclasses import dataclass

USUAL_EVENTS = ("accept", "reject", "other-verdict", "withdrawn", "held", "doubt", "switch")
EVENTS = (*USUAL_EVENTS, "cleared", "disposed")
TIMEOUT_SECONDS = 30.0
SECRET_VARIABLE = "SEQMON_WEBHOOK_SECRET"


@dataclass(frozen=True, kw_only=True)
class Notification:
    """One thing that happened to a run or to a lot. A lot's checks are reported under the lot.

    `id` is the same in every delivery. `shippable` is true only if the goods could ship after the commit that
    holds event `seq`, and still can as this is sent. docs/reference/notifications.md describes every field.
    """

    id: str
    seq: int
    event: str
    run: str | None
    lot: str | None
    verdict: str | None
    previous: str | None = None
    shippable: bool
    shippable_quantity: int | None
    doubts: list[str]
    part: str | None
    supplier: str | None
    check: str | None = None
    check_run: str | None = None
    doubt: str | None = None
    stage: int | None = None
    key: str | None = None
    severity: str | None = None
    disposition: str | None = None
    actor: str
    recorded_at: str
    observed_at: str | None

    def to_line(self) -> str:
        """Return the JSON that a receiver gets. It is ASCII, so no encoding or terminal can misread it."""
        return json.dumps(vars(self), separators=(",", ":"))


@dataclass(frozen=True, kw_only=True)
class WatchSummary:
    """How many notifications a watcher delivered, the event that it reached, and whether any were left."""

    name: str
    delivered: int
    seq: int
    caught_up: bool
