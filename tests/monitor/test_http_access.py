"""Tokens, the guard and the server itself."""

import re
import subprocess
import sys

import httpx
import pytest

from http_support import batch, client_of, get, post
from seqmon.web.guard import MAX_BODY_BYTES
from support import cli, cli_json


def bearer(token):
    return {"authorization": f"Bearer {token}"}


def test_tokens_close_the_server_for_good(monitor, db):
    client = client_of(monitor)
    get(client, "runs")
    writer = cli("token", "create", "line 3", "--role", "write", "--db", db).stdout.strip()
    reader = monitor.create_token("board", "read")
    cli("token", "create", "board", "--role", "write", "--db", db, status=1)
    for path, methods in [*client.app.openapi()["paths"].items(), ("/openapi.json", ["get"])]:
        for method in methods:
            status = client.request(method, path, json={}, headers=bearer(writer[:-1])).status_code
            assert status == (200 if path == "/healthz" else 401), path
    post(client, "batches", batch(), 403, headers=bearer(reader))
    post(client, "batches", batch(), headers=bearer(writer))
    assert client.get("/api/v1/runs/L1", headers=bearer(reader)).json()["batches"][0]["actor"] == "line 3"
    for name in ("line 3", "board", "board"):
        cli("token", "revoke", name, "--db", db)
    post(client, "batches", batch(), 401, headers=bearer(writer))
    get(client, "runs", status=401)
    assert [each["revoked"] for each in cli_json("token", "list", "--db", db)] == [True, True]
    post(client, "batches", batch(), headers=bearer(monitor.create_token("line 3", "write")))
    post(client, "batches", batch(), 401, headers=bearer(writer))
    assert writer not in repr(list(monitor.events()))


def test_the_audit_finds_a_raised_role(monitor, sql):
    monitor.create_token("board", "read")
    sql("UPDATE tokens SET role = 'write'")
    assert "tokens" in monitor.verify().faults[0]
    assert monitor.rebuild().ok


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "other.example:8000"},
        {"host": "127.0.0.1.other.example"},
        {"x-forwarded-for": "192.0.2.1"},
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:9000"},
        {"origin": "null"},
        {"sec-fetch-site": "same-site"},
        {"sec-fetch-site": "cross-site", "sec-fetch-mode": "navigate", "sec-fetch-dest": "document"},
    ],
)
def test_another_site_can_neither_read_nor_write(monitor, headers):
    client = client_of(monitor)
    post(client, "batches", batch(), 403, headers=headers)
    assert client.get("/api/v1/runs", headers=headers).status_code == 403


def test_links_and_proxies_pass(monitor):
    client = client_of(monitor)
    link = {"sec-fetch-site": "cross-site", "sec-fetch-mode": "navigate", "sec-fetch-dest": "document"}
    assert (
        "default-src 'none'"
        in client.get("/healthz", headers=link).raise_for_status().headers["content-security-policy"]
    )
    post(client, "batches", batch(), headers={"host": "[::1]:8000", "origin": "http://[::1]:8000"})
    proxied = {"origin": "https://qa.example", "x-forwarded-for": "192.0.2.1"}
    proxied |= bearer(monitor.create_token("line", "write"))
    post(client, "batches", batch(), headers={**proxied, "host": "qa.example"})
    post(client, "batches", batch(), headers={**proxied, "sec-fetch-site": "same-origin"})


def test_bodies_are_json_and_bounded(monitor):
    client = client_of(monitor)
    post(client, "batches", batch(), 415, headers={"content-type": "text/plain"})
    large = b" " * (MAX_BODY_BYTES + 1)
    for body in (large, iter([large])):
        assert (
            client.post(
                "/api/v1/batches", content=body, headers={"content-type": "application/json"}
            ).status_code
            == 413
        )


def test_beyond_loopback_is_never_open(monitor, db):
    assert "token" in cli("serve", "--host", "0.0.0.0", "--db", db, status=1).stderr
    get(client_of(monitor, host="0.0.0.0"), "runs", status=401)


def test_serve_creates_the_database_and_listens(db):
    command = [
        sys.executable,
        "-c",
        "from seqmon.cli.main import main; main()",
        "serve",
        "--port",
        "0",
        "--db",
        db,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:(\d+)", server.stderr.readline())
            answer = httpx.get(f"{address[0]}/api/v1/decisions", timeout=60, trust_env=False)
            assert answer.json() == {"items": [], "next": 0}
            assert "Cannot listen" in cli("serve", "--port", address[1], "--db", db, status=1).stderr
        finally:
            server.terminate()
