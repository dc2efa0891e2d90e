"""One plan of MIL-STD-414, with its true risks."""

from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from ..errors import SeqmonError, read_field
from ..exact import exact, whole
from ..families import make_family
from ..families.variables import Variables
from ..lot_sizes import VARIABLES_LEVELS
from ..messages import Option, message
from ..plan import ACCEPT, REJECT, Cut, Plan, Stage, size_parts
from .attribute_tables import SEVERITIES
from .table_import import with_true_risks
from .variables_tables import AQLS, DEFAULT_LEVEL, cell_for_lot

_LIMITING_CHANCE = 0.1


def limiting_fraction(model: Variables, stage: Stage) -> float:
    """The fraction outside that a single plan accepts at most 10% of the time, rounded up to four digits."""
    from scipy.optimize import brentq

    from ..evaluate.variables import bound_slack

    size, cut = size_parts(stage.size)[0], stage.cuts[0].low
    # A bound over all splits lies a little above the largest of the few that `tail` tries.
    chance = _LIMITING_CHANCE * (1 - (1.5 * bound_slack(size) if model.has_splits else 1e-6))
    root = brentq(lambda level: model.tail(size, cut, level, upper=False) - chance, 1e-9, 1 - 1e-9)
    return float(Context(prec=4, rounding=ROUND_CEILING).plus(Decimal(root)))


def _read_aql(aql: object) -> str:
    number = read_field(Option("aql"), exact, str(aql).strip().removesuffix("%"))
    if found := next((each for each in AQLS if Fraction(each) == number), None):
        return found
    raise SeqmonError(f"MIL-STD-414 has no AQL {aql}. Give one of these, in percent: {', '.join(AQLS)}.")


def mil_414(
    *,
    lot_size: int | str,
    aql: float | str,
    level: str = DEFAULT_LEVEL,
    severity: str = "normal",
    lsl: float | str | None = None,
    usl: float | str | None = None,
) -> Plan:
    """Look up a plan of MIL-STD-414 for an unknown sigma, by the standard deviation method.

    Args:
        lot_size: The number of units in the lot.
        aql: The acceptable quality level in percent, for both limits together: one of the standard's, 0.040 to 15.
        level: The inspection level, "I" to "V".
        severity: "normal", "tightened" or "reduced".
        lsl, usl: The lower and the upper specification limit. Give one or both.

    Returns:
        A variables plan with its true risks. Good is the AQL; bad is the quality accepted 10% of the time.

    Raises:
        SeqmonError: There is no limit, or the standard does not cover an argument's value.
    """
    units, aql, level = read_field(Option("lot_size"), whole, lot_size), _read_aql(aql), str(level).upper()
    for what, given, choices in (("level", level, VARIABLES_LEVELS), ("severity", severity, SEVERITIES)):
        if given not in choices:
            raise SeqmonError(f"There is no {what} {given!r}. Choose from: {', '.join(choices)}.")
    model = make_family(Variables.name, {"lsl": lsl, "usl": usl})
    assert isinstance(model, Variables)
    try:
        cell = cell_for_lot(units, level, aql, severity)
    except SeqmonError as error:
        raise SeqmonError(message("{}. Check {lot_size}, {aql} and {severity}.", error)) from None
    notes = [
        f"MIL-STD-414, {severity} inspection: lot of {units:,}, level {level}, code letter {cell.letter}, AQL {aql}.",
        f"The standard prints n = {cell.size}, M = {cell.m}% and k = {cell.k}. M decides, as in its Form 2.",
    ]
    if cell.size > units:
        notes.append("That sample is larger than the lot, so measure every unit. The same M applies.")
    stage = Stage(min(cell.size, units), (Cut(cell.cut, cell.cut),))
    origin = {"method": "mil-414", "lot_size": units, "aql": aql, "level": level, "code_letter": cell.letter}
    return with_true_risks(
        Plan(
            model,
            (ACCEPT, REJECT),
            (stage,),
            zones=((float(Fraction(aql) / 100), limiting_fraction(model, stage)),),
            origin={**origin, "severity": severity, "k": float(cell.k), "m_percent": float(cell.m)},
            notes=tuple(notes),
        )
    )
