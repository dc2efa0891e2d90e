"""`seqmon plan`: look at plans, and keep them under names."""

import math

import click

from ..api import Monitor
from ..plans.messages import message
from ..reports.words import parameter_value
from . import output
from .options import reading, writing
from .plan_make import demonstrate_command, design_command, import_command, sprt_command
from .plan_output import (
    print_section,
    show_plan,
)
from .plan_standard import standard


@click.group()
def plan() -> None:
    """Design, import, show and evaluate sampling plans."""


for _making in (design_command, demonstrate_command, import_command, sprt_command, standard):
    plan.add_command(_making)


@plan.command("show")
@click.argument("name", metavar="PLAN")
@reading
def show_command(name: str, db: str | None, as_json: bool) -> None:
    """Print the stage table, true risks and saving of PLAN, a file or a name in the database."""
    with Monitor(db) as monitor:
        found = monitor.plan(name)
    show_plan(found, as_json)


@plan.command("evaluate")
@click.argument("name", metavar="PLAN")
@click.option("--at", multiple=True, metavar="X", help="A value of the parameter; repeat it for more.")
@click.option("--lot-size", metavar="N", help="Add the AOQ, AOQL and ATI for lots of this size.")
@reading
def evaluate_command(
    name: str, at: tuple[str, ...], lot_size: str | None, db: str | None, as_json: bool
) -> None:
    """Print the probability of each verdict, and the average size, at values of the parameter."""
    from ..plans.evaluate import evaluate
    from ..reports.plan_text import evaluation_section

    with Monitor(db) as monitor:
        found = monitor.plan(name)
    results = evaluate(found, at or None, lot_size=lot_size)
    for asked, result in zip(at, results, strict=False):
        if not math.isclose(found.model.read_parameter(asked), result.at):
            used = parameter_value(found.model, result.at)
            output.warn(f"the {found.model.parameter} cannot be {asked}; this is the nearest, {used}.")
    if as_json:
        output.print_json(results)
    else:
        print_section(evaluation_section(found, results))
        if lot_size is not None and found.family != "finite-lot":
            output.say(
                "These figures are for lots from a process of each quality, not for one lot that has just that quality."
            )
    output.warn(*found.warnings)


@plan.command("compare")
@click.argument("names", metavar="PLAN...", nargs=-1, required=True)
@click.option(
    "--at", multiple=True, metavar="X", help="A value to compare at (default: the first plan's zones)."
)
@click.option("--plot", "picture", metavar="FILE", help="Draw the OC and ASN curves as PNG, SVG or PDF.")
@reading
def compare_command(
    names: tuple[str, ...], at: tuple[str, ...], picture: str | None, db: str | None, as_json: bool
) -> None:
    """Print plans side by side: their risks, average and largest samples, and stages."""
    from ..plans.comparison import compare
    from ..reports.comparison_text import comparison_section

    with Monitor(db) as monitor:
        plans = {name: monitor.plan(name) for name in names}
    compared = compare(plans, at)
    if picture is not None:
        from ..reports.curves import plot

        plot(plans, picture)
    if as_json:
        output.print_json(compared)
    else:
        print_section(comparison_section(plans[names[0]].model, compared))
    output.warn(*(message("{}: {}", name, text) for name, each in plans.items() for text in each.warnings))


@plan.command("add")
@click.argument("file")
@click.option("--name", required=True, help="The name by which batches will ask for this plan.")
@writing
def add_command(file: str, name: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Keep a plan FILE in the database under a name. Runs already begun keep their own plan."""
    with Monitor(db, actor=actor) as monitor:
        added = monitor.plan(file)
        entry = monitor.add_plan(added, name=name)
    if as_json:
        output.print_json(entry)
    else:
        output.say(f"{entry.name} now names plan {entry.fingerprint[:12]}.")
    output.warn(*added.warnings)


@plan.command("list")
@reading
def list_command(db: str | None, as_json: bool) -> None:
    """List the named plans in the database."""
    with Monitor(db) as monitor:
        entries = monitor.plans()
    if as_json:
        output.print_json(entries)
    elif entries:
        output.print_table(
            ["Name", "Plan", "Family", "Stages", "Added by", "At"],
            ([e.name, e.fingerprint[:12], e.family, e.stages, e.actor, e.at] for e in entries),
            right=["Stages"],
        )
    else:
        output.say("No plan has a name yet. Give one with `seqmon plan add FILE --name NAME`.")
