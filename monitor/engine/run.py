"""A run: its plan, the engine's state, and how each kind of event changes them.

Recording and replay both go through this class, which is why a replay can prove the trail.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json, from_stored
from ..plans.plan import REJECT, Plan
from ..storage.reader import AnyRow
from ..text import MAX_NAME
from .batch import Batch
from .ledger import Ledger
from .state import State
from .step import RULES, Fact, consequences, step

ACTIONS = ("release", "scrap", "rework", "waive")
_SAVED = ("plan_name", "rules", "counter", "batches", "decisions", "dispositions")


@dataclass
class Run:
    name: str
    plan: Plan
    plan_id: str
    plan_name: str | None = None
    rules: int = RULES
    # Under --restart: the line, this run's number on it, and what the line's counter showed when it began.
    line: str | None = None
    number: int | None = None
    counter: Sequence[Any] = (0, 0)
    state: State = field(default_factory=State)
    batches: int = 0
    decisions: int = 0
    dispositions: list[dict[str, Any]] = field(default_factory=list)
    # Not saved: the tags that `run_tags` does not have yet, and whether they replace those that it has.
    new_tags: set[tuple[str, str]] = field(default_factory=set)
    tags_replaced: bool = False

    def __post_init__(self) -> None:
        if self.rules > RULES:
            raise SeqmonError(
                f"Run {self.name!r} follows version {self.rules} of the rules, newer than version {RULES} "
                "of this seqmon. Upgrade seqmon."
            )

    @classmethod
    def opened(cls, name: str, payload: Mapping[str, Any], plan: Plan, emptied: "Run | None") -> "Run":
        """A run that was left with no batch begins again, but keeps the record of what was said of it."""
        names = ("plan_id", "plan_name", "rules", "line", "number", "counter")
        run = cls(name, plan, **{each: payload[each] for each in names if each in payload})
        run.state = run.beginning()
        if emptied is not None:
            run.decisions, run.dispositions = emptied.decisions, emptied.dispositions
        return run

    def beginning(self) -> State:
        return State(offset=(from_stored(self.counter[0]), self.counter[1]))

    @classmethod
    def from_row(cls, row: AnyRow, plan: Plan) -> "Run":
        try:
            saved = json.loads(row.saved)
            run = cls(
                row.run,
                plan,
                row.plan_id,
                line=row.line,
                number=row.number,
                **{name: saved[name] for name in _SAVED},
            )
            run.state = State.from_json(saved["state"])
        except (ValueError, LookupError, TypeError):
            raise SeqmonError(
                f"The saved state of run {row.run!r} is damaged. Run `seqmon audit verify`."
            ) from None
        return run

    def to_row(self) -> tuple[Any, ...]:
        """The columns of `runs`, but for the last event's seq and time."""
        saved = {**{name: getattr(self, name) for name in _SAVED}, "state": self.state.to_json()}
        return (
            self.name,
            self.line,
            self.number,
            self.plan_id,
            self.state.name,
            self.verdict,
            self.dispositions[-1]["action"] if self.dispositions else None,
            canonical_json(saved),
        )

    @property
    def verdict(self) -> str | None:
        return self.state.decision.verdict if self.state.decision else None

    def allows(self, action: str) -> bool:
        return action != "release" or self.verdict not in (None, REJECT)

    def take(self, batches: Sequence[Batch]) -> Sequence[Fact]:
        """Apply new batches, and return the looks, hold or decision that follow."""
        after = step(self.plan, self.state, batches)
        self._count(batches)
        return self._move_to(after)

    def hear(
        self, kind: str, payload: dict[str, Any], actor: str, at: str, earlier: Callable[[], Ledger]
    ) -> Sequence[Fact]:
        """Apply a person's word. If it bears on earlier batches, all of them go through the engine again."""
        if kind == "disposition":
            self.dispositions.append({**payload, "actor": actor, "at": at})
            return ()
        if kind == "abandon":
            self.state = self.state._replace(abandoned=True)
            return ()
        if kind == "rebase":
            self.counter = payload["counter"]
        ledger = earlier()
        ledger.apply(kind, payload)
        after = self.beginning()
        if self.state.abandoned:  # No change to its data gives it a verdict.
            after = after._replace(
                abandoned=True, looks=self.state.looks, passed=self.state.passed, going=self.state.going
            )
        self.batches, self.new_tags, self.tags_replaced = 0, set(), True
        for batches in ledger.groups():
            after = step(self.plan, after, batches)
            self._count(batches)
        return self._move_to(after)

    def _count(self, batches: Sequence[Batch]) -> None:
        self.batches += len(batches)
        for batch in batches:
            if batch.tags:
                self.new_tags.update(tag for tag in batch.tags.items() if len(tag[1]) <= MAX_NAME)

    def _move_to(self, after: State) -> Sequence[Fact]:
        before, self.state = self.state, after
        if before.looks is after.looks:
            return ()
        facts = list(consequences(before, after))
        for kind, payload in facts:
            if kind == "decision":
                self.decisions += 1
                payload.update(number=self.decisions, plan_id=self.plan_id, plan_name=self.plan_name)
        return facts
