"""Stations post to a real server while it, its watcher and its database are killed. The benchmark uses this too."""

import json
import random
import re
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path

import seqmon
from support import table_plan

SEQMON = str(Path(sys.executable).with_name("seqmon"))
PLAN = table_plan([10, 20], [0, 2], [3, 3])
STATIONS, BATCHES_IN_A_RUN = 4, 20
PATIENCE = 120  # Seconds for any one step, so that a hang ends the soak.


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the soak made no progress"
        time.sleep(0.01)


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.told.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Soak:
    def __init__(self, db, cluster, seed):
        self.db, self.cluster, self.chance = db, cluster, random.Random(seed)
        self.acknowledged, self.newly_recorded = [], Counter()
        self.is_over = threading.Event()
        self.server = self.watcher = None
        self.receiver = ThreadingHTTPServer(("127.0.0.1", 0), Receiver)
        self.receiver.told, self.receiver.handle_error = (
            [],
            lambda *_: None,
        )  # A watcher may be killed mid-post.
        self.watch = [SEQMON, "watch", "--db", db, "--name", "soak", "--after", "0", "--on", "accept,reject"]
        self.watch += ["--url", f"http://127.0.0.1:{self.receiver.server_port}/"]

    def start_server(self):
        self.port = None  # The old port may by now be another program's.
        command = [SEQMON, "serve", "--port", "0", "--db", self.db]
        self.server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.port = int(re.search(r"127\.0\.0\.1:(\d+)", self.server.stderr.readline())[1])

    def start_watcher(self):
        self.watcher = subprocess.Popen(self.watch, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def post(self, batch):
        """Retries as a station should, until the answer is final."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if port := self.port:
                with (
                    suppress(OSError, HTTPException),
                    closing(HTTPConnection("127.0.0.1", port, PATIENCE)) as link,
                ):
                    link.request(
                        "POST", "/api/v1/batches", json.dumps(batch), {"Content-Type": "application/json"}
                    )
                    reply = link.getresponse()
                    if (status := reply.status) != 503:
                        return status, json.loads(reply.read())
            time.sleep(0.05)
        raise AssertionError("the server never answered")

    def send(self, batch):
        status, reply = self.post(batch)
        assert (status, reply.get("recorded", 0) + reply.get("duplicates", 0)) == (200, 1), reply
        self.newly_recorded[batch["run"], batch["key"]] += reply["recorded"]

    def station(self, name):
        chance = random.Random(name)
        for number in count():
            if self.is_over.is_set():
                return
            run, failed = f"{name}/{number // BATCHES_IN_A_RUN}", int(chance.random() < 0.1)
            self.send(
                batch := {"run": run, "plan": "plan", "key": str(number), "samples": 1, "failures": failed}
            )
            self.acknowledged.append(batch)

    def duplicate_post(self):
        status, reply = self.post(self.chance.choice(self.acknowledged[-50:]))
        assert (status, reply.get("recorded"), reply.get("duplicates")) == (200, 0, 1), reply

    def conflicting_post(self):
        """Its first batch is sound, and must not be stored either."""
        batch = self.chance.choice(self.acknowledged[-50:])
        status, reply = self.post(
            [{**batch, "run": "refused", "key": "a"}, {**batch, "failures": 1 - batch["failures"]}]
        )
        assert status == 409, reply

    def killed_server(self):
        self.port = None
        with self.server:
            self.server.kill()
        self.start_server()

    def killed_watcher(self):
        """While it is delivering, not while it starts."""
        told = len(self.receiver.told)
        wait_for(lambda: len(self.receiver.told) > told)
        with self.watcher:
            self.watcher.kill()
        self.start_watcher()

    def crashed_database(self):
        self.cluster.stop("immediate")
        self.cluster.start()

    def inject(self, faults):
        order = list(Counter(faults).elements())
        self.chance.shuffle(order)
        with ThreadPoolExecutor(STATIONS + 1) as pool:
            pool.submit(self.receiver.serve_forever)
            try:
                self.start_server()
                self.start_watcher()
                stations = [pool.submit(self.station, f"line-{number}") for number in range(STATIONS)]
                for fault in order:
                    enough = len(self.acknowledged) + self.chance.randrange(1, 12)
                    wait_for(
                        lambda enough=enough: (
                            len(self.acknowledged) >= enough or any(s.done() for s in stations)
                        )
                    )
                    getattr(self, fault)()
                self.is_over.set()
                for station in stations:
                    station.result()
                self.watcher.kill()
                self.watcher.wait()
                subprocess.run(
                    [*self.watch, "--once"], check=True, capture_output=True, timeout=10 * PATIENCE
                )
            finally:
                self.is_over.set()
                for process in filter(None, (self.server, self.watcher)):
                    with process:
                        process.kill()
                self.receiver.shutdown()
        self.receiver.server_close()


def soak(db, faults, cluster=None, seed=1):
    """`faults` says how often to inject each. Returns the numbers of batches, decisions and repeated notifications."""
    with seqmon.Monitor(db, actor="soak") as monitor:
        monitor.add_plan(PLAN, "plan")
    (test := Soak(db, cluster, seed)).inject(faults)
    with seqmon.Monitor(db) as monitor:
        stored = sorted((each.run, each.key, each.fields["failures"]) for each in monitor.batches())
        assert stored == sorted((each["run"], each["key"], each["failures"]) for each in test.acknowledged)
        assert max(test.newly_recorded.values()) == 1
        assert sum(run.size for run in monitor.runs()) == len(stored)
        assert monitor.verify().faults == []
        decisions = [(each.seq, each.run, each.verdict) for each in monitor.decisions()]
    told = {each["id"]: (each["seq"], each["run"], each["verdict"]) for each in test.receiver.told}
    assert list(told.values()) == decisions
    return len(stored), len(decisions), len(test.receiver.told) - len(told)
