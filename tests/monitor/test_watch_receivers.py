"""Delivering to URLs and commands, and outlasting a kill and an outage. Every receiver is the test's own."""

import base64
import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from queue import Queue
from threading import Event, Thread

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from fault_support import PATIENCE
from postgres_cluster import throwaway_cluster
from seqmon import Monitor
from seqmon.watching import watcher
from support import cli, cli_json, double_plan, write

SECRET, OTHER_SECRET = (f"whsec_{base64.b64encode(byte * 32).decode()}" for byte in (b"a", b"b"))
AWKWARD = "$(touch x) `touch x` %PATH% \x1b[2J Größe"
ONCE = ("watch", "--name", "erp", "--after", 0, "--once")
on_sqlite = pytest.mark.only_on("sqlite")


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, dict(self.headers), body))
        reply = self.server.replies.pop(0) if self.server.replies else b"204 OK"
        with suppress(OSError):
            self.wfile.write(b"HTTP/1.1 %s\r\n\r\n" % (reply(self) if callable(reply) else reply))

    do_GET = do_POST


@pytest.fixture
def listen():
    servers = []

    def start(*replies):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.requests, server.replies = [], list(replies)
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(autouse=True)
def quick_and_unsigned(monkeypatch):
    monkeypatch.setattr(watcher, "FIRST_WAIT_SECONDS", 0.001)
    monkeypatch.delenv("SEQMON_WEBHOOK_SECRET", raising=False)


@pytest.fixture
def trail(monitor, db, monkeypatch):
    monkeypatch.setenv("SEQMON_DB", db)
    for run in ("A", "B", AWKWARD):
        monitor.record(run, plan=double_plan(), samples=50, failures=9)
    return monitor


def runs_sent(server):
    return [json.loads(body)["run"] for _, _, body in server.requests]


def test_posts_are_signed_and_retried_in_order(trail, listen, monkeypatch):
    monkeypatch.setenv("SEQMON_WEBHOOK_SECRET", SECRET)
    server = listen(b"200 OK", b"500 Oops", b"nonsense")
    assert cli_json(*ONCE, "--url", server.url)["delivered"] == 3
    assert runs_sent(server) == ["A", "B", "B", "B", AWKWARD]
    assert len({headers["webhook-id"] for _, headers, _ in server.requests}) == 3
    for _, headers, body in server.requests:
        assert Webhook(SECRET).verify(body, headers)["id"] == headers["webhook-id"]
        with pytest.raises(WebhookVerificationError):
            Webhook(OTHER_SECRET).verify(body, headers)


@on_sqlite
def test_two_secrets_both_sign_and_none_gives_a_warning(trail, listen):
    server = listen()
    cli(*ONCE, "--url", server.url, "--secret-file", write("secrets", SECRET, OTHER_SECRET))
    _, headers, body = server.requests[0]
    assert Webhook(SECRET).verify(body, headers) == Webhook(OTHER_SECRET).verify(body, headers)
    assert "not signed" in cli(*ONCE, "--reset", "--url", server.url).stderr
    assert "webhook-signature" not in server.requests[-1][1]


@on_sqlite
def test_no_redirect_or_proxy_is_followed_and_no_secret_is_shown(trail, listen, monkeypatch):
    elsewhere = listen()
    monkeypatch.setenv("http_proxy", elsewhere.url)
    codes = (301, 302, 303, 307, 308)
    server = listen(*(f"{code} s3cret\r\nLocation: {elsewhere.url}".encode() for code in codes))
    url = server.url.replace("//", "//qa:s3cret%2F@") + "/s3cret?token=s3cret"
    said = cli(*ONCE, "--url", url, status=3).output
    assert ("a redirect" in said, "s3cret" in said, elsewhere.requests) == (True, False, [])
    path, headers, _ = server.requests[0]
    assert (path, base64.b64decode(headers["Authorization"][6:])) == ("/s3cret?token=s3cret", b"qa:s3cret/")
    assert cli_json(*ONCE, "--url", url)["delivered"] == 3


@on_sqlite
@pytest.mark.parametrize(("reply", "status"), [(b"410 Gone", 1), (b"429 Later\r\nRetry-After: 600", 3)])
def test_a_receiver_may_ask_for_no_more_or_for_a_long_wait(trail, listen, reply, status):
    server = listen(reply)
    assert "keeps its place" in cli(*ONCE, "--url", server.url, status=status).stderr
    assert runs_sent(server) == ["A"]


@on_sqlite
def test_an_endless_reply_holds_nothing_up(trail, listen):
    def endless(start):
        def reply(handler):
            handler.wfile.write(start)
            while not Event().wait(0.02):
                handler.wfile.write(b"x")

        return reply

    server = listen(endless(b"HTTP"), endless(b"HTTP/1.1 200 OK\r\n\r\n"))
    assert "did not answer within" in cli(*ONCE, "--url", server.url, "--timeout", 0.5).stderr
    assert list(dict.fromkeys(runs_sent(server))) == ["A", "B", AWKWARD]


