"""Running a run's events through the engine again."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..engine.batch import Batch, is_possible
from ..engine.ledger import Ledger, batch_of
from ..engine.run import Run
from ..engine.step import Fact
from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json
from ..plans.plan import Plan
from ..storage.chain import Event
from ..storage.reader import Reader

_DERIVED = ("look", "hold", "decision")
SAID = ("split", "correction", "undo", "rebase", "abandon", "disposition")  # What people say of a run.


class Mismatch(SeqmonError):
    """The trail does not say what its own data gives."""


class Replay:
    def __init__(self, reader: Reader, plan_with: Callable[[str], Plan]) -> None:
        self._reader, self._plan_with = reader, plan_with
        self._run: Run | None = None
        self._group: list[Batch] = []
        self._expected: deque[Fact] = deque()
        self._keys: set[str] = set()
        self._awaits_undo = False
        self.cause_seq = 0  # The first event of the last thing that the engine was given.

    @property
    def awaits_decision(self) -> bool:
        return any(kind == "decision" for kind, _ in self._expected)

    @property
    def run(self) -> Run:
        if self._run is None:
            raise Mismatch("the run has events but was never opened")
        return self._run

    def through(self, events: Iterable[Event]) -> Iterator[tuple[Event, dict[str, Any]]]:
        """Yield each event with its payload once it agrees with the engine."""
        for event in events:
            payload = json.loads(event.payload)
            if not (event.kind == "batch" and payload.get("with_previous")):
                self.take_group()
                if event.kind not in _DERIVED:
                    self.cause_seq = event.seq
            if event.kind in _DERIVED:
                self._compare(event)
            else:
                self.expect_no_more()
                self._apply(event, payload)
            yield event, payload
        self.take_group()

    def take_group(self) -> None:
        if self._group:
            self._expected.extend(self.run.take(self._group))
            self._group = []

    def expect_end(self) -> None:
        self.expect_no_more()
        if self._awaits_undo:
            raise Mismatch("its last undo was left unfinished")

    def expect_no_more(self) -> None:
        if self._expected:
            kind, payload = self._expected[0]
            raise Mismatch(f"the engine gives a {kind} that the trail lacks: {canonical_json(payload)}")

    def _compare(self, event: Event) -> None:
        expected = "nothing"
        if self._expected:
            kind, payload = self._expected.popleft()
            expected = f"{kind} {canonical_json(payload)}"
        if expected != f"{event.kind} {event.payload}":
            raise Mismatch(
                f"event {event.seq} is {event.kind} {event.payload}, but the engine gives {expected}"
            )

    def _apply(self, event: Event, payload: dict[str, Any]) -> None:
        if self._awaits_undo and event.kind not in ("batch_undone", "undo"):
            raise Mismatch(f"event {event.seq} follows an undo that was left unfinished")
        self._awaits_undo = event.kind == "batch_undone"
        if event.kind in ("batch", "correction") and not is_possible(self.run.plan.model, payload["fields"]):
            raise Mismatch(f"event {event.seq} holds counts that no batch can have")
        if event.kind == "batch":
            if payload["key"] in self._keys:
                raise Mismatch(f"event {event.seq} counts the batch {payload['key']!r} a second time")
            self._keys.add(payload["key"])
            if payload.get("after_decision", False) != self.run.state.is_over:
                raise Mismatch(f"event {event.seq} is wrongly marked as before or after the decision")
            self._group.append(batch_of(payload))
        elif event.kind == "run":
            if self._run is not None and self._run.batches:
                raise Mismatch(f"event {event.seq} opens the run again")
            self._run = Run.opened(str(event.run), payload, self._plan_with(payload["plan_id"]), self._run)
        elif event.kind in SAID:
            if payload.get("verdict", self.run.verdict) != self.run.verdict:
                raise Mismatch(f"event {event.seq} names a verdict that did not stand at the time")
            if not self.run.allows(payload.get("action", "")):
                raise Mismatch(f"event {event.seq} releases a lot that was undecided or rejected")

            def earlier() -> Ledger:
                return Ledger(self._reader.run_events(event.run, event.seq - 1))

            self._expected.extend(self.run.hear(event.kind, payload, event.actor, event.recorded_at, earlier))
        elif event.kind == "batch_undone":
            self._keys.remove(
                payload["key"]
            )  # The `undo` that follows replays the run once, for all of them.
        else:
            raise Mismatch(f"event {event.seq} is of an unknown kind, {event.kind!r}")
