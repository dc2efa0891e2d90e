"""Messages about a file, in the words of the upload's form."""

from ..plans.messages import Action, Message, Option, Wording
from ..reports.doubt_text import CURES
from ..reports.wording import PAGES
from ..results import Doubt
from .upload_fields import COLUMN_FIELDS, NOT_MEANT_LABEL, SETTINGS

_FIELDS = {name: label for fields in COLUMN_FIELDS.values() for name, label in fields.items()}
_SAME_AS = {"day_first": Option("dates", "day_first"), "month_first": Option("dates", "month_first")}
_OTHERS = {
    "map": "the matching of columns",
    "values": 'the columns matched to "Reading"',
    "sheet": '"Sheet"',
    "tables": '"Tables of plans" when you upload the parts table',
}


def _as_on_the_form(option: Option) -> Option:
    return Option("skip_blank") if option == ("skip_value", '""') else _SAME_AS.get(option.name, option)


def _matching(text: str) -> str:
    """For a value of `map`: a field, with or without its column."""
    field, equals, column = text.removeprefix('"').removesuffix('"').partition("=")
    label = f'"{_FIELDS.get(field, field)}"'
    if field == "FIELD":
        return f'"{NOT_MEANT_LABEL}"'
    if not equals:
        return label
    if not column:
        return f"no column matched to {label}"
    return f"a column matched to {label}" if column == "COLUMN" else f'"{column}" matched to {label}'


class _Upload(Wording):
    def option(self, option: Option) -> str:
        name, value = _as_on_the_form(option)
        if name == "map" and value:
            return _matching(value)
        if (setting := SETTINGS.get(name)) is None:
            return _OTHERS.get(name) or (f'"{_FIELDS[name]}"' if name in _FIELDS else PAGES.option(option))
        if value is None or (value.isupper() and value.isalpha() and not setting.choices):  # A placeholder.
            return f'"{setting.label}"'
        return f'"{setting.label}: {(setting.choices or {}).get(value, value)}"'

    def action(self, action: Action) -> str:
        return PAGES.action(action)


UPLOAD = _Upload()


def settings_named(text: object) -> set[str]:
    return {_as_on_the_form(part).name for part in Message(text).parts if isinstance(part, Option)}


def doubt_words(doubt: Doubt, *, is_stored: bool) -> str:
    """Until the file is stored there is nothing to undo or clear, so the doubt gets the cure for that time."""
    parts = Message(doubt.text).parts
    if not is_stored and (cure := CURES.get(doubt.kind)):
        after = Message(cure.after).parts
        for at in range(len(parts)):
            if parts[at : at + len(after)] == after:
                parts = (*parts[:at], *Message(cure.before).parts)
                break
    text = UPLOAD.text(parts).replace("Ingest it with", "Go back to the columns, and try with")
    return text.replace("ingest it again", "upload it again")
