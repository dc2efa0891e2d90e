"""A scorecard: the lots of a period, in groups."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from ..fields import ScorecardFilters
from ..history_results import ScorecardRow, ScorecardTrend, ScorecardView
from ..intake.options import checked
from ..intake.submissions import read_tags
from ..intake.times import read_time
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..storage.chain import utc_text
from ..tables.cells import cell_text
from ..text import required, supplier_key
from ..trail.snapshot import Snapshot
from .group_names import SEVERAL, read_names, refuse_unknown
from .history import just_after
from .inspected_lots import inspected_lots
from .limits import read_confidence
from .scorecard_sums import Sums, add, no_sums, row_of, sums_of

_BUILT_IN = ("supplier", "part", "month")
# For each name, the values that a lot has: none, one, or for a tag of its batches perhaps several.
_Group = tuple[tuple[str, ...], ...]


def _matched(name: str, values: Collection[str]) -> tuple[str, ...]:
    """Values in the form in which they are compared."""
    return tuple(sorted(set(map(supplier_key, values)) if name == "supplier" else values))


class _Card:
    """The sums of each group in each month."""

    def __init__(
        self, snapshot: Snapshot, by: str | Sequence[str], confidence: object, given: ScorecardFilters
    ) -> None:
        self.names, self.confidence = read_names(by), read_confidence(confidence)
        self.cells: defaultdict[tuple[_Group, str], Sums] = defaultdict(no_sums)
        self._spellings: dict[
            str, tuple[str, str]
        ] = {}  # Each supplier's latest date, and its spelling then.
        filters: Mapping[str, Any] = checked(ScorecardFilters, given)
        since, until = _period(filters)
        wanted = [
            *((name, filters[name]) for name in ("supplier", "part") if name in filters),
            *read_tags(filters.get("tags")).items(),
        ]
        wanted = [(name, required(cell_text(value), f"{name} to look for")) for name, value in wanted]
        self.filters = {name: cell_text(filters[name]) for name in ("since", "until") if name in filters}
        self.filters |= {f"tag {name}" if name in self.filters else name: value for name, value in wanted}
        self._add_lots(snapshot, since, until, [(name, _matched(name, [value])[0]) for name, value in wanted])
        seen = {
            name for group, _ in self.cells for name, values in zip(self.names, group, strict=True) if values
        }
        refuse_unknown(snapshot, [name for name in self.names if name not in seen], _BUILT_IN, of_lots=True)

    def _add_lots(
        self, snapshot: Snapshot, since: str | None, until: str | None, wanted: list[tuple[str, str]]
    ) -> None:
        tags = {*(name for name in self.names if name != "month"), *(name for name, _ in wanted)}
        for lot in inspected_lots(snapshot, since, until, tags):
            values = {name: _matched(name, lot.tags.get(name, ())) for name in tags}
            if not all(value in values[name] for name, value in wanted):
                continue
            for supplier in lot.tags.get("supplier", ()):
                key, spelling = supplier_key(supplier), (lot.at, supplier)
                self._spellings[key] = max(self._spellings.get(key, spelling), spelling)
            month = lot.at[:7]
            group = tuple((month,) if name == "month" else values[name] for name in self.names)
            add(self.cells[group, month], sums_of(lot))

    def labels(self, names: Sequence[str], group: _Group) -> dict[str, str | None]:
        return {
            name: SEVERAL.join(self._spellings[each][1] if name == "supplier" else each for each in values)
            or None
            for name, values in zip(names, group, strict=True)
        }

    def rows(self, names: Sequence[str]) -> dict[_Group, ScorecardRow]:
        """Grouped by some of the card's names, and perhaps by month."""
        merged: defaultdict[_Group, Sums] = defaultdict(no_sums)
        for (group, month), sums in self.cells.items():
            values = dict(zip(self.names, group, strict=True), month=(month,))
            add(merged[tuple(values[name] for name in names)], sums)
        return {key: row_of(self.labels(names, key), merged[key], self.confidence) for key in sorted(merged)}

    def trends(self, names: Sequence[str]) -> list[ScorecardTrend]:
        months: defaultdict[_Group, dict[str, ScorecardRow]] = defaultdict(dict)
        for key, row in self.rows([*names, "month"]).items():
            months[key[:-1]][key[-1][0]] = row
        trends = [ScorecardTrend(group=self.labels(names, key), months=each) for key, each in months.items()]
        return sorted(trends, key=lambda trend: -sum(row.lots for row in trend.months.values()))


def _period(filters: Mapping[str, Any]) -> tuple[str | None, str | None]:
    since = read_time(cell_text(filters["since"])) if "since" in filters else None
    until = just_after(filters["until"]) if "until" in filters else None
    if since and until and since >= until:
        raise SeqmonError(message("{since} is later than {until}. Swap them."))
    return since, until


def scorecard_rows(
    snapshot: Snapshot, by: str | Sequence[str], confidence: object, filters: ScorecardFilters
) -> list[ScorecardRow]:
    card = _Card(snapshot, by, confidence, filters)
    return list(card.rows(card.names).values())


def scorecard_view(
    snapshot: Snapshot, by: str | Sequence[str], confidence: object, filters: ScorecardFilters
) -> ScorecardView:
    card = _Card(snapshot, by, confidence, filters)
    names = [name for name in card.names if name != "month"]
    groups = card.trends(names)
    return ScorecardView(
        by=card.names,
        filters=card.filters,
        rows=list(card.rows(card.names).values()),
        total=card.rows([]).get(()) or row_of({}, no_sums(), card.confidence),
        trends=[*card.trends([]), *(groups if len(groups) > 1 else ())],
        checkpoint=snapshot.checkpoint(),
        at=utc_text(datetime.now(UTC)),
    )
