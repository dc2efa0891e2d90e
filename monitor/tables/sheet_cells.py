"""A sheet's values as the text that a spreadsheet shows and exports."""

import re
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineSheet

from .cells import cell_text
from .table import Cells

_ODS_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")
_EXACT_BELOW = 1e15


class Rounded(str):
    """A number with more digits than a spreadsheet keeps."""


def sheet_lines(sheet: CalamineSheet, *, is_1904: bool) -> list[Cells]:
    """Every row from the first. An empty one has no cells."""
    top, left = sheet.start or (0, 0)
    lines: list[Cells] = [[] for _ in range(top)]
    for row in sheet.to_python():
        is_empty = row.count("") == len(row)
        lines.append([] if is_empty else [""] * left + ["" if v == "" else _text(v, is_1904) for v in row])
    return lines


def _text(value: object, is_1904: bool) -> str:
    if isinstance(value, str) and (found := _ODS_DURATION.fullmatch(value)):  # From 24 hours on.
        return cell_text(timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int) and abs(value) >= _EXACT_BELOW:
        return Rounded(cell_text(value))
    if isinstance(value, float):  # =1.1+2.2 is stored as 3.3000000000000003.
        return cell_text(float(format(value, ".15g")))
    # Hours from 24 on, in a cell formatted h:mm, come as a date in the calendar's first years.
    if isinstance(value, date) and value.year < (1908 if is_1904 else 1904):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # The usual calendar counts a 29 February 1900.
        start = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
        return cell_text(moment - (datetime(1904, 1, 1) if is_1904 else start))
    if isinstance(value, time):
        return cell_text(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, datetime):  # A time is a fraction of a day, good to about a millisecond.
        value += timedelta(microseconds=round(value.microsecond, -3) - value.microsecond)
    return cell_text(value)
