"""Doubts: signs that a run's data is not what its plan assumes. They never alter a verdict.

A doubt is worked out from the batches in force, like the totals. So it goes when a correction removes its cause,
and a replay checks it. Clearing one dismisses only the batches that were its evidence then. docs/reference/doubts.md
describes each kind.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..fields import LAYOUTS_IN_ROUNDS, BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, exact, from_stored, spell
from ..plans.families.base import Family
from ..plans.families.variables import Variables
from ..plans.lot_sizes import lot_size_range
from ..plans.plan import ACCEPT, Plan
from ..text import without_unit
from .accumulator import Accumulator, Batch
from .ledger import Ledger, lot_size_tag

KEYS_KEPT = 10
_FROM_COLUMN = "from a column"


class Evidence(NamedTuple):
    cause: str  # What was wrong with the first batch.
    keys: list[str]  # Of the first few.
    batches: int


class Check:
    """Looks for doubts in one kind of data, at a constant cost for each batch."""

    def __init__(self, doubts: "Doubts") -> None:
        self.doubts, self.plan = doubts, doubts.plan
        self.state: dict[str, Any] = {}  # JSON, saved with the run.

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        """Called once the totals include these batches."""

    def provisional(self) -> Iterable[tuple[str, str, str]]:
        """The kind, key and cause of evidence that later batches may yet explain."""
        return ()

    def save(self) -> dict[str, Any]:
        return self.state


class Doubts:
    def __init__(
        self,
        plan: Plan,
        checks: Sequence[type[Check]],
        cleared: Mapping[str, Collection[str]],
        *,
        in_lot: bool = False,
    ) -> None:
        self.plan, self.cleared = plan, cleared
        self._checks_lot_size = not in_lot  # A lot's plan was picked for its size.
        self._checks = [check(self) for check in checks]
        self._accepts_many = plan.verdicts[-1] == ACCEPT
        self._evidence: dict[str, Evidence] = {}
        self.dormant: set[str] = set()  # Kinds that have evidence, but that the rest of the data explains.
        # Not saved: the keys of the evidence found since the run was read or recounted, and the first cause.
        self.found: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self.found_cause: dict[str, str] = {}
        # The key and failures of the batch that counted each unit. These are kept in a table of their own, so
        # the caller must add the stored ones that the next batches name.
        self.units: dict[str, tuple[str, int]] = {}
        self.new_units: list[tuple[str, str, int]] = []
        self._settings: dict[str, str] = {}
        self.latest_date = ""
        self._is_out_of_order = False
        self.dates_unchecked = False  # If so, `check_dates` must be called before the run is saved or shown.
        self._verdict_by_date: str | None = None

    def add(self, kind: str, key: str, cause: str) -> None:
        if key in self.cleared.get(kind, ()) or key in self.found[kind]:
            return
        self.found[kind][key] = None
        self.found_cause.setdefault(kind, cause)
        first_cause, keys, batches = self._evidence.get(kind) or (cause, [], 0)
        self._evidence[kind] = Evidence(first_cause, [*keys, key][:KEYS_KEPT], batches + 1)

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        self.dates_unchecked = self._is_out_of_order
        # A plain total without failures seldom can.
        can_show_more = totals.last_added[1] or self._accepts_many or bool(totals.noticed)
        for batch in batches:
            data = batch.fields
            if data.at:
                self._see_date(batch, data.at)
            if data.unit or data.values:
                can_show_more = True
                if data.meter_start or (data.values and data.samples):
                    self._see_settings(batch)
            if batch.ignored:
                self._see_ignored_columns(batch)
            if batch.tags and self._checks_lot_size and (lot_size := lot_size_tag(batch.tags)):
                self._see_lot_size(batch, lot_size)
        if can_show_more:
            for check in self._checks:
                check.see(batches, totals)

    def passes_over(self, data: BatchData, tags: Mapping[str, str], *, is_decided: bool) -> bool:
        """Whether `see` would find nothing in a total that brings no look, and only note its date."""
        return not (
            data.unit
            or self._is_out_of_order
            or (is_decided and (data.failures or self._accepts_many))
            or (data.at and data.at < self.latest_date)
            or (tags and ("lot_size" in tags or "lotsize" in tags))
        )

    def standing(self) -> dict[str, Evidence]:
        standing = {kind: each for kind, each in self._evidence.items() if kind not in self.dormant}
        for check in self._checks:
            for kind, key, cause in check.provisional():
                first_cause, keys, batches = standing.get(kind) or (cause, [], 0)
                if key not in keys:
                    standing[kind] = Evidence(first_cause, [*keys, key], batches + 1)
        if dates := standing.get("dates-backwards"):
            outcome = f"the verdict {self._verdict_by_date}" if self._verdict_by_date else "no verdict"
            standing["dates-backwards"] = dates._replace(
                cause=f"{dates.cause}, and in order of date there is {outcome}"
            )
        return dict(sorted(standing.items()))

    def _see_settings(self, batch: Batch) -> None:
        data = batch.fields
        if data.meter_start:
            settings = {"meter start": data.meter_start}
        else:
            settings = {
                name.upper(): _FROM_COLUMN
                if name in (data.limit_columns or "")
                else "none"
                if limit is None
                else spell(limit)
                for name, limit in (("lsl", data.lsl), ("usl", data.usl))
            }
        for name, now in settings.items():
            before = self._settings.get(name, now)
            if before != now and ("none" in (before, now) or _FROM_COLUMN not in (before, now)):
                self.add(
                    "settings-changed", batch.key, f"its {name} is {now}, where earlier batches had {before}"
                )
        # A limit that goes missing is never the new normal, even once that doubt is cleared.
        self._settings = {
            name: self._settings.get(name, now) if now == "none" else now for name, now in settings.items()
        }

    def _see_ignored_columns(self, batch: Batch) -> None:
        for field, value in batch.ignored.items():
            if would_change_count(self.plan.model, batch.fields, field, value):
                shown = (
                    {0: "pass", 1: "fail"}.get(value, value)
                    if field == "result" and isinstance(value, int)
                    else value
                )
                self.add(
                    "unused-column",
                    batch.key,
                    f"its column for {field} holds {shown}, which was not used",
                )

    def _see_lot_size(self, batch: Batch, tag: str) -> None:
        if (sizes := lot_size_range(self.plan)) is None:
            return
        if (size := _whole_number(without_unit(tag))) is not None and not sizes[0] <= size <= sizes[1]:
            made_for = (
                f"{sizes[0]:,}"
                if sizes[0] == sizes[1]
                else f"{sizes[0]:,} to {sizes[1]:,}".replace("to inf", "or more")
            )
            self.add(
                "lot-size", batch.key, f"its lot size is {size:,}, but the plan is for lots of {made_for}"
            )

    def _see_date(self, batch: Batch, at: str) -> None:
        if at >= self.latest_date:
            self.latest_date = at
        elif not (
            batch.fields.cumulative or batch.fields.layout in LAYOUTS_IN_ROUNDS
        ):  # Those fix their own order.
            self._is_out_of_order = self.dates_unchecked = True
            self.add("dates-backwards", batch.key, "it is dated before a batch that came earlier")

    def check_dates(self, ledger: Ledger, totals: Accumulator, by_date: Accumulator) -> None:
        """Count the batches again into the empty `by_date`, in order of date. Undated ones keep their places."""
        groups = list(ledger.groups())
        dated = [place for place, group in enumerate(groups) if group[0].fields.at]
        moved = dict(
            zip(dated, sorted(dated, key=lambda place: groups[place][0].fields.at or ""), strict=True)
        )
        furthest = -1
        try:
            for place in range(len(groups)):
                source = moved.get(place, place)
                is_in_place, furthest = source == place > furthest, max(furthest, source)
                by_date.add(groups[source], ledger.splits if is_in_place else {})
                if by_date.progress.is_over:
                    break
        except SeqmonError:  # The batches cannot have come in that order.
            by_date = totals
        verdict, self._verdict_by_date = (
            each.progress.decision and each.progress.decision.verdict for each in (totals, by_date)
        )
        self.dates_unchecked = False
        self.set_dormant("dates-backwards", verdict == self._verdict_by_date)

    def set_dormant(self, kind: str, is_dormant: bool) -> None:
        (self.dormant.add if is_dormant else self.dormant.discard)(kind)

    def save(self) -> dict[str, Any]:
        """Most runs have nothing here, so what is empty is left out."""
        saved = {
            "evidence": self._evidence,
            "dormant": sorted(self.dormant),
            "settings": self._settings,
            "dates": self.latest_date and [self.latest_date, self._is_out_of_order, self._verdict_by_date],
            **{type(check).__name__: check.save() for check in self._checks},
        }
        return {name: value for name, value in saved.items() if value}

    def restore(self, saved: dict[str, Any]) -> None:
        self._evidence = {kind: Evidence(*each) for kind, each in saved.get("evidence", {}).items()}
        self.dormant, self._settings = set(saved.get("dormant", ())), saved.get("settings", {})
        self.latest_date, self._is_out_of_order, self._verdict_by_date = saved.get("dates", ("", False, None))
        for check in self._checks:
            check.state = saved.get(type(check).__name__, {})


def would_change_count(family: Family, data: BatchData, field: str, value: int | str) -> bool:
    """Whether a batch would count differently with a value from a column that was not read."""
    try:
        number: Exact = from_stored(value)
    except ValueError:
        return True
    if field in ("lsl", "usl") and isinstance(family, Variables):
        return number != family.limits.get(field)
    if field in ("lsl", "usl"):
        other = data._replace(lsl=number) if field == "lsl" else data._replace(usl=number)
        return other.defective_values() != data.defective_values()
    if field in ("quantity", "samples"):
        return number not in (1, data.size if data.test_time is None else data.quantity)
    if field == "acceleration":
        return number != (data.acceleration or exact(family.settings.get("acceleration", 1)))
    return field not in ("failures", "result") or number != data.failures


def _whole_number(text: str) -> int | None:
    """A lot's size is whole, so a mark before three digits can only group thousands."""
    digits = "".join(text.split()).replace("'", "")
    head, *groups = digits.replace(",", ".").split(".")
    if groups and len(groups[-1]) != 3 and not groups[-1].strip("0"):
        groups.pop()
    with suppress(SeqmonError):
        if isinstance(
            size := exact("".join([head, *groups]) if all(len(each) == 3 for each in groups) else digits), int
        ):
            return size
    return None
