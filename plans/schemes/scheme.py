"""Looking up a lot's plan in a scheme. Nothing is designed here, and nothing needs NumPy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, cast

from ..errors import SeqmonError
from ..exact import exact
from ..families.base import Family
from ..families.binomial import Binomial
from ..families.counts import CountFamily
from ..families.variables import Variables
from ..lot_sizes import code_letter
from ..plan import ACCEPT, REJECT, Cut, Plan, Stage, size_parts, to_document
from ..standards.attribute_tables import (
    LETTERS,
    NORMAL,
    SAMPLE_SIZES,
    SEVERITIES,
    Row,
    rows_for_lot,
    table_cell,
    within_lot,
)
from ..standards.variables_tables import cell_for_lot, severities_for
from .zero import limiting_quality, zero_sample

SCHEMES = ("mil-105e", "iso-2859-1", "mil-414", "zero", "plan", "table")
MIL_105E, ISO_2859, MIL_414, ZERO, ONE_PLAN, TABLE = SCHEMES
STANDARDS = (MIL_105E, ISO_2859)  # Those for counts, which can share a code letter.


class Choice(NamedTuple):
    """The plan for one lot. Lots with the same stage table get the same plan, so it says nothing of the lot."""

    plan: Plan
    plan_id: str
    plan_name: str | None = None
    letter: str | None = None
    # For counts, the last Ac. Where there is a gap, the plan itself accepts up to Re.
    accept: int | None = None


class TableRow(NamedTuple):
    """A stored plan, or else a single plan. Without a `size` it takes the whole lot."""

    lot_min: int = 1
    lot_max: int | None = None
    severity: str = NORMAL
    size: int | None = None
    accept: int = 0
    reject: int = 1
    stored: Choice | None = None

    @property
    def family(self) -> Family:
        return family_in_lots(self.stored.plan) if self.stored else Binomial()


@dataclass(frozen=True)
class Scheme:
    """The scheme `plan` is a table of one row. Numbers are exact text: `aql` in percent, the others fractions."""

    name: str
    aql: str | None = None
    level: str = "II"
    kind: str = "single"
    bad: str | None = None
    consumer_risk: str = "0.1"
    rows: tuple[TableRow, ...] = ()
    lsl: str | None = None  # For `mil-414`, whose plans hold the limits.
    usl: str | None = None

    @property
    def severities(self) -> tuple[str, ...]:
        if self.name in STANDARDS:
            return SEVERITIES
        if self.name == MIL_414:
            return severities_for(str(self.aql))
        return tuple(
            each for each in SEVERITIES if each == NORMAL or any(row.severity == each for row in self.rows)
        )

    @property
    def family(self) -> Family:
        if self.name == MIL_414:
            return _variables(self.lsl, self.usl)
        return self.rows[0].family if self.rows else Binomial()

    def choose(self, lot_size: int, severity: str, shared_letter: str = "A") -> Choice:
        """`shared_letter` is that of a sample which this check shares with others."""
        if self.name in STANDARDS:
            letter = max(code_letter(lot_size, self.level), shared_letter)
            rows = rows_for_lot(
                lot_size, letter, str(self.aql), self.kind, severity, iso=self.name == ISO_2859
            )
            return _from_rows(rows)._replace(letter=letter)
        if self.name == MIL_414:
            cell = cell_for_lot(lot_size, self.level, str(self.aql), severity)
            stage = Stage(min(cell.size, lot_size), (Cut(cell.cut, cell.cut),))
            return _from_stages(self.family, (stage,))._replace(letter=cell.letter)
        if self.name == ZERO:
            return _from_rows(
                ((zero_sample(lot_size, self.bad_for(lot_size), Fraction(self.consumer_risk)), 0, 1),)
            )
        if (row := self.row_for(lot_size, severity)).stored:
            return _fitted(row.stored, lot_size)
        return _from_rows((within_lot(lot_size, (row.size or lot_size, row.accept, row.reject)),))

    def row_for(self, lot_size: int, severity: str) -> TableRow:
        for row in self.rows:
            if row.severity == severity and row.lot_min <= lot_size <= (row.lot_max or math.inf):
                return row
        raise SeqmonError(f"its table has no plan for a lot of {lot_size:,}")

    def bad_for(self, lot_size: int) -> Fraction:
        """For `zero`: the fraction defective to guard against."""
        if self.bad is not None:
            return Fraction(self.bad)
        size, accept, _ = table_cell(code_letter(lot_size, self.level), str(self.aql), "single", NORMAL).rows[
            0
        ]
        return limiting_quality(size, accept)


def shared_letter(lot_size: int, sharing: Sequence[tuple[Scheme, str]]) -> str:
    """The code letter that gives the largest sample, among schemes that are each at their own severity."""
    # A later letter's Ac is meant for more units than the lot has, and could pass a lot of nothing but defectives.
    covering = next((each for each, size in zip(LETTERS, SAMPLE_SIZES, strict=True) if size >= lot_size), "R")
    standards, letter = [each for each in sharing if each[0].name in STANDARDS], "A"
    while len(standards) > 1:
        cells = [
            table_cell(
                max(code_letter(lot_size, each.level), letter),
                str(each.aql),
                "single",
                severity,
                iso=each.name == ISO_2859,
            )
            for each, severity in standards
        ]
        largest = min(max(cells, key=lambda cell: cell.rows[0][0]).letter, covering, "R")
        if largest <= letter:
            break
        letter = largest  # Under this letter, an arrow may lead to a larger sample still.
    return letter


def family_in_lots(plan: Plan) -> Family:
    """A finite-lot table decides as a binomial one does, and a lot's risks are worked out for its own size."""
    return Binomial() if getattr(plan.model, "one_failure_per_unit", False) else plan.model


