"""Results as rows of text, for terminals and pages alike."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ..fields import BatchData, label
from ..plans.exact import canonical_json
from ..plans.messages import message
from ..plans.plan import REJECT
from ..results import BatchRecord, Decision, GroupSummary, Look, RunDetail, RunStatus, TrailEvent, UnitStatus
from .run_text import changed_since_release
from .words import amount, digits_to_tell, moment, percent, rounded, rounded_up

Row = Sequence[object]
MAX_UNITS_SHOWN = 500


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: list[Row]
    right: Sequence[str] = ()  # The columns that hold numbers.

    def without(self, header: str) -> "TextTable":
        """The table without one column, and without any that is empty."""
        kept = [
            at
            for at, each in enumerate(self.headers)
            if each != header and any(row[at] not in (None, "") for row in self.rows)
        ]
        return TextTable(
            [self.headers[at] for at in kept], [[row[at] for at in kept] for row in self.rows], self.right
        )


def figure(number: float | None, digits: int = 10) -> str:
    return "?" if number is None else f"{number:,.{digits}g}"


def estimate(number: float | None, digits: int = 6) -> str:
    return "-" if number is None else f"{number:,.{digits}g}"


def looks_table(looks: Sequence[Look]) -> TextTable:
    digits = digits_to_tell(look.estimate for look in looks)
    rows: list[Row] = [
        (
            look.stage,
            amount(look.size),
            figure(look.x, digits + 1),
            estimate(look.estimate, digits),
            figure(look.d),
            look.key,
        )
        for look in looks
    ]
    headers = ("Stage", "Size", "x", "Estimate", "D", "Batch")
    return TextTable(headers, rows, headers[:-1])


def disposition_cell(run: RunStatus) -> str:
    action = run.disposition.action if run.disposition else ""
    return (
        f"{action} (VERDICT CHANGED SINCE RELEASE)"
        if changed_since_release(run.released, run.verdict)
        else action
    )


def runs_table(runs: Iterable[RunStatus]) -> TextTable:
    rows: list[Row] = [
        (
            run.run,
            ("closed" if run.closed else run.state)
            + (" (AWAITS RECONCILING)" if run.awaits_reconciling else ""),
            run.verdict,
            f"{run.stage} of {run.stages}",
            rounded(run.size) if run.life and isinstance(run.size, float) else amount(run.size),
            run.failures,
            disposition_cell(run),
            ", ".join(doubt.kind for doubt in run.doubts),
        )
        for run in runs
    ]
    return TextTable(
        ("Run", "State", "Verdict", "Stage", "Size", "Failures", "Disposition", "Doubts"),
        rows,
        ("Size", "Failures"),
    )


def _remarks(decision: Decision) -> str:
    remarks = ["curtailed"] if decision.curtailed else []
    remarks += [f"supersedes {decision.supersedes}"] if decision.supersedes else []
    remarks += ["AWAITS RECONCILING"] if decision.awaits_reconciling else []
    return ", ".join([*remarks, "SUPERSEDED"] if decision.superseded else remarks)


def decisions_table(decisions: Iterable[Decision]) -> TextTable:
    rows: list[Row] = [
        (
            each.seq,
            moment(each.at),
            each.run,
            each.verdict or "(withdrawn)",
            each.stage,
            each.plan or each.fingerprint[:12],
            each.actor,
            _remarks(each),
        )
        for each in decisions
    ]
    headers = ("Seq", "Recorded (UTC)", "Run", "Verdict", "Stage", "Plan", "Actor", "Remarks")
    return TextTable(headers, rows, ("Seq", "Stage"))


def listing(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={value if isinstance(value, str) else canonical_json(value)}"
        for name, value in values.items()
    )


def events_table(events: Iterable[TrailEvent]) -> TextTable:
    rows: list[Row] = [
        (each.seq, moment(each.at), each.kind, each.run, each.actor, listing(each.payload)[:200])
        for each in events
    ]
    return TextTable(("Seq", "Recorded (UTC)", "Kind", "Run", "Actor", "Payload"), rows, ("Seq",))


def _batch_remarks(batch: BatchRecord) -> str:
    remarks = [] if batch.standing == "in force" else [batch.standing]
    if changed := {
        name: was for name, was in (batch.original or {}).items() if batch.fields.get(name) != was
    }:
        remarks.append(f"was {listing(changed)}")
    if "arrhenius" in batch.fields:
        remarks.append(f"{batch.fields['arrhenius']} eV from {batch.fields['use_temperature']}")
    remarks += ["running totals"] if batch.fields.get("cumulative") else []
    return "; ".join([*remarks, "after the decision"] if batch.after_decision else remarks)


# The date has a column of its own, the layout is the whole run's, and a counter is a remark.
_BATCH_COLUMNS = [
    name
    for name in BatchData._fields
    if name not in ("at", "layout", "meter_start", "cumulative", "note", "limit_columns", "failure_ends")
    and name not in ("arrhenius", "use_temperature")
]
_BATCH_COLUMNS += ["note"]


def batches_table(batches: Sequence[BatchRecord]) -> TextTable:
    """A column for each field that any of them has."""
    names = [name for name in _BATCH_COLUMNS if any(name in each.fields for each in batches)]
    rows: list[Row] = [
        (
            each.seq,
            moment(each.at),
            each.run,
            each.key,
            moment(each.fields.get("at")),
            *(
                " ".join(map(str, each.fields.get(name, ()))) if name == "values" else each.fields.get(name)
                for name in names
            ),
            listing(each.tags),
            each.actor,
            _batch_remarks(each),
        )
        for each in batches
    ]
    fields = (label("value" if name == "values" else name) for name in names)
    headers = ("Seq", "Recorded (UTC)", "Run", "Key", "Observed (UTC)", *fields, "Tags", "Actor", "Remarks")
    return TextTable(headers, rows, ("Seq", "Samples", "Test time", "Failures", "Non relevant")).without("")


def amendments_table(events: Iterable[TrailEvent]) -> TextTable:
    def change(payload: dict[str, Any]) -> str:
        rest = {
            name: value for name, value in payload.items() if name not in ("reason", "fields", "line", "tags")
        }
        if "doubts" in rest:  # Its keys may be thousands.
            rest["doubts"] = " ".join(rest["doubts"])
        return listing({**rest, **payload.get("fields", {})})

    rows: list[Row] = [
        (each.seq, moment(each.at), each.kind, change(each.payload), each.actor, each.payload["reason"])
        for each in events
    ]
    return TextTable(("Seq", "Recorded (UTC)", "Kind", "Change", "Actor", "Reason"), rows, ("Seq",))


def groups_table(groups: Sequence[GroupSummary]) -> TextTable:
    numbers = ("Runs", "Rejected", "Reject rate", "Average sample", "Inspected", "Saved")
    rows: list[Row] = [
        (
            *(value or "(none)" for value in each.group.values()),
            each.runs,
            each.verdicts.get(REJECT, 0),
            percent(each.reject_rate),
            f"{each.average_sample:,.1f}",
            amount(each.inspected),
            "-" if each.saved is None else amount(each.saved),
            each.unit,
        )
        for each in groups
    ]
    return TextTable((*groups[0].group, *numbers, "In"), rows, numbers)


def units_table(units: Sequence[UnitStatus]) -> TextTable:
    """Its times are on test, apart from that in use."""
    is_accelerated = any(each.acceleration != 1 or each.use_time != each.test_time for each in units)
    rows: list[Row] = [
        (
            each.unit,
            each.state,
            amount(each.test_time),
            each.failures,
            amount(each.reading),
            amount(each.pending_time) if each.pending_time else None,
            each.pending_failures or None,
            f"{each.acceleration:,.4g}" if is_accelerated else None,
            rounded(each.use_time) if is_accelerated else None,
            None if each.run_to is None else rounded_up(each.run_to),
        )
        for each in units
    ]
    headers: tuple[str, ...] = (
        "Unit",
        "State",
        "On test" if is_accelerated else "Counted",
        "Failures",
        "Last reading",
        "Pending",
    )
    headers += ("Pending failures", "Factor", "In use", "Run to")
    return TextTable(headers, rows, headers[2:])


def run_tables(run: RunDetail, most: int, *, is_bounded: bool = False) -> dict[str, TextTable]:
    """What explains one run, by title: the latest of its looks and of the batches that led to its verdict.

    A page `is_bounded` in its other tables too, however long the run.
    """
    deciding = [each for each in run.batches if not each.after_decision or each.standing != "in force"]
    batches = (run.batches if len(run.batches) <= most or run.verdict is None else deciding or run.batches)[
        -most:
    ]
    units = run.life.units if run.life else []
    others = run.batch_count - len(batches)

    def latest(title: str, items: Sequence[Any], table: Callable[[Any], TextTable]) -> dict[str, TextTable]:
        is_cut = is_bounded and len(items) > most
        return {f"{title} (the last {most})": table(items[-most:])} if is_cut else {title: table(items)}

    found = {
        "Units"
        + (f" (the first {MAX_UNITS_SHOWN})" if is_bounded and units[MAX_UNITS_SHOWN:] else ""): units_table(
            units[:MAX_UNITS_SHOWN] if is_bounded else units
        ),
        "Looks" + (f" (the last {most})" if len(run.looks) > most else ""): looks_table(run.looks[-most:]),
        message("Batches ({:,} more: see {batches()})", others) if others else "Batches": batches_table(
            batches
        ),
        **latest("Amendments", run.amendments, amendments_table),
        **latest("Decisions", run.decisions, decisions_table),
    }
    return {title: table.without("Run") for title, table in found.items() if table.rows}
