"""Small facts that need no list or replay."""

from ..storage import queries, schema, scorecard_queries
from ..tables.cells import cell_text
from ..trail.snapshot import Snapshot


def tag_names(snapshot: Snapshot) -> list[str]:
    tables = (schema.lot_tags, schema.run_tags)
    return sorted({name for table in tables for name in scorecard_queries.tag_names(snapshot.reader, table)})


def unreconciled_runs(snapshot: Snapshot) -> list[str]:
    return queries.unreconciled_runs(snapshot.reader)


def switching_reason(snapshot: Snapshot, part: object, supplier: object, check: object) -> str | None:
    name = snapshot.existing_part(part).name
    stream = snapshot.inspection.stream(name, cell_text(supplier) or None, cell_text(check))
    return stream.state.set_by[1] if stream and stream.state.set_by else None
