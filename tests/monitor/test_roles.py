"""The role `inspect`, tokens that expire, and the server's log."""

import logging
from datetime import UTC, datetime

import pytest

import seqmon
from http_support import batch, client_of, post
from seqmon.trail import tokens
from support import cli, cli_json

OPEN_TO_INSPECTORS = {
    "batches",
    "corrections",
    "splits",
    "dispositions",
    "lots",
    "lot-batches",
    "lot-dispositions",
}


def bearer(token):
    return {"authorization": f"Bearer {token}"}


def test_every_other_post_is_refused_to_an_inspector(monitor):
    client, headers = client_of(monitor), bearer(monitor.create_token("ann", "inspect"))
    posts = [path for path, methods in client.app.openapi()["paths"].items() if "post" in methods]
    statuses = {
        path.rpartition("/")[2]: client.post(path, json={}, headers=headers).status_code for path in posts
    }
    assert {name for name, status in statuses.items() if status != 403} == OPEN_TO_INSPECTORS
    assert {
        "undos",
        "abandonments",
        "closures",
        "clearances",
        "lot-voids",
        "plans",
        "switching",
    } < statuses.keys()


def test_an_inspector_records_settles_and_corrects_only_its_own_entries(monitor):
    client = client_of(monitor)
    ann, bob = (bearer(monitor.create_token(name, "inspect")) for name in ("ann", "bob"))
    own = {"run": "L1", "key": "a", "reason": "Miscounted"}
    post(client, "batches", batch(samples=60, failures=2), headers=ann)
    assert (
        post(client, "splits", {**own, "stage": 1, "failures_before": 1}, headers=bob)["verdict"] == "accept"
    )
    before = monitor.checkpoint()
    post(client, "corrections", {**own, "failures": 0}, 403, headers=bob)
    post(client, "corrections", {**own, "void": True}, 403, headers=ann)
    for action in ("release", "waive"):
        post(client, "dispositions", {"run": "L1", "action": action, "reason": "Fine"}, 403, headers=ann)
    assert monitor.checkpoint() == before
    assert post(client, "corrections", {**own, "failures": 1}, headers=ann)["failures"] == 1
    monitor.correct("L1", key="a", failures=9, reason="Recounted")
    assert "someone else" in post(client, "corrections", {**own, "failures": 1}, 403, headers=ann)["detail"]
    post(client, "dispositions", {"run": "L1", "action": "scrap", "reason": "Rejected"}, headers=ann)


def test_the_monitor_itself_keeps_a_role(monitor):
    monitor.add_parts([{"part": "P", "check": "look", "scheme": "z1.4", "aql": "1.0"}])
    ann = monitor.acting_as("ann", role="inspect").acting_as("ann", role="write")
    ann.open_lot("L", part="P", lot_size=100)
    assert ann.record_lot("L", samples=13, failures=0).verdict == "accept"
    monitor.dispose_lot("L", "rework", reason="Burrs")
    before = monitor.checkpoint()
    for refused in (
        lambda: ann.dispose_lot("L", "release", reason="x"),
        lambda: ann.dispose_lot("L", "scrap", quantity=1, replace=True, reason="x"),
        lambda: ann.void_lot("L", reason="x"),
        lambda: ann.resubmit_lot("L", reason="x"),
        lambda: ann.clear_lot("L", reason="x"),
        lambda: ann.set_switching("P", "tightened", reason="x"),
        lambda: ann.undo("file.csv", reason="x"),
        lambda: ann.create_token("me", "write"),
        lambda: ann.add_parts([{"part": "Q", "check": "look", "scheme": "z1.4", "aql": "1.0"}]),
        lambda: ann.acting_as("ann", role="read").open_lot("M", part="P", lot_size=100),
    ):
        with pytest.raises(seqmon.NotAllowed):
            refused()
    assert monitor.checkpoint() == before
    assert ann.dispose_lot("L", "scrap", quantity=1, reason="Dropped").shippable_quantity == 0


def test_a_token_expires_and_the_server_stays_closed(monitor, db, monkeypatch):
    client = client_of(monitor)
    made = cli_json("token", "create", "temp", "--role", "inspect", "--expires", "2999-01-01", "--db", db)
    assert made["expires"] == "2999-01-01T00:00:00.000000Z"
    post(client, "batches", batch(), headers=bearer(made["token"]))

    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(2999, 1, 1, tzinfo=UTC)

    monkeypatch.setattr(tokens, "datetime", Later)
    for headers in (bearer(made["token"]), {}):
        post(client, "batches", batch(key="b"), 401, headers=headers)
        assert client.get("/api/v1/runs", headers=headers).status_code == 401
    assert "expired" in cli("token", "list", "--db", db).stdout
    post(client, "batches", batch(key="b"), headers=bearer(monitor.create_token("temp", "write")))
    assert (
        "not a date"
        in cli("token", "create", "x", "--role", "read", "--expires", "soon", "--db", db, status=1).stderr
    )


@pytest.mark.only_on("sqlite")
def test_refusals_and_faults_are_logged_without_secrets(monitor, caplog, monkeypatch):
    client, token = client_of(monitor), monitor.create_token("ann", "write")
    with caplog.at_level(logging.INFO, "seqmon.server"):
        post(client, "batches", batch(), headers=bearer(token))
        post(client, "batches", batch(), 401, headers=bearer(token[:-1]))
        post(client, "batches", batch(run="two\nlines", plan=token), 422, headers=bearer(token))
        client.get(f"/api/v1/runs/{token}", params={"as_of": "2026-01-01"}, headers=bearer(token))
        client.post("/sign-in", data={"token": token})
        monkeypatch.setattr(seqmon.Monitor, "plans", lambda self: 1 / 0)
        assert client.get("/api/v1/plans", headers=bearer(token)).status_code == 500
    logged = [each for each in caplog.records if each.name == "seqmon.server"]
    assert [each.levelname for each in logged] == ["WARNING"] * 4 + ["ERROR"] * 2
    assert "by 'ann' with 422" in logged[1].getMessage() and logged[4].exc_info[0] is ZeroDivisionError
    assert not any(token[7:30] in each.getMessage() or "\n" in each.getMessage() for each in logged)
