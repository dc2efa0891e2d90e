"""The `plan` commands that make a plan: `design`, `demonstrate`, `import` and `sprt`."""

from collections.abc import Sequence
from typing import Any

import click

from ..api import Monitor
from ..fields import FileOptions
from ..plans.families import FAMILIES, SETTINGS
from ..plans.summary import percent_sign_warnings
from ..reports.wording import flag
from . import output
from .options import GroupedHelp, flags_of, together
from .plan_output import (
    Destination,
    deliver,
    print_section,
    result_options,
    setting_options,
    units_option,
)

_family_options = together(
    click.option("--family", type=click.Choice(list(FAMILIES)), help="What is counted, and how."),
    setting_options(),
    click.option("--good", metavar="X", help="The quality that should be accepted, such as 1%."),
    click.option("--bad", metavar="Y", help="The quality that should be rejected, such as 5%."),
)


_DESIGN_HEADINGS = {
    "Quality and risks": "family good bad producer_risk consumer_risk like",
    "Settings of a family": " ".join(SETTINGS),
    "Stages": "stages batch_size max_size units",
    "The search": "method objective rule weight",
}


@click.command("design", cls=GroupedHelp, headings=_DESIGN_HEADINGS)
@click.argument("spec_file", metavar="[SPEC]", required=False)
@_family_options
@click.option("--producer-risk", metavar="A", help="The most chance of rejecting good quality, such as 5%.")
@click.option("--consumer-risk", metavar="B", help="The most chance of accepting bad quality, such as 10%.")
@click.option("--like", metavar="PLAN", help="Keep this plan's true risks, and show what is saved.")
@units_option
@click.option(
    "--stages", metavar="S", help="The number of stages (default 5), or auto to stop after any unit."
)
@click.option("--method", help="optimal (default), or inclusion (default with --rule).")
@click.option("--objective", help="The average size to minimise: balanced (default), good or worst.")
@click.option("--batch-size", metavar="N", help="Make every stage a whole number of batches of this size.")
@click.option("--rule", help="exact (default), chernoff, normal, likelihood, monotone or shifted-t.")
@click.option("--weight", metavar="W", help="For --rule normal: from 0 to 1 (default: the best of a few).")
@click.option("--max-size", metavar="N", help="The largest last stage (optimal: 1.5 times the single plan).")
@result_options
def design_command(
    spec_file: str | None,
    like: str | None,
    units: str | None,
    to: Destination,
    **wanted: Any,
) -> None:
    """Design a plan from flags, or from a SPEC file in TOML or JSON.

    \b
    seqmon plan design --family binomial --good 1% --bad 5% \\
        --producer-risk 5% --consumer-risk 10% --stages 5 -o plan.json
    """
    from ..plans.comparison import design_like
    from ..plans.design import design
    from ..plans.spec import Spec, load_spec

    search = {
        name: wanted.pop(name) for name in ("method", "objective", "batch_size", "rule", "weight", "max_size")
    }
    given = {name: value for name, value in wanted.items() if value is not None}
    with output.progress() as progress:
        if like is not None:
            if spec_file or set(given) - {"stages", "good", "bad"}:
                raise click.UsageError(
                    "--like takes the family and risks from its plan. "
                    "Give only --stages, and --good and --bad if it has no zones."
                )
            with Monitor(to.db) as monitor:
                designed = design_like(monitor.plan(like), **given, **search, progress=progress)
            warnings: Sequence[str] = percent_sign_warnings(designed.model, wanted["good"], wanted["bad"])
        elif spec_file is not None:
            if given:
                raise click.UsageError(
                    f"A spec file holds the whole spec. Leave out {', '.join(map(flag, given))}."
                )
            spec = load_spec(spec_file)
            designed, warnings = design(spec, **search, progress=progress), spec.warnings
        elif missing := [flag(name) for name in wanted if name not in (*given, *SETTINGS, "stages")]:
            raise click.UsageError(f"Give {', '.join(missing)}, or a spec file.")
        else:
            spec = Spec.accept_or_reject(**wanted)
            designed, warnings = design(spec, **search, progress=progress), spec.warnings
    deliver(designed, to, units)
    output.warn(*warnings)


