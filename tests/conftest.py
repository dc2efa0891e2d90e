import os
import shutil

import pytest
from hypothesis import settings

import seqmon
from postgres_cluster import throwaway_cluster
from seqmon.storage.database import Database

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, away from the user's database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SEQMON_DB", raising=False)
    monkeypatch.setenv("SEQMON_ACTOR", "tester")


def pytest_configure(config):
    # Many tests start seqmon anew. Where bytecode is not kept, compiling it would take most of their time.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    config.addinivalue_line("markers", "only_on(database): run on 'sqlite' or on 'postgres', not on both")
    config.addinivalue_line("markers", "no_tables: the fixture `monitor` must begin with no tables")


def pytest_generate_tests(metafunc):
    if "db_kind" in metafunc.fixturenames:
        only = metafunc.definition.get_closest_marker("only_on")
        metafunc.parametrize("db_kind", only.args if only else ["sqlite", "postgres"])


@pytest.fixture(scope="session")
def cluster():
    """One server for each process of the test run."""
    with throwaway_cluster(durable=False) as running:
        yield running


def _with_tables(db):
    with seqmon.Monitor(db) as monitor:
        monitor.create()
    return db


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return _with_tables(tmp_path_factory.mktemp("template") / "trail.db")


@pytest.fixture(scope="session")
def postgres_template(cluster):
    url = _with_tables(cluster.new_database())
    yield cluster.databases[url]
    cluster.drop_database(url)


@pytest.fixture
def db(db_kind, tmp_path, request):
    """Where a new, empty database can go: each test that uses it runs on both kinds.

    Beside `monitor` it has its empty tables already, since copying them is far quicker than migrating.
    """
    has_tables = "monitor" in request.fixturenames and not request.node.get_closest_marker("no_tables")
    template = has_tables and request.getfixturevalue(f"{db_kind}_template")
    if db_kind == "sqlite":
        if template:
            shutil.copy(template, tmp_path / "trail.db")
        yield str(tmp_path / "trail.db")
        return
    cluster = request.getfixturevalue("cluster")
    url = cluster.new_database(f"TEMPLATE {template}" if template else "")
    yield url
    cluster.drop_database(url)


@pytest.fixture
def monitor(db):
    """Whatever a test does to this monitor, its trail must verify afterwards."""
    with seqmon.Monitor(db) as opened:
        yield opened
        if opened.exists():
            assert opened.verify().faults == []


@pytest.fixture
def site(monitor):
    """The pages in a browser. Mark the test `only_on("sqlite")`."""
    from browser_support import running_site

    with running_site(monitor) as running:
        yield running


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
