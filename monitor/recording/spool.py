"""A list that waits on disk, so that a file of any length can be checked whole before it is stored."""

import pickle
from collections.abc import Iterator, Sequence
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

from ..errors import Unavailable

T = TypeVar("T")


class Spool(Generic[T]):
    """Only this process's own unnamed file is ever unpickled."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(max_size=8_000_000)  # noqa: SIM115  Closed by `close`.
        self._count = 0

    def extend(self, items: Sequence[T]) -> None:
        try:
            pickle.dump(items, self._file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise Unavailable(
                f"Cannot write a temporary file: {error.strerror}. Free some space; a retry is safe."
            ) from None
        self._count += 1

    def __iter__(self) -> Iterator[T]:
        self._file.seek(0)
        for _ in range(self._count):
            yield from pickle.load(self._file)

    def close(self) -> None:
        self._file.close()
