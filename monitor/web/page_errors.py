"""Where on a page a refusal is shown."""

import re
from collections.abc import Mapping

from ..errors import DatabaseRefused, Unavailable
from ..plans.errors import SeqmonError
from ..plans.messages import Message, Option


class FieldErrors(SeqmonError):
    """What is wrong with some of a form's fields, by their names."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        super().__init__("Nothing was recorded. Check what is marked below.")
        self.by_field = dict(by_field)


def whole_number(text: str) -> int | None:
    """Plain digits, which may be grouped in threes. Anything else gives None."""
    is_whole = re.fullmatch(r"[0-9]{1,15}|[1-9][0-9]{0,2}(?:[, ][0-9]{3}){1,4}", text)
    return int(re.sub("[, ]", "", text)) if is_whole else None


def placed(error: SeqmonError, typed: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """The text for the top of the page, and that for each field."""
    if isinstance(error, FieldErrors):
        return str(error), error.by_field
    # These two name the database's file or address, which only the server's log should.
    if isinstance(error, Unavailable):
        return (
            "The database is busy or out of reach. Wait a moment and try again: nothing will count twice.",
            {},
        )
    if isinstance(error, DatabaseRefused):
        return "The database refused this. Ask whoever runs seqmon to look at the server's log.", {}
    text = Message(error)
    field = next((part.name for part in text.parts if isinstance(part, Option)), None)
    if field is not None and field in typed and field != "name":
        return str(FieldErrors({})), {field: text}
    return text, {}
