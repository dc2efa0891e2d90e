"""What a command did to its runs, in words."""

import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ..lot_results import LotIngestSummary, LotReceipt
from ..plans.messages import message
from ..reports.words import amount, counted
from ..results import IngestSummary, Receipt, RunStatus

MAX_RUNS_SHOWN = 20


def status_text(status: RunStatus) -> str:
    """The message and, for a held run, the command that settles it."""
    text = status.message + (
        f" DOUBT: {', '.join(each.kind for each in status.doubts)}." if status.doubts else ""
    )
    return f"{text} {split_hint(status)}".rstrip()


def split_hint(status: RunStatus) -> str:
    if status.hold is None:
        return ""
    batch = f"{shlex.quote(status.run)} --key {shlex.quote(status.hold.key)} --stage {status.hold.stage}"
    return f"To split it: seqmon split {batch} --failures-before N --reason TEXT"


def fate_of(receipt: Receipt | LotReceipt) -> str:
    """What became of one batch."""
    if receipt.duplicates:
        return "was already recorded, and counts once"
    if receipt.repeats:
        return "is left out, since its unit was counted already"
    return "is recorded" + (" after the decision, and changes nothing" if receipt.after_decision else "")


def doubt_lines(statuses: Sequence[RunStatus]) -> Iterator[str]:
    doubted = [status for status in statuses if status.doubts]
    for status in doubted[:MAX_RUNS_SHOWN]:
        for doubt in status.doubts:
            yield message("Run {} has the doubt {}, and may not ship. {}", status.run, doubt.kind, doubt.text)
    if len(doubted) > MAX_RUNS_SHOWN:
        yield f"{counted(len(doubted) - MAX_RUNS_SHOWN, 'more run')} with doubts: see `seqmon status`."


def recorded_lines(summary: IngestSummary | LotIngestSummary, more: str) -> Iterator[str]:
    verb = "Dry run, nothing stored. Would record" if summary.dry_run else "Recorded"
    yield f"{verb} {counted(summary.recorded, 'batch')}{more}."
    if summary.duplicates:
        yield f"Skipped {counted(summary.duplicates, 'duplicate')}."
    if summary.skipped:
        yield f"Skipped {counted(summary.skipped, 'row')} with a skip code or no units."
    if summary.repeats:
        yield f"Skipped {counted(summary.repeats, 'row')} of units that were counted already."
    if summary.after_decision:
        yield f"Came after the decision, kept but changing nothing: {counted(summary.after_decision, 'batch')}."


def verdict_lines(verdicts: Iterable[str | None]) -> Iterator[str]:
    if counts := Counter(verdicts):
        yield f"New verdicts: {', '.join(f'{count:,} {verdict}' for verdict, count in counts.items())}."


def ingest_lines(summary: IngestSummary) -> Iterator[str]:
    totals = ", ".join(f"{name.replace('_', ' ')} {amount(total)}" for name, total in summary.totals.items())
    yield from recorded_lines(summary, f" ({totals})" if totals else "")
    decided = set(summary.decided)
    yield from verdict_lines(status.verdict for status in summary.runs if status.run in decided)
    if summary.held:
        yield f"Held: {counted(len(summary.held), 'run')}."
    if summary.doubts:
        yield f"In doubt: {counted(len(summary.doubts), 'run')}."
    # What needs a person comes first.
    runs = sorted(
        summary.runs,
        key=lambda status: (status.state != "held", not status.doubts, status.run not in decided),
    )
    yield from run_lines(runs)


def run_lines(runs: Sequence[RunStatus]) -> Iterator[str]:
    for status in runs[:MAX_RUNS_SHOWN]:
        yield f"  {status.run}: {status_text(status)}"
    if len(runs) > MAX_RUNS_SHOWN:
        yield f"  ... and {counted(len(runs) - MAX_RUNS_SHOWN, 'more run')}: see `seqmon status`."
