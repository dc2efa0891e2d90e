"""Signed checkpoints. docs/reference/trail.md gives the same bytes for those who check one with OpenSSL."""

import base64
import os
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import Option, message

_SIGNED = re.compile(r"([0-9]{1,18}:[0-9a-f]{64})(?::(\S*))?")
_LONGEST_KEY_FILE = 10_000


class CheckedLine(NamedTuple):
    """`checkpoint` is the unsigned line, or None if it cannot be trusted."""

    checkpoint: str | None
    signature: str | None = None
    fault: str | None = None


def _signed_bytes(checkpoint: str) -> bytes:
    """The prefix keeps a signature that the key made for another purpose from passing as a checkpoint's."""
    return f"seqmon checkpoint {checkpoint}".encode()


def read_key_file(file: FilePath, option: str) -> bytes:
    """An error does not quote the path, in case the secret itself was given for it."""
    try:
        with Path(file).open("rb") as opened:
            return opened.read(_LONGEST_KEY_FILE)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no path"
        raise SeqmonError(
            message("Cannot read the file of {}: {}. Check its path.", Option(option), cause)
        ) from None


def create_key(file: FilePath) -> tuple[str, str]:
    """Returns the paths of the private and the public key. A failure leaves neither."""
    from cryptography.hazmat.primitives import serialization as formats
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key, pem = Ed25519PrivateKey.generate(), formats.Encoding.PEM
    private, public = os.fspath(file), f"{os.fspath(file)}.pub"
    contents = {
        private: key.private_bytes(pem, formats.PrivateFormat.PKCS8, formats.NoEncryption()),
        public: key.public_key().public_bytes(pem, formats.PublicFormat.SubjectPublicKeyInfo),
    }
    made: list[str] = []
    try:
        for path, data in contents.items():
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            with os.fdopen(os.open(path, flags, 0o600 if path == private else 0o644), "wb") as opened:
                made.append(path)
                if path == private and os.name == "nt":
                    _keep_to_owner(path)
                opened.write(data)
                opened.flush()
                os.fsync(opened.fileno())
    except (OSError, ValueError) as error:
        for each in made:
            with suppress(OSError):
                Path(each).unlink()
        if isinstance(error, FileExistsError):
            raise SeqmonError(f"{path} exists, and a key is never overwritten. Give a new name.") from None
        cause = getattr(error, "strerror", None) or error
        raise SeqmonError(f"Cannot write {path}: {cause}. No key was made. Check the folder.") from None
    return private, public


def _keep_to_owner(path: str) -> None:
    """Windows ignores a file's mode. S-1-3-4 stands for its owner."""
    command = ["icacls", str(Path(path).absolute()), "/inheritance:r", "/grant:r", "*S-1-3-4:F"]
    if subprocess.run(command, capture_output=True).returncode:
        raise OSError("it cannot be made private there")


def sign(checkpoint: str, file: FilePath) -> str:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    data, key = read_key_file(file, "sign"), None
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        key = load_pem_private_key(data, None)
    if not isinstance(key, Ed25519PrivateKey):
        cause = "is not a private Ed25519 key without a passphrase"
        raise SeqmonError(
            message("{} {}. Give the file from {create_signing_key()}, not its .pub.", os.fspath(file), cause)
        )
    return f"{checkpoint}:{base64.b64encode(key.sign(_signed_bytes(checkpoint))).decode()}"


def check(line: str | None, public_key: FilePath | None) -> CheckedLine:
    if line is None:
        if public_key is not None:
            raise SeqmonError(message("{public_key} checks the signature of a {checkpoint}. Give one."))
        return CheckedLine(None)
    if not (parsed := _SIGNED.fullmatch(str(line).strip())):
        raise SeqmonError(message("That is not a checkpoint. Give the whole line from {checkpoint()}."))
    checkpoint, signature = parsed.groups()
    if public_key is None:
        return CheckedLine(checkpoint, None if signature is None else "unchecked")
    if _is_valid(checkpoint, signature or "", public_key):
        return CheckedLine(checkpoint, "valid")
    if signature is None:
        fault = (
            "The checkpoint is not signed, so anyone could have made it. Give one that was made with {sign}."
        )
        return CheckedLine(None, "missing", message(fault))
    fault = "The checkpoint's signature is NOT that of the key in {}: the line was altered, or another key signed it."
    return CheckedLine(None, "invalid", message(fault, os.fspath(public_key)))


def _is_valid(checkpoint: str, signature: str, file: FilePath) -> bool:
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
    from cryptography.hazmat.primitives.serialization import load_pem_public_key

    data, key = read_key_file(file, "public_key"), None
    with suppress(ValueError, UnsupportedAlgorithm):
        key = load_pem_public_key(data)
    if not isinstance(key, Ed25519PublicKey):
        template = "{} is not a public Ed25519 key. Give the .pub file from {create_signing_key()}."
        raise SeqmonError(message(template, os.fspath(file)))
    try:
        key.verify(base64.b64decode(signature, validate=True), _signed_bytes(checkpoint))
    except (InvalidSignature, ValueError):
        return False
    return True
