"""The server's tokens. The trail keeps only their hashes."""

import hashlib
import hmac
import secrets

from ..engine.events import TokenCreated, TokenRevoked
from ..errors import Conflict, NotFound
from ..fields import ROLES
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..results import TokenEntry
from ..storage.reader import AnyRow
from ..text import required
from .session import Session
from .snapshot import Snapshot


def _digest(token: str) -> str:
    """256 random bits cannot be guessed, so a salt or a slow hash would add nothing."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _entry(row: AnyRow) -> TokenEntry:
    return TokenEntry(name=row.name, role=row.role, revoked=row.digest is None, actor=row.actor, at=row.at)


def by_name(snapshot: Snapshot) -> dict[str, TokenEntry]:
    return {row.name: _entry(row) for row in snapshot.reader.latest_tokens()}


def create(session: Session, name: str, role: str) -> str:
    name = required(name, "token's name")
    if role not in ROLES:
        raise SeqmonError(f"There is no role {str(role)[:40]!r}. Choose from: {', '.join(ROLES)}.")
    token = f"seqmon_{secrets.token_urlsafe(32)}"
    with session.write() as transaction:
        if (earlier := by_name(transaction).get(name)) and not earlier.revoked:
            raise Conflict(
                message("{!r} has a token already. To replace it, first use {revoke_token()}.", name)
            )
        transaction.append(None, [TokenCreated(name, role, _digest(token))])
    return token


def revoke(session: Session, name: str) -> TokenEntry:
    name = required(name, "token's name")
    with session.write(create=False) as transaction:
        if (entry := by_name(transaction).get(name)) is None:
            raise NotFound(message("There is no token named {!r}. See {tokens()}.", name))
        if not entry.revoked:  # Else it is a retry.
            transaction.append(None, [TokenRevoked(name)])
            transaction.flush()
        return by_name(transaction)[name]


def holder(snapshot: Snapshot, token: str) -> TokenEntry | None:
    """Never cached, so that a revocation by any process holds from the next request."""
    given, rows = _digest(token).encode(), snapshot.reader.latest_tokens()
    matches = [row for row in rows if hmac.compare_digest((row.digest or "").encode(), given)]
    return _entry(matches[0]) if matches else None
