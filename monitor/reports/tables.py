"""Results as rows of text, for terminals and pages alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ..fields import EXACT_FIELDS, BatchData, label
from ..plans.exact import canonical_json, from_stored
from ..plans.families import FAMILIES
from ..plans.families.counts import CountFamily
from ..plans.messages import message
from ..plans.plan import REJECT
from ..results import (
    BatchRecord,
    Correction,
    Decision,
    GroupSummary,
    Look,
    RunDetail,
    RunStatus,
    SizeNumber,
    TrailEvent,
    UnitStatus,
)
from .run_text import changed_since_release
from .words import amount, digits_to_tell, moment, percent, reliability_text, rounded, rounded_up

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


def estimate(number: float | None, digits: int = 6) -> str:
    return "-" if number is None else f"{number:,.{digits}g}"


def _size(size: SizeNumber) -> str:
    """100 minutes are 1.6667 hours, but a time that was typed keeps its digits."""
    return rounded(size) if isinstance(size, float) and float(f"{size:.11g}") != size else amount(size)


def _outcome(run: RunDetail, look: Look) -> str:
    if look.d is None:
        return run.verdict if run.verdict and look is run.looks[-1] else "depends on the order"
    return (run.verdict or "stop") if look.d else "continue"


def looks_table(run: RunDetail, looks: Sequence[Look], noun: str) -> TextTable:
    family, digits = FAMILIES[run.family], digits_to_tell(look.estimate for look in looks)
    counted = f"{family.failure_word.capitalize()}s" if issubclass(family, CountFamily) else ""

    def shown(value: float | None) -> str:
        if value is None or not family.is_fraction:
            return estimate(value, digits)
        return reliability_text(value) if run.life else percent(value)

    rows: list[Row] = [
        (
            look.stage,
            _size(look.size),
            counted and ("not known" if look.x is None else amount(look.x)),
            shown(look.estimate),
            _outcome(run, look),
            look.key,
        )
        for look in looks
    ]
    headers = ("Stage", "Size", counted, f"Estimated {family.parameter}", "Outcome", noun)
    return TextTable(headers, rows, headers[:4])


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


def _field_label(name: str) -> str:
    return {"values": label("value"), "at": "Observed (UTC)"}.get(name) or label(name)


def field_text(name: str, stored: Any) -> str:
    """A batch's field, as people write it. The trail spells 100 minutes as 5/3 hours."""
    if stored is None:
        return ""
    if name == "values":
        return " ".join(field_text("samples", each) for each in stored)
    if name == "at":
        return moment(stored)
    if name in EXACT_FIELDS and "/" in str(stored):
        return rounded(from_stored(stored))
    return "yes" if stored is True else str(stored)


def _changes(fields: dict[str, list[Any]], tags: dict[str, list[Any]]) -> list[tuple[str, str, str]]:
    """Each as its name, and its value before and after."""
    shown = [
        (_field_label(name), field_text(name, was), field_text(name, now))
        for name, (was, now) in fields.items()
    ]
    shown += [(name, was, now) for name, (was, now) in tags.items()]
    return [(name, was or "blank", now or "blank") for name, was, now in shown]


def _batch_remarks(batch: BatchRecord, corrections: Sequence[Correction]) -> str:
    remarks = [] if batch.standing == "in force" else [batch.standing]
    original = batch.original or batch.fields
    fields = {name: [original.get(name), batch.fields.get(name)] for name in {**original, **batch.fields}}
    first_tags = {name: was for each in reversed(corrections) for name, (was, _) in each.tags.items()}
    tags = {name: [was, batch.tags.get(name)] for name, was in first_tags.items()}
    changed = ({name: pair for name, pair in each.items() if pair[0] != pair[1]} for each in (fields, tags))
    remarks += [f"{name} was {was}" for name, was, _ in _changes(*changed)]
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


def batches_table(batches: Sequence[BatchRecord], corrections: Iterable[Correction] = ()) -> TextTable:
    """A column for each field that any of them has."""
    names = [name for name in _BATCH_COLUMNS if any(name in each.fields for each in batches)]
    by_batch = defaultdict(list)
    for correction in corrections:
        by_batch[correction.batch_seq].append(correction)
    rows: list[Row] = [
        (
            each.seq,
            moment(each.at),
            each.run,
            each.key,
            *(field_text(name, each.fields.get(name)) for name in ("at", *names)),
            listing(each.tags),
            each.actor,
            _batch_remarks(each, by_batch[each.seq]),
        )
        for each in batches
    ]
    fields = map(_field_label, ("at", *names))
    headers = ("Seq", "Recorded (UTC)", "Run", "Key", *fields, "Tags", "Actor", "Remarks")
    return TextTable(headers, rows, ("Seq", "Samples", "Test time", "Failures", "Non relevant")).without("")


