"""Alembic's entry point. It runs this file as a script, so the import cannot be relative."""

from alembic import context

from seqmon.storage.schema import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"], version_table=VERSION_TABLE, transactional_ddl=True
)
context.run_migrations()
