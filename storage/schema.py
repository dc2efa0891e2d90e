"""Today's tables. `events` is the trail; every other table but `watchers` and `mappings` is a projection of it.

Times are UTC text in one spelling, so that both databases keep, hash and order
them alike. Changing anything here takes a migration.
"""

from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Integer, MetaData, Table, Text, false

REVISION = "0004"
VERSION_TABLE = "seqmon_schema"

# SQLite makes a key its row id only when the type is spelled INTEGER.
Seq = BigInteger().with_variant(Integer, "sqlite")
# Compared, ordered and searched as in SQLite, whatever the database's collation.
Bytewise = Text().with_variant(Text(collation="C"), "postgresql")

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column("seq", Seq, primary_key=True, autoincrement=False),
    Column("format", Integer, nullable=False),
    Column("kind", Bytewise, nullable=False),
    Column("run", Bytewise),
    Column("actor", Bytewise, nullable=False),
    Column("recorded_at", Bytewise, nullable=False),
    Column("observed_at", Bytewise),
    Column("payload", Bytewise, nullable=False),
    Column("hash", Bytewise, nullable=False),
    Index("events_by_run", "run", "seq"),
)

plans = Table(
    "plans",
    metadata,
    Column("plan_id", Bytewise, primary_key=True),
    Column("fingerprint", Bytewise, nullable=False),
    Column("family", Bytewise, nullable=False),
    Column("document", Bytewise, nullable=False),
)

