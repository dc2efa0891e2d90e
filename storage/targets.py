"""From what the user gave as a database to its backend."""

import re

from .backend import Backend
from .errors import StorageRefused
from .sqlite import SQLite

_POSTGRES = ("postgres", "postgresql", "postgresql+psycopg")
# A mistyped URL taken for a path would become a file, and be printed with its password.
_LIKE_A_URL = re.compile(
    r"://|^\s*postgres(ql)?(\+\w+)?(:|//)|\bpassword\s*=|^[^/\\]+:[^/\\]*@", re.IGNORECASE
)


def is_plain_path(target: str) -> bool:
    return "\0" not in target and not _LIKE_A_URL.search(target)


def backend_for(target: str) -> Backend:
    scheme, is_url, rest = target.partition("://")
    if is_url and scheme.lower() in _POSTGRES:
        return _postgres(rest)
    path = rest.removeprefix("/") if is_url and scheme in ("sqlite", "sqlite+pysqlite") else target
    if path in ("", ":memory:") or "\0" in path:
        raise StorageRefused("An audit trail must last: give the path of a file.")
    if not is_plain_path(path):
        what = f"A {scheme!r} URL" if is_url and re.fullmatch(r"[\w+]{1,20}", scheme) else "That"
        raise StorageRefused(
            f"{what} is not a database that seqmon can use. Give a file's path, or a postgresql:// URL."
        )
    return SQLite(path)


def _postgres(after_scheme: str) -> Backend:
    try:
        from .postgres import PostgreSQL
    except ImportError:
        raise StorageRefused(
            "PostgreSQL needs the psycopg driver, which cannot be loaded. Install seqmon with its extra "
            "`postgres`, or run `pip install 'psycopg[binary]'`."
        ) from None
    return PostgreSQL(after_scheme)
