"""`seqmon part` and `seqmon switching`: the parts table, its plans, and each stream's severity."""

from typing import Any

import click

from ..api import Monitor
from ..fields import PartOptions
from ..lot_results import StreamStatus
from ..plans.families.variables import Variables
from ..reports import lot_tables
from ..reports.tables import listing
from ..reports.words import counted, in_a_list, percent
from .options import flags_of, reading, reason_option, writing
from .output import print_json, print_table, say, warn


@click.group()
def part() -> None:
    """Store parts and their checks, and see what their plans achieve."""


@part.command("add")
@click.argument("file")
@flags_of(PartOptions)
@writing
def add_command(file: str, db: str | None, actor: str | None, as_json: bool, **options: Any) -> None:
    """Store the parts in FILE, a table with one row for each check. A changed part gets a new version."""
    with Monitor(db, actor=actor) as monitor:
        summary = monitor.add_parts(file, **options)
    warn(*summary.warnings)
    if as_json:
        print_json(summary)
        return
    names = set(summary.stored)
    stored = [each for each in summary.parts if each.part in names]
    verb = "Dry run, nothing stored. Would store" if summary.dry_run else "Stored"
    checks = f", with {counted(sum(len(each.checks) for each in stored), 'check')}" if stored else ""
    say(f"{verb} {counted(len(stored), 'part')}{checks}.")
    if changed := [f"{each.part} (version {each.version})" for each in stored if each.version > 1]:
        say(f"Changed, for lots opened from now on: {in_a_list(changed)}.")
    if len(stored) < len(summary.parts):
        say(f"Unchanged: {counted(len(summary.parts) - len(stored), 'part')}.")


@part.command("list")
@reading
def list_command(db: str | None, as_json: bool) -> None:
    """List the parts."""
    with Monitor(db) as monitor:
        entries = monitor.parts()
    if as_json:
        print_json(entries)
    elif entries:
        print_table(*lot_tables.parts_table(entries))
    else:
        say("No part is stored yet. Add a parts table with `seqmon part add FILE`.")


@part.command("show")
@click.argument("name", metavar="PART")
@click.option("--lot-size", metavar="N", help="Add the plans for such a lot, with their true risks.")
@reading
def show_command(name: str, lot_size: str | None, db: str | None, as_json: bool) -> None:
    """Print a part's checks, and the plans that a lot gets at each severity."""
    with Monitor(db) as monitor:
        found = monitor.part(name, lot_size=lot_size)
    if as_json:
        print_json(found)
        return
    say(
        f"Part {found.part}, version {found.version}"
        + (f": {found.description}" if found.description else "")
    )
    say(*([listing(found.attributes)] if found.attributes else []), "")
    print_table(*lot_tables.part_checks_table(found))
    if found.lot_size is None:
        say("", *found.notes, "Give --lot-size N to see its plans and their risks.")
        return
    say("", f"Plans for a lot of {found.lot_size:,}")
    print_table(*lot_tables.lot_plans_table(found.plans))
    say(
        "",
        "The producer's risk is the chance of rejecting a good lot; the consumer's, of accepting a bad one.",
    )
    if found.producer_risk is not None:
        say(
            f"On normal inspection, a lot that is good on every check is rejected at most "
            f"{percent(found.producer_risk)} of the time."
        )
    say(*found.notes)


@part.command("evaluate")
@click.argument("name", metavar="PART")
@click.option("--check", metavar="C", help="The check; a part with only one needs none.")
@click.option("--lot-size", metavar="N", required=True, help="The size of each lot.")
@click.option(
    "--at", multiple=True, metavar="X", help="The process's quality, such as 1%; repeat it for more."
)
@click.option("--plot", "picture", metavar="FILE", help="Draw the curves as PNG, SVG or PDF.")
@reading
def evaluate_command(
    name: str,
    check: str | None,
    lot_size: str,
    at: tuple[str, ...],
    picture: str | None,
    db: str | None,
    as_json: bool,
) -> None:
    """Print how many lots a check accepts in the long run, and its average sample, with switching."""
    with Monitor(db) as monitor:
        results = monitor.evaluate_part(name, check=check, lot_size=lot_size, at=at or None, plot=picture)
    if as_json:
        print_json(results)
        return
    print_table(*lot_tables.long_run_table(results))
    say(
        "",
        "Over many lots from one process, without curtailment. A discontinued stream is taken to resume at once.",
    )
    if results[0].family == Variables.name:
        say("Where there are two limits and sigma is unknown, the process is taken to be centred.")
    if results[0].basis != "exact":
        say("These figures are simulated, since the limit numbers give too many states to solve exactly.")
    say(*([f"Drew the curves to {picture}."] if picture else []))


@click.group()
def switching() -> None:
    """See and set the severity of each part, supplier and check."""


def _show_streams(streams: list[StreamStatus], as_json: bool) -> None:
    warn(*dict.fromkeys(warning for stream in streams for warning in stream.warnings))
    if as_json:
        print_json(streams)
    elif streams:
        print_table(*lot_tables.streams_table(streams))
    else:
        say("Nothing matches. A stream begins with its first lot.")


@switching.command("list")
@click.option("--part", metavar="P", help="Only this part.")
@click.option("--supplier", metavar="S", help="Only this supplier.")
@reading
def list_streams(part: str | None, supplier: str | None, db: str | None, as_json: bool) -> None:
    """List each stream's severity, its cause, and what would change it."""
    with Monitor(db) as monitor:
        _show_streams(monitor.switching(part=part, supplier=supplier), as_json)


@switching.command("set")
@click.argument("part")
@click.argument("severity", type=click.Choice(["normal", "tightened"]))
@click.option("--supplier", metavar="S", help="The default is every supplier that has delivered the part.")
@click.option("--check", metavar="C", help="The default is every check.")
@reason_option
@writing
def set_streams(
    part: str, severity: str, db: str | None, actor: str | None, as_json: bool, **others: Any
) -> None:
    """Set streams to normal or tightened. This also resumes a discontinued one."""
    with Monitor(db, actor=actor) as monitor:
        _show_streams(monitor.set_switching(part, severity, **others), as_json)
