"""A PostgreSQL server to throw away, for tests and benchmarks."""

import os
import pwd
import shutil
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import psycopg

from support import require


def _binaries():
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    return Path(on_path).resolve().parent if on_path else debian[-1].parent if debian else None


def _memory():
    """Each database is hundreds of files, which a disk is slow to make and remove."""
    shared = Path("/dev/shm")
    return shared if os.access(shared, os.W_OK) and shutil.disk_usage(shared).free > 2**32 else None


class Cluster:
    """A running server, known by the URL of a user who may create databases."""

    def __init__(self, url):
        self.url = url
        self.databases = {}

    def administer(self, statement):
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, options=""):
        name = f"seqmon_test_{uuid.uuid4().hex[:12]}"
        self.administer(f"CREATE DATABASE {name} {options}")
        parts = urlsplit(self.url)
        url = f"{parts.scheme}://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")
        self.databases[url] = name
        return url

    def drop_database(self, url):
        self.administer(f"DROP DATABASE {self.databases.pop(url)} WITH (FORCE)")


class OwnCluster(Cluster):
    """Listens only on a socket in its own folder, so any number can run at once."""

    def __init__(self, binaries, folder, durable):
        super().__init__(f"postgresql://postgres@/postgres?host={quote(str(folder), safe='')}")
        self.binaries, self.folder, self.data = binaries, folder, folder / "data"
        self._identity, self.environment = {}, dict(os.environ)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self._identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self._run(
            "initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"
        )
        with (self.data / "postgresql.conf").open("a") as settings:
            settings.write(f"listen_addresses = ''\nunix_socket_directories = '{folder}'\nport = 5432\n")
            settings.write(f"fsync = {'on' if durable else 'off'}\n")
        self.url += "&port=5432"
        access = self.data / "pg_hba.conf"
        access.write_text("local all postgres trust\nlocal all all scram-sha-256\n")

    def _run(self, program, *arguments):
        command = [self.binaries / program, "-D", self.data, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True, **self._identity
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed:\n{done.stdout}{done.stderr}")

    def start(self):
        self._run("pg_ctl", "--wait", "--log", self.folder / "log", "start")

    def speak(self, locale):
        """Restart with messages in that language. A copy of C.utf8 under its name spares installing the locale."""
        plain = Path("/usr/lib/locale/C.utf8")
        translations = Path("/usr/share/locale", locale.partition("_")[0]).glob("LC_MESSAGES/postgres-*.mo")
        require(plain.exists() and any(translations), "needs glibc, and PostgreSQL's translations")
        shutil.copytree(plain, self.folder / "locales" / f"{locale}.utf8")
        self.environment |= {"LOCPATH": str(self.folder / "locales"), "LANGUAGE": ""}
        with (self.data / "postgresql.conf").open("a") as settings:
            settings.write(f"lc_messages = '{locale}.utf8'\n")
        self.stop()
        self.start()

    @contextmanager
    def pgbouncer(self, url, mode="transaction"):
        """Yields that database's URL through a pooler, whose clients all share one session."""
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        require(program, "needs pgbouncer, on PATH or in /usr/sbin")
        (self.folder / "users.txt").write_text('"postgres" "SECRET"\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n{self.databases[url]} = host={self.folder} port=5432\n"
            f"[pgbouncer]\nlisten_addr =\nlisten_port = 6432\nunix_socket_dir = {self.folder}\n"
            f"auth_type = scram-sha-256\nauth_file = users.txt\npool_mode = {mode}\ndefault_pool_size = 1\n"
        )
        command = [program, "--quiet", "pgbouncer.ini"]
        with subprocess.Popen(command, cwd=self.folder, **self._identity) as pooler:
            try:
                while not (self.folder / ".s.PGSQL.6432").exists():
                    assert pooler.poll() is None, "pgbouncer did not start"
                    time.sleep(0.02)
                yield url.replace("port=5432", "port=6432").replace("postgres@", "postgres:SECRET@")
            finally:
                pooler.kill()
                (self.folder / ".s.PGSQL.6432").unlink(missing_ok=True)

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash: the next start recovers from the log."""
        if (self.data / "postmaster.pid").exists():
            self._run("pg_ctl", "--wait", "--mode", mode, "stop")


@contextmanager
def throwaway_cluster(*, durable=True, own=False):
    """The server of SEQMON_TEST_POSTGRES, else a new one. Ask for your `own` to stop and start it."""
    if not own and (url := os.environ.get("SEQMON_TEST_POSTGRES")):
        given = Cluster(url)
        try:
            yield given
        finally:
            for each in list(given.databases):
                given.drop_database(each)
        return
    binaries = _binaries()
    require(binaries, "needs PostgreSQL's initdb, on PATH or in /usr/lib/postgresql")
    with tempfile.TemporaryDirectory(prefix="seqmon-pg-", dir=None if durable else _memory()) as folder:
        cluster = OwnCluster(binaries, Path(folder), durable)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop("immediate")
