"""Parts, lots and streams together: picking each lot's plans, and passing its results on to its streams.

Recording and replay call the same methods here, which is why a replay can prove every choice of plan.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from ..plans.errors import SeqmonError
from ..plans.plan import ACCEPT, REJECT, Plan, size_parts
from ..plans.schemes.scheme import STANDARDS, Choice
from ..plans.schemes.switching import DISCONTINUED, Result, Setting, State
from ..plans.standards.attribute_tables import TIGHTENED
from ..text import supplier_key
from . import events
from .events import Pick
from .lot import Lot, LotCheck
from .part import Part, PartCheck
from .stream import Stream, StreamKey

# A change to any table or switching rule takes a new number, and must leave the old ones in place.
LOT_RULES = 1
DRAWS = 10**9  # A skip-lot draw is a whole number below this.


class Picked(NamedTuple):
    pick: Pick  # It names no run yet.
    choice: Choice


class Inspection:
    """It begins empty, as for a replay. A subclass reads what is stored, by the three `_stored` methods."""

    def __init__(self, plan_with_id: Callable[[str], Plan]) -> None:
        self.plan_with_id = plan_with_id
        self.lots: dict[str, Lot | None] = {}
        self._parts: dict[tuple[str, int | None], Part | None] = {}
        self._streams: dict[str, dict[StreamKey, Stream]] = {}  # By part.
        self._streams_read: set[tuple[str, str | None]] = set()
        self.changed_lots: dict[str, Lot] = {}
        self.changed_streams: dict[StreamKey, Stream] = {}
        # Those of them that may owe a decision or a switch.
        self._lots_to_settle: dict[str, Lot] = {}
        self._streams_to_settle: dict[StreamKey, Stream] = {}

    def _stored_part(self, name: str, version: int | None) -> Part | None:
        return None

    def _stored_lot(self, name: str) -> Lot | None:
        return None

    def _stored_streams(self, part: str, supplier: str | None) -> Iterable[Stream]:
        """`supplier` is a key, or None for all."""
        return ()

    def part(self, name: str, version: int | None = None) -> Part | None:
        """The latest version, unless one is given."""
        if (name, version) not in self._parts:
            self._parts[name, version] = self._stored_part(name, version)
        return self._parts[name, version]

    def part_of(self, lot: Lot) -> Part:
        if (part := self.part(lot.part, lot.version)) is None:
            raise SeqmonError(f"There is no version {lot.version} of part {lot.part!r}.")
        return part

    def lot(self, name: str) -> Lot | None:
        if name not in self.lots:
            self.lots[name] = self._stored_lot(name)
        return self.lots[name]

    def _read_streams(self, part: str, supplier: str | None) -> dict[StreamKey, Stream]:
        known = self._streams.setdefault(part, {})
        if (part, supplier) not in self._streams_read:
            self._streams_read.add((part, supplier))
            for stream in self._stored_streams(part, supplier):
                known.setdefault(stream.key, stream)
        return known

    def streams_of(self, part: str) -> list[Stream]:
        return [stream for _, stream in sorted(self._read_streams(part, None).items())]

    def stream(self, part: str, supplier: str | None, check: str) -> Stream | None:
        return self._read_streams(part, supplier_key(supplier)).get(StreamKey.of(part, supplier, check))

    def picks_for_new_lot(
        self, name: str, part: Part, supplier: str | None, lot_size: int, new_draw: Callable[[str], int]
    ) -> list[Picked]:
        """`new_draw` is asked for a check's skip-lot draw, unless a void lot of this name had one."""
        earlier, picks = self.lot(name), []
        for check in part.checks:
            stream = self.stream(part.name, supplier, check.name)
            state, draw = stream.state if stream else State(), None
            if state.may_skip:
                draw = (
                    earlier.draws[check.name]
                    if earlier and check.name in earlier.draws
                    else new_draw(check.name)
                )
            picks.append(
                Pick(
                    check.name,
                    plan_id="",
                    severity=TIGHTENED if state.severity == DISCONTINUED else state.severity,
                    cause=state.cause,
                    lots=state.lots,
                    set_by=state.set_by,
                    draw=draw,
                    skipped=draw is not None and draw >= (check.skip_fraction or 1) * DRAWS,
                    discontinued=state.severity == DISCONTINUED,
                )
            )
        return _with_plans(part, lot_size, picks, {})

    def picks_for_resubmission(
        self, lot: Lot, lot_size: int, *, every_check: bool, tightened: bool
    ) -> list[Picked]:
        part, picks = self.part_of(lot), []
        for check, rules in zip(lot.checks, (each.rules for each in part.checks), strict=True):
            if every_check or check.finding.verdict == REJECT or self._has_outgrown(check, lot_size):
                severity = TIGHTENED if tightened and rules.has_tightened else check.pick.severity
                picks.append(Pick(check.pick.check, "", severity, cause="resubmission"))
        # A shared sample keeps its code letter, or the new plan could be far weaker than the one that rejected.
        sharing = {
            check.pick.check: check.pick.severity
            for check, own in zip(lot.checks, part.checks, strict=True)
            if own.sample and own.scheme.name in STANDARDS and not check.pick.skipped
        }
        return _with_plans(part, lot_size, picks, sharing)

    def _has_outgrown(self, check: LotCheck, lot_size: int) -> bool:
        """Whether an unfinished check's plan may need more units than the lot has left."""
        plan = self.plan_with_id(check.pick.plan_id)
        is_unfinished = check.finding.state in ("open", "held") and plan.model.data_kind != "life"
        return is_unfinished and max(size_parts(plan.stages[-1].size)) > lot_size

    def apply(self, event: events.InspectionEvent, actor: str, at: str) -> None:
        match event:
            case events.PartStored():
                part = Part.from_document(event.part, event.version, event.document, self.plan_with_id)
                self._parts[part.name, None] = self._parts[part.name, part.version] = part
                for stream in self.streams_of(part.name):
                    if check := part.check(stream.check):
                        self._stream_for(part.name, stream.supplier, check)
            case events.SeveritySet():
                known = self.part(event.part)
                if known is None or (check := known.check(event.check)) is None:
                    raise SeqmonError(f"Part {event.part!r} has no check {event.check!r}.")
                stream = self._stream_for(event.part, event.supplier, check)
                stream.add(Setting(event.severity, actor, event.reason))
                stream.uses += 1
            case events.Switched():
                self._existing_stream(event.part, event.supplier, event.check).announced = event.severity
            case _:
                lot = self.lot(event.lot) or Lot(event.lot)
                lot.apply(event, actor, at)
                self.lots[lot.name] = self.changed_lots[lot.name] = self._lots_to_settle[lot.name] = lot
                self._tell_streams(lot, event)

    def _tell_streams(self, lot: Lot, event: events.LotEvent) -> None:
        if isinstance(event, events.LotOpened):
            for part_check in self.part_of(lot).checks:
                self._stream_for(lot.part, lot.supplier, part_check).uses += 1
        elif isinstance(event, events.LotVoided):
            for check in lot.history[: len(lot.checks)]:
                stream = self._existing_stream(lot.part, lot.supplier, check.pick.check)
                stream.uses -= 1
                if check.place is not None:
                    stream.replace(check.place, None)
        elif isinstance(event, events.CheckJudged) and (judged := lot.check_of(event.run)):
            self._count_result(lot, judged)

    def _count_result(self, lot: Lot, check: LotCheck) -> None:
        pick, (_, verdict, units, defectives) = check.pick, check.finding
        if not check.counts_for_switching or (check.place is None and verdict is None):
            return
        stream = self._existing_stream(lot.part, lot.supplier, pick.check)
        result = Result(lot.name, pick.severity, verdict == ACCEPT, units, defectives, pick.accept)
        if check.place is None:
            check.place = stream.add(result)
        else:
            stream.replace(check.place, result if verdict else None)

    def _stream_for(self, part: str, supplier: str | None, check: PartCheck) -> Stream:
        """The stream, which is begun if need be, under the check's present rules."""
        if (stream := self.stream(part, supplier, check.name)) is None:
            stream = Stream(part, supplier, check.name)
            self._streams[part][stream.key] = stream
        if stream.state.rules != check.rules:
            stream.add(check.rules)
        return self._existing_stream(part, supplier, check.name)

    def _existing_stream(self, part: str, supplier: str | None, check: str) -> Stream:
        """A stream that is about to change."""
        if (stream := self.stream(part, supplier, check)) is None:
            raise SeqmonError(f"Part {part!r} has no stream for the check {check!r}.")
        self.changed_streams[stream.key] = self._streams_to_settle[stream.key] = stream
        return stream

    def note_doubts(self, lot: Lot, check: LotCheck, *, in_doubt: bool) -> None:
        """Doubts are worked out from a run's batches, so they reach its lot without an event."""
        if check.in_doubt != in_doubt:
            check.in_doubt, self.changed_lots[lot.name] = in_doubt, lot

    def take_conclusions(self) -> list[events.LotDecided | events.Switched]:
        """The decisions and switches that the events since the last call have made due. Apply them next."""
        lots, streams = self._lots_to_settle.values(), self._streams_to_settle.values()
        self._lots_to_settle, self._streams_to_settle = {}, {}
        return [*(event for lot in lots for event in lot.conclusions()), *_switches(streams)]


def _switches(streams: Iterable[Stream]) -> Iterator[events.Switched]:
    for stream in streams:
        if (state := stream.state).severity != stream.announced:
            yield events.Switched(
                stream.key.part, stream.supplier, stream.check, state.severity, state.cause, list(state.lots)
            )


def _with_plans(part: Part, lot_size: int, picks: list[Pick], others: Mapping[str, str]) -> list[Picked]:
    """`others` has the severities of checks that get no new plan, but may share a sample with these."""
    severities = {**others, **{pick.check: pick.severity for pick in picks}}
    choices = part.choices(lot_size, severities, [pick.check for pick in picks if pick.skipped])
    return [
        Picked(pick._replace(plan_id=choice.plan_id, letter=choice.letter, accept=choice.accept), choice)
        for pick in picks
        for choice in [choices[pick.check]]
    ]
