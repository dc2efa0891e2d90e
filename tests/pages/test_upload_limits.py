"""Who may upload, how much, for how long, and that no upload makes the server read a path."""

import asyncio
import os
import tempfile
from pathlib import Path

import pytest

from seqmon.web import upload_store
from seqmon.web.app import create_app
from support import double_plan
from upload_support import PROOF, Person

pytestmark = pytest.mark.only_on("sqlite")
COUNTS = "run,samples,failures\nA,50,0\n"
TABLE = "lot_min,lot_max,size,accept,reject\n1,,5,0,1\n"
START = (
    f'--b\r\nContent-Disposition: form-data; name="proof"\r\n\r\n{PROOF}\r\n'
    '--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
).encode()


@pytest.fixture
def app(monitor, tmp_path, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monitor.add_plan(double_plan(), "double")
    app = create_app(monitor)
    yield app
    app.state.uploads.close()


def kept():
    return [each for each in Path("temporary").rglob("*") if each.is_file()]


def post_in_chunks(app, kind, chunks, token="", **headers):
    """The status, and for each chunk that the server asked for, the bytes that were on disk by then."""
    on_disk, sent, waiting = [], [], list(chunks)

    async def receive():
        on_disk.append(sum(each.stat().st_size for each in kept()))
        return {"type": "http.request", "body": waiting.pop(0), "more_body": bool(waiting)}

    async def send(message):
        sent.append(message)

    headers |= {"host": "127.0.0.1", "cookie": f"seqmon_proof={PROOF}; seqmon_token={token}"}
    headers["content-type"] = "multipart/form-data; boundary=b"
    scope = {"type": "http", "method": "POST", "path": "/upload", "query_string": f"kind={kind}".encode()}
    scope["headers"] = [(name.encode(), value.encode()) for name, value in headers.items()]
    asyncio.run(app(scope, receive, send))
    return sent[0]["status"], on_disk


def test_the_caller_is_checked_before_the_body_is_read(app, monitor):
    tokens = {role: monitor.create_token(role, role) for role in ("read", "inspect")}
    body = [START + COUNTS.encode() + b"\r\n--b--\r\n"]
    assert post_in_chunks(app, "runs", body) == (401, [])
    assert post_in_chunks(app, "runs", body, tokens["read"]) == (403, [])
    assert post_in_chunks(app, "parts", body, tokens["inspect"]) == (403, [])
    assert post_in_chunks(app, "runs", body, tokens["inspect"], origin="http://other.test") == (403, [])
    assert post_in_chunks(app, "runs", [body[0].replace(PROOF.encode(), b"x")], tokens["inspect"])[0] == 422
    assert kept() == []
    assert post_in_chunks(app, "lots", body, tokens["inspect"]) == (303, [0])


def test_a_file_goes_to_disk_as_it_comes_and_only_this_route_takes_so_much(app):
    megabyte = b"x" * 1_000_000
    status, on_disk = post_in_chunks(app, "runs", [START, *[megabyte] * 3, b"\r\n--b--\r\n"])
    assert (status, [round(size, -5) for size in on_disk]) == (303, [0, 0, 1e6, 2e6, 3e6])
    (file,) = kept()
    assert os.name != "posix" or (file.stat().st_mode & 0o777, file.parent.stat().st_mode & 0o777) == (
        0o600,
        0o700,
    )
    assert Person(app).client.post("/upload/columns", content=megabyte * 3).status_code == 413


def test_size_total_and_number_are_limited(app, monkeypatch):
    monkeypatch.setattr(upload_store, "MAX_UPLOAD_BYTES", 5000)
    monkeypatch.setattr(upload_store, "MAX_TOTAL_BYTES", 7000)
    monkeypatch.setattr(upload_store, "MAX_UPLOADS_EACH", 2)
    monkeypatch.setattr(upload_store, "MAX_UPLOADS", 3)
    status, asked = post_in_chunks(app, "runs", [START, *[b"x" * 3000] * 9])
    assert (status, len(asked)) == (413, 3)
    assert post_in_chunks(app, "runs", [START, b"cut,off\n"])[0] == 422
    ann, bob = Person(app), Person(app, "Bob", proof="other")
    assert "over the limit" in ann.upload("runs", "x" * 6000).text
    assert kept() == []
    ann.upload("runs", "x" * 4000)
    assert "no room" in bob.upload("runs", "x" * 4000).text
    assert "You have 2 files waiting" in ann.upload("runs", COUNTS, "b").upload("runs", COUNTS, "c").text
    assert "Too many files" in bob.upload("runs", COUNTS).upload("runs", COUNTS).text
    assert len(kept()) == 3


def test_files_go_when_stored_expired_or_the_server_stops(app, monkeypatch):
    ann = Person(app)
    with ann.client:
        ann.store("runs", COUNTS, plan="double")
        assert kept() == []
        ann.upload("runs", COUNTS)
        with monkeypatch.context() as later:
            later.setattr(upload_store, "KEPT_SECONDS", 0)
            assert "This upload is gone" in ann.send("match").text
        assert kept() == []
        ann.upload("runs", COUNTS)
        assert len(kept()) == 1
    assert list(Path("temporary").iterdir()) == []


def test_an_upload_is_its_uploaders_and_an_inspector_may_not_undo(app, monitor):
    trial = Person(app).upload("runs", COUNTS).send("match", plan="double").page
    assert Person(app, "Bob", proof="other").open(trial.url).page.status_code == 404

    ann = Person(app, token=monitor.create_token("Ann", "inspect"))
    bob = Person(app, token=monitor.create_token("Bob", "write"))
    trial = ann.upload("runs", COUNTS).send("match", plan="double").page
    assert bob.send("store", trial).page.status_code == 404
    ann.send("store")
    (delivery,) = monitor.deliveries()
    assert delivery.actor == "Ann"
    assert not any(word in ann.open("/uploads").text for word in ("Undo…", "parts table"))
    form = bob.open(f"/upload/undo?file=line3.csv&delivery={delivery.delivery}").page
    assert ann.send("undo", form, reason="Mine").page.status_code == 403


def test_no_cell_name_or_option_makes_the_server_read_a_path(app, monitor, tmp_path):
    double_plan().save("plan.json")
    Path("own.csv").write_text(TABLE)
    ann, head = Person(app), monitor.checkpoint()
    for folder in ("", f"{tmp_path}/", "../../../"):
        for kind, content, choices, refusal in (
            ("parts", f"part,check,scheme,plan\nP,c,plan,{folder}plan.json\n", {}, "there is no plan"),
            ("parts", f"part,check,scheme,table\nP,c,table,{folder}own.csv\n", {}, '"Tables of plans"'),
            ("runs", f"run,plan,samples,failures\nA,{folder}plan.json,5,0\n", {}, "there is no plan"),
            ("runs", COUNTS, {"plan": f"{folder}plan.json"}, "no stored plan"),
            ("runs", COUNTS, {"plan": "double", "timezone": f"{folder}own.csv"}, "Give a zone"),
        ):
            assert refusal in ann.upload(kind, content, f"{folder}own.csv").send("match", **choices).text
            assert ann.page.status_code in (404, 422)
            ann.send(f"discard-{ann.page.url.params['id']}")
    parts = "part,check,scheme,table\nP,c,table,own.csv\n"
    ann.upload("parts", parts, tables=[("own.csv", "lot_min,lot_max,plan\n1,,plan.json\n")]).send("match")
    assert "own.csv, row 2: there is no plan" in ann.text
    assert (monitor.checkpoint(), Path("own.csv").read_text()) == (head, TABLE)

    ann.upload("parts", parts, tables=[("own.csv", TABLE.replace(",5,", ",7,"))]).send("match").send("store")
    assert monitor.part("P", lot_size=100).plans[0].stages[0].size == 7
