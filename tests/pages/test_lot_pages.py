"""Receiving lots and dealing with them, the board, and what keeps every page fresh."""

import re
import threading

import pytest
from playwright.sync_api import expect

import seqmon
from browser_support import PHONE, check_quality
from run_page_support import person
from seqmon.reports.entry_text import in_page_words
from seqmon.web.app import create_app
from support import cli, double_plan

pytestmark = pytest.mark.only_on("sqlite")
BUSHING = [
    {"part": "Bushing", "check": check, "scheme": "z1.4", "aql": aql, "sample": "visual"}
    for check, aql in (("major", "1.0"), ("minor", "2.5"))
]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def enter_totals(page, samples, failures):
    page.get_by_label("Units inspected").fill(str(samples))
    page.locator("#totals").get_by_label("Defectives").fill(str(failures))
    page.keyboard.press("Enter")
    expect(page.locator("#messages")).to_contain_text("Recorded")


def inspected(monitor, lot, major):
    monitor.add_parts(BUSHING)
    monitor.open_lot(lot, part="Bushing", supplier="Acme", lot_size=2000)
    for check, failures in (("minor", 0), ("major", major)):
        monitor.record_lot(lot, check=check, samples=125, failures=failures)


@pytest.mark.no_tables
def test_the_first_page_leads_a_newcomer_to_a_verdict(site, monitor):
    page = site.visitor(name=None)
    page.goto("/")
    check_quality(page)
    follow(page, "Design a plan")
    page.get_by_role("link", name="Start here").click()
    page.get_by_label("One sample").check()
    press(page, "Show the plan")
    page.get_by_label("Your name").fill("Ann")
    page.get_by_label("Name of the plan").fill("visual")
    press(page, "Store the plan")
    page.get_by_role("link", name="Start a run").click()
    page.get_by_label("Lot or test name").fill("north/7#2")
    press(page, "Start")
    enter_totals(page, 132, 3)
    expect(page.locator("#standing")).to_contain_text("Verdict: accept")
    assert [(each.run, each.verdict, each.actor) for each in monitor.history()] == [
        ("north/7#2", "accept", "Ann")
    ]


def test_a_lot_goes_from_the_dock_through_sorting_to_its_certificate(site, monitor):
    monitor.add_parts([*BUSHING, {"part": "Clip", "check": "bent", "scheme": "z1.4", "aql": "1.0"}])
    page = site.visitor(width=PHONE)
    page.goto("/")
    follow(page, "Receive a lot")
    check_quality(page)
    expect(page.get_by_label("Part")).to_be_focused()
    page.keyboard.type("BUSHING\n1041\nAcme\n2,000\n")  # As a scanner would.
    expect(page.locator(".banner")).to_contain_text("Pull 125")  # Letter K, for 1,201 to 3,200.
    check_quality(page)
    for check, failures in (("minor", 2), ("major", 4)):
        page.get_by_role("region", name=check).get_by_role("link", name="Enter results").click()
        enter_totals(page, 125, failures)
        page.locator(".title").get_by_role("link", name="1041").click()
    expect(page.locator(".banner .large")).to_have_text("Rejected")
    page.get_by_label("What is done", exact=True).select_option("scrap")
    page.get_by_label("Units", exact=True).fill("85")
    page.get_by_label("Reason", exact=True).fill("Burrs")
    page.get_by_role("button", name="Record the disposition").dblclick()
    expect(page.locator("#messages")).to_contain_text("The disposition is recorded")
    page.get_by_text("Resubmit after rework").click()
    page.get_by_label("What was done to the lot").fill("Sorted")
    check_quality(page)
    press(page, "Resubmit")
    page.get_by_role("region", name="major").get_by_role("link", name="Enter results").click()
    enter_totals(page, 125, 0)
    page.goto("/lot?name=1041")
    page.get_by_text("Record a disposition").evaluate("summary => summary.parentElement.open = true")
    page.get_by_label("What is done", exact=True).select_option("release")
    page.get_by_label("Reason", exact=True).fill("Passed after sorting")
    press(page, "Record the disposition")
    follow(page, "Certificate")
    expect(page.locator("body")).to_contain_text("1,915")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
    lot = monitor.lot_status("1041")
    assert [(each.action, each.quantity) for each in lot.dispositions] == [("scrap", 85), ("release", 1915)]
    for path in ("/", "/lots"):
        page.goto(path)
        expect(page.locator("#live")).to_contain_text("1,915 of Bushing from Acme")
        check_quality(page)


def test_a_form_left_open_does_not_ship_what_a_colleague_has_scrapped(site, monitor):
    inspected(monitor, "7", major=0)
    ann, bob = site.visitor("Ann"), site.visitor("Bob")
    for page, action in ((ann, "scrap"), (bob, "release")):
        page.goto("/lot?name=7")
        page.get_by_label("What is done", exact=True).select_option(action)
        page.get_by_label("Reason", exact=True).fill(f"To {action}")
    press(ann, "Record the disposition")
    expect(bob.locator("#live")).to_contain_text("To scrap")  # It refreshed around the form.
    press(bob, "Record the disposition")
    expect(bob.locator("#messages")).to_contain_text(
        re.compile("changed since you opened it.*Ann", re.DOTALL)
    )
    expect(bob.get_by_label("Reason", exact=True)).to_have_value("To release")
    bob.get_by_label("Replace").check()
    press(bob, "Record the disposition")
    expect(bob.get_by_role("heading", level=1)).to_have_text("Reverse an earlier disposition?")
    check_quality(bob)
    assert not monitor.lot_status("7").shippable
    press(bob, "Yes, reverse it")
    expect(bob.locator(".banner")).to_contain_text("may ship")


