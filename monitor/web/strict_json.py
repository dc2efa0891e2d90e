"""Reading a request's JSON so that no number is rounded and nothing in it is ambiguous."""

import json
from decimal import Decimal
from typing import Any, NoReturn

from ..plans.errors import SeqmonError
from ..plans.files import unique_keys
from ..text import MAX_TEXT, storable

MAX_DEPTH = 32
MAX_NUMBER_CHARACTERS = 100
MAX_KEYS = 1000


def _short(number: str) -> str:
    if len(number) > MAX_NUMBER_CHARACTERS:
        raise ValueError(f"a number has over {MAX_NUMBER_CHARACTERS} characters")
    return number


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_KEYS:
        raise ValueError(f"an object has over {MAX_KEYS:,} keys")
    return unique_keys(pairs)


def _check(value: object, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, str):
        storable(value, "text in the body")
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            is_plain = type(item) is int or (type(item) is str and len(item) < 100 and item.isprintable())
            if depth == MAX_DEPTH or not is_plain:
                _check(item, depth + 1)


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_float=lambda text: Decimal(_short(text)),
    parse_int=lambda text: int(_short(text)),
    parse_constant=_no_constant,
)


def parse(body: bytes) -> Any:
    """A number with a point or an exponent comes as a Decimal."""
    try:
        document = _DECODER.decode(body.decode("utf-8-sig"))
        # Without an escape, no text can hold what cannot be stored. Nor can a short body be too long or too deep.
        if len(body) > MAX_TEXT or b"\\" in body or body.count(b"[") + body.count(b"{") > MAX_DEPTH:
            _check(document)
    except RecursionError:
        raise SeqmonError(f"The body is nested over {MAX_DEPTH} deep.") from None
    except ArithmeticError:
        raise SeqmonError("A number in the body is out of range.") from None
    except ValueError as error:
        raise SeqmonError(f"The body is not valid JSON in UTF-8: {str(error)[:300]}.") from None
    return document


def with_floats(value: Any) -> Any:
    """As an ordinary parser would have read it, which is what a plan's checksum covers."""
    if isinstance(value, dict):
        return {key: with_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_floats(item) for item in value]
    return float(value) if isinstance(value, Decimal) else value
