"""Reading a date and time."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, tzinfo
from functools import cached_property

from ..errors import BadRow
from ..fields import SpellingOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..storage.chain import utc_text

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?|(19|20)\d{6}(T\d{4}.*)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:,? (?:at )?|t)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)? ?([+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ] ?(\d\d?|[a-z]+)[-/. ] ?(\d\d?)\.?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d/.-])", re.ASCII)
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]+)\.?,?[-/ ]?(\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"([a-z]+)\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})", re.ASCII)
_ORDER_CURE = message("Say which comes first, with {day_first} or {month_first}.")


def zone_named(name: str | None) -> tzinfo:
    if name is None or name.upper() in ("UTC", "Z"):
        return UTC
    from zoneinfo import ZoneInfo

    try:
        if re.fullmatch(r"[+-]\d\d:?\d\d", name):
            return datetime.strptime(name, "%z").tzinfo or UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise SeqmonError(
            message("{timezone}: there is no zone {!r}. Give one such as Europe/Berlin or +02:00.", name[:60])
        ) from None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    (month,) = (at for at, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text))
    return month


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else datetime.strptime(text, "%y").year


class TimeReader:
    """Reads the times of one column, whose other cells may show whether the day or the month comes first."""

    def __init__(self, options: SpellingOptions, others: Callable[[], Iterable[str]] = tuple) -> None:
        self._zone = zone_named(options.get("timezone"))
        self._declared = True if options.get("day_first") else False if options.get("month_first") else None
        self._others = others

    def read(self, text: str) -> str:
        try:
            moment = self._moment(text.strip())
            return utc_text(moment if moment.tzinfo else self._localized(moment, text))
        except BadRow:
            raise
        except (ValueError, OverflowError):
            order = {None: "", True: " with the day first", False: " with the month first"}[self._declared]
            raise BadRow(
                f"{text[:40]!r} is not a date and time{order}", "Write it as 2026-03-31 14:05."
            ) from None

    def _moment(self, text: str) -> datetime:
        if _ISO.fullmatch(text) and (text[-1].isdigit() or text[-1] == "Z") and text.count(" ") < 2:
            return datetime.fromisoformat(text)
        if len(text) > 100:
            raise ValueError(text)
        plain, clock = _WEEKDAY.sub("", " ".join(text.lower().split())), "00:00"
        if found := _CLOCK.search(plain):
            hours, minutes, seconds, fraction, half, utc, offset = found.groups("")
            if half and not 1 <= int(hours) <= 12:
                raise ValueError(text)
            hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
            clock = f"{hour:02}:{minutes}:{seconds or '00'}{fraction}{offset or (utc and 'Z')}"
            plain = plain[: found.start()]
        year, month, day = self._date(plain, text)
        return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{clock}")

    def _date(self, plain: str, text: str) -> tuple[int, int, int]:
        if found := _YEAR_FIRST.fullmatch(plain):
            return int(found[1]), _month(found[2]), int(found[3])
        if found := _DAY_NAME.fullmatch(plain):
            return _year(found[3]), _month(found[2]), int(found[1])
        if found := _NAME_DAY.fullmatch(plain):
            return int(found[3]), _month(found[1]), int(found[2])
        if not (found := _YEAR_LAST.fullmatch(plain)):
            raise ValueError(text)
        first, second, day_first = int(found[1]), int(found[3]), self._declared
        if day_first is None:
            if len(found[4]) == 2:
                raise BadRow(
                    f"{text!r} is ambiguous: with two digits, the year could come first", _ORDER_CURE
                )
            if first == second or max(first, second) > 12:
                day_first = first > 12
            elif len(self._orders_shown) == 1:
                (day_first,) = self._orders_shown
            else:
                why = "other rows show both orders" if self._orders_shown else "nothing else shows the order"
                raise BadRow(f"{text!r} is ambiguous: day or month could come first, and {why}", _ORDER_CURE)
        return (_year(found[4]), second, first) if day_first else (_year(found[4]), first, second)

    @cached_property
    def _orders_shown(self) -> set[bool]:
        shown = set()
        for text in self._others():
            if (found := _YEAR_LAST.search(text)) and len(found[4]) == 4:
                first, second = int(found[1]), int(found[3])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    shown.add(first > 12)
        return shown

    def _localized(self, moment: datetime, text: str) -> datetime:
        local = moment.replace(tzinfo=self._zone)
        if self._zone is not UTC:
            before, after = local.utcoffset(), local.replace(fold=1).utcoffset()
            if before is not None and after is not None and before != after:
                fault = "occurs twice" if before > after else "does not exist"
                raise BadRow(
                    f"{text!r} {fault} in {self._zone}, because the clocks change",
                    message(
                        "Write it with its offset, as in 2026-10-25 02:30+02:00, or give {timezone} a fixed offset."
                    ),
                )
        return local


def read_time(text: str) -> str:
    """The trail's spelling of one time. Without an offset it is UTC."""
    return TimeReader({}).read(text)
