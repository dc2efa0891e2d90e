"""Telling a row of units from a first row of data. Only known units count, so that `OL` stays a bad reading."""

import re
from collections.abc import Collection, Sequence

from .table import Cells

_SYMBOL = (
    r"(?:[pnuµμmcdhkKMG]?(?:m|g|s|l|L|V|A|W|N|J|F|H|T|S|C|K|Ω|\u2126|Hz|Pa|bar|Nm|Wh|Ah|VA|eV|mol|rad|[oO]hms?|Vpp)"
    r"|[°º] ?[CFK]?|%(?: ?RH)?|‰|dB[A-Za-zµ]{0,2}|[hd]"
    r"|(?i:mm|cm|kg|mv|[vm]?[av](?:dc|ac|rms)|in|inch(?:es)?|ft|mils?|thou|lb[sf]?|oz|[kg]?gf|[pk]si[ag]?|torr|mmhg"
    r"|rpm|pp[mb]|deg(?:rees?)? ?[cf]?|hr[abc]|h[vb]|lux|lx|lm|cd|cp|sccm|microns?|volts?|amps?|grams?|percent"
    r"|sec(?:ond)?s?|min(?:ute)?s?|h(?:ou)?rs?|std|days?|cycles?|miles?|pcs?|pieces?|ea|each|stk|stück|units?|counts?"
    r"|qty))(?:\^?-?[23]|[²³])?"
)
_UNIT = re.compile(rf"(?!N/A\b)(?:1/)?{_SYMBOL}(?:[/*·. -]{_SYMBOL}){{0,3}}\.?")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_FILLER = re.compile(
    r"[-\u2013#]*|(units?|einheit(en)?|uom):?|[ymdhs]{1,4}([-/.: ][ymdhs]{2,4})+", re.IGNORECASE
)
_STARTS_AS_NUMBER = re.compile(r"[+\u2212-]?[.,]?\d")


def is_units_row(cells: Cells, data: Collection[int], below: Sequence[Cells]) -> bool:
    """`data` has the places of the columns that hold the data."""
    has_unit = False
    for at, cell in enumerate(cells):
        bracketed = _BRACKETED.fullmatch(cell)
        text = (bracketed[1] or bracketed[2] or "").strip() if bracketed else cell
        # A bare F or A is a unit only above numbers. Elsewhere it is a result or a name.
        if _UNIT.fullmatch(text) and (bracketed or _has_numbers(below, at) or (not below and len(text) > 1)):
            has_unit = has_unit or at in data or bool(bracketed)
        elif not (_FILLER.fullmatch(text) or (bracketed and at not in data)):
            return False
    return has_unit


def _has_numbers(rows: Sequence[Cells], at: int) -> bool:
    return any(_STARTS_AS_NUMBER.match(cells[at]) for cells in rows[:5] if at < len(cells))
