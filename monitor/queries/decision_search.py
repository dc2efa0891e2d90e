"""Searching the decisions on lots and on runs together, as the History page does."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..fields import SearchFilters
from ..intake.options import checked
from ..intake.submissions import read_tags
from ..intake.times import read_time
from ..lot_results import LotStatus
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..storage import lot_queries
from ..storage.reader import AnyRow
from ..storage.search_queries import Matches, Search, decisions_at
from ..tables.cells import cell_text
from ..text import required
from ..trail.snapshot import Snapshot, chunks
from .group_names import SEVERAL
from .history import just_after, natural
from .lot_status import lot_status
from .status import status_of

_AT_ONCE = 500


@dataclass(frozen=True, kw_only=True)
class FoundDecision:
    """A verdict on a lot, a plain run or a lot's check, which `kind` tells apart. None is a withdrawal.

    `observed_at` is the date of its data, or where that has none, of its receipt. `at` is when it was recorded.
    The fields after `superseded` say how its lot or run stands now; for a check, shipping is its lot's.
    """

    observed_at: str
    kind: str
    name: str
    submission: int | None
    part: str | None
    supplier: str | None
    plan: str | None
    verdict: str | None
    at: str
    actor: str
    seq: int
    superseded: bool
    resubmitted: bool
    void: bool
    latest_disposition: str | None
    shippable: bool
    shippable_quantity: int | None
    doubts: list[str]
    awaits_reconciling: bool


@dataclass(frozen=True, kw_only=True)
class DecisionPage:
    """`total` counts the decisions of every page, up to the event `up_to`."""

    decisions: list[FoundDecision]
    page: int
    total: int
    up_to: int


def _read_search(given: SearchFilters, up_to: int) -> Search:
    filters: Mapping[str, Any] = checked(SearchFilters, given)
    since = read_time(cell_text(filters["since"])) if "since" in filters else None
    until = just_after(filters["until"]) if "until" in filters else None
    if since and until and since >= until:
        raise SeqmonError(message("{since} is later than {until}. Swap them."))
    texts = {
        name: required(cell_text(filters[name]), name)
        for name in ("search", "verdict", "part", "supplier")
        if name in filters
    }
    labels: list[tuple[str, str]] = [(name, texts[name]) for name in ("part", "supplier") if name in texts]
    labels += [
        (name, required(value, "tag's value")) for name, value in read_tags(filters.get("tags")).items()
    ]
    return Search(
        up_to,
        of=filters.get("of"),
        text=texts.get("search"),
        verdict=texts.get("verdict"),
        labels=labels,
        since=since,
        until=until,
        recorded=filters.get("recorded", False),
        standing=filters.get("standing", False),
    )


def one_page(
    snapshot: Snapshot, filters: SearchFilters, page: int, size: int, up_to: int | None
) -> DecisionPage:
    up_to = snapshot.reader.head().seq if up_to is None else natural(up_to, "seq")
    matches, size = Matches(snapshot.reader, _read_search(filters, up_to)), max(natural(size, "page size"), 1)
    total = matches.count()
    page = max(1, min(natural(page, "page"), -(-total // size)))
    found = list(_described(snapshot, matches.seqs((page - 1) * size, size)))
    return DecisionPage(decisions=found, page=page, total=total, up_to=up_to)


def every_page(snapshot: Snapshot, filters: SearchFilters) -> Iterator[FoundDecision]:
    matches = Matches(snapshot.reader, _read_search(filters, snapshot.reader.head().seq))
    for seqs in chunks(matches.seqs(), _AT_ONCE):
        yield from _described(snapshot, seqs)


def _described(snapshot: Snapshot, seqs: Sequence[int]) -> Iterator[FoundDecision]:
    reader = snapshot.reader
    rows = decisions_at(reader, seqs)
    runs = {each.run: each for each in reader.runs_named({r.name for r in rows.values() if not r.submission})}
    named = {each.name for each in rows.values() if each.submission} | {each.lot for each in runs.values()}
    lots = {
        each.lot: lot_status(snapshot.saved_lot(each))
        for each in lot_queries.lots_named(reader, named - {None})
    }
    tags = defaultdict(list)
    for run, name, value in reader.tags_of(list(runs), ["part", "supplier"]):
        tags[run, name].append(value)
    for row in map(rows.__getitem__, seqs):
        if row.submission:
            now = _lot_now(lots[row.name], row.submission)
        else:
            now = _run_now(snapshot, runs[row.name], lots, tags) | {"plan": row.plan_name}
        yield FoundDecision(
            **{name: getattr(row, name) for name in ("name", "submission", "verdict", "at", "actor", "seq")},
            observed_at=row.observed,
            superseded=row.superseded_by is not None,
            **now,
        )


def _lot_now(lot: LotStatus, submission: int) -> dict[str, Any]:
    return {
        "kind": "lot",
        "part": lot.part,
        "supplier": lot.supplier,
        "plan": None,
        "resubmitted": submission < lot.submission,
        "void": lot.state == "void",
        "latest_disposition": lot.disposition.action if lot.disposition else None,
        "shippable": lot.shippable,
        "shippable_quantity": lot.shippable_quantity,
        "doubts": sorted({doubt.kind for doubt in lot.doubts}),
        "awaits_reconciling": False,
    }


def _run_now(
    snapshot: Snapshot, row: AnyRow, lots: Mapping[str, LotStatus], tags: Mapping[tuple[str, str], list[str]]
) -> dict[str, Any]:
    run = status_of(snapshot.saved_run(row))
    own = {
        "doubts": sorted({doubt.kind for doubt in run.doubts}),
        "awaits_reconciling": run.awaits_reconciling,
    }
    if lot := lots.get(row.lot):
        is_current = any(getattr(check, "run", None) == row.run for check in lot.checks)
        return _lot_now(lot, lot.submission) | own | {"kind": "check", "resubmitted": not is_current}
    return own | {
        "kind": "run",
        **{
            name: SEVERAL.join(sorted(tags.get((row.run, name), ()))) or None for name in ("part", "supplier")
        },
        "resubmitted": False,
        "void": False,
        "latest_disposition": run.disposition.action if run.disposition else None,
        "shippable": run.shippable,
        "shippable_quantity": None,
    }
