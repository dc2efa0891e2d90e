"""The bytes of a file, a pipe or standard input, which can be read again and again."""

import codecs
import io
import json
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from .limits import MAX_FILE_BYTES

STDIN = "-"
BLOCK = 1 << 20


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

    def settle_encoding(self, declared: str | None) -> list[str]:
        """Find the encoding in which the whole file is text. Returns warnings."""
        try:
            self.encoding = codecs.lookup(declared or json.detect_encoding(self.binary().read(4))).name
            self.text()
        except (LookupError, ValueError):
            raise SeqmonError(f"There is no encoding {declared!r}. Give one such as cp1250.") from None
        if self.encoding == "utf-8":
            self.encoding = "utf-8-sig"
        if self._decodes():
            return []
        tried = self.encoding.removesuffix("-sig")
        # Where some of it is UTF-8 beyond ASCII, another encoding would garble that part.
        if not declared and tried == "utf-8" and not self._has_wide_utf8():
            self.encoding = "cp1252"
            if self._decodes():
                return [
                    f"{self.name} is not UTF-8, so it was read as Windows-1252. --encoding names another."
                ]
            self.encoding = "utf-8-sig"
        raise SeqmonError(
            f"{self.name}, line {self._first_bad_line()}: this is not {tried.upper()} text. "
            "Save the file as CSV UTF-8, or name its encoding with --encoding."
        )

    def _decodes(self) -> bool:
        try:
            return all("\0" not in block or self._is_text_with_nul(block) for block in self.blocks())
        except UnicodeError:
            return False

    @staticmethod
    def _is_text_with_nul(block: str) -> bool:
        """A stray NUL is its row's fault; other control codes beside it mean a binary file."""
        return not re.search("[\x01-\x08]", block)

    def _has_wide_utf8(self) -> bool:
        return self.binary().read(3) == codecs.BOM_UTF8 or any(
            not block.isascii() for block in self.blocks("ignore")
        )

    def _first_bad_line(self) -> int:
        line = 1
        try:
            for block in self.blocks("replace"):
                if found := re.search("[\0\ufffd]", block):
                    return line + block.count("\n", 0, found.start())
                line += block.count("\n")
        except UnicodeError:  # UTF-16 without its mark fails before the first line.
            pass
        return line


@contextmanager
def open_content(path: FilePath) -> Iterator[FileContent]:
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
