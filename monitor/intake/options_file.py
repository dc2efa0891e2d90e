"""An ingest's options kept in a TOML file, so that the daily command is short."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.files import FilePath, read_document
from .options import Options

_TABLES = ("map", "tags")


def with_saved_options(path: FilePath, given: dict[str, Any]) -> dict[str, Any]:
    """The file's options, under those that were given outright."""
    saved = {name.replace("-", "_"): value for name, value in read_document(path, "options file").items()}
    flags = {each.name for each in fields(Options) if each.default is False}
    for name, value in saved.items():
        if name in _TABLES and not (
            isinstance(value, dict) and all(isinstance(each, str) for each in value.values())
        ):
            raise SeqmonError(
                f'{path}: {name} must be a table of text, such as [{name}] and then name = "text".'
            )
        if name in flags and not isinstance(value, bool):
            raise SeqmonError(f"{path}: {name} must be true or false, without quotes.")
        if name not in (*_TABLES, *flags, "columns"):
            if isinstance(value, bool | dict | list):
                raise SeqmonError(f"{path}: {name} must be text or a number.")
            saved[name] = str(value)
    if "plan" in saved and (beside := Path(path).parent / saved["plan"]).is_file():
        saved["plan"] = beside
    try:
        Options.given(saved)
    except SeqmonError as error:
        raise SeqmonError(f"{path}: {error}") from None
    outright = {name: value for name, value in given.items() if value is not None and value is not False}
    return {
        **saved,
        **outright,
        **{name: {**saved.get(name, {}), **outright.get(name, {})} for name in _TABLES},
    }
