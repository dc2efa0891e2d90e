"""A run: its plan, its totals, and the looks and decisions that follow from each event.

Recording and replay call the same methods here, which is why a replay can prove the trail.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from itertools import takewhile
from typing import Any, NamedTuple, Protocol, cast

from ..fields import SHIPPING_ACTIONS, BatchData
from ..plans.errors import SeqmonError
from ..plans.families.variables import Variables
from ..plans.plan import ACCEPT, REJECT, Plan
from ..results import Disposition
from ..text import MAX_NAME
from .accumulator import Accumulator, Batch, Progress, Splits
from .checks import LateFailures, LateReadings, MeterJumps, NoticedInCounting, RepeatedUnits, UnitsOfTime
from .counts import CountAccumulator
from .doubts import Check, Doubts
from .events import (
    Abandoned,
    Amendment,
    BatchRecorded,
    Closed,
    Conclusion,
    Counter,
    Decided,
    Disposed,
    Finding,
    Held,
    RunOpened,
)
from .ledger import Ledger
from .life import LifeAccumulator
from .listed_life import ListedLifeAccumulator
from .normality import Normality
from .readings import ReadingAccumulator
from .wild import WildReadings

# A run follows the rules that it began under. A change to what the engine decides takes a new number here,
# and leaves the old accumulators in place, or honest trails would fail their replay.
ACCUMULATORS: dict[int, dict[str, type[Accumulator]]] = {
    1: {"counts": CountAccumulator, "readings": ReadingAccumulator, "life": LifeAccumulator},
    2: {"life": ListedLifeAccumulator},
}
CHECKS: dict[str, Sequence[type[Check]]] = {
    "counts": (RepeatedUnits, LateFailures),
    "readings": (RepeatedUnits, WildReadings, LateReadings),
    "life": (NoticedInCounting, UnitsOfTime, MeterJumps, LateFailures),
}
FAMILY_CHECKS: dict[str, Sequence[type[Check]]] = {Variables.name: (Normality,)}
# Raise this, and add a migration, with any change to what `save` gives. Migrating rebuilds every saved state.
SAVED_VERSION = 4


def latest_rules(plan: Plan) -> int:
    """For a new run: the last version that changed anything for its kind of data."""
    return max(number for number, kinds in ACCUMULATORS.items() if plan.model.data_kind in kinds)


class LastDecision(NamedTuple):
    """A run's latest decision in the trail."""

    number: int = 0
    verdict: str | None = None
    stage: int | None = None


class Owner(Protocol):
    """The lot of which a run is a check."""

    def ships(self, run: str) -> bool: ...


