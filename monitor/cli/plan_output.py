"""What the `plan` commands share: their flags, and how a plan is saved and shown."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ..api import Monitor
from ..plans.families import FAMILIES, SETTINGS
from ..plans.plan import DEMONSTRATION_KEYS, Plan
from ..plans.planfile import to_document
from ..reports.wording import flag
from . import output
from .options import together, writing

if TYPE_CHECKING:
    from ..reports.words import Section


def setting_options(family: str | None = None) -> Callable[[Any], Any]:
    """A flag for each setting of one family, or of all."""
    names = SETTINGS if family is None else [each.name for each in fields(FAMILIES[family])]
    return together(*(click.option(flag(name), metavar="VALUE", help=SETTINGS[name]) for name in names))


class Destination(NamedTuple):
    """Where a new plan goes, besides the screen."""

    target: str | None
    name: str | None
    db: str | None
    actor: str | None
    as_json: bool

    def keep(self, made: Plan) -> None:
        if self.target is not None:
            made.save(self.target)
        if self.name is not None:
            with Monitor(self.db, actor=self.actor) as monitor:
                monitor.add_plan(made, self.name)


def result_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options of every command that makes a plan. The command gets them as `to`."""

    @click.option("-o", "--output", "target", metavar="FILE", help="Where to write the plan file.")
    @click.option("--name", metavar="NAME", help="Store the plan in the database under this name.")
    @writing
    @wraps(command)
    def with_destination(**given: Any) -> None:
        command(to=Destination(*map(given.pop, Destination._fields)), **given)

    return with_destination


units_option = click.option(
    "--units", metavar="N", help="Life tests: show the calendar time with N units on test."
)


def deliver(made: Plan, to: Destination, units: str | None = None) -> None:
    if units is not None:
        from ..plans.calendar_time import with_calendar_time

        made = with_calendar_time(made, units)
    to.keep(made)
    show_plan(made, to.as_json)
    if not to.as_json:
        kept = [
            f"{verb} as {where}."
            for verb, where in (("Saved", to.target), ("Stored", to.name))
            if where is not None
        ]
        output.say("", " ".join(kept) or "Not saved: add -o FILE or --name NAME to keep it.")


def show_plan(shown: Plan, as_json: bool) -> None:
    if as_json:
        has_amounts = shown.is_demonstration and shown.origin.get("test_time")
        amounts = {key: shown.origin[key] for key in DEMONSTRATION_KEYS if has_amounts}
        output.print_json({**to_document(shown), **amounts})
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
