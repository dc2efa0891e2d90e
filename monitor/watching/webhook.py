"""Delivering to a URL. `http.client` follows no redirect and uses no proxy, so only that URL is ever reached."""

import base64
import http.client
import re
import socket
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from email.utils import parsedate_to_datetime
from urllib.parse import quote, unquote_to_bytes, urlsplit

from ..plans.errors import SeqmonError
from ..plans.messages import message
from .receiver import NotDelivered
from .results import Notification
from .signing import webhook_headers


class Webhook:
    """Messages show only the host and port: a password or a path may be a secret, and a reply may echo one."""

    def __init__(self, url: str, keys: Sequence[bytes], timeout: float) -> None:
        self._keys, self._timeout = keys, timeout
        self._headers = {"Content-Type": "application/json", "User-Agent": "seqmon", "Connection": "close"}
        try:
            self._read_url(str(url).strip())
        except ValueError:
            raise SeqmonError(
                message(
                    "{url} is not a web address such as https://host:8443/path. Check it, and write "
                    "any space, #, @, / or ? that is part of a name or password as %20, %23, %40, %2F or %3F."
                )
            ) from None

    def _read_url(self, url: str) -> None:
        parts = urlsplit(url)
        self._host = (parts.hostname or "").encode("idna").decode()
        # With a / in its password, a user's name would be taken for the host.
        is_ambiguous = ":" in parts.netloc.rpartition("]")[2] and "@" in parts.path + parts.query
        if (
            parts.scheme not in ("http", "https")
            or not re.fullmatch(r"[\w.:%-]+", self._host)
            or re.search(r"[\x00-\x20\x7f#]", url)
            or parts.port == 0
            or is_ambiguous
        ):
            raise ValueError
        self._tls = ssl.create_default_context() if parts.scheme == "https" else None
        self._port = parts.port or (443 if self._tls else 80)
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        self._target = quote(target, safe="%/?:@!$&'()*+,;=[]")
        self._shown = f"[{self._host}]:{self._port}" if ":" in self._host else f"{self._host}:{self._port}"
        if parts.username is not None:
            login = unquote_to_bytes(f"{parts.username}:{parts.password or ''}")
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def __call__(self, notification: Notification) -> None:
        body, deadline = notification.to_line().encode(), time.monotonic() + self._timeout
        headers = self._headers | webhook_headers(self._keys, notification.id, int(time.time()), body)
        try:
            status, retry_after = self._post(body, headers, deadline)
        except (OSError, http.client.HTTPException) as error:
            if isinstance(error, TimeoutError) or time.monotonic() >= deadline:
                raise NotDelivered(f"{self._shown} did not answer within {self._timeout:g} s") from None
            cause = error.strerror if isinstance(error, OSError) else None
            raise NotDelivered(f"{self._shown} failed: {cause or 'it gave no HTTP reply'}") from None
        if not 200 <= status < 300:
            remark = ", a redirect, which is never followed" if 300 <= status < 400 else ""
            raise NotDelivered(
                f"{self._shown} answered {status}{remark}", wait=_seconds(retry_after), is_final=status == 410
            )

    def _post(self, body: bytes, headers: dict[str, str], deadline: float) -> tuple[int, str]:
        """The reply's body is never read, and `http.client` limits the size of its headers."""
        connection = (
            http.client.HTTPSConnection(self._host, self._port, timeout=self._timeout, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(self._host, self._port, timeout=self._timeout)
        )
        with closing(connection):
            connection.connect()
            # A socket's timeout starts afresh with each byte, so a trickling reply would never end.
            timer = threading.Timer(deadline - time.monotonic(), _cut, [connection.sock])
            timer.daemon = True
            timer.start()
            try:
                connection.request("POST", self._target, body, headers)
                with connection.getresponse() as reply:
                    return reply.status, reply.getheader("Retry-After", "")
            finally:
                timer.cancel()


def _cut(connection: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connection, socket.SHUT_RDWR)  # Beneath TLS, which the other thread is using.


def _seconds(retry_after: str) -> float:
    if re.fullmatch(r"[0-9]{1,9}", retry_after.strip()):
        return int(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError, OSError):
        return 0
