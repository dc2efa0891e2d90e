"""A quality engineer's work at the desk, in a real browser."""

import pytest
from playwright.sync_api import expect

from browser_support import check_quality
from desk_support import stock

pytestmark = pytest.mark.only_on("sqlite")


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()


def test_a_newcomer_adds_a_part_and_sees_its_plans(site):
    page = site.visitor()
    page.goto("/parts")
    press(page, "Add a part", "link")
    page.get_by_label("Part name or number").fill("Pin 7/8")
    first, second = (page.get_by_role("group", name=f"Check {number}", exact=True) for number in (1, 2))
    first.get_by_label("What is checked").fill("visual")
    first.get_by_label("Sampling").select_option(label="Z1.4, AQL 1.0%")
    page.get_by_text("Add check 2").click()
    second.get_by_label("What is checked").fill("bore")
    second.get_by_label("Upper limit").fill("10.05")
    press(page, "Store the part")
    expect(second.get_by_label("Sampling")).to_be_focused()
    check_quality(page)
    second.get_by_label("Sampling").select_option(label="Z1.4, AQL 2.5%")
    press(page, "Store the part")
    page.get_by_label("Units in a lot").fill("2,000")
    press(page, "Show the plans")
    # Table II-A, letter K. The producer's risk is the hypergeometric tail above 3, with 20 defectives in the lot.
    expect(page.get_by_role("row", name="visual normal K 125 3 4 1% 3.225%")).to_be_visible()
    expect(page.get_by_role("link", name="Receive a lot")).to_have_attribute(
        "href", "/receive?part=Pin+7%2F8"
    )
    check_quality(page)
    press(page, "Parts", "link")
    expect(page.get_by_role("row", name="Pin 7/8 visual and bore")).to_be_visible()
    check_quality(page)


def test_an_engineer_follows_up_a_supplier_and_verifies_the_trail(site, monitor):
    stock(monitor)
    page = site.visitor()
    page.goto("/switching")
    expect(page.get_by_role("link", name="A-1044")).to_have_attribute("href", "/lot?name=A-1044")
    check_quality(page)
    press(page, "Set by hand", "link")
    page.get_by_label("Reason").fill("New die")
    monitor.set_switching("100", "tightened", supplier="Acme", reason="Complaint")
    press(page, "Set the severity")
    expect(page.get_by_text("This has changed since you opened it")).to_be_visible()
    check_quality(page)
    press(page, "Set the severity")
    expect(page.get_by_text("Normal, as set by Ann: “New die”")).to_be_visible()

    press(page, "History", "link")
    page.get_by_label("Name", exact=True).fill("acm")
    page.get_by_label("Verdict", exact=True).fill("Reject")
    press(page, "Search")
    expect(page.get_by_role("heading", name="2 decisions")).to_be_visible()
    check_quality(page)
    with page.expect_download() as sent:
        press(page, "CSV", "link")
    assert len(sent.value.path().read_text(encoding="utf-8").splitlines()) == 3

    press(page, "Scorecard", "link")
    page.get_by_label("Group by").select_option("part")
    press(page, "Show")
    expect(page.get_by_role("row", name="100 3 1 2 33.3%")).to_be_visible()
    check_quality(page)

    press(page, "Audit", "link")
    page.get_by_label("A checkpoint that you kept").fill(page.locator(".checkpoint").inner_text())
    press(page, "Verify")
    expect(page.get_by_text("all that it held at the checkpoint")).to_be_visible()
    check_quality(page)
