"""Listening for requests."""

import socket
import sys
from contextlib import suppress
from threading import Thread

from ..api import Monitor
from ..plans.arguments import check_boolean, check_type
from ..plans.errors import SeqmonError
from ..plans.messages import message


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SeqmonError(
            message("Cannot listen on {!r}, port {}: {}. Check {host} and {port}.", host, port, cause)
        ) from None


def serve(
    monitor: Monitor, *, host: str = "127.0.0.1", port: int = 8000, root_path: str = "", open: bool = False
) -> None:
    """Serve the API and the pages until interrupted. The address is printed to stderr.

    Args:
        monitor: The trail to serve. Its database is created if it is missing.
        host: The address to listen on. Beyond loopback, a token must be in force.
        port: The port; 0 takes a free one.
        root_path: Where a proxy shows this server, such as `/quality`. Links and cookies are put under it.
        open: Also show the first page in this computer's browser.

    Raises:
        SeqmonError: The address or the root path cannot be used, or needs a token.
    """
    import webbrowser

    import uvicorn

    from .access import is_loopback
    from .app import create_app
    from .log import LOG, StandardErrorLog

    check_type(Monitor, "a Monitor", monitor=monitor)
    check_type(str, "text", host=host, root_path=root_path)
    check_boolean(open=open)
    tokens = monitor.tokens() if monitor.exists() else []
    if not is_loopback(host) and all(token.revoked or token.expired for token in tokens):
        raise SeqmonError(
            message(
                "{!r} is beyond loopback, and the database has no token in force. "
                "Make one first with {create_token()}.",
                host,
            )
        )
    with _listen(host, port) as listener:
        # Asyncio sets this only on sockets that it makes. Without it, replies wait for a delayed ACK.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        app = create_app(monitor, host=host, root_path=root_path)
        config = uvicorn.Config(app, log_level="warning", server_header=False, ws="none", access_log=False)
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        access = (
            "A token is needed." if tokens else "There are no tokens, so anyone on this computer may write."
        )
        print(
            f"Serving at {address}{app.state.root_path}/ until Ctrl+C. {access}", file=sys.stderr, flush=True
        )
        if not LOG.hasHandlers():  # A program that has set up logging keeps its own.
            LOG.addHandler(StandardErrorLog())
        if open:  # The socket listens already, so the browser's request waits for the server.
            own = address.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
            Thread(target=webbrowser.open, args=[f"{own}{app.state.root_path}/"], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
