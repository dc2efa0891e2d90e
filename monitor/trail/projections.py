"""The rows that an event adds to the tables beside the trail."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Table

from ..plans.exact import canonical_json
from ..storage import schema
from ..storage.chain import Event

ProjectedRow = tuple[Table, tuple[Any, ...]]


def project(event: Event, payload: dict[str, Any]) -> Iterator[ProjectedRow]:
    seq, _, kind, run, actor, at, observed_at, _, _ = event
    if kind in ("batch", "correction", "batch_undone"):
        yield schema.batch_keys, (payload.get("line", run), payload["key"], seq)
    elif kind == "decision":
        verdict = [payload[name] for name in ("verdict", "stage", "curtailed", "plan_id", "plan_name")]
        yield schema.decisions, (run, payload["number"], seq, *verdict, actor, at, observed_at)
    elif kind in ("delivery", "delivery_undone"):
        yield schema.deliveries, (payload["source"], seq, kind, payload.get("first_row"))
    elif kind == "plan":
        identity = [payload[name] for name in ("checksum", "fingerprint", "family")]
        yield schema.plans, (*identity, canonical_json(payload))
    elif kind == "plan_name":
        yield schema.plan_names, (payload["name"], seq, payload["plan_id"], actor, at)
    elif kind == "token":
        yield schema.tokens, (payload["name"], seq, payload["role"], payload["digest"], actor, at)
    elif kind == "token_revoked":
        yield schema.tokens, (payload["name"], seq, None, None, actor, at)


def run_row(columns: tuple[Any, ...], seq: int, at: str) -> tuple[Any, ...]:
    """Complete `Run.to_row` with the run's last event."""
    return (*columns[:-1], seq, at, columns[-1])
