"""Rows about lots: what they say of each lot, and their data for each of its checks."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

from ..engine.part import Part, PartCheck
from ..errors import BadRow, Problems
from ..fields import DATA_FIELDS, LOT_FIELDS, BatchFields, LotBatchOptions, Options
from ..plans.errors import SeqmonError
from ..plans.families.finite_lot import MAX_LOT
from ..plans.messages import message
from ..tables.cells import cell_text
from ..text import MAX_LOT_NAME, MAX_NAME, required, supplier_key
from .cells import FieldReader, Row
from .options import checked, checked_options
from .submissions import Families, Submission, Submissions, as_cell, given_submission, read_tags


@dataclass(slots=True)
class LotHead:
    """What the rows say of a lot, and the first row that names it. None is for what they leave out."""

    lot: str
    file: int
    number: int
    part: str | None = None
    supplier: str | None = None
    lot_size: int | None = None
    at: str | None = None  # The earliest.
    tags: dict[str, str] | None = field(default=None)  # Those that all of its rows share.

    def add(self, other: "LotHead") -> None:
        for name in ("part", "supplier", "lot_size"):
            mine, theirs = getattr(self, name), getattr(other, name)
            if mine is None:
                setattr(self, name, theirs)
            elif theirs not in (None, mine) and (
                name != "supplier" or supplier_key(mine) != supplier_key(theirs)
            ):
                raise BadRow(
                    f"lot {self.lot!r} has the {name} {theirs!r} here, and {mine!r} in an earlier row",
                    message(
                        "Correct the row. If they are two lots, tell them apart with {lot=TEMPLATE}, "
                        "as in {{supplier}}/{{lot}}."
                    ),
                )
        if other.at and not (self.at and self.at < other.at):
            self.at = other.at

    def share_tags(self, tags: Mapping[str, str]) -> None:
        """A blank cell does not count against a tag, since exports often give a lot's details only once."""
        if self.tags is None:
            self.tags = {}
        for name, value in tags.items():
            if self.tags.setdefault(name, value) != value or len(value) > MAX_NAME:
                self.tags[name] = ""


class LotChecks(Families, Protocol):
    """Says which part each lot is of, and where its checks' rows go."""

    heads: dict[str, LotHead]

    def part_of(self, lot: str) -> Part | None:
        """None if the lot's rows are to be passed over."""

    def stored_parts(self) -> Sequence[Part]:
        """The latest version of every part, whether or not these lots are of it."""

    def run_of(self, lot: str, check: PartCheck) -> str:
        """The name under which the check's keys are kept."""


class LotSubmissions(Submissions):
    """They are read twice: for the lots, and once each lot's part is known, for the data."""

    @abstractmethod
    def heads(self, problems: Problems, file: int) -> Iterator[LotHead]: ...


def read_lot_size(reader: FieldReader, row: Row) -> int:
    if not 1 <= (size := reader.count(row, "lot_size")) <= MAX_LOT:
        raise reader.bad("lot_size", f"{size:,} is not from 1 to {MAX_LOT:,}")
    return size


def given_head(
    lot: str, given: Mapping[str, Any], options: Options, file: int = 0, number: int = 0
) -> LotHead:
    """From fields that were given one by one."""
    part, supplier = (
        required(text, name) if (text := cell_text(given.get(name))) else None
        for name in ("part", "supplier")
    )
    reader, row = (
        FieldReader(lot, {"lot_size": 0, "at": 1}, options),
        [as_cell(given.get(name)) for name in ("lot_size", "at")],
    )
    size = read_lot_size(reader, row) if reader.has(row, "lot_size") else None
    return LotHead(
        lot, file, number, part, supplier, size, reader.time(row) if reader.has(row, "at") else None
    )


def given_lot_size(given: object) -> int:
    if (size := given_head("", {"lot_size": given}, {}).lot_size) is None:
        raise SeqmonError(message("{lot_size} is blank. Give the units in the lot."))
    return size


def find_check(part: Part, name: str) -> PartCheck:
    """A part with one check needs no name for it."""
    if check := part.check(name) if name else part.checks[0] if len(part.checks) == 1 else None:
        return check
    cause = (
        f"part {part.name!r} has no check {name[:60]!r}"
        if name
        else "it does not say which check its data is for"
    )
    raise BadRow(
        cause, f"The checks of part {part.name!r} are: {', '.join(each.name for each in part.checks)}."
    )


def options_for(
    check: PartCheck, options: Mapping[str, Any], *, has_readings: bool, has_limits: bool = False
) -> Options:
    """Readings are judged by the check's own limits. `has_limits` says that the rows have columns for them."""
    limits = {name: limit for name in ("lsl", "usl") if (limit := getattr(check, name)) is not None}
    is_judged = limits or has_limits or "lsl" in options or "usl" in options
    if has_readings and not is_judged and check.scheme.family.data_kind == "counts":
        raise BadRow(
            f"the check {check.name!r} has no limits to judge a reading by",
            "Give its result or its failures, or give it lsl and usl in the parts table.",
        )
    return cast(Options, {**limits, **options} if has_readings else options)


class GivenLots(LotSubmissions):
    """Lots and batches whose fields were given one by one, each with its own options. A single one has number 0."""

    def __init__(self, batches: Mapping[int, Mapping[str, Any]]) -> None:
        self._batches = {number: (batch, _options_in(number, batch)) for number, batch in batches.items()}
        repeats = {
            options.get("repeats")
            for batch, options in self._batches.values()
            if batch.get("unit") is not None
        }
        if len(repeats) > 1:
            raise SeqmonError(message("Give every batch of a list the same {repeats}."))
        self.options, self.source = checked_options({"repeats": next(iter(repeats), None)}), None
        self.name = f"Lot {cell_text(batches[0].get('lot'))[:60]!r}" if 0 in batches else "The batches given"

    def where(self, number: int) -> str:
        return f"Batch {number}" if number else self.name

    def heads(self, problems: Problems, file: int) -> Iterator[LotHead]:
        for number, (batch, options) in self._batches.items():
            try:
                yield given_head(_lot_in(batch), batch, options, file, number)
            except BadRow as problem:
                problems.add(self.where(number), problem)

    def read(self, families: Families, problems: Problems, file: int) -> Iterator[Submission]:
        lots = cast(LotChecks, families)
        for number, (batch, options) in self._batches.items():
            if (part := lots.part_of(lot := _lot_in(batch))) is None:
                continue
            try:
                lots.heads[lot].share_tags(read_tags(batch.get("tags")))
                if all(batch.get(name) is None for name in ("check", "key", *DATA_FIELDS)):
                    continue
                check = find_check(part, cell_text(batch.get("check")))
                chosen = options_for(check, options, has_readings=batch.get("value") is not None)
                fields = {name: batch.get(name) for name in ("key", "tags", *BatchFields.__annotations__)}
                run = lots.run_of(lot, check)
                yield given_submission(self.where(number), check.scheme.family, fields, chosen)._replace(
                    number=number, run=run, file=file
                )
            except BadRow as problem:
                problems.add(self.where(number), problem)


def _options_in(number: int, batch: Mapping[str, Any]) -> Options:
    if not isinstance(batch, Mapping):
        raise SeqmonError(f"Batch {number}: expected named fields, as in a dictionary.")
    fields = (*LOT_FIELDS, "key", "tags", *BatchFields.__annotations__)
    given = {name: value for name, value in batch.items() if name not in fields and value is not False}
    return cast(Options, checked(LotBatchOptions, given))


def _lot_in(batch: Mapping[str, Any]) -> str:
    return required(cell_text(batch.get("lot")), "lot", MAX_LOT_NAME)
