"""`seqmon lot`: receive lots, count their data, and say what becomes of them."""

from typing import Any

import click

from ..api import Monitor
from ..fields import (
    LOT_DISPOSITIONS,
    LOT_DOUBT_KINDS,
    LotBatchOptions,
    LotDecisionFilters,
    LotFilters,
    LotOptions,
    Tags,
)
from ..lot_results import LotDecision, LotStatus
from ..plans.errors import SeqmonError
from ..reports import lot_tables
from ..reports.lot_text import shipping_line
from .data import HEADINGS, key_option, options_file_option
from .listing import (
    at_most_one,
    limit_options,
    list_options,
    say_written,
    show_listing,
    with_observed,
    workbook_option,
)
from .lot_output import lot_doubt_lines, lot_ingest_lines, reply
from .options import GroupedHelp, flags_of, reading, reason_option, writing
from .output import print_json, print_table, progress, say, warn
from .summary import fate_of

_HEADINGS = {
    "Lot, check and key": "options_file lot part supplier lot_size check key source fresh",
    **HEADINGS,
}
lot_argument = click.argument("name", metavar="LOT")


@click.group()
def lot() -> None:
    """Inspect lots of stored parts: one verdict for all of a lot's checks."""


@lot.command("open")
@lot_argument
@click.option("--part", metavar="P", required=True, help="The part, as in the parts table.")
@click.option("--lot-size", metavar="N", required=True, help="Units in the lot.")
@click.option("--supplier", metavar="S", help="Each supplier of a part has its own switching history.")
@click.option("--at", metavar="TIME", help="When it was received (default: now).")
@flags_of(Tags)
@writing
def open_command(name: str, db: str | None, actor: str | None, as_json: bool, **fields: Any) -> None:
    """Receive a lot, and say what to pull and check."""
    with Monitor(db, actor=actor) as monitor:
        receipt = monitor.open_lot(name, **fields)
    reply(receipt, as_json, [] if receipt.opened else ["It was opened before, so nothing was changed."])


@lot.command("record", cls=GroupedHelp, headings=_HEADINGS)
@lot_argument
@click.option("--check", metavar="C", help="The check; a part with only one needs none.")
@key_option
@flags_of(LotBatchOptions)
@writing
def record_command(name: str, db: str | None, actor: str | None, as_json: bool, **fields: Any) -> None:
    """Count one batch for one check, and say what to do next."""
    with Monitor(db, actor=actor) as monitor:
        receipt = monitor.record_lot(name, **fields)
    reply(
        receipt,
        as_json,
        [f"Batch {receipt.key} {fate_of(receipt)}."],
        [each.message for each in receipt.switches],
    )


@lot.command("ingest", cls=GroupedHelp, headings=_HEADINGS)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options_file_option
@flags_of(LotOptions)
@writing
def ingest_command(
    files: tuple[str, ...], db: str | None, actor: str | None, as_json: bool, **options: Any
) -> None:
    """Open the lots in files and count their rows; - is standard input.

    A file has the columns lot, part, supplier and lot_size, and then either a column `check` beside the data, or a
    column for each check. --map also takes CHECK=COLUMN.
    """
    with Monitor(db, actor=actor) as monitor, progress() as report:
        summary = monitor.ingest_lots(files, progress=report, **options)
    warn(*summary.warnings, *lot_doubt_lines(summary.lots))
    if as_json:
        print_json(summary)
    else:
        say(*lot_ingest_lines(summary))


@lot.command("status")
@click.argument("name", metavar="[LOT]", required=False)
@click.option("--require-shippable", is_flag=True, help="Exit with 1 unless LOT may ship.")
@flags_of(LotFilters)
@list_options
@reading
def status_command(
    name: str | None,
    require_shippable: bool,
    as_of: str | None,
    limit: int | None,
    as_csv: bool,
    db: str | None,
    as_json: bool,
    **filters: Any,
) -> None:
    """Show where one lot stands and why, or list the lots."""
    at_most_one(json=as_json, csv=as_csv)
    if name is None:
        if require_shippable:
            raise click.UsageError("--require-shippable needs the LOT that it tests.")
        with Monitor(db) as monitor:
            lots = monitor.lots(as_of=as_of, limit=limit, **filters)
            show_listing(LotStatus, lots, lot_tables.lots_table, limit, as_json, as_csv)
        return
    if as_csv or any(filters.values()):
        raise click.UsageError("The filters and --csv are for the list of lots. Leave out LOT.")
    with Monitor(db) as monitor:
        found = monitor.lot_status(name, as_of=as_of)
    reply(found, as_json)
    if not as_json and found.state != "void":
        say("")
        print_table(*lot_tables.checks_table(found))
    if require_shippable and not found.shippable:
        raise SeqmonError(f"Lot {found.lot!r}: {shipping_line(found)}")