def test_the_board_refreshes_and_says_at_its_top_when_the_server_hangs(site, monitor, monkeypatch):
    monitor.record("first", plan=double_plan(), samples=5, failures=0)
    page = site.visitor(width=PHONE)
    page.clock.install()
    page.goto("/")
    monitor.record("second", plan=double_plan(), samples=60, failures=3)
    page.clock.run_for(4000)
    expect(page.locator("#live a")).to_have_text(["second", "first"])  # The held run comes first.

    awake, checkpoint = threading.Event(), seqmon.Monitor.checkpoint
    monkeypatch.setattr(seqmon.Monitor, "checkpoint", lambda self: awake.wait(60) and checkpoint(self))
    try:
        page.clock.run_for(4000)
        expect(page.locator("#stale")).to_contain_text("Out of date: the server does not answer")
        assert page.locator("#stale").bounding_box()["y"] < page.locator("h1").bounding_box()["y"]
    finally:
        awake.set()
    page.clock.run_for(4000)
    expect(page.locator("#stale")).to_be_empty()


def test_signing_in_keeps_the_place_and_the_figures(site, monitor):
    monitor.record("L", plan=double_plan(), samples=5, failures=0)
    token, page = monitor.create_token("tablet 1", role="inspect"), site.visitor(name=None)
    page.goto("/run?name=L")
    check_quality(page)
    page.keyboard.type(f"{token}\n")
    page.get_by_label("Units inspected").fill("20")
    page.locator("#totals").get_by_label("Defectives").fill("1")
    page.context.clear_cookies(name="seqmon_token")
    page.keyboard.press("Enter")
    expect(page.get_by_text("What you typed is kept")).to_be_visible()
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.locator("#messages")).to_contain_text("Recorded: 1 defective in 20")
    assert [each.actor for each in monitor.batches()][1:] == ["tablet 1"]


def test_slips_in_receiving_stand_beside_their_fields(monitor):
    inspected(monitor, "7", major=0)
    ann = person(create_app(monitor))
    refused = ann("/receive").send("receive", part="Bush", lot="", lot_size="2.000")
    assert set(refused.errors) == {"receive-part", "receive-lot", "receive-lot_size"}
    asked = refused.send("receive", part="Bushing", lot="8", lot_size="2000", supplier="Acne")
    assert "Is Acne a new supplier?" in asked.text
    assert "The lot is received" in asked.answer("no").send("receive", supplier="ACME").text
    assert [(each.lot, each.supplier.lower()) for each in monitor.lots()] == [("7", "acme"), ("8", "acme")]


def test_an_inspector_may_scrap_a_lot_but_not_ship_it(monitor):
    inspected(monitor, "7", major=9)
    page = person(create_app(monitor), token=monitor.create_token("Ann", "inspect"))("/lot", name="7")
    assert set(page.options.values()) == {"", "rework", "sort", "return", "scrap"}
    assert page.send("dispose", action="waive", reason="Urgent").status == 403
    assert "The disposition is recorded" in page.send("dispose", action="scrap", reason="Burrs").text
    assert [each.action for each in monitor.lot_status("7").dispositions] == ["scrap"]


def test_a_scrapped_lot_asks_for_no_more_units_and_a_void_one_frees_its_number(monitor):
    monitor.add_parts(BUSHING)
    ann = person(create_app(monitor))
    page = ann("/receive").send("receive", lot="7", lot_size="2000")
    page = page.send("dispose", action="scrap", reason="Wet")
    assert ("Scrapped, with no verdict" in page.text, "Pull" in page.text, "Pull" in ann("/").text) == (
        True,
        False,
        False,
    )
    assert "The lot is void" in page.send("void", reason="Wrong lot").answer("yes").text
    assert "Pull 80" in ann("/receive").send("receive", lot="7", lot_size="1000").text


def test_a_lots_doubt_names_its_check_and_its_entry(monitor):
    monitor.add_parts(BUSHING)
    monitor.open_lot("7", part="Bushing", lot_size=2000)
    monitor.record_lot("7", check="major", samples=125, failures=0)
    monitor.record_lot("7", check="major", key="form-74e3f4e0006f", samples=125, failures=9)
    late = list(monitor.batches(run="7/major"))[-1]
    text = person(create_app(monitor))("/lot", name="7").text
    assert f'Check "major". Entry {late.seq}:' in text and late.key not in text


def test_serve_opens_the_first_page(monkeypatch):
    opened, done = [], threading.Event()
    monkeypatch.setattr("webbrowser.open", lambda address: (opened.append(address), done.set()))
    monkeypatch.setattr("uvicorn.Server.run", lambda self, sockets: done.wait(30))
    said = cli("serve", "--port", 0, "--open").stderr
    assert opened == re.findall(r"http://127\.0\.0\.1:\d+/", said) != []


def test_a_short_key_is_not_found_inside_other_words():
    text = "Batch 12: batch already counted in batch 'a' and batch 1."
    names = {"1": "entry 4", "a": "entry 5"}
    assert in_page_words(text, names) == "Batch 12: batch already counted in entry 5 and entry 4."
