"""Parts, lots and streams as rows of text, for terminals and pages alike."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..lot_results import (
    CheckEntry,
    CheckStatus,
    CheckView,
    LotDecision,
    LotPlan,
    LotStatus,
    LotView,
    PartEntry,
    StageNumbers,
    StreamStatus,
)
from ..plans.families import FAMILIES
from ..plans.schemes.scheme import ISO_2859, MIL_105E, MIL_414, TABLE, ZERO
from .life_text import time_text
from .lot_text import (
    estimate_text,
    failures_text,
    found_text,
    late_text,
    limits_text,
    numbers_text,
    shipped_before_change,
)
from .tables import Row, TextTable, listing
from .variables_text import cut_in_percent
from .words import amount, day_or_moment, in_a_list, moment, percent

if TYPE_CHECKING:
    from ..plans.schemes.long_run import LongRun


_SCHEME_NAMES = {
    MIL_105E: "MIL-STD-105E (Z1.4)",
    ISO_2859: "ISO 2859-1",
    MIL_414: "MIL-STD-414",
    ZERO: "Zero acceptance",
    TABLE: "Own table",
}


def scheme_text(check: CheckEntry) -> str:
    parts = [
        f"Plan {check.plan}" if check.plan else _SCHEME_NAMES[check.scheme],
        check.aql and f"AQL {check.aql:g}",
        check.level and f"level {check.level}",
        check.kind != "single" and check.kind,
        check.bad and f"bad {percent(check.bad)}",
        check.consumer_risk and f"consumer's risk {percent(check.consumer_risk)}",
    ]
    return ", ".join(each for each in parts if isinstance(each, str))


def _limits(check: CheckEntry) -> str:
    return "" if check.lsl is None and check.usl is None else limits_text(check.lsl, check.usl, check.uom)


def parts_table(parts: Iterable[PartEntry]) -> TextTable:
    rows: list[Row] = [
        (each.part, each.version, each.description, in_a_list([check.check for check in each.checks]))
        for each in parts
    ]
    return TextTable(("Part", "Version", "Description", "Checks"), rows, ("Version",)).without("")


def part_checks_table(part: PartEntry) -> TextTable:
    rows: list[Row] = [
        (
            each.check,
            scheme_text(each),
            _limits(each),
            each.sample,
            each.switching + (", reduced allowed" if each.reduced else ""),
            each.skip_after and f"{percent(each.skip_fraction or 1)} after {each.skip_after}",
            listing(each.attributes),
        )
        for each in part.checks
    ]
    return TextTable(
        ("Check", "Scheme", "Limits", "Sample", "Switching", "Skip-lot", "Attributes"), rows
    ).without("")


def quality(family: str, value: float | None) -> str:
    return "-" if value is None else percent(value) if FAMILIES[family].is_fraction else f"{value:,.7g}"


def _chance(value: float | None) -> str:
    return "-" if value is None else percent(value)


def _by_stage(stages: Sequence[StageNumbers], name: str) -> str:
    """Totals so far. As in the standards, # stands where a stage cannot give that verdict."""
    values = [getattr(stage, name, None) for stage in stages]
    shown = cut_in_percent if name == "m" else amount
    texts = ["#" if value is None else shown(value) for value in values]
    return (
        ""
        if set(texts) == {"#"}
        else " / ".join(texts if len(texts) <= 8 else [*texts[:3], "...", texts[-1]])
    )


def lot_plans_table(plans: Iterable[LotPlan]) -> TextTable:
    rows: list[Row] = [
        (
            each.check,
            each.severity,
            each.letter,
            *(_by_stage(each.stages, name) for name in ("size", "accept", "reject", "m")),
            quality(each.family, each.good),
            _chance(each.producer_risk),
            quality(each.family, each.bad),
            _chance(each.consumer_risk),
        )
        for each in plans
    ]
    numbers = ("Sample", "Ac", "Re", "M", "Good", "Producer's risk", "Bad", "Consumer's risk")
    return TextTable(("Check", "Severity", "Letter", *numbers), rows, numbers).without("")


def long_run_table(results: Sequence["LongRun"]) -> TextTable:
    shares = [name for name in results[0].shares if any(each.shares[name] for each in results)]
    skips = any(each.skipped for each in results)
    rows: list[Row] = [
        (
            quality(each.family, each.at),
            f"{each.accept:.2%}",
            f"{each.asn:,.1f}",
            *(f"{each.shares[name]:.1%}" for name in shares),
            f"{each.skipped:.1%}" if skips else "",
        )
        for each in results
    ]
    headers = ("At", "Accepted", "Average sample", *(f"On {name}" for name in shares), "Skipped")
    return TextTable(headers, rows, headers).without("")