def _entries_table(batches: TextTable) -> TextTable:
    """For pages and reports, where a void entry must show without scrolling sideways."""
    first, last = ("Key", "Remarks"), ("Actor", "Recorded (UTC)")
    middle = [each for each in batches.headers if each not in (*first, *last, "Seq")]
    headers = [each for each in (*first, *middle, *last) if each in batches.headers]
    places = [batches.headers.index(each) for each in headers]
    renamed = [{"Key": "Entry", "Actor": "By"}.get(each, each) for each in headers]
    return TextTable(renamed, [[row[at] for at in places] for row in batches.rows], batches.right)


def long_columns(headers: Sequence[str], rows: Sequence[Row]) -> list[int]:
    """The places of the columns that a table of entries shows under each row, or it would be too wide to print."""
    if headers[:1] != ["Entry"]:
        return []
    return [
        at
        for at, header in enumerate(headers)
        if header in ("Readings", "Note", "Tags")
        and (len(headers) > 8 or any(len(str(row[at])) > 30 for row in rows))
    ]


def amendments_table(events: Iterable[TrailEvent], corrections: Iterable[Correction]) -> TextTable:
    by_seq = {each.seq: each for each in corrections}

    def change(event: TrailEvent) -> str:
        payload = event.payload
        if correction := by_seq.get(event.seq):
            changes = [
                f"{name} from {was} to {now}"
                for name, was, now in _changes(correction.fields, correction.tags)
            ]
            return f"{payload['key']}: {'void' if payload.get('void') else '; '.join(changes) or 'counts as entered'}"
        if event.kind == "split":
            return f"{payload['key']}: {payload['failures_before']} of its count came by stage {payload['stage']}"
        if event.kind == "clear":  # Its keys may be thousands.
            return ", ".join(payload["doubts"])
        if event.kind == "undo":
            return f"{payload['batches']:,} from {payload['source']}"
        if event.kind == "rebase":
            return "The counter's start moved"
        return ""

    rows: list[Row] = [
        (each.seq, moment(each.at), each.kind, change(each), each.actor, each.payload["reason"])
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
            _size(each.test_time),
            each.failures,
            _size(each.reading),
            _size(each.pending_time) if each.pending_time else None,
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


def _listed(run: RunDetail, most: int) -> list[BatchRecord]:
    """Of too many, those that explain the verdict: the one that gave it, then any with failures, a look or a change."""
    if len(run.batches) <= most or run.verdict is None:
        return run.batches[-most:]
    looked_at = {look.key for look in run.looks}

    def weight(batch: BatchRecord) -> tuple[bool, ...]:
        is_changed, is_in_time = batch.standing != "in force", not batch.after_decision
        is_notable = is_changed or bool(batch.fields.get("failures")) or batch.key in looked_at
        return batch.key == run.looks[-1].key, is_in_time and is_notable, is_changed, is_in_time

    return sorted(sorted(run.batches, key=weight)[-most:], key=lambda batch: batch.seq)


def run_tables(
    run: RunDetail, most: int, *, is_bounded: bool = False, as_entries: bool = False
) -> dict[str, TextTable]:
    """What explains one run, by title: the latest of its looks, and the batches that led to its verdict.

    A page `is_bounded` in its other tables too, however long the run. Pages and reports show batches `as_entries`.
    """
    batches = _listed(run, most)
    listed, title = batches_table(batches, run.corrections), "Entries" if as_entries else "Batches"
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
        "Looks" + (f" (the last {most})" if len(run.looks) > most else ""): looks_table(
            run, run.looks[-most:], "Entry" if as_entries else "Batch"
        ),
        message("{} ({:,} more: see {batches()})", title, others) if others else title: (
            _entries_table(listed) if as_entries else listed
        ),
        **latest("Amendments", run.amendments, lambda events: amendments_table(events, run.corrections)),
        **latest("Decisions", run.decisions, decisions_table),
    }
    return {title: table.without("Run") for title, table in found.items() if table.rows}
