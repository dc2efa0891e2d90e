"""Who is calling, and what they may do."""

from dataclasses import dataclass
from ipaddress import ip_address

from starlette.requests import HTTPConnection

from ..api import Monitor
from ..fields import READ, ROLES, WRITE


@dataclass(frozen=True)
class Caller:
    """`monitor` acts as the caller, and knows plans only by their stored names."""

    name: str
    role: str
    is_open: bool
    monitor: Monitor

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    @property
    def limits(self) -> str:
        """Why it was refused."""
        may = (
            "only read"
            if self.role == READ
            else "record, settle and correct its own entries, but not do this"
        )
        return f"The token of {self.name!r} may {may}."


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
    state = request.app.state
    monitor: Monitor = state.monitor
    if holder := monitor.token_holder(token) if token else None:
        name, role, state.may_be_open = holder.name, str(holder.role), False
    elif state.may_be_open and not monitor.tokens():
        name, role = monitor.actor, WRITE
    else:
        state.may_be_open = False  # Once it has had a token, a server is never open again.
        return None
    request.state.caller = caller = Caller(
        name, role, holder is None, monitor.acting_as(name, plan_files=False, role=role)
    )
    return caller
