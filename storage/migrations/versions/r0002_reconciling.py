"""Mark the runs whose decisions an earlier engine got wrong, and index the units that each run has counted."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, Text, false

revision = "0002"
down_revision = "0001"

TEXT = Text().with_variant(Text(collation="C"), "postgresql")
# Stations that work under a lesser role must go on working.
GRANT_LIKE_RUN_TAGS = """
DO $$ DECLARE given record; BEGIN
    FOR given IN SELECT (aclexplode(relacl)).* FROM pg_class WHERE oid = 'run_tags'::regclass LOOP
        EXECUTE 'GRANT ' || given.privilege_type || ' ON run_units TO '
            || CASE WHEN given.grantee = 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END;
    END LOOP;
END $$"""


def upgrade() -> None:
    op.add_column("runs", Column("awaits_reconciling", Boolean, nullable=False, server_default=false()))
    op.create_table(
        "run_units",
        Column("run", TEXT, primary_key=True),
        Column("unit", TEXT, primary_key=True),
        Column("key", TEXT, nullable=False),
        Column("failures", BigInteger().with_variant(Integer, "sqlite"), nullable=False),
        sqlite_with_rowid=False,
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(GRANT_LIKE_RUN_TAGS)
