"""Reading and writing small documents, with errors that name the file."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from .errors import SeqmonError

FilePath = str | os.PathLike[str]
MAX_DOCUMENT_BYTES = 50_000_000
MAX_NUMBER_DIGITS = 300  # A whole number of this length still fits a float.
_TOO_LARGE = 10**MAX_NUMBER_DIGITS


class _LongNumber(Exception):
    """A number has more than `MAX_NUMBER_DIGITS` digits."""


def _short(number: str) -> str:
    if len(number) > MAX_NUMBER_DIGITS and sum(map(str.isdigit, number)) > MAX_NUMBER_DIGITS:
        raise _LongNumber
    return number


def _parse_json(text: str) -> Any:
    return json.loads(
        text,
        object_pairs_hook=unique_keys,
        parse_int=lambda number: int(_short(number)),
        parse_float=lambda number: float(_short(number)),
    )


def _parse_toml(text: str) -> Any:
    """tomllib has no hook for whole numbers, so they are checked afterwards."""
    try:
        document = tomllib.loads(re.sub("\r\n?", "\n", text), parse_float=lambda each: float(_short(each)))
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python's own limit on the digits that `int` reads.
        raise _LongNumber from None
    values: list[object] = [document]
    while values:
        value = values.pop()
        if isinstance(value, dict | list):
            values.extend(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, int) and abs(value) >= _TOO_LARGE:
            raise _LongNumber
    return document


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object hook that refuses duplicate keys."""
    document = dict(pairs)
    if len(document) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(key for key in keys if keys.count(key) > 1)!r} appears twice")
    return document


def read_document(path: FilePath, what: str) -> dict[str, Any]:
    """Read one JSON object, or TOML where the name ends in .toml."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_DOCUMENT_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SeqmonError(f"{path}: cannot read the {what}: {cause}. Check the path.") from None
    return parse_document(data, path, what)


def parse_document(data: bytes, path: FilePath, what: str) -> dict[str, Any]:
    is_toml = Path(path).suffix.lower() == ".toml"
    if len(data) > MAX_DOCUMENT_BYTES:
        raise SeqmonError(f"{path}: over {MAX_DOCUMENT_BYTES:,} bytes is too large for a {what}.")
    try:
        text = data.decode(json.detect_encoding(data))
        document = _parse_toml(text) if is_toml else _parse_json(text)
    except _LongNumber:
        raise SeqmonError(
            f"{path}: a number in the {what} has over {MAX_NUMBER_DIGITS} digits. Correct or round it."
        ) from None
    except UnicodeError:
        raise SeqmonError(f"{path}: the {what} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        syntax = "TOML" if is_toml else "JSON"
        raise SeqmonError(f"{path}: the {what} is not valid {syntax}: {error}. Mend or restore it.") from None
    if not isinstance(document, dict):
        raise SeqmonError(f"{path}: a {what} is one JSON object, in braces.")
    return document


def write_whole(path: FilePath, data: bytes) -> None:
    """Replace a file in one step, so that a failure never leaves half of it."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A device or pipe must be written to, not replaced.
            return
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise SeqmonError(f"{path}: cannot write it: {error.strerror}. Check the folder.") from None
