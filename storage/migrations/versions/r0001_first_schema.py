"""The trail, its triggers and its projections."""

from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, PrimaryKeyConstraint, Text
from sqlalchemy.types import TypeEngine

revision = "0001"
down_revision = None

SEQ = BigInteger().with_variant(Integer, "sqlite")
TEXT = Text().with_variant(Text(collation="C"), "postgresql")
REFUSAL = "'seqmon: events are never changed or removed'"
TRIGGERS = {
    "sqlite": [
        f"CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, {REFUSAL}); END",
        f"CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, {REFUSAL}); END",
        # INSERT OR REPLACE would skip the DELETE trigger. `seq` is the only unique column.
        "CREATE TRIGGER events_no_replace BEFORE INSERT ON events "
        f"WHEN NEW.seq <= (SELECT max(seq) FROM events) BEGIN SELECT RAISE(ABORT, {REFUSAL}); END",
    ],
    "postgresql": [
        "CREATE FUNCTION seqmon_refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {REFUSAL}; END $$",
        "CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
        "FOR EACH STATEMENT EXECUTE FUNCTION seqmon_refuse_change()",
    ],
}


def _create(
    table: str, primary: list[str], nullable: list[str], row_id: bool = True, **types: TypeEngine[Any] | type
) -> None:
    op.create_table(
        table,
        *(Column(name, kind, nullable=name in nullable, autoincrement=False) for name, kind in types.items()),
        PrimaryKeyConstraint(*primary),
        sqlite_with_rowid=row_id,
    )


def upgrade() -> None:
    # fmt: off
    _create("events", ["seq"], ["run", "observed_at"],
            seq=SEQ, format=Integer, kind=TEXT, run=TEXT, actor=TEXT, recorded_at=TEXT, observed_at=TEXT,
            payload=TEXT, hash=TEXT)
    _create("plans", ["plan_id"], [], plan_id=TEXT, fingerprint=TEXT, family=TEXT, document=TEXT)
    _create("plan_names", ["name", "seq"], [], name=TEXT, seq=SEQ, plan_id=TEXT, actor=TEXT, at=TEXT)
    _create("runs", ["run"], ["line", "number", "verdict", "disposition"],
            run=TEXT, line=TEXT, number=Integer, plan_id=TEXT, state=TEXT, verdict=TEXT, disposition=TEXT,
            last_seq=SEQ, updated_at=TEXT, saved=TEXT)
    _create("batch_keys", ["line", "key", "seq"], [], row_id=False, line=TEXT, key=TEXT, seq=SEQ)
    _create("run_tags", ["run", "name", "value"], [], row_id=False, run=TEXT, name=TEXT, value=TEXT)
    _create("decisions", ["seq"], ["verdict", "stage", "plan_name", "observed_at"],
            run=TEXT, number=Integer, seq=SEQ, verdict=TEXT, stage=Integer, curtailed=Boolean, plan_id=TEXT,
            plan_name=TEXT, actor=TEXT, at=TEXT, observed_at=TEXT)
    _create("deliveries", ["source", "seq"], ["first_row"], source=TEXT, seq=SEQ, kind=TEXT, first_row=TEXT)
    _create("tokens", ["name", "seq"], ["role", "digest"],
            name=TEXT, seq=SEQ, role=TEXT, digest=TEXT, actor=TEXT, at=TEXT)
    # fmt: on
    op.create_index("events_by_run", "events", ["run", "seq"])
    op.create_index("runs_by_line", "runs", ["line", "number"])
    op.create_index("runs_by_last_seq", "runs", ["last_seq"])
    op.create_index("runs_by_state", "runs", ["state", "last_seq"])
    op.create_index("decisions_by_run", "decisions", ["run", "number"], unique=True)
    op.create_index("deliveries_by_first_row", "deliveries", ["first_row"])
    for statement in TRIGGERS[op.get_bind().dialect.name]:
        op.execute(statement)
