"""Opening lots and their checks' runs, and finding the run that a lot's batch goes to."""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from ..engine import events
from ..engine.inspection import DRAWS, LOT_RULES, Picked
from ..engine.lot import Lot
from ..engine.part import Part, PartCheck
from ..engine.run import Run
from ..errors import BadRow
from ..fields import BatchData
from ..intake.lot_rows import LotHead
from ..intake.submissions import Submission
from ..plans.errors import SeqmonError, without_full_stop
from ..plans.exact import spell
from ..reports.lot_text import limits_text
from ..trail.stored_plans import NamedPlan
from ..trail.transaction import Draft
from .routing import Router


class LotRouter(Router):
    """A check's rows bear the name of its first run, and go to its present one."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft, None)
        self.heads: dict[str, LotHead] = {}
        self.parts: dict[str, Part] = {}  # By lot.
        self._stored_parts: list[Part] = []
        self._first_runs: dict[tuple[str, str], str] = {}
        self.checks: dict[str, tuple[str, str]] = {}  # The lot and check for which each name is set aside.

    def part_of(self, lot: str) -> Part | None:
        return self.parts.get(lot)

    def stored_parts(self) -> Sequence[Part]:
        self._stored_parts = self._stored_parts or list(self._draft.inspection.latest_parts())
        return self._stored_parts

    def line_of(self, name: str) -> str:
        return name

    def run_of(self, lot: str, check: PartCheck) -> str:
        if (lot, check.name) not in self._first_runs:
            self._first_runs[lot, check.name] = next(self._run_names(lot, check.name))
        return self._first_runs[lot, check.name]

    def _run_names(self, lot: str, check: str) -> Iterator[str]:
        """LOT/CHECK, then LOT/CHECK#2 and so on, less any that another run, line or check has."""
        for number in count(1):
            name = f"{lot}/{check}" + (f"#{number}" if number > 1 else "")
            run = self._draft.find(name)
            is_free = run.lot == lot if run else not self._draft.is_line(name)
            if is_free and self.checks.setdefault(name, (lot, check)) == (lot, check):
                yield name

    def current(self, name: str) -> Run | None:
        lot_name, check = self.checks[name]
        lot = self._draft.inspection.lot(lot_name)
        if lot is None or lot.is_void or check not in (each.pick.check for each in lot.history):
            return None
        return self._draft.existing(run) if (run := lot.check_named(check).pick.run) else None

    def earlier_inspections(self, name: str) -> list[Run]:
        lot, check = self.checks[name]
        return [self._draft.existing(run) for run in self._draft.existing_lot(lot).earlier_runs(check) if run]

    def run_for(self, submission: Submission) -> Run:
        if run := self.current(submission.run):
            return run
        name, check = self.checks[submission.run]
        lot = self._draft.existing_lot(name)
        plan_id = lot.check_named(check).pick.plan_id
        run = self._open_run(lot, check, NamedPlan(plan_id, self._draft.stored_plan(plan_id)))
        self._draft.append_to_lots(events.CheckOpened(name, run.name, check))
        return run

    def open_lot(self, head: LotHead, lot_size: int, source: str | None) -> None:
        draft, part = self._draft, self.parts[head.lot]
        draft.settle_lots()
        try:
            picked = draft.inspection.picks_for_new_lot(
                head.lot, part, head.supplier, lot_size, lambda _: secrets.randbelow(DRAWS)
            )
        except SeqmonError as error:
            raise BadRow(
                without_full_stop(error), "Check the lot's size, or give the part a plan for it."
            ) from None
        picks = self.with_runs(Lot(head.lot, part.name, part.version, head.supplier), picked)
        tags = {name: value for name, value in (head.tags or {}).items() if value}
        about = (head.lot, part.name, part.version, head.supplier, lot_size, LOT_RULES)
        draft.append_to_lots(events.LotOpened(*about, picks, head.at, tags, source), head.at)

    def with_runs(self, lot: Lot, picked: Iterable[Picked]) -> tuple[events.Pick, ...]:
        """Open a run for each check that is not skipped."""
        picks = []
        for pick, choice in picked:
            self._draft.store_plan(plan := NamedPlan(choice.plan_id, choice.plan, choice.plan_name))
            picks.append(
                pick if pick.skipped else pick._replace(run=self._open_run(lot, pick.check, plan).name)
            )
        return tuple(picks)

    def _open_run(self, lot: Lot, check: str, plan: NamedPlan) -> Run:
        in_use = {each.pick.run for each in lot.history}
        first_run = next(self._run_names(lot.name, check))
        name = next(each for each in self._run_names(lot.name, check) if each not in in_use)
        tags = {"part": lot.part, "check": check, **({"supplier": lot.supplier} if lot.supplier else {})}
        return self._draft.open_check(name, plan, lot.name, tags, first_run)


def check_fits_lot(draft: Draft, run: Run, batches: Sequence[BatchData]) -> None:
    """Called once a check's run has counted these batches."""
    lot = draft.existing_lot(run.lot)
    if (check := lot.check_of(run.name)) is None:
        return
    if (inspected := run.accumulator.units_used) > check.lot_size:
        raise BadRow(
            f"this makes {spell(inspected)} units inspected for {check.pick.check!r}, from a lot of {check.lot_size:,}",
            "Correct the samples. If the lot's size is wrong, void the lot and open it again.",
        )
    own = draft.inspection.part_of(lot).check(check.pick.check)
    for data in batches if own and own.has_limits and run.plan.model.data_kind == "counts" else ():
        if own and data.values and (data.lsl, data.usl) != (own.lsl, own.usl):
            raise BadRow(
                f"its limits are {limits_text(data.lsl, data.usl)}, "
                f"but those of the check {own.name!r} are {limits_text(own.lsl, own.usl)}",
                "Leave the limits out. To change them for later lots, change the parts table.",
            )
