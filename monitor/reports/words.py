"""Numbers and users' text, as people read them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from ..plans.exact import Exact, rounded_up_to
from ..plans.families.base import Family
from ..plans.families.life import Life


@dataclass(frozen=True)
class Section:
    """A table, which may be empty, and the sentences under it."""

    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    numeric: Sequence[str] = ()
    lines: Sequence[str] = ()


def printable(text: str) -> str:
    """Show control characters as escapes, so that users' text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def amount(size: float | Fraction | Sequence[int]) -> str:
    """A size or count, with thousands marks."""
    if type(size) is int:
        return f"{size:,}"
    if isinstance(size, Sequence):
        return " + ".join(map(amount, size))
    return f"{int(size):,}" if size == int(size) else f"{float(size):,.10g}"


def all_digits(number: float) -> str:
    """Every digit, since a cut of 1,000,000,000.0015 rounded for show would be another plan."""
    decimal = Decimal(repr(number + 0.0)).normalize(Context(prec=17))
    return f"{decimal:,f}" if -7 < decimal.adjusted() < 16 else f"{decimal:e}"


def counted(number: float, noun: str) -> str:
    plural = noun + ("es" if noun.endswith("ch") else "s")
    return f"{amount(number)} {noun if number == 1 else plural}"


def moment(utc: str | None) -> str:
    return "" if utc is None else utc[:19].replace("T", " ")


def day_or_moment(utc: str) -> str:
    """A date that was given with no time of day is stored as midnight."""
    return moment(utc).removesuffix(" 00:00:00")[:16]


def percent(probability: float) -> str:
    return f"{100 * probability:.4g}%"


def parameter_value(model: Family, value: float) -> str:
    if model.is_fraction:
        return percent(value) if model.is_fraction_defective else reliability_text(value)
    return f"{value:,.7g}"


def reliability_text(reliability: float) -> str:
    """With enough digits after its nines, so that 99.9995% is not shown as 100%."""
    nines = -math.floor(math.log10(1 - reliability)) - 1 if 0.9 < reliability < 1 else 0
    return f"{100 * reliability:.{min(max(4, 3 + nines), 15)}g}%"


def quality_text(model: Family, value: float) -> str:
    """As a contract words it. A fraction defective is given as the reliability that it leaves."""
    if not isinstance(model, Life):
        return f"a reliability of {reliability_text(1 - value)}"
    if model.needs_ages:
        return f"a reliability of {reliability_text(value)}{model.subject.removeprefix(model.parameter)}"
    return f"an MTBF of {value:,.7g} {model.time_unit}"


def digits_to_tell(numbers: Iterable[float | None]) -> int:
    """Significant digits that keep numbers apart, even where they are large and close together."""
    known = {number for number in numbers if number is not None}
    if len(known) < 2:
        return 15 if any(abs(number) >= 1e5 for number in known) else 6
    return min(15, max(6, 4 + round(math.log10(max(map(abs, known)) / (max(known) - min(known))))))


def rounded(size: float | Exact) -> str:
    """For a figure that was computed, and so has more digits than anyone needs."""
    number = float(size)
    return amount(round(number, 1) if number >= 1000 else float(f"{number:.5g}"))


def rounded_up(size: float | Exact) -> str:
    """For what is still needed: stopping at a figure that was rounded down would fall short."""
    if type(size) is int:
        return f"{size:,}"
    number = Fraction(repr(size)) if isinstance(size, float) else size
    if (100 * number).denominator > 1:
        number = Fraction(math.ceil(10 * number), 10) if number >= 1 else rounded_up_to(number, 2)
    return amount(number)


def in_a_list(names: Sequence[str], most: int = 10) -> str:
    """Such as "a, b and c"."""
    *others, last = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names or [""]
    return f"{', '.join(others)} and {last}" if others else last


def lots_named(names: Sequence[str]) -> str:
    return f"lot{'' if len(names) == 1 else 's'} {in_a_list(names)}"
