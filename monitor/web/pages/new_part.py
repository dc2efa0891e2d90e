"""Adding one simple part by a form, for those who have no parts table."""

import re
from decimal import Decimal

from starlette.responses import Response

from ...api import Monitor
from ...errors import DatabaseRefused, Unavailable
from ...fields import FIELDS, LOT_FIELDS, MAPPED_FIELDS, WRITE
from ...lot_results import PartEntry
from ...plans.errors import SeqmonError
from ...plans.lot_sizes import LEVELS
from ...plans.standards.attribute_tables import AQLS
from ...reports.html import link
from ...reports.lot_tables import scheme_text
from ...reports.words import in_a_list
from ...text import MAX_CHECK_NAME, MAX_NAME, plain_name, supplier_key
from ..acting import act, ask
from ..page_errors import FieldErrors
from ..site import form, page
from ..visit import Visit

_CHECKS = range(1, 7)
_CHECK_FIELDS = ("check", "sampling", "lsl", "usl", "uom")
_LONGEST = {"part": MAX_NAME, "description": 2000, "check": MAX_CHECK_NAME, "uom": 60, "lsl": 30, "usl": 30}
_TAKEN = {*FIELDS, *LOT_FIELDS, *MAPPED_FIELDS} - {"temperature"}  # The columns of a file of lots.
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_Row = dict[str, str]


def _samplings(monitor: Monitor) -> dict[str, str]:
    plans = {f"plan:{each.name}": f"Stored plan: {each.name}" for each in monitor.plans()}
    return {f"aql:{aql}": f"Z1.4, AQL {aql}%" for aql in AQLS} | plans


def _typed_checks(visit: Visit) -> dict[int, _Row]:
    """The first, and any other in which something was typed."""
    rows = {number: {name: visit.text(f"{name}{number}") for name in _CHECK_FIELDS} for number in _CHECKS}
    used = {number: row for number, row in rows.items() if any(row.values())}
    return used or {1: rows[1]}


@page("/parts/new", WRITE)
def new_part(visit: Visit, error: SeqmonError | None = None) -> Response:
    return visit.page(
        "new_part.html",
        "Add a part",
        error,
        numbers=_CHECKS,
        used=_typed_checks(visit),
        samplings=_samplings(visit.monitor),
        levels={level: "II (usual)" if level == "II" else level for level in LEVELS},
    )


def _too_long(fields: _Row) -> _Row:
    return {
        name: f"Type at most {_LONGEST[name]:,} characters."
        for name, text in fields.items()
        if name in _LONGEST and len(text) > _LONGEST[name]
    }


def _check_errors(check: _Row, earlier: set[str], samplings: dict[str, str]) -> _Row:
    wrong, name = _too_long(check), plain_name(check["check"])
    if not name:
        wrong["check"] = "Name what is checked, such as visual or bore."
    elif name in _TAKEN:
        wrong["check"] = "seqmon uses that word for something else. Choose another name."
    elif name in earlier:
        wrong["check"] = "Another check has this name."
    if check["sampling"] not in samplings:
        wrong["sampling"] = "Choose an AQL or a stored plan."
    limits = {name: check[name] for name in ("lsl", "usl") if check[name]}
    if bad := [name for name, text in limits.items() if not _NUMBER.fullmatch(text)]:
        wrong |= dict.fromkeys(bad, "Type one number, with a point for decimals, such as 9.95.")
    elif len(limits) == 2 and Decimal(limits["lsl"]) > Decimal(limits["usl"]):
        wrong["usl"] = "This is below the lower limit."
    return wrong


def _table_rows(visit: Visit, monitor: Monitor) -> dict[int, _Row]:
    """The form as rows of a parts table, by the number of their check."""
    part = {name: visit.text(name) for name in ("part", "description")}
    wrong, level, samplings = _too_long(part), visit.text("level") or "II", _samplings(monitor)
    if not part["part"]:
        wrong["part"] = "Type the part's name or number."
    if level not in LEVELS:
        wrong["level"] = "Choose one from the list."
    rows: dict[int, _Row] = {}
    for number, check in _typed_checks(visit).items():
        earlier = {plain_name(row["check"]) for row in rows.values()}
        wrong |= {f"{name}{number}": text for name, text in _check_errors(check, earlier, samplings).items()}
        kind, _, value = check.pop("sampling").partition(":")
        scheme = (
            {"scheme": "z1.4", "aql": value, "level": level}
            if kind == "aql"
            else {"scheme": "plan", "plan": value}
        )
        rows[number] = part | check | scheme | {"sample": "shared" if visit.text("shared") else ""}
    if wrong:
        raise FieldErrors(wrong)
    return rows


def _is_taken(monitor: Monitor, row: _Row) -> bool:
    try:
        monitor.add_parts([row], decimal="point", dry_run=True)
    except (DatabaseRefused, Unavailable):
        raise
    except SeqmonError:
        return False
    return True


def _plan_errors(monitor: Monitor, rows: dict[int, _Row]) -> _Row:
    """Only the parts table's own reader knows which plans suit a check, so each is tried on it."""
    wrong = {}
    for number, row in rows.items():
        if "plan" not in row or _is_taken(monitor, row):
            continue
        if _is_taken(monitor, row | {"lsl": "", "usl": ""}):
            limit = "lsl" if row["lsl"] else "usl"
            wrong[f"{limit}{number}"] = "This plan has its own limits, or uses none. Leave the limits blank."
        else:
            wrong[f"sampling{number}"] = "A check needs a plan that only accepts or rejects. Choose another."
    return wrong


def _checks_of(part: PartEntry) -> str:
    return in_a_list([f"{check.check} ({scheme_text(check)})" for check in part.checks])


@form("/parts/new", WRITE)
def add_part(visit: Visit) -> Response:
    def change(monitor: Monitor) -> str:
        rows, name = _table_rows(visit, monitor), visit.text("part")
        if wrong := _plan_errors(monitor, rows):
            raise FieldErrors(wrong)
        alike = {each.part: each for each in monitor.parts() if supplier_key(each.part) == supplier_key(name)}
        stored = monitor.add_parts(list(rows.values()), decimal="point")
        (new,) = stored.parts
        # Nothing is stored when the part is already just so, as after a double tap.
        if stored.stored and (old := alike.get(new.part)):
            reasons = [
                f"Its version {old.version} has these checks: {_checks_of(old)}.",
                f"From now on its lots would get only these: {_checks_of(new)}. Limits, switching rules and "
                "attributes that are not on your form would go. Lots that were already received keep their checks.",
            ]
            ask(visit, f"Replace part {old.part}?", reasons, "Replace the part")
        elif stored.stored and alike:
            reason = (
                f"There is already a part {min(alike)}. These would be two parts, each with its own history."
            )
            ask(visit, f"Add {new.part} as another part?", [reason], "Add it")
        if stored.stored and stored.warnings:
            ask(visit, f"Store part {new.part} despite this?", stored.warnings, "Store the part")
        return link("/part", name=new.part, stored="yes")

    return act(visit, change, new_part)
