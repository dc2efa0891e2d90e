"""PostgreSQL as sites run it: behind a pooler, with several roles and schemas, and in other languages."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fault_support import assert_counted_once, keys_of, rows_of
from postgres_cluster import throwaway_cluster
from seqmon import Monitor, SeqmonError
from seqmon.storage.postgres import PostgreSQL
from support import cli, double_plan


@pytest.fixture(scope="module")
def server():
    with throwaway_cluster(durable=False, own=True) as cluster:
        for role in ("ann", "bob"):
            cluster.administer(f"CREATE ROLE {role} LOGIN PASSWORD 'SECRET'")
        yield cluster


def as_role(url, role):
    return url.replace("postgres@", f"{role}:SECRET@")


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def fill(url, request=1):
    with Monitor(url) as monitor:
        monitor.ingest(rows_of(request), plan=double_plan())


def schemas_with_a_trail(url):
    query = "SELECT schemaname FROM pg_tables WHERE tablename = 'seqmon_schema' ORDER BY 1"
    return [name for (name,) in execute(url, query)]


def test_pgbouncer_in_transaction_mode_is_left_as_it_was_found(server):
    state = (
        "SELECT name, setting FROM pg_settings WHERE name !~ '^plpgsql' "  # Those appear when it is loaded.
        "UNION ALL SELECT name, statement FROM pg_prepared_statements "
        "UNION ALL SELECT locktype, mode FROM pg_locks WHERE locktype = 'advisory' "
        "UNION ALL SELECT 'session', pg_backend_pid()::text ORDER BY 1"
    )
    with server.pgbouncer(server.new_database()) as url:
        other_client = f"{url}&application_name=other"
        before = execute(other_client, state)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda request: fill(url, request), range(8)))
        with Monitor(url) as monitor:
            assert monitor.rebuild().ok and monitor.backup("backup.db").ok
            with pytest.raises(SeqmonError):
                monitor.record("lot-0-0", key="0/0", samples=9, failures=9)
            assert_counted_once(monitor, keys_of(range(8)))
            assert execute(other_client, state) == before


def test_what_pgbouncer_turns_away_is_not_worth_a_retry(server):
    database = server.new_database()
    with server.pgbouncer(database) as url:
        for wrong in (
            url.replace("SECRET", "SECRET2"),
            url.replace("postgres:", "nobody:"),
            url.replace("seqmon_test", "absent"),
            f"{url}&options=-csearch_path%3Dqa",
        ):
            assert "refused access" in cli("status", "--db", wrong, status=1).stderr
    with server.pgbouncer(database, "statement") as url:
        assert "pool_mode" in cli("status", "--db", url, status=1).stderr


@pytest.mark.parametrize("also", ["GRANT CREATE ON SCHEMA public TO bob", "CREATE SCHEMA AUTHORIZATION bob"])
def test_a_second_role_does_not_start_a_second_trail(server, also):
    url = server.new_database()
    execute(url, f"CREATE SCHEMA AUTHORIZATION ann; {also}")
    fill(as_role(url, "ann"))
    with pytest.raises(SeqmonError, match=r"has a trail in the schema 'ann'.*search_path"):
        fill(as_role(url, "bob"), 2)
    assert "schema 'ann'" in cli("status", "--db", as_role(url, "bob"), status=1).stderr
    execute(url, f"ALTER ROLE bob IN DATABASE {server.databases[url]} SET search_path = ann")
    with pytest.raises(SeqmonError, match="USAGE"):
        fill(as_role(url, "bob"), 2)
    execute(url, "GRANT USAGE ON SCHEMA ann TO bob; GRANT ALL ON ALL TABLES IN SCHEMA ann TO bob")
    fill(as_role(url, "bob"), 2)
    with Monitor(as_role(url, "ann")) as monitor:
        assert_counted_once(monitor, keys_of([1, 2]))
    assert schemas_with_a_trail(url) == ["ann"]


def test_an_empty_schema_of_ones_own_will_do_beside_other_tables(server):
    url = server.new_database()
    execute(
        url, "CREATE TABLE events (id int); CREATE TABLE invoices (id int); CREATE SCHEMA AUTHORIZATION ann"
    )
    fill(as_role(url, "ann"))
    with Monitor(as_role(url, "ann")) as monitor:
        assert_counted_once(monitor, keys_of([1]))
    assert (schemas_with_a_trail(url), execute(url, "SELECT * FROM public.events")) == (["ann"], [])


def test_a_table_earlier_on_the_path_does_not_hide_the_trails(server):
    fill(url := server.new_database())
    execute(url, "CREATE SCHEMA postgres; CREATE TABLE postgres.events (LIKE public.events)")
    fill(url, 2)
    with Monitor(url) as monitor:
        assert_counted_once(monitor, keys_of([1, 2]))
    assert execute(url, "SELECT * FROM postgres.events") == []


def test_a_schema_that_was_chosen_may_hold_a_separate_trail(server):
    fill(url := server.new_database())
    execute(url, 'CREATE SCHEMA "Site%s:2"')
    fill(chosen := url + "&options=-csearch_path%3D%22Site%25s:2%22", 2)
    with Monitor(chosen) as monitor:
        assert_counted_once(monitor, keys_of([2]))


def test_a_missing_schema_is_not_called_damage(server):
    with pytest.raises(SeqmonError, match=r"no schema that this role may use on its search path \(absent\)"):
        fill(server.new_database() + "&options=-csearch_path%3Dabsent")


def test_only_the_owner_restores_the_guard(server):
    fill(url := server.new_database())
    execute(url, "GRANT ALL ON ALL TABLES IN SCHEMA public TO bob; DROP TRIGGER events_no_change ON events")
    execute(url, "DELETE FROM decisions")
    with Monitor(as_role(url, "bob")) as station, Monitor(url) as owner:
        (fault,) = station.rebuild().faults
        assert "as the tables' owner" in fault
        assert owner.rebuild().ok


@pytest.mark.parametrize("locale", ["de_DE", "fr_FR", "ja_JP"])
def test_a_refused_login_is_known_in_any_language(locale):
    with throwaway_cluster(durable=False, own=True) as cluster:
        cluster.speak(locale)
        cluster.administer("CREATE ROLE ann LOGIN PASSWORD 'SECRET'; CREATE ROLE bob PASSWORD 'SECRET'")
        url, closed = (as_role(cluster.new_database(), "ann") for _ in range(2))
        cluster.administer(f"REVOKE CONNECT ON DATABASE {list(cluster.databases.values())[1]} FROM PUBLIC")
        for wrong in (
            url.replace("SECRET", "SECRET2"),
            url.replace("seqmon_test", "absent"),
            url.replace("ann:", "bob:"),
            closed,
            url.replace(":SECRET", ""),
        ):
            said = cli("status", "--db", wrong, status=1).stderr
            assert "refused access" in said and "SECRET" not in said
            assert not any(english in said for english in ("authentication failed", "not exist", "permitted"))
        cluster.stop()
        assert "out of reach" in cli("status", "--db", url, status=3).stderr


@pytest.mark.parametrize(
    ("said", "passes"),
    [
        ("FATAL:  Passwort-Authentifizierung f\ufffdr Benutzer \ufffdann\ufffd fehlgeschlagen", False),
        ('Connection refused\n- connection to server at "db" failed: FATAL:  role "ann" is unknown', False),
        ("FATAL:  das Datenbanksystem startet", True),
        ("FATAL:  d\ufffdsol\ufffd, trop de clients sont d\ufffdj\ufffd connect\ufffds", True),
        ("FATAL:  le syst\ufffdme de bases de donn\ufffdes se lance", True),
        ("FATAL:  le système de base de données s'arrête", True),
        ('FATAL:  too many connections for role "ann"', True),
        ('FATAL:  could not open file "global/pg_filenode.map": Too many open files', True),
        ("Connection refused", True),
    ],
)
def test_simulated_failures_to_connect(said, passes):
    error = psycopg.OperationalError(
        f'connection failed: connection to server at "db", port 5432 failed: {said}'
    )
    assert ("A retry is safe" in str(PostgreSQL("ann@db/qa").explain(error))) == passes
