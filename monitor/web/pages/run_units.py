"""What a life test's forms know of its units."""

from typing import NamedTuple

from ...fields import REMOVED, RUNNING
from ...plans.arrhenius import split_unit
from ...reports.entry_text import plain_number
from ...results import UnitStatus
from ..acting import stamp
from ..visit import Visit
from .run_subject import Subject

KINDS = {
    "zero": "Each unit's meter, which starts at zero",
    "first": "Each unit's meter, from what it shows now",
    "lives": "Each unit's age; a failure ends its test",
    "intervals": "Test time added over all units, with its failures",
    "gaps": "The time from one failure to the next",
}


class UnitRow(NamedTuple):
    """`box` ends the names of its boxes. `speed` is its latest temperature or factor, if that is known."""

    status: UnitStatus
    box: str
    speed: str
    is_awaited: bool


class LifeForm(NamedTuple):
    """`speed` names the field that gives an entry its acceleration, if the test has one."""

    layout: str | None
    speed: str | None
    degrees: str
    last_speed: str
    running: list[UnitRow]
    removed: list[UnitRow]
    kinds: dict[str, str]
    listed: dict[str, str]  # The boxes of the units that are being listed, by name.


def box_of(unit: str) -> str:
    return stamp(unit)[:10]


def listed_names(visit: Visit) -> list[str]:
    return [name for line in visit.text("units").splitlines() if (name := line.strip())]


def life_form(visit: Visit, subject: Subject) -> LifeForm:
    speed = subject.settings.get("speed")
    speed = speed if speed in ("temperature", "acceleration") else None
    given = [each.fields for each in subject.recent if speed in each.fields]
    temperature = given[0]["temperature"] if given and speed == "temperature" else "0C"
    degrees = split_unit(temperature)[1] or "C"
    speeds: dict[str | None, str] = {}
    for fields in reversed(given):
        number, unit = (
            split_unit(fields[speed]) if speed == "temperature" else (plain_number(fields[speed]), degrees)
        )
        speeds[None] = speeds[fields.get("unit")] = number if unit == degrees else ""
    life = subject.life
    awaited = set(life.awaited if life else ())
    rows = [
        UnitRow(
            each,
            box_of(each.unit),
            speeds.get(each.unit, ""),
            each.unit in awaited,
        )
        for each in (life.units if life else ())
    ]
    needs_ages = getattr(subject.model, "needs_ages", False)
    layout = subject.settings.get("layout")
    return LifeForm(
        layout=layout if subject.recent or layout in ("intervals", "gaps") else None,
        speed=speed,
        degrees=degrees,
        last_speed=speeds.get(None, ""),
        running=[each for each in rows if each.status.state == RUNNING],
        removed=[each for each in rows if each.status.state == REMOVED],
        kinds={
            kind: words for kind, words in KINDS.items() if not (needs_ages and kind in ("intervals", "gaps"))
        },
        listed={name: box_of(name) for name in listed_names(visit)} if visit.text("kind") == "first" else {},
    )