def streams_table(streams: Iterable[StreamStatus]) -> TextTable:
    rows: list[Row] = [
        (
            each.part,
            each.supplier,
            each.check,
            each.severity + (", skip-lot" if each.skipping else ""),
            "" if each.why == each.severity else each.why.removeprefix(f"{each.severity} "),
            each.next,
        )
        for each in streams
    ]
    return TextTable(("Part", "Supplier", "Check", "Severity", "Why", "What changes it"), rows).without("")


def lots_table(lots: Iterable[LotStatus]) -> TextTable:
    rows: list[Row] = [
        (
            lot.lot + (f" (submission {lot.submission})" if lot.submission > 1 else ""),
            lot.part,
            lot.supplier,
            amount(lot.lot_size),
            day_or_moment(lot.received_at),
            lot.state,
            lot.verdict,
            lot.disposition
            and lot.disposition.action
            + (" (VERDICT CHANGED SINCE RELEASE)" if shipped_before_change(lot) else ""),
            amount(lot.shippable_quantity),
            ", ".join(dict.fromkeys(doubt.kind for doubt in lot.doubts)),
        )
        for lot in lots
    ]
    headers = (
        "Lot",
        "Part",
        "Supplier",
        "Size",
        "Received (UTC)",
        "State",
        "Verdict",
        "Disposition",
        "May ship",
        "Doubts",
    )
    return TextTable(headers, rows, ("Size", "May ship")).without("")


def checks_table(lot: LotStatus) -> TextTable:
    rows: list[Row] = [
        (
            each.check,
            each.why,
            amount(each.numbers.size),
            numbers_text(each.numbers),
            found_text(each) if each.size else "",
            each.verdict or each.state,
            each.run,
        )
        if isinstance(each, CheckStatus)
        else (each.check, each.why, "", "", "not inspected", "skipped", "")
        for each in lot.checks
    ]
    return TextTable(
        ("Check", "Severity", "Sample", "Plan", "Found", "Verdict", "Run"), rows, ("Sample",)
    ).without("")


def _readings(check: CheckView) -> str:
    if check.readings is None:
        return ""
    count, lowest, highest = check.readings
    return f"{limits_text(lowest, highest, check.entry.uom)} ({count:,} measured)"


def certificate_table(view: LotView) -> TextTable:
    rows: list[Row] = []
    for check in view.checks:
        status, entry = check.status, check.entry
        if not isinstance(status, CheckStatus):
            rows.append(
                (entry.check, scheme_text(entry), _limits(entry), "", "", "Skipped: not inspected", "skipped")
            )
            continue
        stage = f" at {amount(status.numbers.size)}" if status.numbers.size != status.size else ""
        numbers = numbers_text(status.numbers)
        plan = f"{scheme_text(entry)}; {status.severity}" + (
            f": {numbers}{stage}" if numbers else f". {check.plan.summary}"
        )
        rows.append(
            (
                entry.check,
                plan,
                _limits(entry),
                _readings(check),
                time_text(status.life) if status.life else amount(status.size),
                estimate_text(status) or failures_text(status) + late_text(status),
                status.verdict or "undecided",
            )
        )
    headers = ("Check", "Sampling plan", "Limits", "Readings", "Sample", "Found", "Verdict")
    return TextTable(headers, rows, ("Sample",)).without("")


def lot_decisions_table(decisions: Iterable[LotDecision]) -> TextTable:
    rows: list[Row] = [
        (
            each.seq,
            moment(each.at),
            each.lot,
            each.part,
            each.supplier,
            each.submission,
            each.verdict or "(withdrawn)",
            each.actor,
            "SUPERSEDED" if each.superseded else "",
        )
        for each in decisions
    ]
    headers = (
        "Seq",
        "Recorded (UTC)",
        "Lot",
        "Part",
        "Supplier",
        "Submission",
        "Verdict",
        "Actor",
        "Remarks",
    )
    return TextTable(headers, rows, ("Seq", "Submission")).without("")


_HAPPENINGS = {
    "lot": "Opened with {lot_size:,} units",
    "check_opened": "Data came for the skipped check {check}",
    "resubmission": "Resubmitted with {lot_size:,} units",
    "lot_disposition": "Disposition: {action}",
    "lot_clear": "The doubt discontinued was cleared",
    "lot_undone": "The delivery that opened it was undone",
    "lot_void": "Voided",
}


def lot_history_table(view: LotView) -> TextTable:
    rows: list[Row] = []
    for event in view.events:
        if event.kind == "lot_decision":
            text = f"Verdict: {event.payload['verdict'] or 'withdrawn'}"
        elif event.kind in _HAPPENINGS:
            text = _HAPPENINGS[event.kind].format_map(event.payload)
        else:
            continue
        quantity = f" {event.payload['quantity']:,}" if event.payload.get("quantity") else ""
        rows.append((event.seq, moment(event.at), text + quantity, event.actor, event.payload.get("reason")))
    return TextTable(("Seq", "Recorded (UTC)", "What happened", "Actor", "Reason"), rows, ("Seq",)).without(
        ""
    )