@lot.command("history")
@flags_of(LotDecisionFilters)
@limit_options
@workbook_option
@reading
def history_command(
    limit: int | None, as_csv: bool, target: str | None, db: str | None, as_json: bool, **filters: Any
) -> None:
    """List the lots' verdicts as they were given."""
    at_most_one(json=as_json, csv=as_csv)
    at_most_one(output=target is not None, csv=as_csv)
    with Monitor(db) as monitor:
        decisions = monitor.lot_decisions(limit=limit, **filters)
        if target is None:
            table = with_observed(lot_tables.lot_decisions_table, filters["observed"])
            show_listing(LotDecision, decisions, table, limit, as_json, as_csv)
            return
        from ..reports.workbook import write_records

        say_written(target, write_records(target, "Lot decisions", LotDecision, decisions), as_json)


@lot.command("resubmit")
@lot_argument
@click.option("--lot-size", metavar="N", help="Its size now (default: less what was scrapped or returned).")
@click.option("--all", is_flag=True, help="Repeat every check, not only those that rejected.")
@click.option("--tightened", is_flag=True, help="Use the tightened plans.")
@reason_option
@writing
def resubmit_command(name: str, db: str | None, actor: str | None, as_json: bool, **options: Any) -> None:
    """Inspect a rejected lot again, after rework or sorting."""
    with Monitor(db, actor=actor) as monitor:
        reply(monitor.resubmit_lot(name, **options), as_json)


@lot.command("dispose")
@lot_argument
@click.argument("action", type=click.Choice(LOT_DISPOSITIONS))
@click.option("--quantity", metavar="N", help="The default is every unit that is not yet accounted for.")
@click.option("--replace", is_flag=True, help="Take back this submission's earlier dispositions.")
@reason_option
@writing
def dispose_command(
    name: str, action: str, db: str | None, actor: str | None, as_json: bool, **options: Any
) -> None:
    """Say what is done with a lot, or with some of it. It never alters the verdict."""
    with Monitor(db, actor=actor) as monitor:
        reply(monitor.dispose_lot(name, action, **options), as_json)


@lot.command("clear")
@lot_argument
@click.option("--kind", type=click.Choice(LOT_DOUBT_KINDS), help="Only this doubt (default: all that stand).")
@reason_option
@writing
def clear_command(
    name: str, kind: str | None, reason: str, db: str | None, actor: str | None, as_json: bool
) -> None:
    """Clear the doubts of a lot and of its checks."""
    with Monitor(db, actor=actor) as monitor:
        reply(monitor.clear_lot(name, kind=kind, reason=reason), as_json)


@lot.command("void")
@lot_argument
@reason_option
@writing
def void_command(name: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Take back a lot that was opened by mistake."""
    with Monitor(db, actor=actor) as monitor:
        reply(monitor.void_lot(name, reason=reason), as_json)


@lot.command("report")
@lot_argument
@click.option("--certificate", is_flag=True, help="One page for a customer. The lot must be shippable.")
@click.option("-o", "--output", "target", metavar="FILE.html", required=True, help="Where to write it.")
@reading
def report_command(name: str, certificate: bool, target: str, db: str | None, as_json: bool) -> None:
    """Write one self-contained HTML file on a lot: its full report, or its certificate."""
    with Monitor(db) as monitor:
        monitor.lot_report(name, target, certificate=certificate)
    if as_json:
        print_json({"lot": name, "file": target})
    else:
        say(f"Wrote the {'certificate for' if certificate else 'report on'} lot {name} to {target}.")
