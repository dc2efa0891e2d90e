"""Secrets and signatures, by the symmetric scheme of the Standard Webhooks specification."""

import base64
import hmac
import os
from collections.abc import Sequence

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import message
from ..trail.signatures import read_key_file
from .results import SECRET_VARIABLE

_SHORTEST, _LONGEST = 24, 64


def read_secrets(file: FilePath | None) -> list[bytes]:
    """Several may be given, apart by white space, while one replaces another."""
    if file is not None:
        where, data = message("The file of {secret_file}"), read_key_file(file, "secret_file")
        # PowerShell's `>` writes UTF-16.
        text = data.decode("utf-16" if data[:2] == b"\xff\xfe" else "utf-8-sig", errors="replace")
    elif SECRET_VARIABLE in os.environ:
        where, text = message(SECRET_VARIABLE), os.environ[SECRET_VARIABLE]
    else:
        return []
    try:
        keys = [_decoded(each.removeprefix("whsec_")) for each in text.split()]
    except ValueError:
        keys = []
    if not keys or not all(_SHORTEST <= len(key) <= _LONGEST for key in keys):
        raise SeqmonError(
            message(
                "{} does not hold a webhook secret, which is whsec_ and then {} to {} random bytes in base64. "
                "Use the receiver's own, or put whsec_ before the output of `openssl rand -base64 32`.",
                where,
                _SHORTEST,
                _LONGEST,
            )
        )
    return keys


def _decoded(text: str) -> bytes:
    return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)


def webhook_headers(keys: Sequence[bytes], message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    headers = {"webhook-id": message_id, "webhook-timestamp": str(timestamp)}
    if keys:
        signed = f"{message_id}.{timestamp}.".encode() + body
        digests = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
        headers["webhook-signature"] = " ".join(f"v1,{digest}" for digest in digests)
    return headers
