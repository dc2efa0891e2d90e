"""Passing the events of parts, lots and streams through the engine again, in the order of the trail."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator

from ..engine import events
from ..engine.events import Finding, Pick
from ..engine.inspection import DRAWS, LOT_RULES, Inspection, Picked
from ..engine.lot import Lot
from ..plans.errors import SeqmonError
from ..plans.plan import Plan
from ..storage import schema
from ..storage.chain import EventRow
from .lot_tables import detail_rows, lot_row, tag_rows, take_stream_rows
from .projections import ProjectedRow
from .replay import BadEvent, RunChange


class LotReplay:
    """Checks every choice of plan, every lot's verdict and every switch. `changes` come from the runs' replay."""

    def __init__(self, plan_with_id: Callable[[str], Plan], changes: Iterable[RunChange]) -> None:
        self._inspection = Inspection(plan_with_id)
        self._coming = deque(sorted(changes))
        self._runs: dict[str, RunChange] = {}
        self._unreported: set[str] = set()
        self._due: list[events.LotDecided | events.Switched] = []
        self._last_seq: dict[str, int] = {}

    def apply(self, row: EventRow, event: events.InspectionEvent) -> None:
        self._catch_up(row.seq)
        try:
            self._check(event)
            self._inspection.apply(event, row.actor, row.recorded_at)
        except SeqmonError as error:
            raise BadEvent(f"event {row.seq}, a {event.kind}: {error}") from None
        if isinstance(event, events.LotEvent):
            self._last_seq[event.lot] = row.seq

    def rows(self, runs_in_doubt: Collection[str]) -> Iterator[ProjectedRow]:
        self._catch_up(float("inf"))
        self._expect_settled()
        for lot in self._inspection.changed_lots.values():
            for check in lot.history:
                check.in_doubt = check.pick.run in runs_in_doubt and not lot.is_void
            yield schema.lots, tuple(lot_row(lot, self._last_seq[lot.name]))
            yield from tag_rows(lot)
            yield from detail_rows(lot)
        yield from take_stream_rows(self._inspection)

    def _catch_up(self, seq: float) -> None:
        while self._coming and self._coming[0].seq < seq:
            change = self._coming.popleft()
            self._runs[change.run] = change
            self._unreported.add(change.run)

    def _check(self, event: events.InspectionEvent) -> None:
        match event:
            case events.LotDecided() | events.Switched():
                self._due = self._due or self._inspection.take_conclusions()
                if event not in self._due:
                    raise BadEvent(f"the engine does not give {events.encode(event)}")
                self._due.remove(event)
            case events.CheckJudged():
                if event.finding != self._finding(event.run):
                    raise BadEvent(f"run {event.run!r} does not give {events.encode(event)}")
            case events.CheckOpened():
                pick = self._lot(event.lot).check_named(event.check).pick
                if pick.run is not None:
                    raise BadEvent(f"the check {event.check!r} has a run already")
                self._check_run(event.lot, pick._replace(run=event.run))
            case _:
                self._expect_settled()
                self._check_request(event)

    def _check_request(self, event: events.InspectionEvent) -> None:
        match event:
            case events.PartStored():
                earlier = self._inspection.part(event.part)
                if event.version != (earlier.version if earlier else 0) + 1:
                    raise BadEvent("it numbers the part's version out of turn")
            case events.LotOpened():
                if event.rules != LOT_RULES:
                    raise BadEvent(f"it follows version {event.rules} of the rules for lots. Upgrade seqmon")
                part = self._inspection.part(event.part)
                if part is None or part.version != event.version:
                    raise BadEvent("it does not use the part's latest version")
                draws = {pick.check: (pick.draw or 0) % DRAWS for pick in event.picks}
                picked = self._inspection.picks_for_new_lot(
                    event.lot, part, event.supplier, event.lot_size, draws.__getitem__
                )
                self._check_picks(event, picked)
            case events.Resubmitted():
                picked = self._inspection.picks_for_resubmission(
                    self._lot(event.lot),
                    event.lot_size,
                    every_check=event.every_check,
                    tightened=event.tightened,
                )
                self._check_picks(event, picked)
            case events.LotDisposed():
                lot = self._lot(event.lot)
                if (event.verdict, event.undecided) != (lot.verdict, lot.undecided):
                    raise BadEvent("it names a verdict that did not stand at the time")

    def _lot(self, name: str) -> Lot:
        if (lot := self._inspection.lot(name)) is None:
            raise BadEvent(f"lot {name!r} was never opened")
        return lot

    def _check_picks(self, event: events.LotOpened | events.Resubmitted, picked: list[Picked]) -> None:
        stored, expected = [pick._replace(run=None) for pick in event.picks], [each.pick for each in picked]
        if stored != expected:
            picks = [pick.to_json() for pick in expected if pick not in stored]
            raise BadEvent(f"lot {event.lot!r} has other plans than the engine picks: {picks}")
        for pick in event.picks:
            if not (pick.skipped and pick.run is None):
                self._check_run(event.lot, pick)

    def _check_run(self, lot: str, pick: Pick) -> None:
        run = self._runs.get(pick.run or "")
        if run is None or (run.lot, run.plan_id, run.has_data) != (lot, pick.plan_id, False):
            raise BadEvent(f"run {pick.run!r} is not a new run of lot {lot!r} under the plan that was picked")

    def _finding(self, name: str) -> Finding | None:
        """What a run's lot should now know of it. None if the lot does not follow it."""
        run = self._runs[name]
        check = (lot := self._inspection.lot(run.lot)) and lot.check_of(name)
        return run.finding if check else None

    def _expect_settled(self) -> None:
        for name in sorted(self._unreported):
            check = (lot := self._inspection.lot(self._runs[name].lot)) and lot.check_of(name)
            if check and check.finding != self._finding(name):
                raise BadEvent(f"run {name!r} has changed, and its lot was not told")
        self._unreported.clear()
        if due := self._due or self._inspection.take_conclusions():
            raise BadEvent(
                f"the engine gives the {due[0].kind} {events.encode(due[0])}, which the trail lacks"
            )
