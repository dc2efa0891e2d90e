"""`seqmon plan standard`."""

from typing import Any

import click

from ..plans.lot_sizes import LEVELS, VARIABLES_LEVELS
from ..plans.standards import attribute_tables, mil105e, mil414, mil781
from .plan_output import Destination, deliver, result_options, setting_options, units_option


@click.group()
def standard() -> None:
    """Make a standard's plan, and show its true risks."""


@standard.command("mil-105e")
@click.option("--lot-size", metavar="N", required=True, help="Units in the lot.")
@click.option("--aql", metavar="Q", required=True, help="In percent, as the standard prints it: 0.010 to 10.")
@click.option(
    "--level",
    type=click.Choice(list(LEVELS), case_sensitive=False),
    default="II",
    help="The inspection level (default II).",
)
@click.option(
    "--kind",
    type=click.Choice(attribute_tables.KINDS),
    default="single",
    help="The kind of sampling (default single).",
)
@click.option(
    "--severity",
    type=click.Choice(attribute_tables.SEVERITIES),
    default="normal",
    help="The severity (default normal).",
)
@result_options
def mil_105e_command(to: Destination, **wanted: Any) -> None:
    """A plan of MIL-STD-105E or ANSI/ASQ Z1.4, for defectives in a lot."""
    deliver(mil105e.mil_105e(**wanted), to)


standard.add_command(mil_105e_command, "z1.4")


@standard.command("mil-414")
@click.option("--lot-size", metavar="N", required=True, help="Units in the lot.")
@click.option("--aql", metavar="Q", required=True, help="In percent, as the standard prints it: 0.040 to 15.")
@click.option(
    "--level",
    type=click.Choice(list(VARIABLES_LEVELS), case_sensitive=False),
    default="IV",
    help="The inspection level (default IV).",
)
@click.option(
    "--severity",
    type=click.Choice(attribute_tables.SEVERITIES),
    default="normal",
    help="The severity (default normal).",
)
@click.option("--lsl", metavar="X", help="The lower specification limit. Give this, --usl or both.")
@click.option("--usl", metavar="X", help="The upper specification limit.")
@result_options
def mil_414_command(to: Destination, **wanted: Any) -> None:
    """A plan of MIL-STD-414, for readings against limits with an unknown sigma."""
    deliver(mil414.mil_414(**wanted), to)


@standard.command("mil-781")
@click.option("--plan", metavar="NAME", required=True, help="I-D to VIII-D.")
@click.option(
    "--mtbf", metavar="THETA1", required=True, help="The lower test MTBF, which should be rejected."
)
@setting_options("life")
@units_option
@result_options
def mil_781_command(units: str | None, to: Destination, **wanted: Any) -> None:
    """A sequential life test of MIL-HDBK-781."""
    deliver(mil781.mil_781(**wanted), to, units)