def choice_of(plan: Plan, name: str | None = None) -> Choice:
    accept = plan.stages[-1].cuts[0].f if isinstance(plan.model, CountFamily) else None
    return Choice(plan, to_document(plan)["checksum"], name, accept=None if accept is None else int(accept))


@lru_cache(4096)
def _variables(lsl: str | None, usl: str | None) -> Variables:
    return Variables(*(None if limit is None else float(limit) for limit in (lsl, usl)))


@lru_cache(4096)
def _from_stages(family: Family, stages: tuple[Stage, ...]) -> Choice:
    return choice_of(Plan(family, (ACCEPT, REJECT), stages, origin={"method": "scheme"}))


@lru_cache(4096)
def _from_rows(rows: tuple[Row, ...]) -> Choice:
    *earlier, (size, accept, reject) = rows
    stages = [Stage(each, (Cut(None if ac < 0 else ac, re - 1),)) for each, ac, re in earlier]
    last = Stage(size, (Cut(reject - 1, reject - 1),))
    return _from_stages(Binomial(), (*stages, last))._replace(accept=accept)


def _fitted(stored: Choice, lot_size: int) -> Choice:
    """A stored plan, cut off where it would need more units than the lot has."""
    plan, family = stored.plan, family_in_lots(stored.plan)
    largest = max(size_parts(plan.stages[-1].size))
    if largest <= lot_size or family.data_kind == "life":
        return stored if family == plan.model else _from_stages(family, plan.stages)
    if stored.accept is None:
        raise SeqmonError(
            f"its plan may need {largest:,} {family.size_unit}, and the lot has only {lot_size:,}"
        )
    # The whole lot is seen, so it is judged by its rate: the plan's own Ac was meant for more units.
    accept = int(stored.accept * lot_size // largest)
    if plan.zones:
        good, bad = (exact(end) * lot_size for end in plan.zones[0])
        accept = min(max(accept, math.floor(good)), math.ceil(bad) - 1)
    earlier = (
        Stage(stage.size, (Cut(None if f is None else min(f, accept), g),))
        for stage in plan.stages
        if cast(int, stage.size) < lot_size
        for f, g in stage.cuts
    )
    return _from_stages(family, (*earlier, Stage(lot_size, (Cut(accept, accept),))))
