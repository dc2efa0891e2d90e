"""What a request did to its lots, as the reply that callers see."""

from typing import Protocol

from ..lot_results import CheckStatus, LotIngestSummary, LotReceipt, Switch, UnitsNeeded
from ..trail.snapshot import WholeLot
from .lot_status import lot_status


class Outcome(Protocol):
    recorded: int
    duplicates: int
    after_decision: int
    skipped: int
    repeats: int
    lots: list[WholeLot]
    opened: list[str]
    decided_lots: list[str]
    switches: list[Switch]

    def warnings(self) -> list[str]: ...


def lot_summary(outcome: Outcome, *, dry_run: bool) -> LotIngestSummary:
    lots = list(map(lot_status, outcome.lots))
    return LotIngestSummary(
        recorded=outcome.recorded,
        duplicates=outcome.duplicates,
        after_decision=outcome.after_decision,
        skipped=outcome.skipped,
        repeats=outcome.repeats,
        opened=outcome.opened,
        decided=outcome.decided_lots,
        held=[lot.lot for lot in lots if lot.state == "held"],
        doubts=[lot.lot for lot in lots if lot.doubts],
        needs=[
            UnitsNeeded(lot=lot.lot, check=check.check, units=check.to_inspect)
            for lot in lots
            if lot.verdict is None
            for check in lot.checks
            if isinstance(check, CheckStatus) and check.state == "open"
        ],
        switches=outcome.switches,
        lots=lots,
        warnings=[*outcome.warnings(), *(warning for lot in lots for warning in lot.warnings)],
        dry_run=dry_run,
    )


def lot_receipt(outcome: Outcome, key: str | None) -> LotReceipt:
    """For one batch or, with no key, one opening."""
    return LotReceipt(
        **vars(lot_status(outcome.lots[0], outcome.warnings())),
        key=key,
        opened=bool(outcome.opened),
        recorded=outcome.recorded,
        duplicates=outcome.duplicates if key else int(not outcome.opened),
        after_decision=outcome.after_decision,
        repeats=outcome.repeats,
        switches=outcome.switches,
    )
