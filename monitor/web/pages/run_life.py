"""A life test's forms: setting it up, rounds, failures, and units that join or leave."""

from typing import Any

from starlette.responses import Response

from ...fields import FAILED, INSPECT, REMOVED, RUNNING
from ...plans.errors import SeqmonError
from ...plans.exact import Exact, spell
from ...reports.words import amount
from ...results import TrailEvent
from ...text import MAX_NAME
from ..site import form
from ..visit import Visit, redirect
from .run_boxes import Boxes
from .run_entering import Rows, enter
from .run_guards import AMENDMENTS
from .run_page import run_page
from .run_subject import Subject, subject_of
from .run_units import LifeForm, UnitRow, box_of, life_form, listed_names

_MOST_UNITS = 2000  # A round's grid must fit in one post.


def _any_data(event: TrailEvent) -> bool:
    return event.kind in ("batch", *AMENDMENTS)


def _speed(boxes: Boxes, box: str, speed: str | None, degrees: str, law: dict[str, Any]) -> dict[str, Any]:
    if speed == "temperature":
        known = {name: law.get(name) for name in ("arrhenius", "use_temperature")}
        return {"temperature": f"{spell(boxes.number(box))}{degrees}", **known}
    if speed and not (factor := boxes.size(box)):
        boxes.refuse(box, "The factor must be above 0.")
    return {"acceleration": factor} if speed else {}


def _row(boxes: Boxes, subject: Subject, life: LifeForm, speed_box: str = "speed") -> dict[str, Any]:
    """What every entry of this test repeats."""
    if life.layout is None:
        raise SeqmonError("This test is not set up yet. Nothing was recorded.")
    row = {"layout": life.layout, "meter_start": subject.settings.get("meter_start"), "at": boxes.date()}
    return row | _speed(boxes, speed_box, life.speed, life.degrees, subject.settings)


def _reading(boxes: Boxes, box: str, unit: UnitRow) -> dict[str, Any]:
    time = boxes.time(box)
    if not isinstance(time, str) and float(time) < unit.status.reading:
        boxes.refuse(
            box,
            f"That is below its last reading, {amount(unit.status.reading)}. If that was wrong, correct it below.",
        )
    quantity = unit.status.quantity
    return {"unit": unit.status.unit, "test_time": time, "quantity": quantity if quantity > 1 else None}


def _law(boxes: Boxes) -> dict[str, Any]:
    """How a new test is accelerated."""
    speed = boxes.one_of("how", ("", "temperature", "acceleration"))
    if speed != "temperature":
        return {"speed": speed or None}
    energy, use = boxes.size("energy"), boxes.number("in_use")
    if not energy:
        boxes.refuse("energy", "The activation energy must be above 0.")
    return {"speed": speed, "arrhenius": spell(energy), "use_temperature": f"{spell(use)}C"}


@form("/run/set-up", INSPECT)
def set_up(visit: Visit) -> Response:
    def listing(boxes: Boxes, subject: Subject) -> Rows:
        life, names, law = life_form(visit, subject), listed_names(visit), _law(boxes)
        if subject.recent:
            raise SeqmonError("This test has been set up already. Nothing was recorded.")
        kind = boxes.one_of("kind", life.kinds)
        if not 0 < len(names) <= _MOST_UNITS or max(map(len, names)) > MAX_NAME:
            boxes.refuse("units", f"List from 1 to {_MOST_UNITS:,} units, one short name on each line.")
        elif len({name.casefold() for name in names}) < len(names):
            boxes.refuse("units", "A unit is listed twice. Names must differ by more than capitals.")
        elif any(mark in name for name in names for mark in ",;\t"):
            boxes.refuse("units", "Put each unit on a line of its own, with no commas.")
        row = {"layout": "lives"} if kind == "lives" else {"layout": "meters", "meter_start": kind}
        row |= _speed(boxes, "speed", law["speed"], "C", law)

        def start(name: str) -> Exact | str:
            box = f"reading-{box_of(name)}"
            return (
                boxes.time(box)
                if kind == "first" and boxes.needed(box, "Type what its meter shows now.")
                else 0
            )

        at = boxes.date()
        return [
            {**row, "unit": name, "test_time": start(name), "result": RUNNING, "at": at} for name in names
        ]

    if (kind := visit.text("kind")) not in ("intervals", "gaps"):
        return enter(visit, listing, _any_data)
    subject, boxes = subject_of(visit), Boxes(visit)
    boxes.one_of("kind", life_form(visit, subject).kinds)
    law = _law(boxes)
    try:
        boxes.check()
    except SeqmonError as error:
        return run_page(visit, error)
    return redirect(subject.link(layout=kind, **law))