class Run:
    def __init__(self, name: str, opened: RunOpened, plan: Plan, emptied: "Run | None" = None) -> None:
        """A run that was left with no batch may begin again. It then keeps the history of the `emptied` one."""
        if plan.model.data_kind not in ACCUMULATORS.get(opened.rules, ()):
            raise SeqmonError(
                f"Run {name!r} follows version {opened.rules} of the rules, newer than version {latest_rules(plan)} "
                "of this seqmon. Upgrade seqmon."
            )
        self.name, self.plan, self.rules = name, plan, opened.rules
        self.plan_id, self.plan_name = opened.plan_id, opened.plan_name
        self.line, self.number = opened.line, opened.number
        self.lot, self.first_run = opened.lot, opened.first_run
        self.owner: Owner | None = None  # Whoever reads a check's run must give it its lot.
        self.accumulator = self.new_accumulator(opened.counter or Counter(), Progress())
        self.at_close: Accumulator | None = None  # Of a closed test: the batches from before it was closed.
        self.doubts = self._new_doubts({})
        self.batches = 0  # In force, as are the counter readings among them.
        self.counter_readings = 0
        self.observed_at: str | None = None  # The latest date among the batches up to its decision.
        self.opened_at: str = emptied.opened_at if emptied else ""  # Known once its first event is stored.
        self.last_decision: LastDecision = emptied.last_decision if emptied else LastDecision()
        self.dispositions: list[Disposition] = emptied.dispositions if emptied else []
        # Whether the verdict has changed since the latest disposition.
        self.disposition_lapsed: bool = emptied.disposition_lapsed if emptied else False
        # Whether the trail holds conclusions that an earlier engine got wrong.
        self.awaits_reconciling: bool = emptied.awaits_reconciling if emptied else False
        # The tags that are not stored yet, and whether they and the new units replace the stored ones.
        self.new_tags: set[tuple[str, str]] = set(opened.tags.items())
        self.was_recounted = bool(emptied and self.lot)

    def new_accumulator(self, start: Counter, progress: Progress) -> Accumulator:
        return ACCUMULATORS[self.rules][self.plan.model.data_kind](self.plan, start, progress)

    def _new_doubts(self, cleared: Mapping[str, Collection[str]]) -> Doubts:
        checks = (*CHECKS[self.plan.model.data_kind], *FAMILY_CHECKS.get(self.plan.family, ()))
        return Doubts(self.plan, checks, cleared, in_lot=self.lot is not None)

    @property
    def shares_keys_with(self) -> str | None:
        """The name under which its keys are stored, if that is not its own."""
        return self.line or self.first_run

    @property
    def progress(self) -> Progress:
        return self.accumulator.progress

    @property
    def verdict(self) -> str | None:
        return self.progress.decision.verdict if self.progress.decision else None

    def record(self, batches: Sequence[BatchRecorded]) -> Sequence[Conclusion]:
        """Count new batches that belong together. This needs only the saved state."""
        before = self.accumulator.progress
        self._count(batches, {})
        return () if self.accumulator.progress is before else self._conclusions(before)

    def record_plain(self, data: BatchData, tags: Mapping[str, str]) -> bool:
        """Most batches bring no look and no doubt. This counts such a one as `record` would, several times as fast.

        For any other it changes nothing, and returns False.
        """
        is_decided = self.accumulator.progress.decision is not None
        if not (
            self.doubts.passes_over(data, tags, is_decided=is_decided) and self.accumulator.add_plain(data)
        ):
            return False
        self.batches += 1
        if data.at:
            self.doubts.latest_date = data.at
            self.observed_at = self.observed_at if is_decided else data.at
        if tags:
            self.new_tags.update(tag for tag in tags.items() if len(tag[1]) <= MAX_NAME)
        return True

    def amend(self, ledger: Ledger, amendment: Amendment) -> Sequence[Conclusion]:
        ledger.apply(amendment)
        return self.recount(ledger)

    def recount(self, ledger: Ledger) -> Sequence[Conclusion]:
        """Count all the batches in force afresh."""
        before = self.progress
        # No change to an abandoned run's data gives it a verdict, so its looks stay as they were.
        progress = before if before.abandoned else Progress()
        self.accumulator = accumulator = self.new_accumulator(ledger.start, progress)
        self.doubts = self._new_doubts(ledger.cleared)
        self.batches, self.counter_readings, self.was_recounted = 0, 0, True
        self.new_tags, self.observed_at = set(ledger.run_tags.items()), None
        for entries in ledger.groups():
            if not before.abandoned:
                for entry in entries:
                    entry.after_decision = accumulator.progress.is_over
            self._count(entries, ledger.splits)
        if self.at_close:
            self.at_close = self.new_accumulator(ledger.start, Progress())
            for entries in ledger.groups_before_close():
                self.at_close.add(entries, ledger.splits)
        self.check_dates(ledger)
        return self._conclusions(before)

    def recount_looks(self, ledger: Ledger) -> Sequence[Conclusion]:
        """`recount`, but only as far as the verdict, and by whole blocks where no look falls.

        It gives the same conclusions at a fraction of the cost, and leaves totals and doubts for a later `recount`.
        """
        before = self.progress
        self.accumulator = totals = self.new_accumulator(
            ledger.start, before if before.abandoned else Progress()
        )
        self.doubts = Doubts(self.plan, (), {})
        self.batches = int(any(ledger.in_force()))
        for block in takewhile(lambda _: not totals.progress.is_over, ledger.blocks):
            if block.summary is None:
                block.summary = totals.summarise([entry.fields for entry in block.entries if entry.counts])
            if block.summary is None or not totals.add_summary(block.summary):
                for entries in block.groups():
                    totals.add(entries, ledger.splits)
        return self._conclusions(before)

    def check_dates(self, ledger: Ledger) -> None:
        """Needed once batches have come out of order. `ledger` must hold all of the run's batches."""
        if self.doubts.dates_unchecked:
            self.doubts.check_dates(ledger, self.accumulator, self.new_accumulator(ledger.start, Progress()))

    @property
    def finding(self) -> Finding:
        """Where a total leaves the count at the decision open, the highest that it could be."""
        progress = self.progress
        if (decision := progress.decision) is None:
            return Finding("held" if progress.state == "held" else "open")
        if decision.verdict != ACCEPT or not self.accumulator.counts_failures:
            return Finding("decided", decision.verdict)
        defectives = max(int(ending.high or 0) for ending in progress.endings)
        return Finding("decided", ACCEPT, int(cast(float, decision.size)), defectives)

    @property
    def is_shippable(self) -> bool:
        if self.lot:
            return self.owner is not None and self.owner.ships(self.name)
        if self.dispositions:
            is_approved = self.dispositions[-1].action in SHIPPING_ACTIONS and not self.disposition_lapsed
        else:
            is_approved = self.verdict == ACCEPT
        return is_approved and not self.awaits_reconciling and not self.doubts.standing()

    def end(self, event: Abandoned) -> None:
        if isinstance(event, Closed):
            self._restore_close(self.accumulator.save())
        self.accumulator.progress = self.progress._replace(abandoned=True, endings=())

    def _restore_close(self, saved: dict[str, Any]) -> None:
        self.at_close = self.new_accumulator(Counter(), Progress())
        self.at_close.restore(saved)

    def allows(self, action: str) -> bool:
        return action != "release" or self.verdict not in (None, REJECT)

    def dispose(self, event: Disposed, actor: str, at: str) -> None:
        self.dispositions.append(Disposition(**asdict(event), actor=actor, at=at))
        self.disposition_lapsed = False

    def note_verdict(self, verdict: str | None) -> None:
        self.disposition_lapsed |= bool(self.dispositions) and verdict != self.dispositions[-1].verdict

    def reconcile(self) -> Sequence[Conclusion]:
        """State every look and any hold again, and the decision if the trail's last one is wrong."""
        self.awaits_reconciling = False
        return self._conclusions(Progress())

    @property
    def differs_from_trail(self) -> bool:
        """Whether the trail's last decision is no longer the run's."""
        return self.last_decision[1:] != (self.progress.decision or (None, None))[:2]

    def _count(self, batches: Sequence[Batch], splits: Splits) -> None:
        totals = self.accumulator
        size, failures, was_decided = totals.size, totals.failures, totals.progress.decision
        totals.add(batches, splits)
        totals.last_added = totals.size - size, totals.failures - failures
        self.doubts.see(batches, totals)
        self.batches += len(batches)
        for batch in batches:
            if (at := batch.fields.at) and not was_decided and at > (self.observed_at or ""):
                self.observed_at = at
            if batch.fields.cumulative:
                self.counter_readings += 1
            if batch.tags:
                self.new_tags.update(tag for tag in batch.tags.items() if len(tag[1]) <= MAX_NAME)

    def _conclusions(self, before: Progress) -> list[Conclusion]:
        """New or changed looks, then a hold or a decision."""
        after = self.progress
        self.note_verdict(self.verdict)
        unchanged = len(before.looks)
        # New batches carry the very same looks over, so a long plan's need not be compared one by one.
        if not (
            unchanged and after.looks[unchanged - 1 :] and after.looks[unchanged - 1] is before.looks[-1]
        ):
            pairs = zip(before.looks, after.looks, strict=False)
            unchanged = sum(takewhile(bool, (old == new for old, new in pairs)))
        conclusions: list[Conclusion] = list(after.looks[unchanged:])
        if (look := after.unsettled_look) and look != before.unsettled_look:
            conclusions.append(Held(look.stage, look.key))
        if self.differs_from_trail:
            verdict, stage, size, estimate, curtailed = after.decision or (None, None, None, None, False)
            number = self.last_decision.number + 1
            self.last_decision = LastDecision(number, verdict, stage)
            conclusions.append(
                Decided(verdict, stage, size, estimate, curtailed, number, self.plan_id, self.plan_name)
            )
        return conclusions

    def save(self) -> dict[str, Any]:
        """All that the next batch needs, as JSON, beyond what `restored` is given."""
        return {
            "version": SAVED_VERSION,
            "plan_name": self.plan_name,
            "rules": self.rules,
            "batches": self.batches,
            "counter_readings": self.counter_readings,
            "observed_at": self.observed_at,
            "last_decision": self.last_decision,
            "dispositions": list(map(vars, self.dispositions)),
            "disposition_lapsed": self.disposition_lapsed,
            "accumulator": self.accumulator.save(),
            "doubts": self.doubts.save(),
            **({"at_close": self.at_close.save()} if self.at_close else {}),
            **({"first_run": self.first_run} if self.first_run else {}),
        }

    @classmethod
    def restored(
        cls,
        name: str,
        plan: Plan,
        plan_id: str,
        place: tuple[str | None, int | None],
        lot: str | None,
        saved: dict[str, Any],
    ) -> "Run":
        """`place` is the run's line and its number there."""
        if saved["version"] != SAVED_VERSION:
            raise ValueError("the saved state has another version")
        about = (plan_id, saved["plan_name"], plan.fingerprint, saved["rules"], *place)
        run = cls(name, RunOpened(*about, lot=lot, first_run=saved.get("first_run")), plan)
        run.batches, run.counter_readings = saved["batches"], saved["counter_readings"]
        run.last_decision, run.observed_at = LastDecision(*saved["last_decision"]), saved["observed_at"]
        run.dispositions = [Disposition(**each) for each in saved["dispositions"]]
        run.disposition_lapsed = saved["disposition_lapsed"]
        run.accumulator.restore(saved["accumulator"])
        run.doubts.restore(saved["doubts"])
        if "at_close" in saved:
            run._restore_close(saved["at_close"])
        return run
