"""Users' text and names, checked for what either database could not keep."""

import re
import unicodedata

from .errors import BadRow

# PostgreSQL's index entries hold 2,704 bytes, and a name, a key and a tag may share one.
MAX_NAME = 200
MAX_TEXT = 100_000
# A run is named after its lot and its check, and must keep within `MAX_NAME`.
MAX_LOT_NAME, MAX_CHECK_NAME = 130, 60


def storable(text: str, what: str, limit: int = MAX_TEXT) -> str:
    if len(text) > limit:
        raise BadRow(f"the {what} has {len(text):,} characters; the limit is {limit:,}", "Shorten it.")
    if "\0" in text or not (text.isascii() or _is_unicode(text)):
        raise BadRow(f"the {what} holds a NUL or bytes that are not text", "Remove them.")
    return text


def required(value: object, what: str, limit: int = MAX_NAME) -> str:
    if isinstance(value, (list, dict, set)):
        raise BadRow(f"the {what} is a {type(value).__name__}", "Give one text or number.")
    text = "" if value is None else str(value).strip()
    if not text:
        raise BadRow(f"the {what} is blank", "Fill it in.")
    return storable(text, what, limit)


def plain_name(header: str) -> str:
    """Headers match in any letter case, with spaces or hyphens for underscores."""
    return re.sub(r"[\s_-]+", "_", header.strip()).casefold()


def supplier_key(supplier: str | None) -> str:
    """ACME and Acme are one supplier, or a tightened one would escape by a change of spelling."""
    return " ".join(unicodedata.normalize("NFKC", supplier or "").casefold().split())[:MAX_NAME]


def tag_name(header: str) -> str:
    """One spelling, so that the column `Supplier` and the tag `supplier` are the same."""
    return storable(plain_name(header), "name of a column or tag", MAX_NAME)


def without_unit(text: str) -> str:
    """The number in text such as 40 pcs."""
    found = re.fullmatch(r"(.{0,40}\d)\s*[^\d\s.,][^\d]{0,15}", text)
    return found[1] if found else text


def _is_unicode(text: str) -> bool:
    try:
        text.encode()
    except UnicodeError:
        return False
    return True
