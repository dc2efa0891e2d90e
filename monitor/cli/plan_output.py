"""What the `plan` commands share: their flags, and how a plan is saved and shown."""

from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from ..plans.families import FAMILIES, SETTINGS
from ..plans.plan import Plan
from ..plans.planfile import to_document
from ..reports.wording import flag
from . import output
from .options import json_option, together

if TYPE_CHECKING:
    from ..reports.plan_text import Section


def setting_options(family: str | None = None) -> Callable[[Any], Any]:
    """A flag for each setting of one family, or of all."""
    names = SETTINGS if family is None else [each.name for each in fields(FAMILIES[family])]
    return together(*(click.option(flag(name), metavar="VALUE", help=SETTINGS[name]) for name in names))


result_options = together(
    click.option("-o", "--output", "target", metavar="FILE", help="Where to write the plan file."),
    json_option,
)


units_option = click.option(
    "--units", metavar="N", help="Life tests: show the calendar time with N units on test."
)


def deliver(made: Plan, target: str | None, as_json: bool, units: str | None = None) -> None:
    if units is not None:
        from ..plans.calendar_time import with_calendar_time

        made = with_calendar_time(made, units)
    if target is not None:
        made.save(target)
    show_plan(made, as_json)
    if not as_json:
        output.say("", "Not saved: add -o FILE to keep it." if target is None else f"Saved as {target}.")


def show_plan(shown: Plan, as_json: bool) -> None:
    if as_json:
        output.print_json(to_document(shown))
    else:
        from ..reports.plan_text import describe_plan

        for number, section in enumerate(describe_plan(shown)):
            if number:
                output.say("")
            print_section(section)
    output.warn(*shown.warnings)


def print_section(section: "Section") -> None:
    if section.rows:
        output.print_table(section.headers, section.rows, right=section.numeric)
    output.say(*section.lines)
