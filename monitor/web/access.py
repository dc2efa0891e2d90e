"""Who is calling, and what they may do."""

from dataclasses import dataclass
from ipaddress import ip_address

from starlette.requests import HTTPConnection

from ..api import Monitor


@dataclass(frozen=True)
class Caller:
    """`monitor` acts as the caller, and knows plans only by their stored names."""

    name: str
    can_write: bool
    is_open: bool
    monitor: Monitor


def is_loopback(host: str) -> bool:
    """By spelling alone: what another name resolves to can change."""
    try:
        return host.lower() == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def bearer_token(request: HTTPConnection) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() or None if scheme.lower() == "bearer" else None


def identify(request: HTTPConnection, token: str | None) -> Caller | None:
    """None means that sign-in is needed. It reads the database, so call it off the event loop."""
    monitor: Monitor = request.app.state.monitor
    if holder := monitor.token_holder(token) if token else None:
        name, can_write = holder.name, holder.role == "write"
    elif request.app.state.on_loopback and not monitor.tokens():
        name, can_write = monitor.actor, True
    else:
        return None
    return Caller(name, can_write, holder is None, monitor.acting_as(name, plan_files=False))
