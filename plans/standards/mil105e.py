"""One plan of MIL-STD-105E, with its true risks."""

import math
from dataclasses import replace
from fractions import Fraction

from ..errors import SeqmonError, read_field
from ..exact import whole
from ..families.finite_lot import MAX_LOT, FiniteLot
from ..lot_sizes import LEVELS, code_letter
from ..messages import Option
from ..plan import Plan
from .attribute_tables import KINDS, SEVERITIES, read_aql, rows_for_lot, table_cell
from .table_import import import_plan, with_true_risks


def _read_lot_size(lot_size: object) -> int:
    if (units := read_field(Option("lot_size"), whole, lot_size)) < 2:
        raise SeqmonError("The standard's lots hold at least 2 units.")
    return units


def _limiting_quality(plan: Plan) -> float:
    """The fraction defective that is accepted 10% of the time."""
    from scipy.optimize import brentq

    from ..evaluate import evaluate

    root = brentq(lambda p: evaluate(plan, p)[0].verdicts["accept"] - 0.1, 1e-9, 1 - 1e-9, xtol=1e-14)
    return float(f"{root * (1 + 1e-9):.10g}")  # Rounded up, so that the risk there is not above 10%.


def _risks_in_lot(plan: Plan, lot_size: int, zone: tuple[float, float]) -> str:
    from ..evaluate import curve

    process = "The risks below are for the process that made the lot."
    if plan.stages[0].size == lot_size or lot_size > MAX_LOT:
        return process + (
            " This lot is inspected whole, so its own defectives are known." if lot_size <= MAX_LOT else ""
        )
    lot = FiniteLot(lot_size)
    ends = [lot.possible_level(zone[0], math.floor), lot.possible_level(zone[1], math.ceil)]
    good, bad = curve(replace(plan, model=lot), ends).verdicts["accept"]
    few, many = (round(end * lot_size) for end in ends)
    return (
        f"{process} This lot itself is rejected {1 - good:z.2%} of the time with {few:,} defective, "
        f"and accepted {bad:.2%} with {many:,}."
    )


def mil_105e(
    *,
    lot_size: int | str,
    aql: float | str,
    level: str = "II",
    kind: str = "single",
    severity: str = "normal",
) -> Plan:
    """Look up a plan of MIL-STD-105E.

    Args:
        lot_size: The number of units in the lot.
        aql: The acceptable quality level in percent: one of the standard's values from 0.010 to 10.
        level: The inspection level: "I", "II", "III", or "S-1" to "S-4".
        kind: "single", "double" or "multiple". Where the standard has none, a simpler kind is used and noted.
        severity: "normal", "tightened" or "reduced". A count in the gap of a reduced plan accepts the lot.

    Returns:
        A binomial plan with its true risks. Good is the AQL; bad is the quality accepted 10% of the time.

    Raises:
        SeqmonError: The standard does not cover an argument's value.
    """
    units, aql, level = _read_lot_size(lot_size), read_aql(aql), str(level).upper()
    for what, given, choices in (
        ("level", level, LEVELS),
        ("kind", kind, KINDS),
        ("severity", severity, SEVERITIES),
    ):
        if given not in choices:
            raise SeqmonError(f"There is no {what} {given!r}. Choose from: {', '.join(choices)}.")
    letter = code_letter(units, level)
    cell, rows = table_cell(letter, aql, kind, severity), rows_for_lot(units, letter, aql, kind, severity)
    notes = [
        f"MIL-STD-105E, {severity} inspection: lot of {units:,}, level {level}, code letter {letter}, AQL {aql}."
    ]
    size, accept, reject = rows[-1]
    if cell.rows[-1][0] >= units:
        cap = ", capped at the whole lot: inspect every unit" if size == units else ""
        notes.append(f"A sample would reach the lot size, so this is the single plan{cap}.")
    elif cell.kind != kind:
        notes.append(f"The standard has no {kind} plan here, so this is the {cell.kind} plan.")
    if reject > accept + 1:
        notes.append(
            f"The standard's last Ac is {accept} and its Re {reject}. A count between them accepts the lot, "
            "and the next lot goes back to normal inspection."
        )
    plan = import_plan([*rows[:-1], (size, reject - 1, reject)], family="binomial")
    origin = {"method": "mil-105e", "lot_size": units, "aql": aql, "level": level, "code_letter": letter}
    zone = (float(Fraction(aql) / 100), _limiting_quality(plan))
    notes.append(_risks_in_lot(plan, units, zone))
    return with_true_risks(
        replace(
            plan, zones=(zone,), origin={**origin, "kind": kind, "severity": severity}, notes=tuple(notes)
        )
    )
