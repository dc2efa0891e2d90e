"""Parts, lots and streams."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, Text

revision = "0003"
down_revision = "0002"

TEXT = Text().with_variant(Text(collation="C"), "postgresql")
SEQ = BigInteger().with_variant(Integer, "sqlite")
TABLES = "parts, lots, lot_events, lot_tags, lot_decisions, streams, stream_entries"
# Stations that work under a lesser role must go on working.
GRANT_LIKE_RUN_TAGS = f"""
DO $$ DECLARE given record; BEGIN
    FOR given IN SELECT (aclexplode(relacl)).* FROM pg_class WHERE oid = 'run_tags'::regclass LOOP
        EXECUTE 'GRANT ' || given.privilege_type || ' ON {TABLES} TO '
            || CASE WHEN given.grantee = 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END;
    END LOOP;
END $$"""


def _keys(*names: str) -> list[Column[str]]:
    return [Column(name, TEXT, primary_key=True) for name in names]


def _texts(*names: str, nullable: bool = False) -> list[Column[str]]:
    return [Column(name, TEXT, nullable=nullable) for name in names]


def upgrade() -> None:
    op.add_column("runs", Column("lot", TEXT))
    op.create_table(
        "parts",
        *_keys("part"),
        Column("version", Integer, primary_key=True),
        *_texts("document", "actor", "at"),
    )
    op.create_table(
        "lots",
        *_keys("lot"),
        *_texts("part"),
        *_texts("supplier", nullable=True),
        *_texts("supplier_key"),
        Column("lot_size", SEQ, nullable=False),
        Column("submission", Integer, nullable=False),
        *_texts("state"),
        *_texts("verdict", "disposition", nullable=True),
        Column("shippable_quantity", SEQ, nullable=False),
        *_texts("received_at"),
        Column("last_seq", SEQ, nullable=False),
        *_texts("saved"),
    )
    op.create_index("lots_by_last_seq", "lots", ["last_seq"])
    op.create_index("lots_by_part", "lots", ["part", "supplier_key"])
    op.create_table(
        "lot_events", *_keys("lot"), Column("seq", SEQ, primary_key=True), sqlite_with_rowid=False
    )
    op.create_table("lot_tags", *_keys("lot", "name", "value"), sqlite_with_rowid=False)
    op.create_table(
        "lot_decisions",
        *_texts("lot"),
        Column("number", Integer, nullable=False),
        Column("seq", SEQ, primary_key=True, autoincrement=False),
        Column("submission", Integer, nullable=False),
        *_texts("part"),
        *_texts("supplier", nullable=True),
        *_texts("supplier_key"),
        *_texts("verdict", nullable=True),
        *_texts("actor", "at"),
        *_texts("observed_at", nullable=True),
    )
    op.create_index("lot_decisions_by_lot", "lot_decisions", ["lot", "number"], unique=True)
    op.create_table(
        "streams",
        *_keys("part", "supplier_key", "check_key"),
        *_texts("supplier", nullable=True),
        *_texts("check_name", "severity", "saved"),
    )
    op.create_table(
        "stream_entries",
        *_keys("part", "supplier_key", "check_key"),
        Column("place", SEQ, primary_key=True),
        *_texts("entry"),
        sqlite_with_rowid=False,
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(GRANT_LIKE_RUN_TAGS)
