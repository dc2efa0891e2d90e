"""Reading a form's boxes strictly: one value in each, and never a guess."""

import re
from collections.abc import Iterable
from datetime import datetime

from ...plans.errors import SeqmonError
from ...plans.exact import Exact, exact
from ..page_errors import FieldErrors
from ..visit import Visit

_NUMBER = re.compile(r"[+-]?(?:[0-9]+|[0-9]*[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_LIKE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DURATION = re.compile(r"[0-9]{1,9}:[0-5][0-9](?::[0-5][0-9])?")


class Boxes:
    """Collects what is wrong, so that one refusal marks every box. A box that is wrong reads as 0 until `check`."""

    def __init__(self, visit: Visit) -> None:
        self.text, self.names = visit.text, list(visit.typed)
        self.errors: dict[str, str] = {}

    def refuse(self, name: str, why: str) -> int:
        self.errors.setdefault(name, why)
        return 0

    def check(self) -> None:
        if self.errors:
            raise FieldErrors(self.errors)

    def needed(self, name: str, why: str) -> str:
        if not self.text(name):
            self.refuse(name, why)
        return self.text(name)

    def one_of(self, name: str, options: Iterable[str], why: str = "Choose one.") -> str:
        if self.text(name) not in options:
            self.refuse(name, why)
        return self.text(name)

    def count(self, name: str) -> int:
        if re.fullmatch("[0-9]{1,15}", self.text(name)):
            return int(self.text(name))
        return self.refuse(name, "Type a whole number, in digits alone. For none, type 0.")

    def number(self, name: str, near: Iterable[float] = ()) -> Exact:
        """Some keypads have only a comma. Where it could mark thousands, the values it should be `near` decide."""
        text = self.text(name).replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(text):
            cause = f"“{text[:40]}” is not one number. " if text else ""
            return self.refuse(name, f"{cause}Type one number, with no spaces or letters.")
        try:
            number = exact(pointed := text.replace(",", "."))
        except SeqmonError:
            return self.refuse(name, "That has too many digits.")
        sizes = [abs(each) for each in near if each]
        if _LIKE_THOUSANDS.fullmatch(text) and not (sizes and max(sizes) < 10 * abs(float(number))):
            whole = text.replace(",", "")
            return self.refuse(name, f"Is that {pointed} or {whole}? Type {text}0 or {whole}.")
        return number

    def size(self, name: str) -> Exact:
        number = self.number(name)
        return number if number >= 0 else self.refuse(name, "This cannot be below 0.")

    def time(self, name: str) -> Exact | str:
        """A meter may show hours:minutes, which the monitor converts."""
        return self.text(name) if _DURATION.fullmatch(self.text(name)) else self.size(name)

    def date(self, name: str = "at") -> str | None:
        if not self.text(name):
            return None
        try:
            datetime.fromisoformat(self.text(name))
        except ValueError:
            self.refuse(name, "Give a date and time, such as 2026-03-31 14:05, or leave this empty.")
        return self.text(name)
