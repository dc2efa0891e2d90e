"""Saved mappings. They are kept beside the trail, and are copied with it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import NotFound
from ..fields import INSPECT, WRITE
from ..plans.errors import SeqmonError
from ..storage import schema
from ..storage.reader import Reader
from ..storage.upload_queries import delete_mapping, mapping_rows
from ..upload_results import SavedMapping
from .session import Session

MAX_MAPPINGS = 500
MAX_CHARACTERS = 200_000


def by_name(reader: Reader) -> dict[str, SavedMapping]:
    return {
        row.name: SavedMapping(
            name=row.name, kind=row.kind, actor=row.actor, at=row.at, **json.loads(row.saved)
        )
        for row in mapping_rows(reader)
    }


def _check_may_change(session: Session, mapping: SavedMapping) -> None:
    if mapping.actor != session.actor or mapping.kind == "parts":
        session.require(WRITE, f"change the mapping {mapping.name!r}, which {mapping.actor!r} saved")


def save(
    session: Session, name: str, kind: str, columns: Sequence[str], options: Mapping[str, Any]
) -> SavedMapping:
    try:
        saved = json.dumps({"columns": list(columns), "options": dict(options)})
    except (TypeError, ValueError):
        raise SeqmonError("A mapping holds only text, numbers and lists. Name its plan.") from None
    if len(saved) > MAX_CHARACTERS:
        raise SeqmonError(f"A mapping may have at most {MAX_CHARACTERS:,} characters.")
    with session.write(role=WRITE if kind == "parts" else INSPECT) as transaction:
        writer = transaction.writer
        known = by_name(writer)
        if name in known:
            _check_may_change(session, known[name])
        elif len(known) >= MAX_MAPPINGS:
            raise SeqmonError(f"There are {MAX_MAPPINGS} saved mappings already. Remove one first.")
        writer.upsert(schema.mappings, [(name, kind, saved, writer.actor, writer.now)])
        return by_name(writer)[name]


def remove(session: Session, name: str) -> SavedMapping:
    with session.write(create=False, role=INSPECT) as transaction:
        if (mapping := by_name(transaction.writer).get(name)) is None:
            raise NotFound(f"There is no saved mapping {name!r}.")
        _check_may_change(session, mapping)
        delete_mapping(transaction.writer, name)
        return mapping
