"""Adding lots up to one row of a scorecard. docs/reference/scorecard.md defines each figure."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..engine.run import Run
from ..fields import LOT_DISPOSITIONS
from ..history_results import ScorecardRow
from ..plans.exact import Exact, to_number
from ..plans.plan import ACCEPT, REJECT
from .inspected_lots import SEVERITIES, Check, InspectedLot

# By a field's name, or by its name and a key within it. Most values are whole, and the others are exact fractions.
Sums = dict[str | tuple[str, str], Any]
_MILLION = 1_000_000
_COPIED = (
    "lots", "accepted", "rejected", "other_verdicts", "undecided", "abandoned", "inspected", "defectives",
    "skipped", "resubmitted", "in_doubt", "unreconciled", "readings", "defects", "test_failures",
)  # fmt: skip


def no_sums() -> Sums:
    return defaultdict(int)


def add(total: Sums, more: Sums) -> None:
    for key, value in more.items():
        total[key] += value


def sums_of(lot: InspectedLot) -> Sums:
    runs = [check.run for sample in lot.samples for check in sample]
    sums = no_sums()
    sums["lots"] = sums[_outcome(lot)] = 1
    for action in lot.actions:
        sums["dispositions", action] = 1
    if lot.severity:
        sums["severities", lot.severity] = 1
    if lot.verdict and lot.can_be_accepted:
        sums["rated"], sums["passed"] = 1, int(lot.verdict == ACCEPT)
    sums["skipped"] = int(not runs)
    sums["resubmitted"] = int(lot.is_resubmitted)
    sums["in_doubt"] = int(any(run.doubts.standing() for run in runs))
    sums["unreconciled"] = int(any(run.awaits_reconciling for run in runs))
    for sample in lot.samples:
        _add_data(sums, [check.run for check in sample])
        _add_saving(sums, [check for check in sample if _takes_units(check.run)])
    if lot.size is not None and sums["inspected"] > lot.size:
        # Its samples overlap, so any of its defectives may have been found twice.
        sums["inspected"], sums["defectives"] = lot.size, min(sums["defectives"], lot.size)
        most = max(run.accumulator.failures for run in runs if _counts_defectives(run))
        sums["fewest_defectives"] = min(most, lot.size)
    return sums


def _outcome(lot: InspectedLot) -> str:
    if lot.verdict is None:
        return "abandoned" if lot.is_abandoned else "undecided"
    return {ACCEPT: "accepted", REJECT: "rejected"}.get(lot.verdict, "other_verdicts")


def _counts_defectives(run: Run) -> bool:
    return getattr(run.plan.model, "one_failure_per_unit", False)


def _takes_units(run: Run) -> bool:
    return _counts_defectives(run) or not run.accumulator.counts_failures


def _add_data(sums: Sums, sharing: Sequence[Run]) -> None:
    if counts := [run.accumulator for run in sharing if _counts_defectives(run)]:
        # The counts do not say whether two checks failed the same unit, so keep the most and the fewest it can be.
        units = int(max(each.size for each in counts))
        sums["inspected"] += units
        sums["defectives"] += min(sum(each.failures for each in counts), units)
        sums["fewest_defectives"] += max(each.failures for each in counts)
    defect_units: list[Exact] = [0]
    for run in sharing:
        totals = run.accumulator
        if not totals.counts_failures:
            sums["readings"] += int(totals.size)
        elif (time := totals.totals().get("test_time")) is not None:
            sums["test_time", run.plan.settings["time_unit"]] += time
            sums["test_failures"] += totals.failures
        elif not _counts_defectives(run):
            defect_units.append(totals.size)
            sums["defects"] += totals.failures
    sums["defect_units"] += max(defect_units)


def _add_saving(sums: Sums, sharing: Sequence[Check]) -> None:
    """Only a sample whose checks are all decided has a known cost."""
    single = needed = taken = 0
    for run, single_size in sharing:
        if (decision := run.progress.decision) is None or single_size is None:
            return
        single = max(single, int(single_size))
        needed = max(needed, int(sum(decision.size) if isinstance(decision.size, list) else decision.size))
        taken = max(taken, int(run.accumulator.size))
    sums["single_sample"] += single
    # Units inspected after the decision were not saved. Beyond the single sample they are sorting, not sampling.
    sums["saved"] += single - max(needed, min(taken, single))


def row_of(group: dict[str, str | None], sums: Sums, confidence: float) -> ScorecardRow:
    units, single = sums["inspected"], sums["single_sample"]
    low, high = _ppm_limits(sums["fewest_defectives"], sums["defectives"], units, confidence)
    times = sorted(key for key in sums if isinstance(key, tuple) and key[0] == "test_time")
    return ScorecardRow(
        group=group,
        **{name: sums[name] for name in _COPIED},
        first_pass_rate=sums["passed"] / sums["rated"] if sums["rated"] else None,
        ppm=_MILLION * sums["defectives"] / units if units else None,
        ppm_low=low,
        ppm_high=high,
        confidence=confidence,
        single_sample=single or None,
        saved=sums["saved"] if single else None,
        defect_units=to_number(Fraction(sums["defect_units"])),
        test_time={key[1]: to_number(Fraction(sums[key])) for key in times},
        dispositions={action: sums["dispositions", action] for action in LOT_DISPOSITIONS},
        severities={severity: sums["severities", severity] for severity in SEVERITIES},
    )


def _ppm_limits(fewest: int, most: int, units: int, confidence: float) -> tuple[float | None, float | None]:
    """Clopper and Pearson's (1934): the lower from the fewest defectives, and the upper from the most."""
    if not units:
        return None, None
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = float(betaincinv(float(fewest), float(units - fewest + 1), tail)) if fewest else 0.0
    high = float(betaincinv(float(most + 1), float(units - most), 1 - tail)) if most < units else 1.0
    return _MILLION * low, _MILLION * high
