"""A run's pages in a browser: gauges, taps, two people at once, and a life test."""

import pytest
from playwright.sync_api import expect

import seqmon
from browser_support import PHONE, check_quality
from support import double_plan, table_plan

pytestmark = pytest.mark.only_on("sqlite")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def values(monitor):
    return [value for each in monitor.batches() for value in each.fields["values"]]


def test_a_gauge_loses_no_reading_and_counts_none_twice(site, monitor):
    monitor.add_plan(table_plan([6], [0], [1]), "six")
    page = site.visitor(width=PHONE)
    page.goto("/start?plan=six")
    page.get_by_label("Lot or test name").fill("L")
    page.get_by_text("Judge readings against limits").click()
    page.get_by_label("Upper limit").fill("75")
    check_quality(page)
    press(page, "Start")
    expect(page.get_by_label("Reading", exact=True)).to_be_focused()
    page.wait_for_load_state()

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/run/readings*", lose_the_answer, times=1)
    page.keyboard.type("74.01\n74.01\n74. 010\n74,02\n")
    expect(page.locator("#queue")).to_contain_text("“74. 010” is not one number")
    expect(page.locator("#queue")).to_contain_text("Waiting behind it: 74,02")
    assert values(monitor) == ["74.01", "74.01"]
    check_quality(page)
    page.get_by_label("The reading that was not recorded").fill("74.03")
    page.keyboard.type("\n5")
    press(page, "Change the sign")
    page.keyboard.type("\n74\n73\n")
    expect(page.locator("#queue")).to_contain_text("Ann brought the verdict accept")
    expect(page.locator("#standing")).to_contain_text("Verdict: accept")
    press(page, "Send it again")
    expect(page.locator("#queue")).to_contain_text("Recorded: 73")
    assert values(monitor) == ["74.01", "74.01", "74.03", "74.02", -5, 74, 73]


def test_two_people_tap_scan_settle_and_correct(site, monitor):
    monitor.record("L", plan=double_plan(), samples=25, failures=0)
    ann, bob = site.visitor("Ann"), site.visitor("Bob")
    for page in (ann, bob):
        page.goto("/run?name=L")
    ann.get_by_role("button", name="Pass").dblclick()
    bob.get_by_label("Serial no.").focus()
    bob.keyboard.type("S1\np\nS2\np\nS2\nf\n")
    expect(bob.locator("#queue")).to_contain_text("Check the serial number")
    press(bob, "Discard it")
    expect(ann.locator("#queue")).not_to_contain_text("Recording")
    assert (monitor.status("L").size, monitor.status("L").failures) == (29, 0)
    ann.get_by_label("Units inspected").focus()
    ann.keyboard.type("40\n2\n")
    expect(ann.locator("#standing")).to_contain_text("Held")
    bob.reload()
    for page, answer in ((bob, "2"), (ann, "1")):
        page.get_by_label("among the first 21 of these 40 units").fill(answer)
        page.get_by_label("How you know").fill("The sheet")
    check_quality(ann)
    press(ann, "Settle")
    expect(ann.locator("#standing")).to_contain_text("Verdict: accept")
    press(bob, "Settle")
    expect(bob.locator("#messages")).to_contain_text("Ann settled the hold")
    bob.get_by_role("link", name="Correct entry").first.click()
    bob.get_by_label("Defectives").fill("0")
    bob.get_by_label("Reason for the correction").fill("Recounted")
    check_quality(bob)
    press(bob, "Save the correction")
    expect(bob.locator("#entries")).to_contain_text("0 defectives in 40 corrected")


def test_a_life_test_from_its_list_to_its_verdict(site, monitor):
    monitor.add_plan(seqmon.mil_781(plan="IV-D", mtbf=500), "ivd")
    page = site.visitor()
    page.goto("/start?form=start&plan=ivd&name=rig")
    page.get_by_label("What will you record?").select_option("zero")
    page.get_by_label("Units on test").fill("A\nB\nC\nD")
    check_quality(page)
    press(page, "Start the test")
    page.get_by_text("Report a failure").click()
    failure = page.locator("#failure")
    failure.get_by_label("Unit").select_option(label="B")
    failure.get_by_label("Meter when it failed").fill("40")
    failure.get_by_label("Afterwards").select_option("repaired")
    check_quality(page)
    press(page, "Record the failure")
    expect(page.locator("#messages")).to_contain_text("B: failed at 40 hours")
    page.wait_for_load_state()
    page.get_by_label("Meter of A").focus()
    page.keyboard.type("600\n600\n600\n600\n")
    expect(page.locator("#standing")).to_contain_text("Verdict: accept")
    assert (monitor.status("rig").size, monitor.status("rig").failures) == (2400, 1)
