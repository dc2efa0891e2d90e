"""The pages that design, store and show plans."""

import html
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from starlette.testclient import TestClient

import seqmon
from browser_support import check_quality
from http_support import client_of
from seqmon.web.app import create_app
from seqmon.web.designing.jobs import Designer, Job, Made
from seqmon.web.designing.questions import KINDS
from support import double_plan, life_plan, write

pytestmark = pytest.mark.only_on("sqlite")
ENDLESS = (sys.executable, "-S", "-c", "input(); input()")
Z14 = {"for": "z1.4", "lot_size": "1000", "aql": "1.0", "level": "II", "severity": "normal", "kind": "single"}


def send(client, path, fields):
    client.get("/design")
    return client.post(path, data={"proof": client.cookies["seqmon_proof"], "actor": "Ann", **fields})


def finished(client, plan):
    """A design that has ended with this plan."""
    client.app.state.designer = designer = Designer(most_running=0)
    job = designer.submit(Job("Bo", "z1.4", {}))
    designer.end(job, Made(plan, ""))
    return job.id


def test_a_newcomer_designs_changes_and_stores_a_plan(site, monitor):
    page = site.visitor()
    page.goto("/plans")
    check_quality(page)
    page.get_by_role("link", name="Design a plan").click()
    check_quality(page)
    page.get_by_role("link", name="Start here").click()
    page.get_by_label("Risk of rejecting good").fill("0.05")
    page.get_by_role("button", name="Show the plan").click()
    expect(page.get_by_label("Risk of rejecting good")).to_have_accessible_description(re.compile("type 5"))
    check_quality(page)
    page.get_by_label("Risk of rejecting good").fill("5")
    page.route(
        "**/design/result*",
        lambda route: route.abort() if route.request.resource_type == "fetch" else route.continue_(),
    )
    page.get_by_role("button", name="Show the plan").click()
    expect(page.locator("#stale")).to_contain_text("the server does not answer")
    check_quality(page)
    page.unroute("**/design/result*")
    expect(page.locator(".banner")).to_contain_text("1% or less, and rejects when it is 5% or more")
    check_quality(page)

    page.get_by_role("link", name="Change an answer").click()
    expect(page.get_by_label("Bad: percent defective")).to_have_value("5%")
    page.get_by_label("One sample").check()
    expect(page.get_by_label("Number of stages")).to_be_hidden()
    page.get_by_role("button", name="Show the plan").click()
    page.get_by_label("Name of the plan").fill("<b>visual</b>")
    page.get_by_role("button", name="Store the plan").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Plan <b>visual</b>")
    assert [stage.size for stage in monitor.plan("<b>visual</b>").stages] == [132]
    expect(page.get_by_role("link", name="Start a run")).to_have_attribute(
        "href", "/start?plan=%3Cb%3Evisual%3C%2Fb%3E"
    )
    check_quality(page)
    page.goto("/plans")
    expect(page.get_by_role("row").last).to_contain_text("1% or less")
    check_quality(page)


def test_the_wait_ends_without_script(site):
    browser = site.visitor().context.browser
    page = browser.new_context(base_url=site.address, java_script_enabled=False).new_page()
    page.goto("/design?for=z1.4")
    page.get_by_role("button", name="Show the plan").click()
    expect(page.get_by_text("code letter J")).to_be_visible()


def test_every_kind_has_its_questions(monitor):
    client = client_of(monitor)
    for name, kind in KINDS.items():
        text = client.get("/design", params={"for": name}).text
        assert set(re.findall(r'<(?:input|select)[^>]* name="(\w+)"', text)) == {
            "proof",
            "for",
            *kind.questions,
        }


def test_cancelling_and_a_full_queue_keep_the_answers_and_stopping_ends_the_rest(monitor):
    with client_of(monitor) as client:
        client.app.state.designer = designer = Designer(most_running=1, most_waiting=1, command=ENDLESS)
        running = designer.find(send(client, "/design", Z14).url.params["id"])
        waiting = send(client, "/design", Z14 | {"lot_size": "77"})
        assert "number 1 in line" in waiting.text
        refused = send(client, "/design", Z14 | {"lot_size": "88"})
        assert (refused.status_code, 'value="88"' in refused.text) == (409, True)
        cancelled = send(client, "/design/cancel", {"id": waiting.url.params["id"]}).text
        assert "was cancelled" in cancelled
        assert 'value="77"' in cancelled
        assert running.outcome is None
    assert running.outcome is not None
    assert running.process is None


def test_a_name_is_moved_only_after_asking_about_the_plan_that_it_has_now(monitor):
    client, mine = client_of(monitor), seqmon.mil_105e(lot_size=1000, aql=1)
    fields = {"id": finished(client, mine), "form": "store", "name": "double"}

    def yes(asked):
        assert "Move the name double" in asked.text
        confirmed = re.search(r'name="confirmed" value="([^"]*)"', asked.text)[1]
        return send(client, "/design/store", fields | {"confirmed": confirmed, "answer": "yes"})

    asked = send(client, "/design/store", fields)
    assert monitor.plan("double").fingerprint == double_plan().fingerprint
    monitor.add_plan(life_plan(), "double")
    asked_again = yes(asked)
    assert monitor.plan("double").family == "life"
    assert yes(asked_again).url.path == "/plan"
    assert monitor.plan("double").fingerprint == mine.fingerprint
    head = monitor.checkpoint()
    assert send(client, "/design/store", fields).url.path == "/plan"  # A double tap.
    assert "Type a name" in send(client, "/design/store", fields | {"name": " "}).text
    assert send(client, "/design/store", fields | {"id": "gone"}).status_code == 404
    assert monitor.checkpoint() == head


def test_an_inspector_may_design_but_not_store_or_cancel_for_others(monitor):
    token = monitor.create_token("Cy", role="inspect")
    client = TestClient(create_app(monitor), headers={"Authorization": f"Bearer {token}"})
    job_id = finished(client, double_plan())
    assert "not store them" in client.get("/design/result", params={"id": job_id}).text
    assert send(client, "/design/store", {"id": job_id, "name": "x"}).status_code == 403
    assert send(client, "/design/cancel", {"id": job_id}).status_code == 403
    own = send(client, "/design", Z14).url.params["id"]
    assert "was cancelled" in send(client, "/design/cancel", {"id": own}).text
    assert monitor.plans() == []


def test_a_plans_warning_is_shown_before_it_is_stored(monitor):
    client = client_of(monitor)
    plan = seqmon.import_plan(
        write("table.csv", "size,accept,reject", "20,17,18"), family="binomial", good="85%", bad="95%"
    )
    text = html.unescape(client.get("/design/result", params={"id": finished(client, plan)}).text)
    assert re.search(r'class="warning">[^<]*accepts', text)


def test_a_run_keeps_its_plan_and_its_file_when_the_name_moves(monitor):
    client = client_of(monitor)
    monitor.record("L1", plan="double", samples=10, failures=0)
    assert "/start?plan=double" in client.get("/plan?run=L1").text
    monitor.add_plan(life_plan(), "double")
    assert "/start?plan=" not in client.get("/plan?run=L1").text
    for query, family in (("run=L1", "binomial"), ("name=double", "life")):
        Path("saved.json").write_bytes(client.get(f"/plan-file?{query}").content)
        assert seqmon.load_plan("saved.json").family == family


def test_a_name_is_never_a_path(monitor):
    double_plan().save("own.json")
    client = client_of(monitor)
    assert [client.get(f"{path}?name=own.json").status_code for path in ("/plan", "/plan-file")] == [404, 404]
