"""The views and what they need, tokens that expire, the watchers' cursors, and saved mappings."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, Text, false, inspect

from seqmon.storage.migrations.views import definitions

revision = "0004"
down_revision = "0003"

TEXT = Text().with_variant(Text(collation="C"), "postgresql")
SEQ = BigInteger().with_variant(Integer, "sqlite")
# Stations that work under a lesser role must go on working, and whoever may read the tables may read the views.
GRANT_LIKE_RUN_TAGS = """
DO $$ DECLARE given record; BEGIN
    FOR given IN SELECT (aclexplode(relacl)).* FROM pg_class WHERE oid = 'run_tags'::regclass LOOP
        EXECUTE 'GRANT ' || given.privilege_type || ' ON lot_checks, dispositions, watchers, mappings'
            || CASE WHEN given.privilege_type = 'SELECT' THEN '{views}' ELSE '' END || ' TO '
            || CASE WHEN given.grantee = 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END;
    END LOOP;
END $$"""


def upgrade() -> None:
    for column in (
        Column("plan_name", TEXT),
        Column("size", Double, nullable=False, server_default="0"),
        Column("failures", SEQ),
        Column("test_time", Double),
        Column("shippable", Boolean, nullable=False, server_default=false()),
        Column("closed", Boolean, nullable=False, server_default=false()),
        Column("doubts", TEXT),
        Column("observed_at", TEXT),
        Column("opened_at", TEXT, nullable=False, server_default=""),
        Column("inspected_at", TEXT, nullable=False, server_default=""),
    ):
        op.add_column("runs", column)
    op.create_index("runs_by_date", "runs", ["inspected_at"])
    op.add_column("lots", Column("first_verdict", TEXT))
    op.create_index("lots_by_date", "lots", ["received_at"])
    op.add_column("tokens", Column("expires", TEXT))
    op.create_table(
        "lot_checks",
        Column("lot", TEXT, primary_key=True),
        Column("place", Integer, primary_key=True),
        Column("submission", Integer, nullable=False),
        Column("check_name", TEXT, nullable=False),
        Column("run", TEXT),
        Column("severity", TEXT, nullable=False),
        Column("skipped", Boolean, nullable=False),
        Column("is_current", Boolean, nullable=False),
        Column("lot_size", SEQ, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "dispositions",
        Column("lot", TEXT, primary_key=True),
        Column("run", TEXT, primary_key=True),
        Column("place", Integer, primary_key=True),
        Column("action", TEXT, nullable=False),
        Column("quantity", SEQ),
        Column("standing", TEXT, nullable=False),
        Column("submission", Integer),
        Column("verdict", TEXT),
        *(Column(name, TEXT, nullable=False) for name in ("reason", "actor", "at")),
    )
    op.create_table(
        "watchers",
        Column("name", TEXT, primary_key=True),
        Column("seq", SEQ, nullable=False),
        Column("saved", TEXT, nullable=False),
    )
    op.create_table(
        "mappings",
        Column("name", TEXT, primary_key=True),
        *(Column(name, TEXT, nullable=False) for name in ("kind", "saved", "actor", "at")),
    )
    connection = op.get_bind()
    # A user's own view of the same name is left as it is.
    taken = {*inspect(connection).get_view_names(), *inspect(connection).get_table_names()}
    views = {name: query for name, query in definitions(connection.dialect.name).items() if name not in taken}
    for name, query in views.items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
    if connection.dialect.name == "postgresql":
        op.execute(GRANT_LIKE_RUN_TAGS.format(views="".join(f", {name}" for name in views)))
