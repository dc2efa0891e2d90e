"""The server's tokens. The trail keeps only their hashes."""

import hashlib
import hmac
import secrets
from typing import NamedTuple

from ..errors import Conflict, NotFound
from ..plans.errors import SeqmonError
from ..results import TokenEntry
from ..storage.reader import AnyRow, Reader
from ..text import required
from .session import Session
from .transaction import Part, write_part

ROLES = ("read", "write")


class Recognition(NamedTuple):
    ever_issued: bool
    holder: TokenEntry | None


def _digest(token: str) -> str:
    """256 random bits cannot be guessed, so a salt or a slow hash would add nothing."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _entry(row: AnyRow) -> TokenEntry:
    return TokenEntry(name=row.name, role=row.role, revoked=row.digest is None, actor=row.actor, at=row.at)


def _by_name(reader: Reader) -> dict[str, TokenEntry]:
    return {row.name: _entry(row) for row in reader.latest_tokens()}


def create(session: Session, name: str, role: str) -> str:
    name = required(name, "token's name")
    if role not in ROLES:
        raise SeqmonError(f"There is no role {str(role)[:40]!r}. Choose from: {', '.join(ROLES)}.")
    token = f"seqmon_{secrets.token_urlsafe(32)}"
    with session.write() as writer:
        if (earlier := _by_name(writer).get(name)) and not earlier.revoked:
            raise Conflict(f"{name!r} has a token already. To replace it, first `seqmon token revoke` it.")
        payload = {"name": name, "role": role, "digest": _digest(token)}
        write_part(writer, Part.alone("token", payload))
    return token


def revoke(session: Session, name: str) -> TokenEntry:
    name = required(name, "token's name")
    with session.change() as writer:
        if (entry := _by_name(writer).get(name)) is None:
            raise NotFound(f"There is no token named {name!r}. See `seqmon token list`.")
        if not entry.revoked:  # Else it is a retry.
            write_part(writer, Part.alone("token_revoked", {"name": name}))
        return _by_name(writer)[name]


def entries(session: Session) -> list[TokenEntry]:
    with session.read() as reader:
        return list(_by_name(reader).values())


def recognise(session: Session, token: str | None) -> Recognition:
    """Never cached, so that a revocation by any process holds from the next request."""
    with session.read() as reader:
        rows = reader.latest_tokens()
    given = _digest(token or "").encode()
    matches = [row for row in rows if hmac.compare_digest((row.digest or "").encode(), given)]
    return Recognition(bool(rows), _entry(matches[0]) if matches else None)