@click.command("demonstrate")
@click.option("--mtbf", metavar="M", help="The MTBF to show, at a constant failure rate.")
@click.option("--reliability", metavar="R", help="The reliability to show, such as 95%.")
@click.option("--confidence", metavar="C", required=True, help="Such as 90%.")
@click.option("--failures", metavar="K", help="How many failures still pass (default 0).")
@setting_options("weibull")
@click.option("--test-time", metavar="T", help="The time on test for each unit; solves for the units.")
@click.option("--units", metavar="N", help="The number of units; solves for the time.")
@result_options
def demonstrate_command(to: Destination, **wanted: Any) -> None:
    """Make the test that shows an MTBF or a reliability at a confidence.

    \b
    seqmon plan demonstrate --reliability 95% --confidence 90% \\
        --mission 1000 --weibull-shape 2 --units 20 -o plan.json
    """
    from ..plans.demonstration import demonstrate

    deliver(demonstrate(**wanted), to)


@click.command("import")
@click.argument("table")
@flags_of(FileOptions)
@_family_options
@result_options
def import_command(table: str, to: Destination, **about: Any) -> None:
    """Make a plan from a TABLE that you already use.

    TABLE is a file with the cumulative columns size, accept and reject (# where a stage cannot accept),
    or a .json file as `plan show --json` prints it. With --good and --bad the plan shows its true risks.
    """
    from .. import import_plan

    imported = import_plan(table, **about)
    deliver(imported, to)
    output.warn(*percent_sign_warnings(imported.model, about["good"], about["bad"]))


@click.command("sprt")
@_family_options
@click.option("--producer-risk", metavar="A", help="The nominal chance of rejecting good quality.")
@click.option("--consumer-risk", metavar="B", help="The nominal chance of accepting bad quality.")
@click.option("--at", multiple=True, metavar="X", help="A value of the parameter; repeat it for more.")
@click.option("--truncate", metavar="N", help="End the test at this size, which makes it an ordinary plan.")
@result_options
def sprt_command(at: tuple[str, ...], truncate: str | None, to: Destination, **wanted: Any) -> None:
    """Print the true risks and average size of Wald's sequential probability ratio test.

    \b
    seqmon plan sprt --family binomial --good 1% --bad 5% \\
        --producer-risk 5% --consumer-risk 10% --truncate 300 -o plan.json
    """
    from ..plans.evaluate import evaluate
    from ..plans.sprt.wald import sprt
    from ..reports.plan_text import evaluation_section
    from ..reports.sprt_text import describe_sprt

    if missing := [flag(name) for name, value in wanted.items() if value is None and name not in SETTINGS]:
        raise click.UsageError(f"Give {', '.join(missing)}.")
    if truncate is None and (to.target is not None or to.name is not None):
        raise click.UsageError(
            "Only a test with a last stage is a plan. Add --truncate N, or leave out -o and --name."
        )
    test = sprt(**wanted)
    output.warn(*percent_sign_warnings(test.model, wanted["good"], wanted["bad"]))
    if truncate is None:
        with output.progress() as progress:
            results = test.evaluate(at or None, progress=progress)
        if to.as_json:
            output.print_json(results)
        else:
            print_section(describe_sprt(test, results))
        output.warn(*test.warnings)
        return
    truncated = test.truncate(truncate)
    evaluations = evaluate(truncated, at or test.telling_values)
    if to.as_json:
        to.keep(truncated)
        output.print_json(evaluations)
        output.warn(*truncated.warnings)
        return
    deliver(truncated, to)
    if at:
        output.say("")
        print_section(evaluation_section(truncated, evaluations))
