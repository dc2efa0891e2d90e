"""What an ingest did, in words."""

from collections.abc import Iterator, Sequence

from ..results import IngestSummary, RunStatus
from .words import amount, counted

MAX_RUNS_SHOWN = 20


def ingest_lines(summary: IngestSummary) -> Iterator[str]:
    totals = ", ".join(f"{name.replace('_', ' ')} {amount(total)}" for name, total in summary.totals.items())
    verb = "Dry run, nothing stored. Would record" if summary.dry_run else "Recorded"
    yield f"{verb} {counted(summary.recorded, 'batch')}" + (f" ({totals})." if totals else ".")
    if summary.duplicates:
        yield f"Skipped {counted(summary.duplicates, 'duplicate')}."
    if summary.after_decision:
        yield f"Came after the decision, kept but changing nothing: {counted(summary.after_decision, 'batch')}."
    decided = set(summary.decided)
    verdicts = [status.verdict for status in summary.runs if status.run in decided]
    if verdicts:
        yield (
            "New verdicts: "
            + ", ".join(f"{verdicts.count(each):,} {each}" for each in dict.fromkeys(verdicts))
            + "."
        )
    if summary.held:
        yield f"Held: {counted(len(summary.held), 'run')}."
    # What needs a person comes first.
    news = sorted(summary.runs, key=lambda status: (status.state != "held", status.run not in decided))
    yield from run_lines(news)


def run_lines(news: Sequence[RunStatus]) -> Iterator[str]:
    for status in news[:MAX_RUNS_SHOWN]:
        yield f"  {status.run}: {status.message}"
    if len(news) > MAX_RUNS_SHOWN:
        yield f"  ... and {counted(len(news) - MAX_RUNS_SHOWN, 'more run')}: see `seqmon status`."
