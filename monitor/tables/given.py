"""The tables that a caller gives: as paths, or as dictionaries."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from .records import Records
from .table import Table

if TYPE_CHECKING:
    from .header import ExpectedColumns

Data = FilePath | Sequence[FilePath] | Iterable[Mapping[str, Any]]


def open_tables(
    data: Data,
    options: FileOptions,
    expected: Callable[[], "ExpectedColumns"],
    stack: ExitStack,
    from_records: Callable[[list[Any]], Table] = Records,
) -> list[Table]:
    """The files stay open until `stack` closes."""
    if not isinstance(data, Iterable | os.PathLike):
        raise SeqmonError(f"Give a path, or a list of paths or of dictionaries, not {type(data).__name__}.")
    items: list[Any] = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return [from_records(items)]
    from .opening import open_table

    columns = expected()
    return [stack.enter_context(open_table(item, options, columns)) for item in items]
