"""Mark the runs whose decisions an earlier engine got wrong."""

from alembic import op
from sqlalchemy import Boolean, Column, false

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("runs", Column("awaits_reconciling", Boolean, nullable=False, server_default=false()))
