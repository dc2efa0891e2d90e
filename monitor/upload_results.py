"""Files on their way in, and those that came. Field names are the JSON keys."""

from dataclasses import dataclass
from typing import Any

FILE_KINDS = ("parts", "lots", "runs")


@dataclass(frozen=True)
class NamedFile:
    """A path that messages call by another name, as for the temporary copy of an upload.

    To make that name the source of its rows, give it as `source` too.
    """

    path: str
    name: str

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, kw_only=True)
class ColumnPreview:
    """`field` is the field or check that the column's name suggests. It `is_guess` unless it is that very name."""

    name: str
    examples: list[str]
    field: str | None
    is_guess: bool


@dataclass(frozen=True, kw_only=True)
class FilePreview:
    """A file that cannot be read as it was asked for has a `problem`, and no columns.

    `sheet` is the one of a workbook's `sheets` that was read. A file of runs that `is_large` is stored in parts.
    """

    columns: list[ColumnPreview]
    sheets: list[str]
    sheet: str | None
    is_large: bool
    problem: str | None


@dataclass(frozen=True, kw_only=True)
class SavedMapping:
    """The `options` with which to read a file of this `kind` that has these `columns`."""

    name: str
    kind: str
    columns: list[str]
    options: dict[str, Any]
    actor: str
    at: str


@dataclass(frozen=True, kw_only=True)
class DeliveryEntry:
    """`delivery` is the seq that `undo` takes, and `reason` says why it was undone.

    An `unfinished` one is a large file of which only the first parts are stored.
    """

    delivery: int
    source: str
    batches: int
    unfinished: bool
    actor: str
    at: str
    undone_by: str | None
    undone_at: str | None
    reason: str | None