@form("/run/round", INSPECT)
def whole_round(visit: Visit) -> Response:
    def read(boxes: Boxes, subject: Subject) -> Rows:
        life, rows = life_form(visit, subject), []
        # Those that have been read already come first, so that the round closes only after the last row.
        for unit in sorted(life.running, key=lambda each: each.is_awaited):
            box = f"reading-{unit.box}"
            if unit.is_awaited:
                boxes.needed(box, "A round needs every unit. If it stood idle, repeat its last reading.")
            if boxes.text(box):
                row = _row(boxes, subject, life, f"speed-{unit.box}")
                rows.append({**row, **_reading(boxes, box, unit), "result": RUNNING})
        if not (rows or boxes.errors):
            raise SeqmonError("No reading was typed, so nothing was recorded.")
        return rows

    return enter(visit, read, _any_data)


def _about_one_unit(visit: Visit, result: str) -> Response:
    def read(boxes: Boxes, subject: Subject) -> Rows:
        life = life_form(visit, subject)
        units = {each.box: each for each in (life.removed if result == RUNNING else life.running)}
        if (unit := units.get(boxes.one_of("picked", units, "Choose the unit."))) is None:
            return []
        row = {**_row(boxes, subject, life), **_reading(boxes, "reading", unit), "result": result}
        if result == FAILED and life.layout == "meters":
            row["failure_ends"] = boxes.one_of("afterwards", ("repaired", "off")) == "off"
        if result == FAILED and row["quantity"]:  # One of the group has failed, not all of it.
            leaves = life.layout == "lives" or row["failure_ends"]
            row |= {"quantity": None} if leaves else {"failures": 1}
        if result == REMOVED and (group := row["quantity"]):
            boxes.needed("how_many", f"This is a group of {group:,}. Say how many of them came off.")
            row["quantity"] = boxes.count("how_many") if boxes.text("how_many") else group
            if not 1 <= row["quantity"] <= group and "how_many" not in boxes.errors:
                boxes.refuse("how_many", f"Give from 1 to {group:,}.")
        return [row]

    def matters(event: TrailEvent) -> bool:
        """Two people may well report the same failure."""
        unit = event.payload.get("fields", {}).get("unit", "")
        return _any_data(event) and box_of(unit) == visit.text("picked")

    return enter(visit, read, matters)


@form("/run/failure", INSPECT)
def failure(visit: Visit) -> Response:
    return _about_one_unit(visit, FAILED)


@form("/run/remove-unit", INSPECT)
def remove_unit(visit: Visit) -> Response:
    return _about_one_unit(visit, REMOVED)


@form("/run/return-unit", INSPECT)
def return_unit(visit: Visit) -> Response:
    return _about_one_unit(visit, RUNNING)


@form("/run/add-unit", INSPECT)
def add_unit(visit: Visit) -> Response:
    def read(boxes: Boxes, subject: Subject) -> Rows:
        name = boxes.needed("unit", "Type the new unit's name.")
        for each in subject.life.units if subject.life else ():
            if each.unit.casefold() == name.casefold():
                boxes.refuse(
                    "unit", f"The test already has the unit {each.unit}. A new one needs a new name."
                )
        time = boxes.time("reading") if subject.settings.get("meter_start") == "first" else 0
        row = _row(boxes, subject, life_form(visit, subject))
        return [{**row, "unit": name, "test_time": time, "result": RUNNING}]

    return enter(visit, read)


@form("/run/time", INSPECT)
def time_added(visit: Visit) -> Response:
    """The layouts `intervals` and `gaps`."""

    def read(boxes: Boxes, subject: Subject) -> Rows:
        life = life_form(visit, subject)
        row = {**_row(boxes, subject, life), "test_time": boxes.time("test_time")}
        if life.layout != "gaps":
            return [
                {**row, "failures": boxes.count("failures"), "cumulative": subject.settings.get("cumulative")}
            ]
        if units := {each.box: each.status.unit for each in life.running}:
            row["unit"] = units.get(boxes.one_of("picked", units, "Choose the unit."))
        return [{**row, "failures": int(boxes.one_of("ended", ("failure", "running")) == "failure")}]

    # A gap runs from the last failure, which someone else may have entered since.
    return enter(visit, read, lambda event: "ended" in visit.typed and _any_data(event))
