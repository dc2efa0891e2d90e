"""What a command did to its lots, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..lot_results import CheckStatus, LotIngestSummary, LotStatus
from ..plans.messages import message
from ..reports import lot_text
from ..reports.words import counted, rounded_up
from .output import print_json, say, warn
from .summary import MAX_RUNS_SHOWN, recorded_lines, split_hint, verdict_lines


def lot_doubt_lines(lots: Sequence[LotStatus]) -> Iterator[str]:
    doubted = [lot for lot in lots if lot.doubts]
    for lot in doubted[:MAX_RUNS_SHOWN]:
        for doubt in lot.doubts:
            yield message(
                "Lot {} has the doubt {} on {}, and may not ship. {}",
                lot.lot,
                doubt.kind,
                doubt.check,
                doubt.text,
            )
    if len(doubted) > MAX_RUNS_SHOWN:
        yield f"{counted(len(doubted) - MAX_RUNS_SHOWN, 'more lot')} with doubts: see `seqmon lot status`."


def status_lines(lot: LotStatus) -> Iterator[str]:
    yield f"{lot_text.lot_title(lot)}."
    yield from lot_text.guidance_lines(lot.state, lot.verdict, lot.checks)
    yield from (split_hint(each) for each in lot.checks if isinstance(each, CheckStatus) and each.hold)
    yield from (
        lot_text.disposition_line(each) for each in lot.dispositions if each.submission == lot.submission
    )
    if lot.verdict or lot.disposition or lot.doubts:
        yield lot_text.shipping_line(lot)


def reply(lot: LotStatus, as_json: bool, before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
    warn(*lot.warnings, *lot_doubt_lines([lot]))
    if as_json:
        print_json(lot)
    else:
        say(*before, *status_lines(lot), *after)


def _section(title: str, lines: Sequence[str], where: str) -> Iterator[str]:
    if lines:
        yield title
        yield from (f"  {line}" for line in lines[:MAX_RUNS_SHOWN])
    if len(lines) > MAX_RUNS_SHOWN:
        yield f"  ... and {len(lines) - MAX_RUNS_SHOWN:,} more: see `seqmon {where}`."


def lot_ingest_lines(summary: LotIngestSummary) -> Iterator[str]:
    yield from recorded_lines(
        summary, f", and {'open' if summary.dry_run else 'opened'} {counted(len(summary.opened), 'lot')}"
    )
    lots = {lot.lot: lot for lot in summary.lots}
    decided = [lots[name] for name in summary.decided]
    yield from verdict_lines(lot.verdict for lot in decided)
    rejected = [
        f"{lot.lot}: {next(lot_text.guidance_lines(lot.state, lot.verdict, lot.checks))}"
        for lot in decided
        if lot.verdict == "reject"
    ]
    yield from _section("Rejected:", rejected, "lot status --verdict reject")
    yield from _section("Switches:", [each.message for each in summary.switches], "switching list")
    held = [
        f"{name}, {each.check}: {each.message} {split_hint(each)}"
        for name in summary.held
        for each in lots[name].checks
        if isinstance(each, CheckStatus) and each.state == "held"
    ]
    yield from _section(f"Held: {counted(len(summary.held), 'lot')}.", held, "lot status --state held")
    needs = defaultdict(list)
    for each in summary.needs:
        needs[each.lot].append(
            f"{each.check} {'more data' if each.units is None else rounded_up(each.units)}"
        )
    lines = [f"{name}: {', '.join(checks)}" for name, checks in needs.items()]
    yield from _section(
        f"Units still needed, in {counted(len(needs), 'lot')}:", lines, "lot status --state open"
    )
    if summary.doubts:
        yield f"In doubt: {counted(len(summary.doubts), 'lot')}."
