"""Real servers and writers in processes of their own, and the check that ends every fault."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from threading import Thread

import httpx

from seqmon import Monitor
from support import double_plan

# A fork of the test process would inherit its threads and connections; a fresh one is slow to start.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["httpx", "pytest", "seqmon.api", "seqmon.storage.migrations", "seqmon.storage.postgres"]
)
PATIENCE = 120  # Seconds after which a test has hung.


@contextmanager
def served(db):
    """Yields a client of a new `seqmon serve`, and its process."""
    program = "from seqmon.cli.main import main; main()"
    command = [sys.executable, "-c", program, "serve", "--port", "0", "--db", db]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        relay = Thread(target=lambda: sys.stderr.writelines(server.stderr))
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", said := server.stderr.readline())
            assert address, said + server.communicate(timeout=PATIENCE)[1]
            # Shows a crash in the test's report, and keeps a full pipe from stalling the server.
            relay.start()
            with httpx.Client(base_url=address[0], timeout=PATIENCE, trust_env=False) as client:
                yield client, server
        finally:
            server.kill()
            if relay.is_alive():
                relay.join()


def assert_counted_once(monitor, keys):
    """Exactly these batches are in the trail, and it verifies."""
    assert sorted(batch.key for batch in monitor.batches()) == sorted(keys)
    assert monitor.verify().faults == []


def rows_of(request):
    """Even requests are one batch and odd ones are thirty, spread over the same runs."""
    return [
        {"run": f"lot-{request // 8}-{row % 3}", "key": f"{request}/{row}", "samples": 5, "failures": row % 2}
        for row in range(30 if request % 2 else 1)
    ]


def keys_of(requests):
    return [row["key"] for request in requests for row in rows_of(request)]


def write_for_ever(db, first, acknowledgements):
    with Monitor(db, actor="writer") as monitor:
        for request in range(first, sys.maxsize):
            monitor.ingest(rows_of(request), plan=double_plan())
            acknowledgements.send(request)


def write_when_all_are_ready(db, request, barrier, upgraded):
    if upgraded:
        _become_a_later_release(upgraded)
    with Monitor(db, actor="writer") as monitor:
        barrier.wait(PATIENCE)
        monitor.ingest(rows_of(request), plan=double_plan())


def die_while_upgrading(db, step):
    """Killed once the new tables are made, or once the projections are rebuilt too."""
    from seqmon.trail import audit

    rebuild = audit.upgrade

    def dying(writer):
        if step == "rebuilt":
            rebuild(writer)
        os.kill(os.getpid(), signal.SIGKILL)

    audit.upgrade = dying
    Monitor(db).checkpoint()


def _become_a_later_release(migrations_folder):
    from seqmon.storage import database, migrations

    migrations.__file__ = f"{migrations_folder}/__init__.py"
    database.REVISION = "9999"
