"""Between the upload's form and the options of `add_parts`, `ingest_lots` and `ingest`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from ..fields import MAPPED_FIELDS
from ..lot_results import PartEntry
from ..text import plain_name
from ..upload_results import FilePreview
from .page_errors import FieldErrors
from .upload_fields import COLUMN_FIELDS, LAYOUT_SETTINGS, NAME_FIELD, NOT_MEANT, SETTINGS, Setting

_MAX_CHECKS_OFFERED = 100
_OFFSET = re.compile(r"[+-]\d\d?(:?\d\d)?")
_FOR_ONE_FILE = ("source", "fresh", "lot_size")
_zones = cache(available_timezones)


def column_field(at: int) -> str:
    return f"column-{at}"


def fields_offered(kind: str, preview: FilePreview, parts: Sequence[PartEntry]) -> dict[str, str]:
    """A file of lots may have a column for each check. Where there are very many, the file's own parts come first."""
    fields = dict(COLUMN_FIELDS[kind])
    if kind != "lots":
        return fields
    headers = {plain_name(column.name) for column in preview.columns}
    seen = {value for column in preview.columns for value in column.examples}
    checks = [each for part in sorted(parts, key=lambda part: part.part not in seen) for each in part.checks]
    offered = {
        **{each.check: f"Check: {each.check}" for each in checks},
        **{
            f"{name} samples": f"Units inspected for {name}"
            for each in checks
            for name in (each.check, each.sample)
            if name
        },
    }
    first = {plain_name(each.check) for each in checks[:_MAX_CHECKS_OFFERED]}
    first |= {plain_name(each.sample or "") for each in checks[:_MAX_CHECKS_OFFERED]}
    by_plain_name: dict[str, str] = {}
    for name, label in offered.items():
        plain = plain_name(name)
        if (plain in headers or plain.removesuffix("_samples") in first) and plain not in by_plain_name:
            by_plain_name[plain] = name
            fields[name] = label
    return fields


def _read_by_name(kind: str, header: str, fields: Mapping[str, str]) -> str | None:
    """The field that a column holds unless the options say otherwise."""
    field = next((name for name in fields if plain_name(name) == plain_name(header)), None)
    is_only_mapped = kind != "parts" and field in MAPPED_FIELDS and (kind, field) != ("lots", "lot_size")
    return None if is_only_mapped and fields[str(field)] == COLUMN_FIELDS[kind][str(field)] else field


def may_be_meant(kind: str, header: str, fields: Mapping[str, str]) -> bool:
    """A column with such a name raises a doubt if it would have mattered, unless it is ruled out."""
    return plain_name(header) in MAPPED_FIELDS and kind != "parts" and not _read_by_name(kind, header, fields)


def guessed(kind: str, preview: FilePreview, fields: Mapping[str, str]) -> dict[str, str]:
    return {
        column_field(at): _read_by_name(kind, column.name, fields) or column.field or ""
        for at, column in enumerate(preview.columns)
    }


def _items(text: str) -> list[str]:
    return [each.strip() for each in text.split(",") if each.strip()]


def _setting_value(setting: Setting, text: str) -> object:
    if setting.choices and text not in setting.choices:
        raise FieldErrors({setting.name: "Choose one of these."})
    # Other text would be looked for as a file among the system's zones.
    if setting.name == "timezone" and not (_OFFSET.fullmatch(text) or text in _zones()):
        raise FieldErrors({setting.name: "Give a zone such as Europe/Berlin, or an offset such as +02:00."})
    return True if setting.shape == "tick" else _items(text) if setting.shape == "list" else text


def layout_options(choices: Mapping[str, str]) -> dict[str, Any]:
    """The keywords of `preview`."""
    return {
        name: _setting_value(SETTINGS[name], text) if name in SETTINGS else text
        for name in LAYOUT_SETTINGS
        if (text := choices.get(name))
    }


