"""Results as rows of text, for terminals and pages alike."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..plans.exact import canonical_json
from ..results import Decision, Look, RunStatus, TrailEvent
from .words import amount, digits_to_tell

Row = Sequence[object]


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: list[Row]
    right: Sequence[str] = ()  # The columns that hold numbers.


def moment(utc: str | None) -> str:
    return "" if utc is None else utc[:19].replace("T", " ")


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


def runs_table(runs: Iterable[RunStatus]) -> TextTable:
    rows: list[Row] = [
        (run.run, run.state, run.verdict, f"{run.stage} of {run.stages}", amount(run.size), run.failures)
        for run in runs
    ]
    return TextTable(("Run", "State", "Verdict", "Stage", "Size", "Failures"), rows, ("Size", "Failures"))


def _remarks(decision: Decision) -> str:
    remarks = ["curtailed"] if decision.curtailed else []
    remarks += [f"supersedes {decision.supersedes}"] if decision.supersedes else []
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


def batches_table(batches: Iterable[TrailEvent]) -> TextTable:
    rows: list[Row] = [
        (
            each.seq,
            moment(each.at),
            each.run,
            each.payload["key"],
            listing(each.payload["fields"]),
            listing(each.payload.get("tags", {})),
            each.actor,
            "after the decision" if each.payload.get("after_decision") else "",
        )
        for each in batches
    ]
    return TextTable(
        ("Seq", "Recorded (UTC)", "Run", "Key", "Data", "Tags", "Actor", "Remarks"), rows, ("Seq",)
    )
