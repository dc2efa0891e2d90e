"""Lots and their batches on the one write path. A lot is counted whole before the next is opened."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from difflib import get_close_matches
from itertools import groupby, pairwise

from ..engine import events
from ..engine.lot import Lot
from ..engine.part import Part
from ..engine.run import Run
from ..errors import BadRow, Conflict, NotFound
from ..fields import INSPECT
from ..intake.lot_rows import GivenLots, LotHead, LotSubmissions
from ..intake.submissions import Submission
from ..lot_results import Switch
from ..plans.messages import message
from ..plans.schemes.switching import DISCONTINUED
from ..plans.standards.attribute_tables import TIGHTENED
from ..reports.lot_text import conclusion_line
from ..reports.words import lots_named
from ..text import supplier_key
from ..trail.session import Session
from ..trail.snapshot import WholeLot, chunks
from ..trail.transaction import Transaction
from .duplicates import Duplicates
from .grouping import Grouping
from .ingest import Progress, no_progress
from .lot_amend import void_in
from .lot_routing import LotRouter, check_fits_lot
from .outcome import IngestOutcome
from .record import Recorder
from .reinspection import objections
from .strict import StrictCheck

_LOTS_AT_ONCE = 500


@dataclass
class LotsOutcome(IngestOutcome):
    lots: list[WholeLot] = field(default_factory=list)
    opened: list[str] = field(default_factory=list)
    decided_lots: list[str] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)


def check_names(session: Session) -> set[str]:
    """Those of every part, by which a file's header is found."""
    with session.read() as snapshot:
        return {check.name for part in snapshot.inspection.latest_parts() for check in part.checks}