def options_from(
    choices: Mapping[str, str], kind: str, preview: FilePreview, fields: Mapping[str, str]
) -> dict[str, Any]:
    """As few as will do, so that a file with the usual names is read just as the command line reads it."""
    options: dict[str, Any] = {
        name: _setting_value(setting, text)
        for name, setting in SETTINGS.items()
        if kind in setting.kinds and (text := choices.get(name))
    }
    options.pop("results", None)
    if order := options.pop("dates", None):
        options[order] = True
    if options.pop("skip_blank", None):
        options["skip_value"] = [*options.get("skip_value", ()), ""]
    if len(preview.sheets) > 1:
        options["sheet"] = preview.sheet
    mapping: dict[str, str] = {}
    matched: defaultdict[str, list[int]] = defaultdict(list)
    for at, column in enumerate(preview.columns):
        field, usual = choices.get(column_field(at), ""), _read_by_name(kind, column.name, fields)
        if field == NOT_MEANT and may_be_meant(kind, column.name, fields):
            mapping[plain_name(column.name)] = ""
        elif field and field not in fields:
            raise FieldErrors({column_field(at): "Choose one of these."})
        elif field:
            matched[field].append(at)
        if usual and usual != field:
            mapping[usual] = ""
        elif (
            not field and column.is_guess and kind == "parts"
        ):  # Some of these are read without being mapped.
            mapping[str(column.field)] = ""
    for field, places in matched.items():
        names = [preview.columns[at].name for at in places]
        is_name = field in ("key", NAME_FIELD.get(kind))
        if is_name and field in options:
            raise FieldErrors({field: f'The column "{names[0]}" gives this already. Clear one of the two.'})
        mapping.pop(field, None)
        if len(names) == 1:
            if _read_by_name(kind, names[0], fields) != field:
                mapping[field] = names[0]
        elif field == "value":
            options["values"] = names
        elif is_name:
            options[field] = "/".join(f"{{{name}}}" for name in names)
        else:
            raise FieldErrors(
                {column_field(at): f'Only one column can be "{fields[field]}".' for at in places}
            )
    if (name := NAME_FIELD.get(kind)) and name not in matched and name not in options:
        raise FieldErrors({name: f'Match a column to "{fields[name]}", or type a name here.'})
    return {**options, "map": mapping} if mapping else options


def worth_saving(options: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Not what is true of this file alone: the next one would silently join its run, or count twice."""
    return {
        name: value
        for name, value in options.items()
        if name not in _FOR_ONE_FILE
        and (name != NAME_FIELD.get(kind) or "{" in value or options.get("restart"))
    }


def settings_from(options: Mapping[str, Any]) -> dict[str, str]:
    """The form's fields for a saved mapping, apart from those of the columns."""
    choices = {}
    for name, value in options.items():
        if name in ("day_first", "month_first") and value:
            choices["dates"] = name
        elif name in (*SETTINGS, "sheet") and isinstance(value, list):
            choices[name] = ", ".join(str(each) for each in value if each != "")
        elif name in (*SETTINGS, "sheet") and value is not False:
            choices[name] = "yes" if value is True else str(value)
    codes = options.get("skip_value")
    if "" in (codes if isinstance(codes, list) else [codes]):
        choices["skip_blank"] = "yes"
    return choices


def columns_from(
    options: Mapping[str, Any], kind: str, preview: FilePreview, fields: Mapping[str, str]
) -> dict[str, str]:
    mapping, values = options.get("map", {}), options.get("values", [])
    chosen = {plain_name(column): field for field, column in mapping.items()}
    chosen |= {plain_name(name): "value" for name in (_items(values) if isinstance(values, str) else values)}
    taken = {*mapping, *(name for name in ("key", *NAME_FIELD.values()) if name in options)}
    choices = {}
    for at, column in enumerate(preview.columns):
        name, usual = plain_name(column.name), _read_by_name(kind, column.name, fields)
        field = (name and chosen.get(name)) or (usual if usual not in taken else "")
        is_ruled_out = mapping.get(name) == "" and may_be_meant(kind, column.name, fields)
        choices[column_field(at)] = field or (NOT_MEANT if is_ruled_out else "")
    return choices
