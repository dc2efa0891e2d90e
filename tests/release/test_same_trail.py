"""The same commands at the same time give the same trail as they did in the first release."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

import seqmon
from sample_trail import write_first_release_trail
from seqmon.engine.events import decode, encode
from seqmon.storage import writer
from seqmon.trail import transaction

RELEASED_PLANS = Path(__file__).parent / "format-1" / "plans"
# Printed by release 14c992d for these commands, with the same clock and token.
RELEASED_CHECKPOINT = "212:41f8d67cfcbafa16f78dcc3f4abf4c705327c1338e94f0d0a1dd84f4ff72b633"


class StoppedClock(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime(2026, 6, 1, 12, tzinfo=UTC)


def test_the_same_commands_give_the_released_head_hash(monitor, monkeypatch):
    monkeypatch.setattr(writer, "datetime", StoppedClock)
    monkeypatch.setattr("secrets.token_urlsafe", lambda size: "fixed")
    monkeypatch.setattr(transaction, "latest_rules", lambda plan: 1)  # New life tests follow rules 2.
    plans = {path.stem: seqmon.load_plan(path) for path in sorted(RELEASED_PLANS.iterdir())}
    write_first_release_trail(monitor, plans)
    assert monitor.checkpoint() == RELEASED_CHECKPOINT


@pytest.mark.parametrize(
    "dump", sorted(Path(__file__).parent.glob("**/*.sql")), ids=lambda path: path.parent.name
)
def test_every_stored_event_decodes_and_encodes_to_the_same_bytes(dump):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
        rows = connection.execute("SELECT kind, payload FROM events").fetchall()
    assert rows
    for kind, payload in rows:
        event = decode(kind, payload)
        assert (event.kind, encode(event)) == (kind, payload)


@pytest.mark.parametrize(
    ("kind", "payload", "cause"),
    [
        ("pallet", "{}", "is unknown"),
        ("abandon", "[]", "not a JSON object"),
        ("abandon", '{"why":""}', "fields"),
    ],
)
def test_an_unknown_kind_or_field_is_refused(kind, payload, cause):
    with pytest.raises(seqmon.SeqmonError, match=cause):
        decode(kind, payload)
