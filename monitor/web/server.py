"""Listening for requests."""

import socket
import sys
from contextlib import suppress

from ..api import Monitor
from ..plans.errors import SeqmonError


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SeqmonError(
            f"Cannot listen on {host!r}, port {port}: {cause}. Check --host and --port."
        ) from None


def serve(monitor: Monitor, *, host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve the API and the pages until interrupted. Port 0 takes a free one; the address goes to stderr."""
    import uvicorn

    from .access import is_loopback
    from .app import create_app

    tokens = monitor.tokens() if monitor._session.has_trail() else []
    if not is_loopback(host) and all(token.revoked for token in tokens):
        raise SeqmonError(
            f"{host!r} is beyond loopback, and the database has no token in force. "
            "Make one first with `seqmon token create NAME --role write`."
        )
    with _listen(host, port) as listener:
        # Asyncio sets this only on sockets that it makes. Without it, replies wait for a delayed ACK.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        config = uvicorn.Config(
            create_app(monitor, host=host), log_level="warning", server_header=False, ws="none"
        )
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        access = (
            "A token is needed." if tokens else "There are no tokens, so anyone on this computer may write."
        )
        print(f"Serving at {address}/ until Ctrl+C. {access}", file=sys.stderr, flush=True)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
