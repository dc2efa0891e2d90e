"""Today's tables. `events` is the trail; every other table is a projection of it.

Times are UTC text in one spelling and sizes are exact text, so that both databases keep, hash and order
them alike. Changing anything here takes a migration.
"""

from sqlalchemy import BigInteger, Boolean, Column, Index, Integer, MetaData, Table, Text

REVISION = "0001"
VERSION_TABLE = "seqmon_schema"

# SQLite makes a key its row id only when the type is spelled INTEGER.
Seq = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column("seq", Seq, primary_key=True, autoincrement=False),
    Column("format", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("run", Text),
    Column("actor", Text, nullable=False),
    Column("recorded_at", Text, nullable=False),
    Column("observed_at", Text),
    Column("payload", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Index("events_by_run", "run", "seq"),
)

plans = Table(
    "plans",
    metadata,
    Column("plan_id", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("family", Text, nullable=False),
    Column("document", Text, nullable=False),
)

plan_names = Table(
    "plan_names",
    metadata,
    Column("name", Text, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("plan_id", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("at", Text, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("run", Text, primary_key=True),
    Column("line", Text),
    Column("number", Integer),
    Column("plan_id", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("verdict", Text),
    Column("disposition", Text),
    Column("last_seq", Seq, nullable=False),
    Column("updated_at", Text, nullable=False),
    Column("saved", Text, nullable=False),
    Index("runs_by_line", "line", "number"),
    Index("runs_by_last_seq", "last_seq"),
    Index("runs_by_state", "state", "last_seq"),
)

batch_keys = Table(
    "batch_keys",
    metadata,
    Column("line", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("seq", Seq, primary_key=True),
    sqlite_with_rowid=False,
)

run_tags = Table(
    "run_tags",
    metadata,
    Column("run", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("value", Text, primary_key=True),
    sqlite_with_rowid=False,
)

decisions = Table(
    "decisions",
    metadata,
    Column("run", Text, nullable=False),
    Column("number", Integer, nullable=False),
    Column("seq", Seq, primary_key=True, autoincrement=False),
    Column("verdict", Text),
    Column("stage", Integer),
    Column("curtailed", Boolean, nullable=False),
    Column("plan_id", Text, nullable=False),
    Column("plan_name", Text),
    Column("actor", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("observed_at", Text),
    Index("decisions_by_run", "run", "number", unique=True),
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("source", Text, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("first_row", Text),
    Index("deliveries_by_first_row", "first_row"),
)

# A name's latest row stands. That of a revocation has no role and no digest.
tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    Column("seq", Seq, primary_key=True),
    Column("role", Text),
    Column("digest", Text),
    Column("actor", Text, nullable=False),
    Column("at", Text, nullable=False),
)

PROJECTIONS = (plans, plan_names, runs, batch_keys, run_tags, decisions, deliveries, tokens)
