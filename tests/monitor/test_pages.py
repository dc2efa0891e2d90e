"""The pages and the report, as HTTP and in a real browser."""

import re
import shutil
import socket
import threading
import time
from pathlib import Path

import pytest
import uvicorn
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from seqmon.web.app import create_app
from support import cli, double_plan, life_plan, require

NASTY = "<script>alert(1)</script>/\"'#?&{{7*7}}$x^$"


@pytest.fixture
def client(monitor):
    monitor.add_plan(double_plan(), "housings")
    with TestClient(create_app(monitor), base_url="http://127.0.0.1:8000") as opened:
        yield opened


def hidden(page):
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))


def first_batch(client, **typed):
    form = hidden(client.get("/start", params={"name": "lot", "plan": "housings"}))
    return {**form, "samples": "20", "failures": "1", "actor": "inspector 4", **typed}


def test_a_double_tap_counts_once(client, monitor):
    form = first_batch(client)
    assert [client.post("/batch?name=lot", data=form).status_code for _ in range(2)] == [200, 200]
    assert [(each.fields, each.actor) for each in monitor.batches()] == [
        ({"samples": 20, "failures": 1}, "inspector 4")
    ]
    assert "sent before" in client.post("/batch?name=lot", data={**form, "failures": "2"}).text
    assert "already a run" in client.get("/start", params={"name": "lot", "plan": "housings"}).text


def test_a_refused_form_comes_back_as_typed(client, monitor):
    page = client.post("/batch?name=lot", data=first_batch(client, failures="21"))
    assert (page.status_code, 'value="21"' in page.text, "Nothing was recorded" in page.text) == (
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
    assert [client.get(f"{path}=plan.json").status_code for path in ("/plan?name", "/history?plan")] == [
        404,
        404,
    ]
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


@pytest.fixture
def browser_page(monitor):
    chromium = shutil.which("chromium")
    require(chromium, "needs Debian's chromium on the path")
    monitor.add_plan(double_plan(), "housings")
    with socket.create_server(("127.0.0.1", 0)) as listening, sync_playwright() as playwright:
        server = uvicorn.Server(uvicorn.Config(create_app(monitor), log_level="warning"))
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            while thread.is_alive() and not server.started:
                time.sleep(0.02)
            browser = playwright.chromium.launch(executable_path=chromium)
            page = browser.new_page(
                base_url=f"http://127.0.0.1:{listening.getsockname()[1]}",
                viewport={"width": 820, "height": 1180},
            )
            expect.set_options(timeout=30_000)
            blocked = []
            page.on(
                "console", lambda message: "Content Security" in message.text and blocked.append(message.text)
            )
            yield page
            browser.close()
            assert blocked == []
        finally:
            server.should_exit = True
            thread.join()


@pytest.mark.only_on("sqlite")
def test_a_lot_goes_from_first_batch_to_disposition_through_the_forms(browser_page, monitor):
    page, token = browser_page, monitor.create_token("tablet 1", role="write")
    page.goto("/")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Start a lot").click()
    page.get_by_label("Lot or test name").fill("north/7#2")
    page.get_by_role("button", name="Continue").click()

    page.get_by_label("Units inspected").fill("20")
    page.get_by_label("Defectives among them").fill("1")
    page.get_by_role("button", name="Record batch").dblclick()
    expect(page.locator(".large")).to_have_text("Inspect 30 more; 3 more defectives reject.")

    def by_keyboard(label, *answers):
        page.get_by_label(label).focus()
        for answer in answers:
            page.keyboard.type(answer)
            page.keyboard.press("Enter" if answer is answers[-1] else "Tab")

    page.wait_for_load_state("networkidle")
    by_keyboard("Units inspected", "40", "2")
    expect(page.locator(".large")).to_have_text("Held for a person.")
    by_keyboard("came by a total of 50", "0", "Tally sheet")
    expect(page.locator(".large")).to_have_text("Verdict: accept")
    by_keyboard("What is done", "release", "Shipped")
    expect(page.get_by_text("release by tablet 1")).to_be_visible()
    status = monitor.status("north/7#2")
    assert (status.size, status.failures, status.disposition.action) == (60, 3, "release")


@pytest.mark.only_on("sqlite")
def test_the_board_refreshes_itself_with_held_runs_first(browser_page, monitor):
    monitor.record("first", plan="housings", samples=5, failures=0)
    browser_page.goto("/")
    monitor.record("second", plan="housings", samples=60, failures=3)
    expect(browser_page.locator("#live a")).to_have_text(["second", "first"])
