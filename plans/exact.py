"""Exact numbers, and the canonical text of numbers and JSON for hashing.

Sizes, times and readings are rationals: 44,000 times 0.1 h must be 4,400 h, and three times 20 minutes
an hour. A whole number is always an `int`, which is also what keeps the common case fast.
"""

import json
import re
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from .errors import SeqmonError

Exact = int | Fraction

# Far beyond any instrument, yet small enough that squares fit a float and arithmetic stays quick.
MAX_DIGITS = 60
_TOO_LARGE = 10**MAX_DIGITS
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)

canonical_json = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False
).encode


def simplest(number: Exact) -> Exact:
    """An `int` if the number is whole."""
    return number.numerator if number.denominator == 1 else number


def exact(value: object) -> Exact:
    """Read a finite number. A float means the decimal that it prints as."""
    if type(value) is int and -_TOO_LARGE < value < _TOO_LARGE:
        return value
    if isinstance(value, Fraction):
        number = value
    else:
        text = str(value).strip()
        if len(text) <= MAX_DIGITS and text.isdigit() and text.isascii():
            return int(text)
        if len(text) > 2 * MAX_DIGITS or not _NUMBER.fullmatch(text):
            raise SeqmonError(f"{text[:40]!r} is not a finite number")
        number = Fraction(text)
    if abs(number) >= _TOO_LARGE or number.denominator > _TOO_LARGE:
        raise SeqmonError(f"a number may have at most {MAX_DIGITS} digits on each side of the point")
    return simplest(number)


def real(value: object) -> float:
    return float(exact(value))


def whole(value: object) -> int:
    number = exact(value)
    if not isinstance(number, int):
        raise SeqmonError(f"{spell(number)} is not a whole number")
    return number


def fraction(value: object) -> float:
    """Read a fraction or a risk, typed as 0.01 or as 1%."""
    text = str(value).strip()
    in_percent = text.endswith("%")
    number = Fraction(exact(text[:-1]), 100) if in_percent else exact(value)
    if not 0 <= number <= 1:
        hint = f"; for {text} percent, type {text}%" if 1 < number <= 100 and not in_percent else ""
        raise SeqmonError(f"{text} is not a fraction between 0 and 1{hint}")
    return float(number)


def to_decimal(number: Exact, context: Context) -> Decimal:
    return context.divide(Decimal(number.numerator), Decimal(number.denominator))


def rounded_up_to(number: Exact, digits: int) -> Exact:
    """The next number with this many significant digits."""
    return simplest(Fraction(to_decimal(number, Context(prec=digits, rounding=ROUND_CEILING))))


def spell(number: Exact) -> str:
    """Plain decimal text such as 40 or 0.1, or 1/3 where no decimal is exact."""
    places = number.denominator.bit_length()
    digits, remainder = divmod(abs(number.numerator) * 10**places, number.denominator)
    if remainder:
        return str(number)
    text = format(Decimal(f"{digits}e-{places}"), "f").rstrip("0").rstrip(".")
    return "-" + text if number < 0 else text


def to_stored(number: Exact) -> int | str:
    """The JSON value that keeps a number exact."""
    return number.numerator if number.denominator == 1 else spell(number)


def from_stored(stored: int | str) -> Exact:
    return stored if isinstance(stored, int) else simplest(Fraction(stored))


def to_number(number: Exact) -> int | float:
    """The nearest JSON number, for results."""
    return number.numerator if number.denominator == 1 else float(number)
