"""Writing a posted form's files to disk as they arrive."""

import asyncio
import hmac
import os
import re
from contextlib import closing
from typing import BinaryIO

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from ..plans.errors import SeqmonError
from ..upload_results import NamedFile
from . import upload_store
from .page_errors import FieldErrors
from .upload_store import Upload, UploadStore

MAX_PARTS = 50
MAX_TEXT_BYTES = 100_000  # Of all that is not a file.
MAX_FILE_NAME = 180  # A keyless row's key is this name and its number.
PAUSE_SECONDS, WHOLE_SECONDS = 60, 1800
_NOT_A_FORM = "The file did not arrive whole. Choose it again."


def _own_name(sent: bytes) -> str:
    """Some browsers send the folders too. The name is only ever shown and recorded, never opened."""
    name = re.split(r"[/\\]", sent.decode(errors="replace"))[-1].replace("%22", '"').strip()
    if len(name) > MAX_FILE_NAME or re.search(r"[\x00-\x1f]", name):
        raise FieldErrors({"file": f"Give the file a plain name of at most {MAX_FILE_NAME} characters."})
    return name


class _Receiver:
    """The form's proof comes before its files, so that nothing is written for a form from elsewhere."""

    def __init__(self, store: UploadStore, upload: Upload, proof: str, boundary: bytes) -> None:
        self._store, self._upload, self._proof = store, upload, proof.encode(errors="replace")
        self._header, self._disposition, self._field = b"", b"", b""
        self._sent_proof, self._text_bytes, self._parts = b"", 0, 0
        self._out: BinaryIO | None = None
        self.file: NamedFile | None = None
        self.is_whole = False
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header,
                "on_header_value": self._on_header,
                "on_header_end": self._on_header_end,
                "on_headers_finished": self._begin_part,
                "on_part_data": self._on_data,
                "on_part_end": self.close,
                "on_end": self._on_end,
            },
        )

    def write(self, chunk: bytes) -> None:
        self._store.grow(self._upload, len(chunk))
        self._parser.write(chunk)

    def close(self) -> None:
        out, self._out = self._out, None
        if out:
            out.close()

    def _text(self, data: bytes) -> bytes:
        self._text_bytes += len(data)
        if self._text_bytes > MAX_TEXT_BYTES:
            raise SeqmonError(_NOT_A_FORM)
        return data

    def _on_header(self, data: bytes, start: int, end: int) -> None:
        self._header += self._text(data[start:end])

    def _on_header_end(self) -> None:
        if self._header.lower().startswith(name := b"content-disposition"):
            self._disposition = self._header[len(name) :]
        self._header = b""

    def _begin_part(self) -> None:
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise SeqmonError("These are too many files for one upload. Divide the parts table.")
        _, about = parse_options_header(self._disposition)
        self._field, self._disposition = about.get(b"name", b""), b""
        if not (name := _own_name(about.get(b"filename", b""))):
            return
        if not hmac.compare_digest(self._sent_proof, self._proof):
            raise SeqmonError("This form did not come from these pages. Choose the file again.")
        file = NamedFile(str(self._upload.folder / str(self._parts)), name)
        if self._field == b"file" and self.file is None:
            self.file = file
        elif self._field == b"tables" and name not in self._upload.tables:
            self._upload.tables[name] = file
        else:
            raise FieldErrors({"file": "Choose one file at a time."})
        self._out = open(file.path, "xb", opener=_privately)  # noqa: SIM115  Closed at the part's end.

    def _on_data(self, data: bytes, start: int, end: int) -> None:
        if self._out:
            self._out.write(data[start:end])
        elif (text := self._text(data[start:end])) and self._field == b"proof":
            self._sent_proof += text

    def _on_end(self) -> None:
        self.is_whole = True


def _privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


async def receive(request: Request, store: UploadStore, owner: str, kind: str, proof: str) -> Upload:
    """If it raises, nothing is left on disk."""
    media_type, about = parse_options_header(request.headers.get("content-type"))
    if media_type != b"multipart/form-data" or not about.get(b"boundary"):
        raise FieldErrors({"file": "Choose a file."})
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > upload_store.MAX_UPLOAD_BYTES):
        raise upload_store.too_large()
    try:
        upload = await run_in_threadpool(store.begin, owner, kind)
        try:
            upload.file = await _read_body(request, _Receiver(store, upload, proof, about[b"boundary"]))
        except BaseException:
            store.discard(upload)
            raise
    except (FormParserError, TimeoutError):
        raise SeqmonError(_NOT_A_FORM) from None
    except OSError:
        raise SeqmonError(
            "The server could not keep the file. Ask whoever runs seqmon to check its disk."
        ) from None
    return upload


async def _read_body(request: Request, receiver: _Receiver) -> NamedFile:
    """A sender that stalls must not keep its place among the uploads."""
    chunks = request.stream()
    with closing(receiver):
        async with asyncio.timeout(WHOLE_SECONDS):
            while chunk := await asyncio.wait_for(anext(chunks), PAUSE_SECONDS):
                await run_in_threadpool(receiver.write, chunk)
    if not receiver.is_whole:
        raise SeqmonError(_NOT_A_FORM)
    if receiver.file is None:
        raise FieldErrors({"file": "Choose a file."})
    return receiver.file
