"""Reading a PostgreSQL URL so that no part of a password can reach a message."""

import re
from typing import Any

from psycopg import Error
from psycopg.conninfo import conninfo_to_dict

from .errors import StorageRefused

_MALFORMED = (
    "The PostgreSQL URL is malformed, and is not shown because it may hold a password. Write "
    "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @ / ? & = or % in a part percent-encoded."
)


def connection_settings(after_scheme: str) -> dict[str, Any]:
    """libpq's keywords. Its own complaints quote the URL, so they are dropped."""
    # An unescaped delimiter would put the rest of a password into the host or the database's name.
    if "\0" in after_scheme or not re.fullmatch(r"([^@/?]*@)?[^@]*", after_scheme):
        raise StorageRefused(_MALFORMED)
    try:
        settings: dict[str, Any] | None = conninfo_to_dict(f"postgresql://{after_scheme}")
    except (Error, UnicodeError):
        settings = None
    if (
        settings is None
        or not re.fullmatch(r"[0-9,]*", settings.get("port", ""))
        or any("=" in settings.get(part, "") for part in ("user", "host", "dbname"))
        or ":" in settings.get("user", "")
    ):
        raise StorageRefused(_MALFORMED)
    return settings


def printable_url(settings: dict[str, Any]) -> str:
    """Built from the parts known to be harmless, not by removing those known to be secret."""
    user = f"{settings['user']}@" if "user" in settings else ""
    port = f":{settings['port']}" if "port" in settings else ""
    return f"postgresql://{user}{settings.get('host', '')}{port}/{settings.get('dbname', '')}"
