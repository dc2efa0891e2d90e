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


def is_units_row(cells: Cells, data: Collection[int], used: Collection[int], below: Sequence[Cells]) -> bool:
    """`data` has the places of the columns that hold the data, and `used` those of all that are read."""
    is_nameless = 0 not in data and bool(_FILLER.fullmatch(cells[0]))
    if is_nameless and set(cells) == {"", "-"} and cells.count("-") > 1:  # Counts have no unit.
        return True
    has_unit = False
    for at, cell in enumerate(cells):
        bracketed = _BRACKETED.fullmatch(cell)
        text = (bracketed[1] or bracketed[2] or "").strip() if bracketed else cell
        if _UNIT.fullmatch(text) and (bracketed or _suits(text, at, below)):
            has_unit = has_unit or at in data or bool(bracketed)
        elif not (
            _FILLER.fullmatch(text) or (bracketed and at not in data) or (is_nameless and at not in used)
        ):
            return False
    return has_unit


def _suits(unit: str, at: int, below: Sequence[Cells]) -> bool:
    """A bare F or A is a unit only above measurements. Above words, or zeros and ones, it is a result or a name."""
    numbers = {cells[at] for cells in below if at < len(cells) and _STARTS_AS_NUMBER.match(cells[at])}
    return bool(numbers - {"0", "1", "-1"}) if len(unit) == 1 else bool(numbers) or not below
