"""Finding a request's upload."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import NotAllowed, NotFound
from .upload_fields import KINDS
from .upload_store import Upload, UploadStore
from .visit import Visit


def store_of(visit: Visit) -> UploadStore:
    store: UploadStore = visit.request.app.state.uploads
    return store


def owner_of(visit: Visit) -> str:
    """On a server without tokens everyone has one name, so an upload belongs to its browser."""
    return f"browser {visit.proof}" if visit.caller.is_open else f"token {visit.caller.name}"


def allowed_kind(visit: Visit, kind: str) -> str:
    if kind not in KINDS:
        raise NotFound("Choose what to upload on the Files page.")
    if not visit.caller.may(KINDS[kind].role):
        raise NotAllowed(visit.caller.limits)
    return kind


@contextmanager
def own_upload(visit: Visit) -> Iterator[Upload]:
    """One request at a time, so that the second of a double tap finds what the first one did."""
    store, name, owner = store_of(visit), visit.text("id"), owner_of(visit)
    with store.find(name, owner).lock:
        upload = store.find(name, owner)  # It may have been discarded meanwhile.
        allowed_kind(visit, upload.kind)
        yield upload
