"""Posts a second over HTTP, with eight clients on one server, on SQLite and PostgreSQL."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from timing import PLAN, SEQMON, seconds

import seqmon

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from postgres_cluster import throwaway_cluster

CLIENTS, POSTS = 8, 300


def station(port, token, client):
    headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}
    with closing(HTTPConnection("127.0.0.1", port)) as connection:

        def post(number):
            batch = {
                "run": f"{client}/{number // 50}",
                "plan": "plan",
                "key": str(number),
                "samples": 1,
                "failures": 0,
            }
            connection.request("POST", "/api/v1/batches", json.dumps(batch), headers)
            assert json.load(connection.getresponse())["recorded"] == 1

        return [seconds(partial(post, number)) for number in range(POSTS)]


def measure(name, db):
    with seqmon.Monitor(db, actor="benchmark") as monitor:
        monitor.add_plan(PLAN, "plan")
        token, waits = monitor.create_token("stations", "write"), []
        with subprocess.Popen(
            [SEQMON, "serve", "--port", "0", "--db", db], stderr=subprocess.PIPE, text=True
        ) as server:
            try:
                port = next(
                    int(found[1])
                    for line in server.stderr
                    if (found := re.search(r"127\.0\.0\.1:(\d+)", line))
                )
                station(port, token, "warm-up")
                with ThreadPoolExecutor(CLIENTS) as pool:
                    taken = seconds(
                        lambda: [
                            waits.extend(each)
                            for each in pool.map(partial(station, port, token), range(CLIENTS))
                        ]
                    )
            finally:
                server.terminate()
        assert monitor.verify().ok
    slowest = quantiles(waits, n=100)[-1]
    print(
        f"{name}: {len(waits) / taken:.0f} posts a second; median {1000 * median(waits):.0f} ms, "
        f"99th percentile {1000 * slowest:.0f} ms"
    )


if __name__ == "__main__":
    with TemporaryDirectory(dir=".") as scratch:
        measure("SQLite", f"{scratch}/posts.db")
    with throwaway_cluster() as cluster:
        measure("PostgreSQL", cluster.new_database())
