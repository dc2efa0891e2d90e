"""A cell is text. Subclasses of `str` mark those that the format gave as a number or as a list."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import cast


class Numeral(str):
    """The digits of a value that arrived as a number, so its point is a decimal point."""


class ListCell(str):
    """A cell that holds a list, as of readings."""

    items: list[str]


def cell_text(value: object) -> str:
    if isinstance(value, Numeral):
        return value
    if isinstance(value, str):
        return value.strip()
    if is_list(value):
        items = [cell_text(each) for each in cast(Iterable[object], value)]
        cell = ListCell(repr(items) if items else "")
        cell.items = items
        return cell
    if value is None:
        return ""
    if isinstance(value, float):  # A lot numbered 40.0 is lot 40.
        return Numeral(repr(float(value)).removesuffix(".0"))
    if isinstance(value, timedelta):
        return _duration_text(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal) or hasattr(value, "dtype"):
        return Numeral(value)
    return str(value).strip()


def _duration_text(duration: timedelta) -> str:
    """H:MM:SS, to the millisecond that a spreadsheet keeps."""
    seconds, milliseconds = divmod(round(abs(duration) / timedelta(milliseconds=1)), 1000)
    fraction = f".{milliseconds:03}".rstrip("0") if milliseconds else ""
    sign = "-" if duration < timedelta() else ""
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def is_list(value: object) -> bool:
    """NumPy's arrays and pandas' series count too."""
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))
