"""Reading a date and time."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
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
    r"(?:,? (?:at |[-/] )?|[t/_])(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)? ?([+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ] ?(\d\d?|[a-z]+)[-/. ] ?(\d\d?)\.?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d.-]|/(?!\d\d?:))", re.ASCII)
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]+)\.?,?[-/ ]?(\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"([a-z]+)\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})", re.ASCII)
_NUMBER = re.compile(r"(\d{1,20})(?:[.,](\d{1,20}))?", re.ASCII)
_ROUNDED = re.compile(r"\d[.,]?\d*[eE]\+?\d+", re.ASCII)
# As in 2026030208 and 2603020800. Seconds since 1970 look like these only from 2033 on.
_PACKED = re.compile(r"(20\d\d|2\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])([0-5]\d)?")
# Both end with 2049, so that no number could be in two units, and few serial numbers pass for times.
_DAY_NUMBERS = range(36_892, 54_789)
_EPOCH_SECONDS = range(10**9, 2_524_608_000)
_ORDER_CURE = message("Say which comes first, with {day_first} or {month_first}.")
_WRITE_CURE = "Write it as 2026-03-31 14:05."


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


def _numbered_moment(text: str, whole: str, fraction: str) -> datetime:
    """A spreadsheet's day number, which is a local time, or a time since 1970, which is UTC."""
    number = Decimal(f"{whole}.{fraction}")
    if len(whole) == 5 and int(whole) in _DAY_NUMBERS:
        # With few places, 8:00 is 0.333333, which is a little before it.
        seconds = round(number * 86_400, 3 if len(fraction) > 8 else 0)
        return datetime(1899, 12, 30) + timedelta(milliseconds=int(seconds * 1000))
    if len(whole) == 14 and whole.startswith("20"):
        return datetime.fromisoformat(f"{whole[:8]}T{whole[8:]}.{fraction or 0}")
    if _PACKED.fullmatch(text):
        raise BadRow(f"{text!r} could be a date's digits or a time since 1970", _WRITE_CURE)
    for per_second in (1, 10**3, 10**6, 10**9):
        if int(whole) // per_second in _EPOCH_SECONDS:
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=int(number * 10**6 / per_second))
    raise BadRow(
        f"{text!r} is not a date and time: as a spreadsheet's day number or a time since 1970, "
        "it is not between 2001 and 2049",
        _WRITE_CURE,
    )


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
            raise BadRow(f"{text[:40]!r} is not a date and time{order}", _WRITE_CURE) from None

    def has_clock(self, text: str) -> bool:
        """Whether a time that can be read gives the time of day, and not only the day."""
        if found := _NUMBER.fullmatch(text := text.strip()):
            return len(found[1]) > 8 or bool((found[2] or "").strip("0"))
        return ":" in text or bool(re.search(r"\dT\d", text))

    def _moment(self, text: str) -> datetime:
        if _ISO.fullmatch(text) and (text[-1].isdigit() or text[-1] == "Z") and text.count(" ") < 2:
            return datetime.fromisoformat(text)
        if len(text) > 100:
            raise ValueError(text)
        if found := _NUMBER.fullmatch(text):
            return _numbered_moment(text, *found.groups(""))
        if _ROUNDED.fullmatch(text):
            raise BadRow(f"{text!r} is not a date and time: it may have lost digits", "Export it in full.")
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
    if (found := _NUMBER.fullmatch(text.strip())) and len(found[1]) < 8:  # More likely a year or a seq.
        raise BadRow(f"{text!r} is not a date and time", _WRITE_CURE)
    return TimeReader({}).read(text)