def record_lots(
    session: Session,
    files: Sequence[LotSubmissions],
    *,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> LotsOutcome:
    """One transaction."""
    outcome = LotsOutcome()
    with session.write(commit=not dry_run, create=False, role=INSPECT) as transaction:
        recorder = _LotRecorder(transaction, files, outcome)
        for done in recorder.record_lots():
            progress(f"{files[0].name}: counted {done:,} lots")
            transaction.store(transaction.take_changes(ends_commit=False))
        transaction.flush()
        outcome.lots = [transaction.whole_lot(transaction.existing_lot(head.lot)) for head in recorder.order]
    for event in transaction.lot_conclusions:
        if isinstance(event, events.Switched):
            outcome.switches.append(Switch(**asdict(event), message=conclusion_line(event)))
        elif event.verdict:
            outcome.decided_lots.append(event.lot)
    current = {name for lot in outcome.lots for name in lot.runs}
    if isinstance(files[0], GivenLots) and (
        earlier := [name for name in outcome.runs if name not in current]
    ):
        outcome.notes.append(
            f"The run {earlier[0]!r} of an earlier submission has the same key and data, so this is taken as a "
            "retry. If it is a new result, give it a new key."
        )
    return outcome


class _LotRecorder(Recorder):
    def __init__(
        self, transaction: Transaction, files: Sequence[LotSubmissions], outcome: LotsOutcome
    ) -> None:
        self._lots = LotRouter(transaction)
        super().__init__(transaction, files, Duplicates(transaction), outcome, self._lots)
        self._transaction, self._lot_files, self._opened = transaction, files, outcome.opened
        self._is_file = not isinstance(files[0], GivenLots)
        self._strict = StrictCheck(is_optional=False)
        self._to_open: dict[str, int] = {}  # Each with its size.
        self._merged: set[tuple[str, str | None]] = set()  # Resubmitted checks' units that had several rows.
        self.order: list[LotHead] = []

    def record_lots(self) -> Iterator[int]:
        """Now and then it yields the number of lots done. A bad row is raised only at the end."""
        self._read_heads()
        rows: defaultdict[str, list[Submission]] = defaultdict(list)
        for submission in self._submissions():
            rows[self._lots.checks[submission.run][0]].append(submission)
        self._problems.raise_any()
        self._refuse_copies()
        for number, heads in enumerate(chunks(self.order, _LOTS_AT_ONCE)):
            if number:
                yield number * _LOTS_AT_ONCE
            for head in heads:
                try:
                    self._record_lot(head, rows.pop(head.lot, []))
                except BadRow as problem:
                    self._add_lot_problem(head, problem)
        self._finish()

    def _read_heads(self) -> None:
        heads, draft = self._lots.heads, self._draft
        for number, file in enumerate(self._lot_files):
            for head in file.heads(self._problems, number):
                first = heads.setdefault(head.lot, head)
                if first.lot_size and head.lot_size not in (None, first.lot_size):
                    lot = draft.inspection.lot(head.lot)
                    if lot and {first.lot_size, head.lot_size} <= _sizes(lot):
                        head.lot_size = None
                try:
                    first.add(head)
                except BadRow as problem:
                    self._add_lot_problem(head, problem)
        self._problems.raise_any()
        draft.inspection.load_lots(heads)
        stored = [lot for name in heads if (lot := draft.inspection.lot(name))]
        draft.load(check.pick.run for lot in stored for check in lot.history if check.pick.run)
        for head in heads.values():
            try:
                if part := self._part_for(head):
                    self._lots.parts[head.lot] = part
            except BadRow as problem:
                self._add_lot_problem(head, problem)
        self._problems.raise_any()
        draft.load(f"{lot}/{check.name}" for lot, part in self._lots.parts.items() for check in part.checks)
        if void := [name for name in heads if name not in self._lots.parts]:
            note = "Passed over the rows of the void {}. To count a void lot's rows again, first use {open_lot()}."
            self._outcome.notes.append(message(note, lots_named(void)))
        self.order = self._in_order([head for head in heads.values() if head.lot in self._lots.parts])

    def _part_for(self, head: LotHead) -> Part | None:
        """Also notes whether the lot is to be opened. None if its rows are to be passed over."""
        inspection, is_file = self._draft.inspection, self._is_file
        lot, is_complete = inspection.lot(head.lot), head.part is not None and head.lot_size is not None
        if lot and not lot.is_void and not (is_complete and self._is_blank_again(lot)):
            if difference := _difference(head, lot):
                cure = "If that was a mistake, use {void_lot()}. If this is another lot, give it a name of its own."
                raise BadRow(f"lot {lot.name!r} was opened with {difference}", message(cure), Conflict)
            self._lots.replaced_runs.update(
                each.pick.run or "" for each in lot.history if each not in lot.checks
            )
            return inspection.part_of(lot)
        # An export goes on listing a lot that was voided, and must not bring it back.
        if lot and lot.is_void and is_file and not _difference(head, lot):
            return None
        if head.part is None or head.lot_size is None:
            raise _cannot_open(head, is_void=lot is not None, is_file=is_file)
        if (part := inspection.part(head.part)) is None:
            names = self._transaction.part_names()
            close = [each for each in names if _loosely(each) == _loosely(head.part)]
            close = close or get_close_matches(head.part, names, 1)
            cure = message(
                "{}Store new parts with {add_parts()}.", f"Did you mean {close[0]!r}? " if close else ""
            )
            raise BadRow(f"there is no part {head.part!r}", cure, NotFound)
        self._to_open[head.lot] = head.lot_size
        return part

    def _is_blank_again(self, lot: Lot) -> bool:
        """Whether the delivery that opened it was undone, and nothing else is known of it."""
        if not lot.is_undone or lot.dispositions or lot.submission > 1:
            return False
        runs = (self._draft.existing(check.pick.run) for check in lot.history if check.pick.run)
        return not any(self._draft.ledger(run).entries for run in runs)

    def _source_of(self, head: LotHead) -> str | None:
        return self._files[head.file].source

    def _in_order(self, heads: list[LotHead]) -> list[LotHead]:
        dates = [head.at for head in heads if head.at]
        if len(dates) < len(heads):
            if dates:
                undated = lots_named([head.lot for head in heads if not head.at])
                self._outcome.notes.append(
                    f"The lots were taken as listed, not by date, for want of a date on {undated}."
                )
            return heads
        ordered: list[LotHead] = []
        for _, of_file in groupby(heads, lambda head: head.file):
            own = list(of_file)
            dates = [head.at or "" for head in own]
            is_newest_first = dates[0] > dates[-1] and all(a >= b for a, b in pairwise(dates))
            ordered += own[::-1] if is_newest_first else own
        return sorted(ordered, key=lambda head: head.at or "")

    def _chosen(self, rows: list[Submission]) -> list[Submission]:
        if self._options.get("repeats"):
            replaced = self._lots.replaced_runs
            units = Counter(
                (row.run, row.fields.unit) for row in rows if row.fields.unit and row.run in replaced
            )
            self._merged = {unit for unit, count in units.items() if count > 1}
        return super()._chosen(rows)

    def _record_lot(self, head: LotHead, rows: list[Submission]) -> None:
        if lot_size := self._to_open.get(head.lot):
            if (earlier := self._draft.inspection.lot(head.lot)) and not earlier.is_void:
                void_in(self._transaction, earlier, "Its delivery was undone, and it has come again.")
            self._note_like_supplier(head)
            self._lots.open_lot(head, lot_size, self._source_of(head))
            self._opened.append(head.lot)
            if source := self._sources[head.file]:
                source.lots_opened += 1
        self._load_units(rows)
        grouping = Grouping()
        new = list(self._new_among(rows))
        if (lot := self._draft.existing_lot(head.lot)).submission > 1:
            self._check_reinspection(lot, rows, new)
        self._count_groups(grouping.groups(new))
        self._count_groups(grouping.take_open_groups())
        for unit_rows in grouping.unit_rows.values():
            self._count_rounds(unit_rows)
        self._draft.settle_lots()

    def _note_like_supplier(self, head: LotHead) -> None:
        """A supplier must not escape tightened inspection by a blank cell or another spelling."""
        inspection, part = self._draft.inspection, self._lots.parts[head.lot]
        if any(inspection.stream(part.name, head.supplier, check.name) for check in part.checks):
            return
        for stream in inspection.streams_of(part.name):
            if (
                stream.uses
                and stream.state.severity in (TIGHTENED, DISCONTINUED)
                and _are_alike(head.supplier, stream.supplier)
            ):
                self._outcome.notes.append(
                    f"Lot {head.lot!r} has {_supplier_text(head.supplier)}, and so starts on normal. But with "
                    f"{_supplier_text(stream.supplier)}, part {part.name!r} is {stream.state.severity}. "
                    "If they are the same, void the lot and open it again."
                )
                return

    def _check_reinspection(self, lot: Lot, rows: Sequence[Submission], new: Sequence[Submission]) -> None:
        def stored_run(row: Submission) -> str | None:
            return self._duplicates.stored_run(row.run, row)

        for row, problem, is_refusal in objections(
            self._draft,
            lot,
            rows,
            new,
            stored_run,
            self._merged,
            is_file=self._is_file,
            has_repeats=bool(self._options.get("repeats")),
        ):
            if is_refusal:
                self._add_problem(row, problem)
            else:
                self._outcome.notes.append(
                    message(
                        "{}: {}. {}", self._files[row.file].where(row.number), problem.cause, problem.cure
                    )
                )

    def _count(self, run: Run, group: Sequence[Submission]) -> None:
        super()._count(run, group)
        check_fits_lot(self._draft, run, [each.fields for each in group])

    def _add_lot_problem(self, head: LotHead, problem: BadRow) -> None:
        self._problems.add(self._files[head.file].where(head.number), problem)


def _sizes(lot: Lot) -> set[int]:
    """An export may give a resubmitted lot's size as it was at each submission."""
    return {lot.received, lot.size, *(check.lot_size for check in lot.history)}


def _are_alike(supplier: str | None, other: str | None) -> bool:
    """As Acme is to ACME, Inc. No supplier at all is like any."""
    words = (re.findall(r"\w+", supplier_key(each)) for each in (supplier, other))
    return all(mine == theirs for mine, theirs in zip(*words, strict=False))


def _supplier_text(supplier: str | None) -> str:
    return f"the supplier {supplier!r}" if supplier else "no supplier"


def _loosely(part: str) -> str:
    """A spreadsheet drops leading zeros, and a data frame adds a decimal."""
    return part.casefold().removesuffix(".0").lstrip("0")


def _difference(head: LotHead, lot: Lot) -> str | None:
    if head.part not in (None, lot.part):
        return f"the part {lot.part!r}, not {head.part!r}"
    if head.lot_size not in (None, *_sizes(lot)):
        return f"the size {lot.received:,}, not {head.lot_size:,}"
    if head.supplier is not None and supplier_key(head.supplier) != supplier_key(lot.supplier):
        return f"{_supplier_text(lot.supplier)}, not {head.supplier!r}"
    return None


def _cannot_open(head: LotHead, *, is_void: bool, is_file: bool) -> BadRow:
    if not is_file and head.part is None and head.lot_size is None:
        cause = "the lot is void" if is_void else "there is no such lot"
        return BadRow(cause, message("Check its name, or open it with {open_lot()}."), NotFound)
    missing = "part" if head.part is None else "lot_size"
    cure = message(
        "A new lot needs its part and its lot_size. Name their columns with {map}, or give {part} and {lot_size}."
    )
    return BadRow(
        f"lot {head.lot!r} is new, and has no {missing}",
        cure if is_file else "Give both its part and its size.",
    )