plan_names = Table(
    "plan_names",
    metadata,
    Column("name", Bytewise, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("plan_id", Bytewise, nullable=False),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("run", Bytewise, primary_key=True),
    Column("line", Bytewise),
    Column("number", Integer),
    Column("plan_id", Bytewise, nullable=False),
    Column("state", Bytewise, nullable=False),
    Column("verdict", Bytewise),
    Column("disposition", Bytewise),
    Column("last_seq", Seq, nullable=False),
    Column("updated_at", Bytewise, nullable=False),
    Column("saved", Bytewise, nullable=False),
    Column("awaits_reconciling", Boolean, nullable=False, server_default=false()),
    Column("lot", Bytewise),
    # The rest is for the views and for searching. The engine reads none of it.
    Column("plan_name", Bytewise),
    Column("size", Double, nullable=False, server_default="0"),
    Column("failures", Seq),
    Column("test_time", Double),
    Column("shippable", Boolean, nullable=False, server_default=false()),  # For a check, its lot decides.
    Column("closed", Boolean, nullable=False, server_default=false()),
    Column("doubts", Bytewise),
    Column("observed_at", Bytewise),
    Column("opened_at", Bytewise, nullable=False, server_default=""),
    Column("inspected_at", Bytewise, nullable=False, server_default=""),  # `observed_at`, else `opened_at`.
    Index("runs_by_date", "inspected_at"),
    Index("runs_by_line", "line", "number"),
    Index("runs_by_last_seq", "last_seq"),
    Index("runs_by_state", "state", "last_seq"),
)

batch_keys = Table(
    "batch_keys",
    metadata,
    Column("line", Bytewise, primary_key=True),
    Column("key", Bytewise, primary_key=True),
    Column("seq", Seq, primary_key=True),
    sqlite_with_rowid=False,
)

run_tags = Table(
    "run_tags",
    metadata,
    Column("run", Bytewise, primary_key=True),
    Column("name", Bytewise, primary_key=True),
    Column("value", Bytewise, primary_key=True),
    sqlite_with_rowid=False,
)

# The batch that counted each unit, so that a repeat is found without reading its run's history.
run_units = Table(
    "run_units",
    metadata,
    Column("run", Bytewise, primary_key=True),
    Column("unit", Bytewise, primary_key=True),
    Column("key", Bytewise, nullable=False),
    Column("failures", Seq, nullable=False),
    sqlite_with_rowid=False,
)

decisions = Table(
    "decisions",
    metadata,
    Column("run", Bytewise, nullable=False),
    Column("number", Integer, nullable=False),
    Column("seq", Seq, primary_key=True, autoincrement=False),
    Column("verdict", Bytewise),
    Column("stage", Integer),
    Column("curtailed", Boolean, nullable=False),
    Column("plan_id", Bytewise, nullable=False),
    Column("plan_name", Bytewise),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
    Column("observed_at", Bytewise),
    Index("decisions_by_run", "run", "number", unique=True),
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("source", Bytewise, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("kind", Bytewise, nullable=False),
    Column("first_row", Bytewise),
    Index("deliveries_by_first_row", "first_row"),
)

# A name's latest row stands. That of a revocation has no role and no digest.
tokens = Table(
    "tokens",
    metadata,
    Column("name", Bytewise, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("role", Bytewise),
    Column("digest", Bytewise),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
    Column("expires", Bytewise),
)

parts = Table(
    "parts",
    metadata,
    Column("part", Bytewise, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("document", Bytewise, nullable=False),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
)

lots = Table(
    "lots",
    metadata,
    Column("lot", Bytewise, primary_key=True),
    Column("part", Bytewise, nullable=False),
    Column("supplier", Bytewise),
    Column("supplier_key", Bytewise, nullable=False),  # In lower case; empty for no supplier.
    Column("lot_size", Seq, nullable=False),
    Column("submission", Integer, nullable=False),
    Column("state", Bytewise, nullable=False),
    Column("verdict", Bytewise),
    Column("disposition", Bytewise),
    Column("shippable_quantity", Seq, nullable=False),
    Column("received_at", Bytewise, nullable=False),
    Column("last_seq", Seq, nullable=False),
    Column("saved", Bytewise, nullable=False),
    Column("first_verdict", Bytewise),
    Index("lots_by_date", "received_at"),
    Index("lots_by_last_seq", "last_seq"),
    Index("lots_by_part", "part", "supplier_key"),
)

# The checks of every submission, in order.
lot_checks = Table(
    "lot_checks",
    metadata,
    Column("lot", Bytewise, primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("submission", Integer, nullable=False),
    Column("check_name", Bytewise, nullable=False),
    Column("run", Bytewise),
    Column("severity", Bytewise, nullable=False),
    Column("skipped", Boolean, nullable=False),
    Column("is_current", Boolean, nullable=False),
    Column("lot_size", Seq, nullable=False),
    sqlite_with_rowid=False,
)

# Of a lot or of a run. The other's name is empty.
dispositions = Table(
    "dispositions",
    metadata,
    Column("lot", Bytewise, primary_key=True),
    Column("run", Bytewise, primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("action", Bytewise, nullable=False),
    Column("quantity", Seq),
    Column("standing", Bytewise, nullable=False),
    Column("submission", Integer),
    Column("verdict", Bytewise),
    Column("reason", Bytewise, nullable=False),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
)

lot_events = Table(
    "lot_events",
    metadata,
    Column("lot", Bytewise, primary_key=True),
    Column("seq", Seq, primary_key=True),
    sqlite_with_rowid=False,
)

lot_tags = Table(
    "lot_tags",
    metadata,
    Column("lot", Bytewise, primary_key=True),
    Column("name", Bytewise, primary_key=True),
    Column("value", Bytewise, primary_key=True),
    sqlite_with_rowid=False,
)

lot_decisions = Table(
    "lot_decisions",
    metadata,
    Column("lot", Bytewise, nullable=False),
    Column("number", Integer, nullable=False),
    Column("seq", Seq, primary_key=True, autoincrement=False),
    Column("submission", Integer, nullable=False),
    Column("part", Bytewise, nullable=False),
    Column("supplier", Bytewise),
    Column("supplier_key", Bytewise, nullable=False),
    Column("verdict", Bytewise),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
    Column("observed_at", Bytewise),
    Index("lot_decisions_by_lot", "lot", "number", unique=True),
)

streams = Table(
    "streams",
    metadata,
    Column("part", Bytewise, primary_key=True),
    Column("supplier_key", Bytewise, primary_key=True),
    Column("check_key", Bytewise, primary_key=True),
    Column("supplier", Bytewise),
    Column("check_name", Bytewise, nullable=False),
    Column("severity", Bytewise, nullable=False),
    Column("saved", Bytewise, nullable=False),
)

# Each stream's results in order, so that a correction need not read every lot again.
stream_entries = Table(
    "stream_entries",
    metadata,
    Column("part", Bytewise, primary_key=True),
    Column("supplier_key", Bytewise, primary_key=True),
    Column("check_key", Bytewise, primary_key=True),
    Column("place", Seq, primary_key=True),
    Column("entry", Bytewise, nullable=False),
    sqlite_with_rowid=False,
)

# How far each watcher has got. That is no part of the trail, so it is neither verified nor rebuilt.
watchers = Table(
    "watchers",
    metadata,
    Column("name", Bytewise, primary_key=True),
    Column("seq", Seq, nullable=False),
    Column("saved", Bytewise, nullable=False),
)

# How to read files with certain columns. The batches keep what was read, so this too is no part of the trail.
mappings = Table(
    "mappings",
    metadata,
    Column("name", Bytewise, primary_key=True),
    Column("kind", Bytewise, nullable=False),
    Column("saved", Bytewise, nullable=False),
    Column("actor", Bytewise, nullable=False),
    Column("at", Bytewise, nullable=False),
)

PROJECTIONS = tuple(table for table in metadata.tables.values() if table not in (events, watchers, mappings))
