import pytest
from hypothesis import settings

import seqmon
from seqmon.storage.database import Database

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, away from the user's database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SEQMON_DB", raising=False)
    monkeypatch.setenv("SEQMON_ACTOR", "tester")


@pytest.fixture
def db(tmp_path):
    """Where a new, empty database can go."""
    return str(tmp_path / "trail.db")


@pytest.fixture
def monitor(db):
    """Whatever a test does to this monitor, its trail must verify afterwards."""
    with seqmon.Monitor(db) as opened:
        yield opened
        if opened._session.has_trail():
            assert opened.verify().faults == []


@pytest.fixture
def sql(db):
    """Run one statement behind the monitor's back."""
    engine = Database(db)._engine

    def run(statement):
        with engine.connect() as connection:
            result = connection.exec_driver_sql(statement)
            rows = result.all() if result.returns_rows else None
            connection.commit()
            return rows

    yield run
    engine.dispose()
