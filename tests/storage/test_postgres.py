"""What only PostgreSQL can get wrong."""

import re
import sys
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from fault_support import assert_counted_once, keys_of, rows_of
from postgres_cluster import throwaway_cluster
from seqmon import Monitor
from seqmon.storage.database import Database
from seqmon.storage.queries import run_listing
from support import ROOT, cli, double_plan

pytestmark = pytest.mark.only_on("postgres")


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("postgres://ann:SECRET@/qa?host={folder}", 3),
        ("POSTGRESQL://ann@/qa?host={folder}&password=SECRET&sslpassword=SECRET", 3),
        ("postgresql://ann@/qa?host={folder}&pass%77ord=SECRET", 3),
        ("postgresql://ann:SECRET%zz@/qa?host={folder}", 1),
        ("postgresql://ann:SECRET%ff@/qa?host={folder}", 1),
        ("postgresql://ann:a@SECRET@/qa?host={folder}", 1),
        ("postgresql://ann:12/SECRET@/qa?host={folder}", 1),
        ("postgresql://ann:SECRET/qa?host={folder}", 1),
        ("postgresql://?host={folder}&password=a@SECRET", 1),
        ("postgresql:///qa?host={folder}&password=a&SECRET", 1),
        ("postgresql:///qa&password=SECRET?host={folder}", 1),
        ("postgresql://ann:SECRET@[::1/qa?host={folder}", 1),
        ("postgresql:/ann:SECRET@db/qa", 1),
        ("postgresql//ann:SECRET@db/qa", 1),
        ("ann:SECRET@db/qa", 1),
        ("mysql://ann:SECRET@db/qa", 1),
        ("dbname=qa password=SECRET", 1),
    ],
)
def test_a_password_is_never_printed(url, status, tmp_path):
    url = url.format(folder=tmp_path)
    assert "SECRET" not in cli("status", "--db", url, status=status).output
    assert "SECRET" not in cli("backup", url, status=1).output
    assert "SECRET" not in cli("audit", "verify", url, status=2).output
    assert list(Path().iterdir()) == []


def test_the_documented_rights_suffice_and_less_is_refused():
    with throwaway_cluster(durable=False, own=True) as cluster:
        cluster.administer("CREATE ROLE ann LOGIN PASSWORD 'SECRET@/'")
        theirs, hers = (
            cluster.new_database(owner).replace("postgres@", "ann:SECRET%40%2F@")
            for owner in ("", "OWNER ann")
        )
        with Monitor(hers) as monitor:
            monitor.record("lot", plan=double_plan(), key="a", samples=5, failures=0)
            assert_counted_once(monitor, ["a"])
        with Monitor(theirs.replace("ann:SECRET%40%2F@", "postgres@")) as monitor:
            monitor.add_plan(double_plan(), "double")
        cluster.administer("CREATE ROLE station LOGIN PASSWORD 'other'")
        with psycopg.connect(hers) as owner:
            owner.execute(
                re.search(r"```sql(.*?)```", (ROOT / "docs/reference/databases.md").read_text(), re.DOTALL)[1]
            )
        with Monitor(hers.replace("ann:SECRET%40%2F@", "station:other@")) as monitor:
            monitor.ingest(rows_of(1), plan=double_plan())
            assert_counted_once(monitor, ["a", *keys_of([1])])
        for url, cause in [
            (hers.replace("SECRET", "SECRET2"), "password authentication failed"),
            (hers.replace("seqmon_test", "absent"), "does not exist"),
            (theirs, "permission denied"),
        ]:
            said = cli("status", "--db", url, status=1).output
            assert "refused access" in said and cause in said and "SECRET" not in said


def test_a_missing_driver_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "seqmon.storage.postgres", raising=False)
    assert "extra `postgres`" in cli("status", "--db", f"postgres:///qa?host={tmp_path}", status=1).stderr


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_another_encoding_is_refused(cluster, encoding):
    url = cluster.new_database(f"TEMPLATE template0 LOCALE 'C' ENCODING '{encoding}'")
    assert f"has the encoding {encoding}" in cli("status", "--db", url, status=1).stderr


def test_the_databases_own_defaults_do_not_weaken_a_write(cluster, db):
    for setting in ("synchronous_commit = off", "default_transaction_isolation = serializable"):
        cluster.administer(f"ALTER DATABASE {cluster.databases[db]} SET {setting}")
    with closing(Database(db)) as database, database.write("tester") as writer:
        show = writer.connection.exec_driver_sql
        assert show("SHOW synchronous_commit").scalar() == "on"
        assert show("SHOW transaction_isolation").scalar() == "read committed"


def test_answers_do_not_depend_on_the_collation(cluster):
    def answers(db):
        with Monitor(db) as monitor:
            for name in ["b", "É-1", "a", "B", "é-2", "_z", "a-10", "a 2"]:
                monitor.add_plan(double_plan(), f"plan {name}")
                monitor.record(name, plan=double_plan(), key=name, samples=50, failures=0)
            assert monitor.verify().ok
            with monitor._session.read() as snapshot:
                reader = snapshot.reader
                return (
                    [event.run for event in reader.events_by_run()],
                    [row.name for row in reader.named_plans()],
                    [[row.run for row in run_listing(search=text).oldest_first(reader)] for text in "éÉb_"],
                    [decision.run for decision in monitor.history(limit=10**17)],
                )

    linguistic = cluster.new_database("TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'")
    assert answers(linguistic) == answers("bytewise.db")
