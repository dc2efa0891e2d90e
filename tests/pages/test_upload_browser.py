"""From an empty database to judged lots and back, with the examples that the pages offer."""

import pytest
from playwright.sync_api import expect

from browser_support import check_quality

pytestmark = pytest.mark.only_on("sqlite")


def upload_example(page, noun):
    page.goto("/uploads")
    page.get_by_role("link", name=f"Upload {noun}").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download an example").click()
    download.value.save_as(name := download.value.suggested_filename)
    page.get_by_label("File", exact=True).set_input_files(name)


def press(page, button, heading):
    page.get_by_role("button", name=button, exact=True).click()
    expect(page.get_by_role("heading", name=heading)).to_be_visible()


def test_parts_and_lots_are_uploaded_and_a_delivery_is_undone(site, monitor):
    page = site.visitor()
    upload_example(page, "parts")
    check_quality(page)
    press(page, "Upload", "Match the columns")
    press(page, "Try it", "Check before storing")
    press(page, "Store the file", "The file is stored")

    upload_example(page, "lots")
    press(page, "Upload", "Match the columns")
    expect(page.get_by_label("Vendor")).to_have_value("supplier")
    page.get_by_label("Lot Qty").select_option(label="Keep as a tag")
    press(page, "Try it", "The file cannot be stored like this")
    check_quality(page)
    page.get_by_label("Lot Qty").select_option(label="Lot size")
    press(page, "Try it", "Check before storing")
    expect(page.get_by_role("row", name="R-502")).to_contain_text("reject")
    check_quality(page)
    page.get_by_label("Save this mapping as").fill("Goods in")
    press(page, "Store the file", "The file is stored")
    # Letter J: 80 units, with Ac 2 at AQL 1.0 and Ac 5 at 2.5.
    assert {lot.lot: lot.verdict for lot in monitor.lots()} == {
        "R-501": "accept",
        "R-502": "reject",
        "R-503": None,
    }

    page.goto("/uploads")
    expect(page.get_by_role("row", name="example-lots.csv")).to_contain_text("Ann")
    check_quality(page)
    page.get_by_role("link", name="Undo example-lots.csv").click()
    page.get_by_label("Reason").fill("Only an example")
    check_quality(page)
    press(page, "Show what would change", "Undo the delivery of example-lots.csv?")
    press(page, "Undo it", "Recent deliveries")
    assert {lot.verdict for lot in monitor.lots()} == {None}
