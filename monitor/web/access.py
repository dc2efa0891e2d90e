"""Who is calling, and what they may do."""

from dataclasses import dataclass
from ipaddress import ip_address

from starlette.requests import HTTPConnection

from ..api import Monitor
from ..trail import tokens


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
    session = monitor._session.without_plan_files()
    ever_issued, holder = tokens.recognise(session, token)
    if holder is not None:
        name, can_write = holder.name, holder.role == "write"
    elif not ever_issued and request.app.state.on_loopback:
        name, can_write = session.actor_name(), True
    else:
        return None
    return Caller(name, can_write, holder is None, monitor._over(session.acting_as(name)))
