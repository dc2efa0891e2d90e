"""The lots of a period, as a scorecard sees them: first submissions, and plain runs as lots of one check."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from ..engine.dispositions import EARLIER, IN_FORCE
from ..engine.lot import Lot, LotCheck
from ..engine.part import Part
from ..engine.run import Run
from ..fields import SHIPPING_ACTIONS
from ..plans.plan import ACCEPT, Plan, size_parts
from ..plans.schemes.scheme import ISO_2859, MIL_105E, STANDARDS, Scheme
from ..plans.schemes.switching import DISCONTINUED
from ..plans.standards.attribute_tables import NORMAL, REDUCED, TIGHTENED, rows_for_lot
from ..storage import scorecard_queries
from ..trail.lot_tables import lot_from_row
from ..trail.projections import run_from_row
from ..trail.snapshot import Snapshot, chunks

SEVERITIES = (REDUCED, NORMAL, TIGHTENED, DISCONTINUED)  # By rising strictness.
_AT_ONCE = 500


class Check(NamedTuple):
    run: Run
    single_size: float | None  # What a single plan would have taken.


class InspectedLot(NamedTuple):
    at: str
    tags: Mapping[
        str, Collection[str]
    ]  # Those that were asked for. The part and the supplier are among them.
    verdict: str | None
    samples: list[list[Check]]  # The checks in each list are made on the same units.
    actions: set[str]
    size: int | None = None
    severity: str | None = None
    can_be_accepted: bool = True  # Not under a plan that has only verdicts of its own.
    is_abandoned: bool = False
    is_resubmitted: bool = False


def inspected_lots(
    snapshot: Snapshot, since: str | None, until: str | None, tags: Collection[str]
) -> Iterator[InspectedLot]:
    """`until` is exclusive. What is void, or was undone and holds nothing, is left out."""
    reader = snapshot.reader
    for names in chunks(scorecard_queries.plain_runs_inspected(reader, since, until), _AT_ONCE):
        run_tags = _tags_of(snapshot, names, tags)
        for run in _runs(snapshot, names).values():
            if run.batches or run.dispositions:
                yield _from_run(run, run_tags[run.name])
    for names in chunks(scorecard_queries.lots_perhaps_inspected(reader, since, until), _AT_ONCE):
        dated = [
            (row.inspected_at, lot_from_row(row))
            for row in scorecard_queries.dated_lots(reader, names)
            if row.state != "void"
            and row.inspected_at >= (since or "")
            and (until is None or row.inspected_at < until)
        ]
        run_names = [name for _, lot in dated for _, name in _first_checks(lot)]
        runs = _runs(snapshot, run_names)
        run_tags = _tags_of(snapshot, run_names, set(tags) - {"part", "supplier"})
        for at, lot in dated:
            own = [name for _, name in _first_checks(lot)]
            if lot.is_undone and not lot.dispositions and not any(runs[name].batches for name in own):
                continue
            labels = {**lot.tags, "part": lot.part, "supplier": lot.supplier}
            values = {
                tag: {value for name in own for value in run_tags[name].get(tag, ())}
                if tag not in labels
                else set(filter(None, [labels[tag]]))
                for tag in tags
            }
            yield _from_lot(lot, snapshot.inspection.part_of(lot), at, values, runs)


def _runs(snapshot: Snapshot, names: Collection[str]) -> dict[str, Run]:
    rows = snapshot.reader.runs_named(names)
    return {row.run: run_from_row(row, snapshot.stored_plan(row.plan_id)) for row in rows}


def _tags_of(
    snapshot: Snapshot, runs: Collection[str], tags: Collection[str]
) -> defaultdict[str, dict[str, set[str]]]:
    found: defaultdict[str, dict[str, set[str]]] = defaultdict(dict)
    for run, name, value in snapshot.reader.tags_of(runs, list(tags)) if tags else ():
        found[run].setdefault(name, set()).add(value)
    return found


def _first_checks(lot: Lot) -> Iterator[tuple[LotCheck, str]]:
    """Those of the first submission that were not skipped, each with its run's name."""
    return ((check, check.pick.run) for check in lot.history if check.submission == 1 and check.pick.run)


def _from_run(run: Run, tags: Mapping[str, Collection[str]]) -> InspectedLot:
    latest = {each.action for each in run.dispositions[-1:]}
    return InspectedLot(
        at=run.observed_at or run.opened_at,
        tags=tags,
        verdict=run.verdict,
        samples=[[Check(run, _single_size(run.plan))]],
        actions=latest.difference(SHIPPING_ACTIONS) if run.disposition_lapsed else latest,
        can_be_accepted=ACCEPT in run.plan.verdicts,
        is_abandoned=run.progress.abandoned,
    )


def _from_lot(
    lot: Lot, part: Part, at: str, tags: Mapping[str, Collection[str]], runs: Mapping[str, Run]
) -> InspectedLot:
    own = {check.name: check for check in part.checks}
    samples, severities = defaultdict(list), []
    for check, name in _first_checks(lot):
        declared, run = own[check.pick.check], runs[name]
        single_size = _single_size_in_lot(declared.scheme, check, run.plan)
        samples[declared.sample, None if declared.sample else name].append(Check(run, single_size))
        severities.append(DISCONTINUED if check.pick.discontinued else check.pick.severity)
    return InspectedLot(
        at=at,
        tags=tags,
        verdict=lot.first_verdict,
        samples=list(samples.values()),
        actions={each.action for each in lot.dispositions if each.standing in (IN_FORCE, EARLIER)},
        size=lot.received,
        severity=max(severities, key=SEVERITIES.index, default=None),
        is_resubmitted=lot.submission > 1,
    )


def _single_size(plan: Plan) -> float | None:
    """A standard's plan is set against the standard's own single plan, and any other against one of equal risks."""
    if len(plan.stages) == 1:
        return float(sum(size_parts(plan.stages[0].size)))
    if (origin := plan.origin).get("method") == MIL_105E:
        with suppress(LookupError, TypeError, ValueError):  # A plan file's origin may hold anything.
            cell = origin["lot_size"], origin["code_letter"], origin["aql"]
            return rows_for_lot(*cell, "single", origin["severity"])[0][0]
    return None if plan.single_size is None else float(sum(size_parts(plan.single_size)))


def _single_size_in_lot(scheme: Scheme, check: LotCheck, plan: Plan) -> float | None:
    size, pick = check.lot_size, check.pick
    if len(plan.stages) == 1:
        return _single_size(plan)
    if scheme.name in STANDARDS:
        is_iso = scheme.name == ISO_2859
        return rows_for_lot(size, str(pick.letter), str(scheme.aql), "single", pick.severity, iso=is_iso)[0][
            0
        ]
    # A stored plan that was fitted to the lot has lost what was computed about it.
    stored = scheme.row_for(size, pick.severity).stored
    single_size = _single_size(stored.plan if stored else plan)
    return None if single_size is None else min(single_size, size)
