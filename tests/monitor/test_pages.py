"""What every page has in common, the report, and the first release's form routes."""

import re
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from seqmon.web.app import create_app
from support import cli, double_plan, life_plan

NASTY = "<script>alert(1)</script>/\"'#?&{{7*7}}$x^$"


@pytest.fixture
def client(monitor):
    monitor.add_plan(double_plan(), "housings")
    with TestClient(create_app(monitor), base_url="http://127.0.0.1:8000") as opened:
        yield opened


def hidden(page):
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))


def first_batch(client, **typed):
    form = {**hidden(client.get("/name")), "plan": "housings", "key": "box 1"}
    return {**form, "samples": "20", "failures": "1", "actor": "inspector 4", **typed}


def test_a_double_tap_counts_once(client, monitor):
    form = first_batch(client)
    assert [client.post("/batch?name=lot", data=form).status_code for _ in range(2)] == [200, 200]
    assert [(each.fields, each.actor) for each in monitor.batches()] == [
        ({"samples": 20, "failures": 1}, "inspector 4")
    ]
    assert client.post("/batch?name=lot", data={**form, "failures": "2"}).status_code == 409


def test_the_released_routes_settle_and_dispose(client, monitor):
    form = first_batch(client, samples="60", failures="3")
    client.post("/batch?name=lot", data=form)
    assert monitor.status("lot").state == "held"
    answer = {"held_key": "box%201", "stage": "1", "failures_before": "1", "source": "tally"}
    client.post("/split?name=lot", data={**form, **answer})
    client.post("/dispose?name=lot", data={**form, "action": "release", "reason": "shipped"})
    assert (monitor.status("lot").verdict, monitor.status("lot").disposition.action) == ("accept", "release")


@pytest.mark.parametrize(("typed", "read"), [("74.01 74.02;\n.5", 3), ("74. 010", 0), ("74.; 010", 2)])
def test_the_released_route_does_not_split_a_reading_at_its_point(client, monitor, typed, read):
    monitor.add_plan(MEANS, "means")
    form = {**hidden(client.get("/name")), "plan": "means", "key": "a", "actor": "Ann", "value": typed}
    assert client.post("/batch?name=a", data=form).status_code == (200 if read else 422)
    assert sum(each.size for each in monitor.status()) == read


def test_a_refused_form_says_why(client, monitor):
    page = client.post("/batch?name=lot", data=first_batch(client, failures="21"))
    assert (
        page.status_code,
        "21" in page.text.partition('class="alert"')[2],
        "Nothing was recorded" in page.text,
    ) == (
        422,
        True,
        True,
    )
    assert monitor.status() == []


def test_a_forged_form_or_a_path_for_a_plan_is_refused(client, monitor):
    double_plan().save("plan.json")
    form = first_batch(client)
    assert client.post("/batch?name=lot", data={**form, "proof": "guess"}).status_code == 403
    assert (
        client.post("/batch?name=lot", data=form, headers={"Origin": "http://other.example"}).status_code
        == 403
    )
    assert client.post("/batch?name=lot", data={**form, "plan": "plan.json"}).status_code == 404
    assert client.get("/plan?name=plan.json").status_code == 404
    assert monitor.status() == []


def test_signing_in_and_roles(client, monitor):
    reader = monitor.create_token("viewer", role="read")
    assert {
        client.get(path).status_code for path in ("/", "/history", "/plans", "/run?name=a", "/report?name=a")
    } == {401}
    form = hidden(client.get("/sign-in"))
    assert client.post("/sign-in", data={**form, "token": "wrong"}).status_code == 401
    assert "viewer" in client.post("/sign-in", data={**form, "token": reader}).text
    assert (client.get("/start").status_code, client.post("/batch?name=a", data=form).status_code) == (
        403,
        403,
    )
    monitor.revoke_token("viewer")
    assert client.get("/").status_code == 401


GRADES = Plan(
    make_family("poisson", {}),
    (NASTY, "_b", "c"),
    (Stage(5, (Cut(0, 1), Cut(2, None))), Stage(9, (Cut(2, 2), Cut(5, 5)))),
)
MEANS = Plan(
    make_family("normal-mean", {"sigma": 1}),
    ("accept", "reject"),
    (Stage(2, (Cut(None, 9),)), Stage(4, (Cut(1, 1),))),
)


@pytest.mark.parametrize(
    ("plan", "data"),
    [
        (GRADES, {"samples": 9, "failures": 1}),
        (MEANS, {"value": [1, 2, 3]}),
        (
            life_plan(time_unit=NASTY[:30]),
            {"test_time": 5, "result": "running", "unit": NASTY, "layout": "lives"},
        ),
    ],
)
def test_users_text_stays_text_on_every_page(client, monitor, plan, data):
    monitor.add_plan(plan, NASTY)
    monitor.record(NASTY, plan=NASTY, key=NASTY, note=NASTY, tags={NASTY: NASTY}, **data)
    monitor.acting_as(NASTY).dispose(NASTY, "waive", reason=NASTY)
    for path in ("/", "/plans", "/history", "/run", "/plan", "/report", "/start"):
        page = client.get(path, params={"name": NASTY, "run" if path == "/history" else "search": NASTY})
        assert page.status_code == 200, page.text
        assert "&lt;script&gt;alert(1)" in page.text
        assert "<script>alert" not in page.text


def test_the_report_is_whole_and_self_contained(monitor, db):
    monitor.record("lot", plan=double_plan(), key="box 1", samples=50, failures=9)
    monitor.correct("lot", key="box 1", failures=1, reason="recounted")
    monitor.dispose("lot", "release", reason="to customer")
    cli("report", "lot", "-o", "lot.html", "--db", db)
    html = Path("lot.html").read_text()
    for text in (
        double_plan().fingerprint,
        monitor.checkpoint(),
        "Verdict: accept",
        "recounted",
        "to customer",
        "box 1",
        "2%",
        "assume",
    ):
        assert text in html
    assert all(target.startswith("data:") for target in re.findall(r'(?:src|href)="([^"]*)"', html))
    assert "<script" not in html
    assert ".html" in cli("report", "lot", "-o", db, "--db", db, status=1).stderr
