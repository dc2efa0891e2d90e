"""The bytes of a file, a pipe or standard input, which can be read again and again."""

import codecs
import io
import math
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ..plans.arguments import check_path
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import message
from .limits import MAX_FILE_BYTES

STDIN = "-"
BLOCK = 1 << 20
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]


class _View(io.RawIOBase):
    """One reader's place in a shared file. It ends where the file did when opened, though a log may grow."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._size, self._at = file, size, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._at)
        data = self._file.read(min(len(buffer), self._size - self._at))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


class FileContent:
    def __init__(self, name: str, file: IO[bytes], size: int) -> None:
        self.name, self.file, self.size = name, file, size
        self.encoding = "utf-8-sig"

    def binary(self) -> io.BufferedReader:
        return io.BufferedReader(_View(self.file, self.size), 1 << 16)

    def text(self, errors: str = "strict") -> io.TextIOWrapper:
        return io.TextIOWrapper(self.binary(), self.encoding, errors, newline="")

    def blocks(self, errors: str = "strict") -> Iterator[str]:
        with self.text(errors) as text:
            while block := text.read(BLOCK):
                yield block

    def choose_encoding(self, declared: str | None) -> list[str]:
        """Settle the encoding, and check that the whole file is text in it. Returns warnings."""
        try:
            name = codecs.lookup(declared or self._detected_encoding()).name
            self.encoding = "utf-8-sig" if name == "utf-8" else name
            self.text()
        except (LookupError, ValueError):
            raise SeqmonError(f"There is no encoding {declared!r}. Give one such as cp1250.") from None
        try:
            for _ in self.blocks():
                pass
        except UnicodeError:
            cure = message("Save the file as CSV UTF-8, or name its encoding with {encoding}.")
            raise SeqmonError(
                message(
                    "{}, line {}: this is not {} text. {}",
                    self.name,
                    self._first_bad_line(),
                    name.upper(),
                    cure,
                )
            ) from None
        if name == "cp1252" and not declared:
            return [
                message(
                    "{} is not UTF-8, so it was read as Windows-1252. {encoding} names another.", self.name
                )
            ]
        return []

    def _detected_encoding(self) -> str:
        """From the first block that is more than plain ASCII, since a file may be too large for memory."""
        with self.binary() as file:
            # Offered UTF-16, the library takes short accented text for Chinese. Real UTF-16 has many NULs.
            is_wide = file.peek()[:1000].count(0) > 2
            blocks = iter(lambda: file.read(BLOCK) + (b"" if is_wide else file.readline(BLOCK)), b"")
            sample = next((block for block in blocks if is_wide or not block.isascii()), b"")
        if not sample:
            return "utf-8"
        from charset_normalizer import from_bytes

        allowed = _WIDE_ENCODINGS if is_wide else ["utf_8", "cp1252"]
        if not sample.decode(errors="ignore").isascii():  # Windows-1252 would garble the part that is UTF-8.
            allowed = [each for each in allowed if each != "cp1252"]
        best = from_bytes(sample, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False).best()
        return best.encoding if best else "utf-8"

    def _first_bad_line(self) -> int:
        line = 1
        with suppress(UnicodeError):  # UTF-16 without its mark fails before the first line.
            for block in self.blocks("replace"):
                before, bad, _ = block.partition("\ufffd")
                line += before.count("\n")
                if bad:
                    break
        return line


@contextmanager
def open_content(path: FilePath) -> Iterator[FileContent]:
    check_path(path=path)
    name = "standard input" if path == STDIN else str(path)
    with ExitStack() as stack:
        try:
            file: IO[bytes] = (
                sys.stdin.buffer if path == STDIN else stack.enter_context(Path(path).open("rb"))
            )
            if path == STDIN or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                from tempfile import SpooledTemporaryFile

                pipe, file = file, stack.enter_context(SpooledTemporaryFile(8 * BLOCK))
                while file.tell() <= MAX_FILE_BYTES and (block := pipe.read(BLOCK)):
                    file.write(block)
            size = file.seek(0, os.SEEK_END)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise SeqmonError(f"{name}: cannot read it: {cause}. Check the path.") from None
        if size > MAX_FILE_BYTES:
            raise SeqmonError(f"{name}: the file is over the limit of {MAX_FILE_BYTES:,} bytes. Split it.")
        yield FileContent(name, file, size)