@on_sqlite
def test_a_command_gets_data_only_on_its_standard_input(trail, monkeypatch):
    monkeypatch.setenv("SEQMON_WEBHOOK_SECRET", SECRET)
    program = "import json, os, sys; print(json.dumps([sys.stdin.read(), sys.argv[1:], dict(os.environ)]))"
    cli(*ONCE, "--exec", f"{shlex.quote(sys.executable)} -I {write('take.py', program)} >> got")
    lines, arguments, environments = zip(*map(json.loads, Path("got").read_text().splitlines()), strict=True)
    assert [(json.loads(line)["run"], line.count("\n")) for line in lines] == [
        ("A", 1),
        ("B", 1),
        (AWKWARD, 1),
    ]
    assert (arguments, environments) == (([],) * 3, environments[:1] * 3)
    assert SECRET not in environments[0].values()
    assert not Path("x").exists()


@on_sqlite
@pytest.mark.parametrize(("command", "cause"), [("exit 7", "exited with 7"), ("sleep 60; true", "took over")])
def test_a_failing_command_is_no_success(trail, command, cause):
    result = cli(*ONCE, "--exec", command, "--timeout", 0.1 if "sleep" in command else 30, status=3)
    assert (result.stdout, cause in result.stderr) == ("", True)
    assert cli_json(*ONCE, "--exec", "true")["delivered"] == 3


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ([], 2, "either --url or --exec"),
        (["--exec", "true", "--on", "rejected"], 1, "unknown event 'rejected'"),
        (["--exec", "true", "--on", ","], 1, "names no event"),
        (["--exec", " "], 1, "command is blank"),
        (["--exec", "true", "--after", "-1"], 1, "--after must be"),
        (["--exec", "true", "--timeout", "nan"], 1, "--timeout must be"),
        (["--exec", "true"], 1, "no seqmon database"),
        (["--url", "file:///s3cret"], 1, "not a web address"),
        (["--url", "http://qa:s3cret/@{host}"], 1, "not a web address"),
        (["--url", "http://{host}/s3cret\r\nX: y"], 1, "not a web address"),
        (["--url", "http://{host}", "--secret-file", "whsec_s3cret"], 1, "Cannot read the file"),
        (["--url", "http://{host}", "--secret-file", "short"], 1, "does not hold a webhook secret"),
    ],
)
def test_bad_arguments(listen, flags, status, cause):
    write("short", "whsec_s3cret")
    host = listen().url.removeprefix("http://")
    said = cli(*ONCE, *(each.format(host=host) for each in flags), status=status).output
    assert (cause in said, "s3cret" in said, Path("seqmon.db").exists()) == (True, False, False), said


def test_a_killed_watcher_resumes_with_the_delivery_in_progress(trail, listen):
    waiting, killed, done = Event(), Event(), Event()

    def hang(_):
        waiting.set()
        killed.wait(PATIENCE)
        return b"200 OK"

    server = listen(b"200 OK", hang, b"200 OK", b"200 OK", lambda _: done.set() or b"200 OK")
    command = [
        Path(sys.executable).with_name("seqmon"),
        "watch",
        "--name=erp",
        "--after=0",
        "--url",
        server.url,
    ]
    with subprocess.Popen(command) as process:
        try:
            assert waiting.wait(PATIENCE)
            trail.record("D", plan=double_plan(), samples=50, failures=0)
        finally:
            process.kill()
    killed.set()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert done.wait(PATIENCE)
        finally:
            process.terminate()
        assert "delivered 3 notifications" in process.stdout.read()
    assert process.returncode == 0
    assert runs_sent(server) == ["A", "B", "B", AWKWARD, "D"]
    assert server.requests[1][2] == server.requests[2][2]


def test_a_watcher_outlasts_a_database_restart(monkeypatch):
    got, stop, has_failed = Queue(), Event(), Event()
    monkeypatch.setattr(watcher.log, "warning", lambda *_: has_failed.set())
    with throwaway_cluster(own=True) as cluster, Monitor(cluster.new_database()) as monitor:

        def take(notification):
            if notification.run == "A":  # Between a delivery and the saving of its cursor.
                cluster.stop("immediate")
            got.put(notification.run)

        monitor.record("A", plan=double_plan(), samples=50, failures=0)
        with ThreadPoolExecutor() as pool:
            watching = pool.submit(monitor.watch, "erp", call=take, after=0, stop=stop)
            try:
                assert has_failed.wait(PATIENCE)
                cluster.start()
                monitor.record("B", plan=double_plan(), samples=50, failures=0)
                assert [got.get(timeout=PATIENCE) for _ in "AB"] == ["A", "B"]
            finally:
                stop.set()
            assert watching.result().delivered == 2
