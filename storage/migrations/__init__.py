"""Alembic migrations. Importing Alembic is slow, so this package is loaded only to migrate."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def known_revisions() -> set[str]:
    return {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}


def upgrade(connection: Connection) -> None:
    """Migrate inside the caller's transaction, which must hold the write lock."""
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
