"""The server's tokens. The trail keeps only their hashes."""

import hashlib
import secrets
from datetime import UTC, datetime

from ..engine.events import TokenCreated, TokenRevoked
from ..errors import Conflict, NotFound
from ..plans.messages import message
from ..results import TokenEntry
from ..storage.chain import utc_text
from ..storage.reader import AnyRow
from ..text import required
from .session import Session, checked_role
from .snapshot import Snapshot


def _digest(token: str) -> str:
    """256 random bits cannot be guessed, so a salt or a slow hash would add nothing."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _entry(row: AnyRow) -> TokenEntry:
    return TokenEntry(
        name=row.name,
        role=row.role,
        revoked=row.digest is None,
        actor=row.actor,
        at=row.at,
        expires=row.expires,
        expired=row.expires is not None and row.expires <= utc_text(datetime.now(UTC)),
    )


def by_name(snapshot: Snapshot) -> dict[str, TokenEntry]:
    return {row.name: _entry(row) for row in snapshot.reader.latest_tokens()}


def create(session: Session, name: str, role: str, expires: str | None) -> str:
    name, role = required(name, "token's name"), checked_role(role)
    token = f"seqmon_{secrets.token_urlsafe(32)}"
    with session.write() as transaction:
        if (earlier := by_name(transaction).get(name)) and not (earlier.revoked or earlier.expired):
            raise Conflict(
                message("{!r} has a token already. To replace it, first use {revoke_token()}.", name)
            )
        transaction.append(None, [TokenCreated(name, role, _digest(token), expires)])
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
    row = snapshot.reader.token_with(_digest(token))
    return entry if row and not (entry := _entry(row)).expired else None
