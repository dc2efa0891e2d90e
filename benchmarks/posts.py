"""The server's CPU time for a post against a bare route's, and for a posted list against `ingest`. Linux only."""

import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from timing import PLAN, SEQMON, seconds

import seqmon

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from postgres_cluster import throwaway_cluster

CLIENTS, POSTS, ROUNDS = 8, 150, 3
LISTS, RUNS = 10, 500


class Server:
    def __init__(self, process, token):
        self._process = process
        self._port = next(
            int(found[1]) for line in process.stderr if (found := re.search(r"0\.1:(\d+)", line))
        )
        self._headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}

    def cpu_seconds(self):
        ticks = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def post_each(self, bodies):
        """How long each one took."""
        with closing(HTTPConnection("127.0.0.1", self._port)) as connection:

            def post(body):
                connection.request("POST", "/api/v1/batches", json.dumps(body), self._headers)
                assert json.load(connection.getresponse())["recorded"] == (
                    len(body) if isinstance(body, list) else 1
                )

            return [seconds(partial(post, body)) for body in bodies]

    def stations(self, name):
        """CPU time for each post, posts a second, and the waits."""
        work = [
            [batch(f"{name}/{client}/{key // 50}", key) for key in range(POSTS)] for client in range(CLIENTS)
        ]
        cpu, began = self.cpu_seconds(), time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            waits = [wait for each in pool.map(self.post_each, work) for wait in each]
        return (self.cpu_seconds() - cpu) / len(waits), len(waits) / (time.perf_counter() - began), waits


@contextmanager
def serving(*command, token=""):
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            server = Server(process, token)
            server.post_each([batch("warm-up", key) for key in range(100)])
            yield server
        finally:
            process.terminate()


def batch(run, key):
    return {"run": run, "plan": "plan", "key": str(key), "samples": 1, "failures": 0}


def compare_lists(name, monitor, server, folder):
    """Each list has one batch for each of 500 runs, and so has each file."""
    cpu, ingesting = server.cpu_seconds(), 0
    server.post_each([[batch(f"listed/{run}", key) for run in range(RUNS)] for key in range(LISTS)])
    posting = server.cpu_seconds() - cpu
    for key in range(LISTS):
        path = Path(folder, f"{name}-{key}.csv")
        path.write_text(
            "run,key,samples,failures\n" + "".join(f"filed/{run},{key},1,0\n" for run in range(RUNS))
        )
        began = time.process_time()
        monitor.ingest(path, plan="plan")
        ingesting += time.process_time() - began
    each = 1000 * posting / (LISTS * RUNS)
    print(
        f"{name}, a list of {RUNS} runs: {each:.2f} ms a batch, {posting / ingesting:.1f} times that of ingest"
    )


def measure(name, db, bare_db, folder):
    with seqmon.Monitor(db, actor="benchmark") as monitor:
        monitor.add_plan(PLAN, "plan")
        token = monitor.create_token("stations", "inspect")
        with (
            serving(SEQMON, "serve", "--port", "0", "--db", db, token=token) as server,
            serving(sys.executable, Path(__file__).with_name("bare_server.py"), bare_db) as bare,
        ):
            rounds = [(server.stations(turn), bare.stations(turn)) for turn in range(ROUNDS)]
            (cpu, rate, waits), (bare_cpu, _, _) = map(min, zip(*rounds, strict=True))
            print(
                f"{name}: {1000 * cpu:.2f} ms of CPU a post, {cpu / bare_cpu:.1f} times a bare route's "
                f"{1000 * bare_cpu:.2f}; {rate:.0f} posts a second, median {1000 * median(waits):.0f} ms, "
                f"99th percentile {1000 * quantiles(waits, n=100)[-1]:.0f} ms"
            )
            compare_lists(name, monitor, server, folder)
        assert monitor.verify().ok


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:
        measure("SQLite", f"{scratch}/posts.db", f"{scratch}/bare.db", scratch)
        with throwaway_cluster() as cluster:
            measure("PostgreSQL", cluster.new_database(), cluster.new_database(), scratch)
