"""`seqmon plan`: make plans, look at them, and keep them under names."""

import math
from typing import TYPE_CHECKING, Any

import click

from ..api import Monitor
from ..plans.families import FAMILIES, SETTINGS
from ..plans.plan import Plan
from ..plans.planfile import to_document
from ..reports.words import parameter_value
from . import output
from .options import json_option, reading, together, writing

if TYPE_CHECKING:
    from ..reports.plan_text import Section


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


_family_options = together(
    click.option("--family", type=click.Choice(list(FAMILIES)), help="What is counted, and how."),
    *(click.option(_flag(name), metavar="VALUE", help=about) for name, about in SETTINGS.items()),
    click.option("--good", metavar="X", help="The quality that should be accepted, such as 1%."),
    click.option("--bad", metavar="Y", help="The quality that should be rejected, such as 5%."),
)
_result_options = together(
    click.option("-o", "--output", "target", metavar="FILE", help="Where to write the plan file."),
    json_option,
)


@click.group()
def plan() -> None:
    """Design, import, show and evaluate sampling plans."""


@plan.command("design")
@click.argument("spec_file", metavar="[SPEC]", required=False)
@_family_options
@click.option("--producer-risk", metavar="A", help="The most chance of rejecting good quality, such as 5%.")
@click.option("--consumer-risk", metavar="B", help="The most chance of accepting bad quality, such as 10%.")
@click.option("--stages", metavar="S", help="The number of stages.")
@click.option("--method", help="optimal (default), or inclusion (default with --rule).")
@click.option("--objective", help="The average size to minimise: balanced (default), good or worst.")
@click.option("--batch-size", metavar="N", help="Make every stage a whole number of batches of this size.")
@click.option("--rule", help="exact (default), chernoff, normal, likelihood, monotone or shifted-t.")
@click.option("--weight", metavar="W", help="For --rule normal: from 0 to 1 (default: the best of a few).")
@click.option("--max-size", metavar="N", help="The largest last stage (optimal: 1.5 times the single plan).")
@_result_options
def design_command(
    spec_file: str | None,
    method: str | None,
    objective: str | None,
    batch_size: str | None,
    rule: str | None,
    weight: str | None,
    max_size: str | None,
    target: str | None,
    as_json: bool,
    **wanted: Any,
) -> None:
    """Design a plan from flags, or from a SPEC file in TOML or JSON.

    \b
    seqmon plan design --family binomial --good 1% --bad 5% \\
        --producer-risk 5% --consumer-risk 10% --stages 5 -o plan.json
    """
    from ..plans.design import design
    from ..plans.spec import Spec, load_spec

    if spec_file is not None:
        if extra := [_flag(name) for name, value in wanted.items() if value is not None]:
            raise click.UsageError(f"A spec file holds the whole spec. Leave out {', '.join(extra)}.")
        spec = load_spec(spec_file)
    elif missing := [_flag(name) for name, value in wanted.items() if value is None and name not in SETTINGS]:
        raise click.UsageError(f"Give {', '.join(missing)}, or a spec file.")
    else:
        spec = Spec.accept_or_reject(**wanted)
    with output.progress() as progress:
        designed = design(
            spec,
            method=method,
            objective=objective,
            batch_size=batch_size,
            rule=rule,
            weight=weight,
            max_size=max_size,
            progress=progress,
        )
    _deliver(designed, target, as_json)


@plan.command("import")
@click.argument("table")
@_family_options
@_result_options
def import_command(table: str, target: str | None, as_json: bool, **about: Any) -> None:
    """Make a plan from a TABLE that you already use.

    TABLE is a CSV file with the cumulative columns size, accept and reject (# where a stage cannot accept),
    or a .json file as `plan show --json` prints it. With --good and --bad the plan shows its true risks.
    """
    from ..intake.plan_table import import_plan

    _deliver(import_plan(table, **about), target, as_json)


@plan.command("sprt")
@_family_options
@click.option("--producer-risk", metavar="A", help="The nominal chance of rejecting good quality.")
@click.option("--consumer-risk", metavar="B", help="The nominal chance of accepting bad quality.")
@click.option("--at", multiple=True, metavar="X", help="A value of the parameter; repeat it for more.")
@click.option("--truncate", metavar="N", help="End the test at this size, which makes it an ordinary plan.")
@_result_options
def sprt_command(
    at: tuple[str, ...], truncate: str | None, target: str | None, as_json: bool, **wanted: Any
) -> None:
    """Print the true risks and average size of Wald's sequential probability ratio test.

    \b
    seqmon plan sprt --family binomial --good 1% --bad 5% \\
        --producer-risk 5% --consumer-risk 10% --truncate 300 -o plan.json
    """
    from ..plans.evaluate import evaluate
    from ..plans.evaluate.sprt import sprt
    from ..reports.plan_text import evaluation_section
    from .plan_sprt import describe_sprt

    if missing := [_flag(name) for name, value in wanted.items() if value is None and name not in SETTINGS]:
        raise click.UsageError(f"Give {', '.join(missing)}.")
    if truncate is None and target is not None:
        raise click.UsageError("Only a test with a last stage is a plan. Add --truncate N, or leave out -o.")
    test = sprt(**wanted)
    if truncate is None:
        with output.progress() as progress:
            results = test.evaluate(at or None, progress=progress)
        if as_json:
            output.print_json(results)
        else:
            _print(describe_sprt(test, results))
        return
    truncated = test.truncate(truncate)
    evaluations = evaluate(truncated, at or test.telling_values)
    if as_json:
        if target is not None:
            truncated.save(target)
        output.print_json(evaluations)
        return
    _deliver(truncated, target, as_json)
    if at:
        output.say("")
        _print(evaluation_section(truncated, evaluations))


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
@reading
def evaluate_command(name: str, at: tuple[str, ...], db: str | None, as_json: bool) -> None:
    """Print the probability of each verdict, and the average size, at values of the parameter."""
    from ..plans.evaluate import evaluate
    from ..reports.plan_text import evaluation_section

    with Monitor(db) as monitor:
        found = monitor.plan(name)
    results = evaluate(found, at or None)
    for asked, result in zip(at, results, strict=False):
        if not math.isclose(found.model.read_parameter(asked), result.at):
            used = parameter_value(found.model, result.at)
            output.warn(f"the {found.model.parameter} cannot be {asked}; this is the nearest, {used}.")
    if as_json:
        output.print_json(results)
    else:
        _print(evaluation_section(found, results))


@plan.command("add")
@click.argument("file")
@click.option("--name", required=True, help="The name by which batches will ask for this plan.")
@writing
def add_command(file: str, name: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Keep a plan FILE in the database under a name. Runs already begun keep their own plan."""
    with Monitor(db, actor=actor) as monitor:
        entry = monitor.add_plan(file, name=name)
    if as_json:
        output.print_json(entry)
    else:
        output.say(f"{entry.name} now names plan {entry.fingerprint[:12]}.")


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


def _deliver(made: Plan, target: str | None, as_json: bool) -> None:
    if target is not None:
        made.save(target)
    show_plan(made, as_json)
    if not as_json:
        output.say("", "Not saved: add -o FILE to keep it." if target is None else f"Saved as {target}.")


def show_plan(shown: Plan, as_json: bool) -> None:
    if as_json:
        output.print_json(to_document(shown))
        return
    from ..reports.plan_text import describe_plan

    for number, section in enumerate(describe_plan(shown)):
        if number:
            output.say("")
        _print(section)


def _print(section: "Section") -> None:
    if section.rows:
        output.print_table(section.headers, section.rows, right=section.numeric)
    output.say(*section.lines)
