"""Uploads that wait to be stored: their private temporary files, their owners and their limits."""

import secrets
import shutil
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import Conflict, NotFound
from ..plans.errors import SeqmonError
from ..upload_results import FilePreview, NamedFile
from .upload_outcome import Outcome

MEGABYTE = 1_000_000
MAX_UPLOAD_BYTES, MAX_TOTAL_BYTES = 100 * MEGABYTE, 1000 * MEGABYTE
MAX_UPLOADS, MAX_UPLOADS_EACH = 50, 5
KEPT_SECONDS = 3600  # After it was last used.
_MAX_RECEIPTS = 200


class TooLarge(SeqmonError):
    """An upload is over its own limit, or the server's."""


@dataclass
class Upload:
    """Hold `lock` to use it. Once it is `stored`, its files are gone and it serves only as a receipt."""

    id: str
    owner: str
    kind: str
    folder: Path
    file: NamedFile = NamedFile("", "")  # noqa: RUF009  It is frozen.
    tables: dict[str, NamedFile] = field(default_factory=dict)
    size: int = 0
    used_at: float = field(default_factory=time.monotonic)
    lock: threading.Lock = field(default_factory=threading.Lock)
    preview: FilePreview | None = None
    choices: dict[str, str] = field(default_factory=dict)  # The form of columns and options, as last sent.
    was_sent: bool = False  # Whether the user has sent that form.
    mapping: str | None = None  # The saved one that the choices began from.
    mended: tuple[FilePreview, dict[str, str]] | None = None  # From the upload that this one replaced.
    trial: Outcome | None = None  # The dry run under those choices.
    stored: Outcome | None = None


class UploadStore:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._uploads: dict[str, Upload] = {}
        self._folder: TemporaryDirectory[str] | None = None

    def begin(self, owner: str, kind: str) -> Upload:
        """It counts against the limits from now on, while its bytes are still arriving."""
        self.sweep()
        with self._lock:
            waiting = [each for each in self._uploads.values() if not each.stored]
            if sum(each.owner == owner for each in waiting) >= MAX_UPLOADS_EACH:
                raise Conflict(
                    f"You have {MAX_UPLOADS_EACH} files waiting. Store or discard one on the Files page first."
                )
            if len(waiting) >= MAX_UPLOADS:
                raise Conflict("Too many files are waiting on this server. Try again later.")
            # A cleaner of temporary files may have removed the folder of a server that was long idle.
            if self._folder is None or not Path(self._folder.name).is_dir():
                self._folder = TemporaryDirectory(prefix="seqmon-uploads-", ignore_cleanup_errors=True)
            name = secrets.token_hex(16)
            upload = Upload(name, owner, kind, Path(self._folder.name, name))
            upload.folder.mkdir(0o700)
            self._uploads[name] = upload
            return upload

    def grow(self, upload: Upload, size: int) -> None:
        with self._lock:
            if upload.size + size > MAX_UPLOAD_BYTES:
                raise too_large()
            if sum(each.size for each in self._uploads.values()) + size > MAX_TOTAL_BYTES:
                raise TooLarge(
                    "The server has no room for this file until others are stored. Try again later."
                )
            upload.size += size

    def find(self, name: str, owner: str) -> Upload:
        """Another person's upload is as unknown as one that never was."""
        self.sweep()
        with self._lock:
            upload = self._uploads.get(name)
            if upload is None or upload.owner != owner or not upload.file.name:
                raise NotFound(
                    "This upload is gone. A file is kept for an hour, and not over a restart of the server. "
                    "Upload it again on the Files page: nothing will count twice."
                )
            upload.used_at = time.monotonic()
            return upload

    def waiting(self, owner: str) -> list[Upload]:
        self.sweep()
        with self._lock:
            return [
                each
                for each in self._uploads.values()
                if each.owner == owner and each.file.name and not each.stored
            ]

    def replace_earlier(self, upload: Upload) -> None:
        """A file that comes again before it was stored has been mended, and need not be matched afresh."""
        for earlier in self.waiting(upload.owner):
            is_same = (earlier.kind, earlier.file.name) == (upload.kind, upload.file.name)
            if earlier is not upload and is_same and earlier.lock.acquire(blocking=False):
                if earlier.preview and earlier.was_sent:
                    upload.mended = earlier.preview, {**earlier.choices, "fresh": ""}
                self.discard(earlier)
                earlier.lock.release()

    def finish(self, upload: Upload, outcome: Outcome) -> None:
        upload.stored, upload.trial, upload.preview, upload.size = outcome, None, None, 0
        shutil.rmtree(upload.folder, ignore_errors=True)

    def discard(self, upload: Upload) -> None:
        with self._lock:
            self._uploads.pop(upload.id, None)
        shutil.rmtree(upload.folder, ignore_errors=True)

    def sweep(self) -> None:
        with self._lock:
            uploads = list(self._uploads.values())
        old = [each for each in uploads if time.monotonic() - each.used_at >= KEPT_SECONDS]
        for upload in [*old, *[each for each in uploads if each.stored][:-_MAX_RECEIPTS]]:
            if not upload.lock.locked():
                self.discard(upload)

    def close(self) -> None:
        with self._lock:
            self._uploads.clear()
            if self._folder:
                self._folder.cleanup()
            self._folder = None


def too_large() -> TooLarge:
    return TooLarge(
        f"The file is over the limit of {MAX_UPLOAD_BYTES / MEGABYTE:g} MB. "
        "Divide it by date, and upload the pieces in order."
    )
