"""What the pages with filters share: reading the search form, and cutting a list into pages."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

from ..text import MAX_NAME, supplier_key
from .page_errors import FieldErrors
from .visit import Visit

T = TypeVar("T")
PAGE_SIZE = 50


class Paging(NamedTuple):
    """What the macro `pager` of `desk.html` takes."""

    number: int
    total: int

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // PAGE_SIZE))

    @property
    def first(self) -> int:
        return (self.number - 1) * PAGE_SIZE + 1

    @property
    def last(self) -> int:
        return min(self.number * PAGE_SIZE, self.total)


def number_in(visit: Visit, name: str) -> int | None:
    """For numbers that only links set, so that a mangled one is simply left out."""
    return int(text) if re.fullmatch(r"[0-9]{1,15}", text := visit.text(name)) else None


def one_page(visit: Visit, items: Sequence[T]) -> tuple[Sequence[T], Paging]:
    paging = Paging(min(number_in(visit, "page") or 1, Paging(1, len(items)).pages), len(items))
    return items[paging.first - 1 : paging.last], paging


def filled(visit: Visit, *names: str) -> dict[str, str]:
    return {name: text for name in names if (text := visit.text(name))}


def has_words(search: str, *texts: str | None) -> bool:
    """Whether each word of a search is somewhere in these texts, in any letter case."""
    folded = [supplier_key(word) for text in texts for word in (text or "").split()]
    return all(any(word in each for each in folded) for word in supplier_key(search).split())


def check_filters(given: dict[str, str]) -> None:
    """Lengths, the dates `since` and `until`, and `tag`."""
    wrong = {
        name: f"Type at most {MAX_NAME} characters." for name, text in given.items() if len(text) > MAX_NAME
    }
    for name in given.keys() & {"since", "until"}:
        if not _is_day(given[name]):
            wrong[name] = "Give a date, such as 2026-03-31."
    if not wrong and given.get("since", "") > given.get("until", "9999-12-31"):
        wrong["until"] = "This is before the first date."
    if "tag" in given and not all(each.strip() for each in given["tag"].partition("=")):
        wrong["tag"] = "Type the tag's name, then =, then its value, such as line=2."
    if wrong:
        raise WrongFilters(wrong)


def tags_in(given: dict[str, str]) -> dict[str, str] | None:
    name, _, value = given.get("tag", "").partition("=")
    return {name.strip(): value.strip()} if name else None


class WrongFilters(FieldErrors):
    """A search records nothing, so it need not say that nothing was recorded."""

    def __str__(self) -> str:
        return "Check what is marked below."


def _is_day(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
