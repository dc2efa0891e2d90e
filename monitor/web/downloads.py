"""Sending a file that a page has made."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import Response

from ..errors import NotFound
from ..plans.errors import SeqmonError
from ..reports.flat_rows import Cell
from ..reports.spreadsheet import write_rows

_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_NO_ROOM = (
    "The server could not make the file. Ask whoever runs seqmon to check its room for temporary files."
)


def chosen_format(asked: str, *offered: str) -> str:
    if asked not in offered:
        raise NotFound("There is no such download. Use the links on the page.")
    return asked


def download(title: str, suffix: str, content: bytes) -> Response:
    """The name keeps only ASCII letters and digits, so users' text in it cannot break the header or name a path."""
    stem = "-".join(re.findall(r"[A-Za-z0-9]+", title))[:80]
    name = f"{stem}-{datetime.now(UTC):%Y-%m-%d}.{suffix}"
    return Response(
        content, media_type=_TYPES[suffix], headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


def csv_content(rows: Iterable[Sequence[Cell]]) -> bytes:
    """It begins with a byte order mark, without which Excel misreads UTF-8."""
    write_rows(rows, text := io.StringIO())
    return text.getvalue().encode("utf-8-sig")


def written_by(write: Callable[[Path], object], suffix: str) -> bytes:
    """What an export writes to the path that it is given."""
    try:
        with TemporaryDirectory(prefix="seqmon-") as folder:
            try:
                write(path := Path(folder, f"download.{suffix}"))
            except SeqmonError as error:
                if folder in str(error):
                    raise SeqmonError(_NO_ROOM) from error
                raise
            return path.read_bytes()
    except OSError as error:
        raise SeqmonError(_NO_ROOM) from error
